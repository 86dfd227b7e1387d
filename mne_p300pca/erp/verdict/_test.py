"""The permutation test that both verdicts share."""

from typing import Any

import numpy as np
from scipy.stats import norm, rankdata
from sklearn.utils.validation import check_is_fitted

from ...classifiers import P300Classifier, flash_scores
from ...core import Array, Batch, Seed, analysis_rng, time_order

N_PERMUTATIONS = 1999
#: The level at which a response counts as found.
ALPHA = 0.05
#: Few and long stretches keep most of the order's rules.
_N_BLOCKS = 6


def in_time(batch: Batch) -> Array:
    """Return the rows of a batch in the order recorded."""
    return np.arange(len(batch.data))[time_order(batch.epochs)]


def shuffles(order: Array, random_state: Seed) -> Array:
    """Return whose label each epoch gets in each permutation. The first is the truth.

    Neighbours overlap, and the order of stimuli has rules. So the labels move in whole
    stretches of the ``order`` recorded, and then all together by some random places.
    """
    count = len(order)
    rng = analysis_rng(random_state)
    block_of = np.arange(count) // max(1, count // _N_BLOCKS)
    sources = np.empty((N_PERMUTATIONS + 1, count), np.int32)
    sources[0] = np.arange(count)
    for source in sources[1:]:
        turned = np.roll(order, rng.integers(count))
        places = rng.permutation(block_of[-1] + 1).astype(np.int16)[block_of]
        moved = turned[np.argsort(places, kind="stable")]
        source[order] = np.roll(moved, rng.integers(count))
    return sources


def contrast_of(members: Array) -> Array:
    """Return weights of unit length that set some epochs against the others."""
    centred = members - members.mean()
    return centred / np.linalg.norm(centred)


def p_value_of(observed: Any, by_chance: Array) -> Array:
    """Return the share of permutations, with the true order, that reach a value."""
    return np.mean(by_chance >= np.asarray(observed)[..., None] - 1e-9, axis=-1)


class ModelEvidence:
    """A fitted classifier's scores, in place of the family of waves."""

    def __init__(self, model: Any, X: Any, batch: Batch) -> None:
        check_is_fitted(model)
        if isinstance(model, P300Classifier) and model.was_fitted_on(X):
            raise ValueError(
                "The model was fitted on these very epochs, so it would find a "
                "response in noise. Give a model of other epochs, or none."
            )
        scores = flash_scores(model, X)
        # Ranks, so that one artefact cannot decide.
        normal = norm.ppf((rankdata(scores) - 0.5) / len(batch.data))
        self._scores = normal / (normal.std() or 1.0)

    def z(self, contrasts: Array, rows: Array | slice = slice(None)) -> Array:
        """Return the z of each contrast of unit length, which weighs these rows."""
        return contrasts @ self._scores[rows]

    def weigh(self, z: Array) -> Array:
        """Return the evidence, as the logarithm of a likelihood ratio."""
        return z.clip(min=0) ** 2 / 2 + z.clip(max=0)
