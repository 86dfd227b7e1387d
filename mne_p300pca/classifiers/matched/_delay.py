"""Find out, without labels, how much later the response comes than in training."""

from dataclasses import replace

import mne
import numpy as np
import pandas as pd

from ...core import (
    Array,
    attention_likelihoods,
    bin_means,
    characters_in,
    flat,
    read_input,
    read_speller_table,
    symbols_of,
)
from ._filter import FittedFilter, separation_of
from ._p300 import P300Classifier

#: The most that a delay can change at once, in seconds.
MOST_DELAY = 0.22
#: The log likelihood by which another delay must explain the flashes better.
CHANGE_COST = 7.0
#: A neighbouring delay wins by this share of a strong likelihood now and then.
_LUCK = 0.15


def delay_reach(trained: FittedFilter, sfreq: float) -> int:
    """Return how many bins a delay can change by."""
    return max(1, round(MOST_DELAY * sfreq / trained.filter.bin_size))


def shifted(X: Array, n_bins: int) -> Array:
    """Move the last axis later by some bins, and fill in zeros."""
    size = X.shape[-1]
    moved = np.zeros_like(X)
    if abs(n_bins) < size:
        source = X[..., max(0, -n_bins) : size - max(0, n_bins)]
        moved[..., max(0, n_bins) : size + min(0, n_bins)] = source
    return moved


def delayed(trained: FittedFilter, n_bins: int) -> FittedFilter:
    """Return the filter for a response that comes some bins later."""
    return replace(
        trained,
        filter=replace(trained.filter, weights=shifted(trained.filter.weights, n_bins)),
        temporal_patterns=shifted(trained.temporal_patterns, n_bins),
    )


def delay_scores(trained: FittedFilter, wide: Array) -> Array:
    """Return epochs by delays: each epoch's score, from the earliest to the latest.

    ``wide`` holds binned epochs with equally many more bins at each end.
    """
    matched = trained.filter
    X = wide.astype(float)
    matched.prepare(X)
    weights = matched.weights[len(matched.weights) // 2]
    n_more = X.shape[2] - weights.shape[1]
    padded = np.pad(weights, ((0, 0), (0, n_more)))
    filters = np.array([shifted(padded, start) for start in range(n_more + 1)])
    return flat(X) @ flat(filters).T


def delay_gains(trained: FittedFilter, scores: Array, lit: Array) -> Array:
    """Return how much better each delay explains a character than none does."""
    likelihoods = attention_likelihoods(scores.T, lit, separation_of(trained))
    # Nobody may be attending, and then no delay is better than another.
    likelihoods = np.logaddexp(likelihoods, 0)
    return likelihoods - (1 + _LUCK) * likelihoods[len(likelihoods) // 2]


def find_delays(model: P300Classifier, epochs: mne.BaseEpochs) -> pd.Series:
    """Find how much later the response comes than in training. It needs no labels.

    Another screen or a wireless amplifier can move the response. This scores each
    character at delays of up to 0.2 s either way, and keeps the delay under which some
    symbol stands out. It assumes that the delay seldom changes. See :doc:`/faults`.

    Parameters
    ----------
    model : P300Classifier
        A fitted classifier.
    epochs : mne.Epochs
        A speller's flashes, with ``character`` and ``lit`` in their metadata.

    Returns
    -------
    pandas.Series
        The delay of each character in seconds, in steps of about 25 ms. Give it to
        :func:`read_flashes` as ``delay=``.

    Examples
    --------
    >>> import mne_p300pca as p3
    >>> train = p3.simulate_speller("BRAIN", random_state=0)
    >>> model = p3.P300Classifier().fit(train, train.metadata["target"])
    >>> p3.find_delays(model, p3.simulate_speller("HI", random_state=1)).tolist()
    [0.0, 0.0]
    """
    if not isinstance(model, P300Classifier):
        raise TypeError(f"It needs a P300Classifier, got {type(model).__name__}.")
    stored = model.to_stored()
    trained = stored.trained
    mends = trained.filter.channels is not None
    batch = read_input(epochs, fitted=stored.signature, may_be_bad=mends)
    table = read_speller_table(batch.epochs, len(batch.data))
    binned = bin_means(batch.data, trained.filter.bin_size)
    reach = delay_reach(trained, batch.signature.rate)
    gains = []
    for character in characters_in(table, symbols_of(table["lit"])):
        wide = np.pad(binned[character.rows], ((0, 0), (0, 0), (reach, reach)))
        gains.append(delay_gains(trained, delay_scores(trained, wide), character.lit))
    n_bins = _best_path(np.array(gains)) - reach
    seconds = n_bins * trained.filter.bin_size / batch.signature.rate
    index = pd.Index(np.unique(table["character"]), name="character")
    return pd.Series(seconds, index, name="delay")


def _best_path(gains: Array) -> Array:
    """Choose a delay for each character, paying for each change (Viterbi)."""
    middle = gains.shape[1] // 2
    gains[:, middle] = 0
    totals = np.where(np.arange(gains.shape[1]) == middle, 0.0, -np.inf)
    origins = []
    for gain in gains:
        changed = totals.max() - CHANGE_COST
        origins.append(
            np.where(totals >= changed, np.arange(len(gain)), totals.argmax())
        )
        totals = np.maximum(totals, changed) + gain
    path = [totals.argmax()]
    for origin in origins[:0:-1]:
        path.append(origin[path[-1]])
    return np.array(path[::-1])
