"""What scores of any scale say about the attended symbols, with no labels."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy.special import logit, logsumexp, softmax

from ..flashes._character import Character
from ..support._arrays import Array, log_mean
from ._evidence import SymbolContrast

#: The separations to try: the distance of the classes, in deviations of one class.
_SEPARATIONS = np.arange(0.1, 4.05, 0.1)
#: Shares of characters in which nothing is attended, and the log prior of each share.
_IDLE = np.array([0.02, 0.3, 0.9])
_IDLE_PRIOR = np.array([0.0, -2.0, -4.0])


@dataclass
class AttentionEstimate:
    """How well scores separate targets, and what they say of each character."""

    #: The log likelihood, over that of scores which know nothing of the flashes.
    likelihood: float
    separation: float
    target_rate: float
    #: Characters by symbols: the log likelihood ratio against attending nothing.
    evidence: Array
    #: The probability of each symbol, given that one was attended.
    posterior: Array
    #: Whether each character was probably attended.
    attended: Array

    def line(self, scores: Array) -> tuple[float, float]:
        """Return the slope and offset from such scores to log odds."""
        rate = self.target_rate
        gap = self.separation
        slope = gap * np.sqrt(_widening(rate, gap)) / (scores.std() or 1.0)
        offset = logit(rate) - slope * scores.mean() - gap**2 * (0.5 - rate)
        return float(slope), float(offset)


class Expected(NamedTuple):
    """What is known beforehand of the separation of the classes."""

    mean: float
    deviation: float


def weigh(
    scores: Array,
    characters: Sequence[Character],
    expected: Expected | None = None,
    *,
    may_idle: bool = True,
) -> AttentionEstimate:
    """Find the separation under which some symbol best explains each character.

    A symbol's flashes are compared with a random draw from the character's, so neither
    the level of the scores nor their distribution can pass for a response.
    """
    rate = _target_rate(characters)
    prior = np.array([_log_prior(character) for character in characters])
    prior -= logsumexp(prior, axis=1, keepdims=True)
    is_given = np.array([character.known is not None for character in characters])

    # Separations by characters by symbols.
    widening = _widening(rate, _SEPARATIONS)
    distances = _SEPARATIONS / np.sqrt(widening)
    evidence = _contrasts(scores, characters).evidence(distances[:, None, None])

    # Idle shares by separations by characters.
    idle = np.where(is_given | (not may_idle), 1e-300, _IDLE[:, None, None])
    attending = logsumexp(evidence + prior, axis=2) + np.log1p(-idle)
    total = np.logaddexp(attending, np.log(idle)).sum(axis=2) + _IDLE_PRIOR[:, None]
    if expected is not None:
        total -= ((_SEPARATIONS - expected.mean) / expected.deviation) ** 2 / 2

    share, best = np.unravel_index(total.argmax(), total.shape)
    best_evidence = evidence[best] * widening[best]
    posterior = softmax(best_evidence + prior, axis=1)
    if any(character.is_chosen for character in characters):
        pairs = zip(characters, posterior, strict=True)
        hits = np.concatenate([character.lit @ chances for character, chances in pairs])
        rate = float(np.clip(hits.mean(), 0.01, 0.99))
    return AttentionEstimate(
        likelihood=float(total.max()),
        separation=float(_SEPARATIONS[best]),
        target_rate=rate,
        evidence=best_evidence,
        posterior=posterior,
        attended=is_given | (attending[share, best] > np.log(idle[share, 0])),
    )


def attention_likelihoods(scores: Array, lit: Array, separation: float) -> Array:
    """Return the log likelihood ratio of some symbol against none, in one character.

    Each row of ``scores`` is another way of scoring its flashes.
    """
    lit = lit[:, lit.any(axis=0)].astype(float)
    distance = separation / np.sqrt(_widening(float(lit.mean()), separation))
    centred = scores - scores.mean(axis=1, keepdims=True)
    spread = centred.std(axis=1, keepdims=True).clip(min=1e-300)
    standard = (centred / spread).clip(-3.5, 3.5)
    return np.array(
        [log_mean(SymbolContrast.of(row, lit).evidence(distance)) for row in standard]
    )


def _widening(target_rate: float, separation: Any) -> Any:
    """Return the variance of all scores, over the variance within one class."""
    return 1 + target_rate * (1 - target_rate) * separation**2


def _target_rate(characters: Sequence[Character]) -> float:
    """Return the share of flashes that light any one symbol."""
    shares = [character.lit[:, character.shown].mean() for character in characters]
    return float(np.clip(np.mean(shares), 0.01, 0.99))


def _log_prior(character: Character) -> Array:
    """Return the log weight of each symbol; only those that flashed can be attended."""
    possible = character.shown
    if character.known is not None:
        possible = np.arange(len(possible)) == character.known
    prior = np.where(possible, 0.0, -np.inf)
    if character.prior is not None:
        prior += character.prior.clip(min=character.prior.max() - 12)
    return prior


def _contrasts(scores: Array, characters: Sequence[Character]) -> SymbolContrast:
    """Standardise the scores, and return characters by symbols."""
    parts = [scores[character.rows] for character in characters]
    parts = [part - part.mean() for part in parts]
    usual = np.sqrt(np.median([part.var() for part in parts])) or 1.0
    contrasts = []
    for character, part in zip(characters, parts, strict=True):
        # A high-amplitude character, or one wild flash, must not outvote the others.
        scale = max(usual, part.std() / 1.25)
        standard = (part / scale).clip(-3.5, 3.5)
        contrasts.append(SymbolContrast.of(standard, character.lit))
    sums = np.array([contrast.sums for contrast in contrasts])
    variances = np.array([contrast.variances for contrast in contrasts])
    return SymbolContrast(sums, variances)
