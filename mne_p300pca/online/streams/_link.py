"""What a board's link does to its samples: it loses some, and delivers all late.

BrainFlow's own stamps are of no use. Most boards' are the times of arrival, a Muse's
are spread between two arrivals, and a Crown's are of its own clock. So the newest
sample gets the time at which it is fetched, and the others are counted back from it.
"""

from collections import deque

import numpy as np

from ...core import Array, warn
from ._board_table import BoardTraits
from ._counter import PackageCounter

#: Samples cannot be so many seconds earlier than those of the last fetches were.
_TOO_EARLY = 0.5
_N_FETCHES = 200
#: So many silences of so many seconds, within so many seconds, are bursts.
_N_SILENCES = 6
_SILENCE = 0.2
_BURSTING = 8.0
#: A greater share of lost samples gets a warning, once there are so many seconds.
_MOST_LOST = 0.005
_TELLING = 10.0


class Link:
    """Puts NaN where samples were lost, gives times, and warns once of each fault."""

    def __init__(self, traits: BoardTraits, sfreq: float) -> None:
        self._traits = traits
        self._sfreq = sfreq
        self._told: set[str] = set()
        self.restart()

    def restart(self) -> None:
        """Count anew, since the board was opened again."""
        counting = self._traits.counting
        self._counter = None if counting is None else PackageCounter(counting)
        self._n_samples = 0
        self._n_lost = 0
        #: For each recent fetch, the time of sample zero that it implies.
        self._origins: deque[float] = deque(maxlen=_N_FETCHES)
        self._silences: deque[float] = deque(maxlen=_N_SILENCES)
        self._heard_at = self._asked_at = np.inf

    def take(self, samples: Array, numbers: Array, now: float) -> tuple[Array, Array]:
        """Return what was fetched now, which may be nothing, and its times."""
        if not samples.shape[1]:
            self._asked_at = now
            return samples, np.zeros(0)
        self._watch_bursts(now)
        if self._counter is not None:
            is_old = self._counter.half_lost(numbers)
            samples = np.where(is_old, np.nan, samples)
            self._n_lost += int(is_old.sum())
        lost = self._lost_before(numbers, now)
        if lost.any():
            places = np.arange(len(lost)) + lost.cumsum()
            whole = np.full((len(samples), places[-1] + 1), np.nan)
            whole[:, places] = samples
            samples = whole
        count = samples.shape[1]
        self._n_samples += count
        self._n_lost += lost.sum()
        self._origins.append(now - self._n_samples / self._sfreq)
        self._watch_losses()
        return samples, now - np.arange(count)[::-1] / self._sfreq

    def _lost_before(self, numbers: Array, now: float) -> Array:
        nothing = np.zeros(len(numbers), int)
        if self._counter is None:
            return nothing
        lost = self._counter.lost_before(numbers)
        if not self._origins:  # a board's first packages may be left from its last run
            return lost if lost.sum() < len(lost) else nothing
        origin = now - (self._n_samples + len(lost) + lost.sum()) / self._sfreq
        if lost.any() and origin < min(self._origins) - _TOO_EARLY:
            self._tell_once(
                "counter",
                "The board's counter claims more lost samples than there was time "
                "for. Where the two disagree, the time is believed.",
            )
            return nothing
        return lost

    def _watch_bursts(self, now: float) -> None:
        if self._asked_at > self._heard_at + _SILENCE:
            self._silences.append(now)
            is_full = len(self._silences) == _N_SILENCES
            if is_full and now < self._silences[0] + _BURSTING:
                self._tell_once(
                    "bursts",
                    "The board's samples come in bursts, which slows the typing. "
                    + self._traits.bursts,
                )
        self._heard_at = self._asked_at = now

    def _watch_losses(self) -> None:
        share = self._n_lost / self._n_samples
        if self._n_samples > _TELLING * self._sfreq and share > _MOST_LOST:
            self._tell_once(
                "losses",
                f"{share:.1%} of the board's samples are lost. Short gaps are bridged. "
                "Bring it nearer to the computer.",
            )

    def _tell_once(self, kind: str, message: str) -> None:
        if kind not in self._told:
            self._told.add(kind)
            warn("stream", message)
