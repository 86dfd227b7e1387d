"""Follow a change in how late the response comes, as after a new screen."""

from collections import deque

import numpy as np

from ...classifiers import (
    CHANGE_COST,
    MOST_DELAY,
    FittedFilter,
    delay_gains,
    delay_scores,
    shifted,
)
from ...core import Array, Signature
from ._history import PastCharacter

#: The closed characters that can be cut again.
_KEPT = 4
#: A character that a delay explains worse by this came before the change.
_CONTRADICTS = -0.2
#: The delay from training stays within this, in seconds.
_MOST_IN_ALL = 0.45


class DelayTracker:
    """Keeps epochs with a margin at each end, and weighs other delays on them.

    Each other delay has a lead: its gains in likelihood, added up since they were last
    below zero. A delay whose lead pays for a change takes over.
    """

    def __init__(self, signature: Signature, size: int, most_flashes: int) -> None:
        self._bin = size / signature.rate
        #: The bins of each margin, and the bins by which the response is now later.
        self.reach = max(1, round(MOST_DELAY / self._bin))
        self.n_bins = 0
        self._recent: deque[Array] = deque(maxlen=most_flashes)
        #: The scores at each delay of all but the newest of those, and their filter.
        self._scores: deque[Array] = deque(maxlen=most_flashes)
        self._n_unscored = 0
        self._scored_by: FittedFilter | None = None
        self._closed: deque[tuple[PastCharacter, Array]] = deque(maxlen=_KEPT)
        self._leads = np.zeros(2 * self.reach + 1)

    def keep(self, before: Array, binned: Array) -> None:
        """Keep an epoch. What follows it has not come yet, and counts as zero."""
        self._recent.append(np.hstack([before, binned, np.zeros_like(before)]))
        self._n_unscored += 1

    def change_within(self, trained: FittedFilter, lit: Array) -> int:
        """Return the change, in bins, that an unfinished character shows."""
        if len(self._recent) < len(lit):
            return 0
        return self._winner(self._leads + self._gains(trained, lit))

    def close(self, trained: FittedFilter | None, past: PastCharacter) -> int:
        """Take a closed character, and return the bins by which the delay changes."""
        lit = past.character.lit
        wide = self._last(len(lit))
        gains = None
        if trained is not None and len(wide) == len(lit):
            gains = self._gains(trained, lit)
        self._recent.clear()
        self._scored_by = None
        if gains is None:
            self._closed.clear()
            return 0
        self._closed.append((past, wide))
        self._leads = (self._leads + gains).clip(min=0)
        return self._winner(self._leads)

    def move(
        self, trained: FittedFilter, change: int, n_flashes: int
    ) -> tuple[list[PastCharacter], list[Array]]:
        """Cut again. Return the characters since the change, and the open epochs."""
        inner = slice(self.reach, -self.reach)
        since: list[tuple[PastCharacter, Array]] = []
        for past, wide in reversed(self._closed):
            gains = delay_gains(
                trained, delay_scores(trained, wide), past.character.lit
            )
            if gains[self.reach + change] < _CONTRADICTS:
                break
            wide = shifted(wide, -change)
            past.binned = wide[..., inner]
            since.insert(0, (past, wide))
        self._closed = deque(since, maxlen=_KEPT)
        for index, wide in enumerate(self._recent):
            self._recent[index] = shifted(wide, -change)
        self.n_bins += change
        self._leads[:] = 0
        self._scored_by = None
        current = [wide[:, inner] for wide in self._last(n_flashes)]
        return [past for past, _ in since], current

    def _gains(self, trained: FittedFilter, lit: Array) -> Array:
        """Weigh the last flashes. A filter scores each only once."""
        if trained is not self._scored_by:
            self._scores.clear()
            self._n_unscored = len(self._recent)
            self._scored_by = trained
        if self._n_unscored:
            self._scores.extend(delay_scores(trained, self._last(self._n_unscored)))
            self._n_unscored = 0
        return delay_gains(trained, np.array(self._scores)[-len(lit) :], lit)

    def _winner(self, leads: Array) -> int:
        changes = np.arange(-self.reach, self.reach + 1)
        allowed = np.abs(self.n_bins + changes) * self._bin <= _MOST_IN_ALL
        leads = np.where(allowed, leads, 0)
        return int(changes[leads.argmax()]) if leads.max() > CHANGE_COST else 0

    def _last(self, count: int) -> Array:
        return np.array(list(self._recent)[max(0, len(self._recent) - count) :])
