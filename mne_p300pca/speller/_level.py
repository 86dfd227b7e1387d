"""Where the scores of flashes that are not targets lie now, whatever training said.

A flash's log likelihood ratio ``r`` is honest if ``exp(r)`` averages 1 over
non-targets: then no key gains by flashing often. For normal scores that means
``mean + variance / 2 = 0``. Most flashes are not targets, so the recent ones show how
far the scores are from that, and the excess is taken off.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import binom

from ..core import Array

#: The numbers of recent flashes to judge by. Fewer than the first tell nothing.
_WINDOWS = np.array([8, 16, 32, 64, 128, 256, 512])
#: A window is left out if a shorter one differs from it by so many standard errors.
_CHANGED = 4.5
#: One wild flash must not pass for a change of them all.
_LARGEST = 10.0
#: How far the level usually is from training's, before any flash has shown it.
_USUAL_SHIFT = 0.4
#: At most so many standard errors of an excess are put down to chance.
_MOST_LUCK = 1.5
#: An excess of up to this much is a shift. Any more is taken for noise, which has
#: widened the scores, so that they count for less.
_MOST_SHIFT = 1.25
#: However high they lie, scores keep the worth of this separation of the classes.
_LEAST_SEPARATION = 1.0
#: Low scores are raised only on the word of so many flashes, and by at most so many of
#: their deviations.
_ENOUGH = 100
_MOST_RAISE = 2.0
#: Well-separated scores have a short upper tail, and seem lower than they are by about
#: this share of their squared variance.
_SEEMING = 0.06
#: A few flashes may lie close together by chance, so this is added to their squares.
_UNSEEN_SQUARES = 8.0
#: So many flashes can show that the scores are as in training. A response may then have
#: half its size, with this chance, as to a key that flashes again and again.
_KNOWN = 24
_WEAKENED = 0.25
#: Otherwise, a key stands out only if its flashes could be picked in so many ways.
_FEWEST_WAYS = 500
#: Scores are unlike training's once the excess is surely above the first, and until it
#: is below the second.
_UNLIKE = 1.0
_ALIKE = 0.75


@dataclass(frozen=True)
class Level:
    """The mean and the variance of some non-targets' ratios, and their number."""

    mean: float = 0.0
    variance: float = 0.0
    #: Zero while too few are known. The scores are then taken as they are.
    n_flashes: int = 0

    @property
    def excess(self) -> float:
        """By how much the ratios are too high."""
        return self.mean + self.variance / 2

    @property
    def error(self) -> float:
        """The standard error of the excess, for scores that are as in training."""
        variance = min(self.variance, max(_LEAST_SEPARATION**2, -2 * self.mean))
        return float(np.sqrt((variance + variance**2 / 2) / max(1, self.n_flashes)))

    def corrected(self, ratios: Array) -> Array:
        """Return ratios that are honest at this level."""
        if self.excess < 0:
            return ratios + self._deficit()
        # Part of a small excess is the sampling error of the flashes that it was
        # measured on.
        share = self.error**2 / (self.error**2 + _USUAL_SHIFT**2)
        luck = min(share * self.excess, _MOST_LUCK * self.error)
        allowed = max(_LEAST_SEPARATION**2, 2 * (_MOST_SHIFT + luck - self.mean))
        weight = min(1.0, allowed / (self.variance or 1.0))
        if weight == 1:
            return ratios - self.excess + luck
        centred = ratios.clip(-_LARGEST, _LARGEST) - self.mean
        return weight * centred - weight**2 * self.variance / 2 + weight * luck

    def share_believed(self, n_lit: Array) -> Array:
        """Return the share of each key's evidence that counts, given its flashes.

        The level has an error of its own, which adds up on a key that flashes often.
        """
        if not self.n_flashes:
            return np.ones(len(n_lit))
        known = self.n_flashes + self.variance / _USUAL_SHIFT**2
        return known / (known + n_lit)

    def _deficit(self) -> float:
        if self.n_flashes < _ENOUGH:
            return 0.0
        deficit = max(0.0, -self.excess - _SEEMING * self.variance**2)
        return min(deficit, _MOST_RAISE * float(np.sqrt(self.variance)))

    def is_unlike_training(self, was_unlike: bool) -> bool:
        """Tell whether to warn. Near the limit, the answer stays as it was."""
        if not self.n_flashes:
            return was_unlike
        if was_unlike:
            return self.excess > _ALIKE
        error = np.sqrt((self.variance + self.variance**2 / 2) / self.n_flashes)
        return bool(self.excess - 3 * error > _UNLIKE)


def contrasts(ratios: Array, lit: Array, level: Level) -> Array:
    """Return each key's log likelihood ratio if the level may lie anywhere.

    It sets a key's flashes against the other flashes of the same selection. That is
    slower than trusting the level, but holds from the moment that the level changes.
    """
    ratios = ratios.clip(-_LARGEST, _LARGEST)
    n_lit = lit.sum(axis=0)
    n_dark = len(ratios) - n_lit
    own = ratios @ lit / n_lit.clip(min=1)
    others = ratios @ ~lit / n_dark.clip(min=1)
    squares = np.square(ratios) @ ~lit / n_dark.clip(min=1)
    # A target lies above the others by their variance, if the scores are calibrated.
    seen = squares - others**2
    variance = seen + _UNSEEN_SQUARES / n_dark.clip(min=1)
    expected = np.maximum(variance, level.variance)
    n_pairs = n_lit * n_dark / max(1, len(ratios))

    def evidence(size: float) -> Array:
        return n_pairs * size * (own - others - size * expected / 2)

    full, half = np.log([1 - _WEAKENED, _WEAKENED])
    if_alike = np.logaddexp(full + evidence(1.0), half + evidence(0.5))
    # However high they are, a few flashes can be the highest of a few by chance.
    is_enough = binom(len(ratios), n_lit) >= _FEWEST_WAYS
    if_unlike = np.where(is_enough, evidence(1.0), evidence(1.0).clip(max=0))
    was_alike = level.n_flashes >= _KNOWN and level.excess < _ALIKE
    is_alike = was_alike & (others + seen / 2 < _ALIKE)
    return np.where(is_alike, if_alike, if_unlike)


class RecentScores:
    """The ratios of the last flashes that were not targets."""

    #: So many of them, from the oldest on, are of flashes that the classifier was
    #: fitted to.
    _n_fitted = 0

    def __init__(self) -> None:
        self._ratios = np.zeros(0)

    def add(self, ratios: Array) -> None:
        """Take those of a selection that has ended."""
        n_all = len(self._ratios) + len(ratios)
        self._ratios = self._with(ratios)
        n_dropped = n_all - len(self._ratios)
        self._n_fitted = max(0, self._n_fitted - n_dropped)

    def clear(self) -> None:
        """Forget them, since another classifier gives the scores from now on."""
        self._ratios = np.zeros(0)
        self._n_fitted = 0

    def mark_as_fitted(self) -> None:
        """Note that the classifier was fitted to all flashes so far."""
        self._n_fitted = len(self._ratios)

    def are_new_ones_unlike_training(self, newer: Array) -> bool:
        """Judge by the flashes that came after the classifier's fit."""
        since_fit = RecentScores()
        since_fit.add(self._ratios[self._n_fitted :])
        return since_fit.level(newer).is_unlike_training(was_unlike=False)

    def level(self, newer: Array | None = None) -> Level:
        """Judge by the longest stretch in which nothing has changed."""
        ratios = self._ratios if newer is None else self._with(newer)
        if len(ratios) < _WINDOWS[0]:
            return Level()
        counts = np.append(_WINDOWS[len(ratios) > _WINDOWS], len(ratios))
        newest_first = ratios[::-1]
        means = newest_first.cumsum()[counts - 1] / counts
        squares = np.square(newest_first).cumsum()[counts - 1] / counts
        variances = (squares - means**2).clip(min=0) * counts / (counts - 1)
        longest = _n_agreeing(counts, means, variances) - 1
        return Level(
            float(means[longest]), float(variances[longest]), int(counts[longest])
        )

    def _with(self, newer: Array) -> Array:
        joined = np.concatenate([self._ratios, newer.clip(-_LARGEST, _LARGEST)])
        return joined[-_WINDOWS[-1] :]


def _n_agreeing(counts: Array, means: Array, variances: Array) -> int:
    """Return how many windows, from the shortest on, agree with all shorter ones."""
    spreads = np.sqrt(variances) + 1e-6
    # Rows are the shorter windows, and columns the longer.
    shifts = np.abs(means[:, None] - means) / spreads
    widenings = np.abs(spreads[:, None] / spreads - 1)
    changed = np.maximum(shifts, widenings) * np.sqrt(counts)[:, None] > _CHANGED
    is_stale = np.triu(changed, 1).any(axis=0)
    return int(is_stale.argmax()) if is_stale.any() else len(counts)
