"""The evidence that flashes give for each symbol. All decoding uses this formula.

A flash has a log likelihood ratio: how much likelier its score is for a target than
for a non-target. The evidence for a symbol is the sum of the ratios of the flashes that
lit it. A calibrated probability gives the ratio directly. For scores on an unknown
scale, it follows from taking the two classes as normal, some distance apart.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import expit, logit

from ..support._arrays import Array

#: Keeps a ratio finite when there are no lapses.
_CERTAIN = 1e-9


def symbol_evidence(ratios: Array, lit: Array) -> Array:
    """Add up the ratios of flashes for each symbol. ``lit`` is flashes by symbols."""
    return ratios @ lit


def flash_ratios(probabilities: Any, target_rate: float, lapse: float) -> Any:
    """Return the log likelihood ratio of flashes, from their calibrated probabilities.

    ``lapse`` is the share of flashes that mislead, which limits what one can say.
    """
    return with_lapses(log_ratios(probabilities, target_rate), lapse)


def log_ratios(probabilities: Any, target_rate: float) -> Any:
    """Return the log likelihood ratios that some probabilities claim."""
    probabilities = np.asarray(probabilities, float).clip(_CERTAIN, 1 - _CERTAIN)
    return logit(probabilities) - logit(target_rate)


def with_lapses(ratios: Any, lapse: float) -> Any:
    """Return what is left of log likelihood ratios, if this share of them mislead."""
    at_even_odds = expit(ratios)
    return logit(at_even_odds + lapse * (1 - 2 * at_even_odds))


@dataclass(frozen=True)
class SymbolContrast:
    """How far each symbol's flashes stand out, for scores on an unknown scale."""

    #: For each symbol, the sum of its flashes' scores, less their mean.
    sums: Array
    #: The variance of that sum, if its flashes were drawn at random.
    variances: Array

    @classmethod
    def of(cls, scores: Array, lit: Array) -> "SymbolContrast":
        """Measure one character."""
        n_flashes = len(scores)
        n_lit = lit.sum(axis=0)
        centred = scores - scores.sum() / n_flashes
        spread = centred @ centred / n_flashes / max(1, n_flashes - 1)
        return cls(symbol_evidence(centred, lit), spread * n_lit * (n_flashes - n_lit))

    def evidence(self, distance: Any) -> Array:
        """Return each symbol's evidence, if targets score this much higher."""
        return distance * self.sums - distance**2 * self.variances / 2

    def strength(self) -> Array:
        """Rank the symbols by their evidence at the distance that suits each best.

        Neither many flashes nor few give a symbol an edge.
        """
        deviations = np.sqrt(self.variances)
        deviations[deviations == 0] = np.inf
        return self.sums / deviations
