"""Find lost samples from the numbers that a board gives its packages."""

from dataclasses import dataclass

import numpy as np

from ...core import Array


@dataclass(frozen=True)
class Counting:
    """How a board numbers its packages."""

    #: The number at which it starts again. If unknown, any fall is taken for that.
    period: int | None = None
    #: By how much the number rises from one package to the next.
    step: int = 1
    #: The samples of a package, which all have its number.
    n_samples: int = 1
    #: Whether a sample is made of two packages. If the first is lost, the sample keeps
    #: the number and half of the channels of the one before.
    is_joined: bool = False


class PackageCounter:
    """Follows the numbers from one chunk to the next."""

    def __init__(self, counting: Counting) -> None:
        self._counting = counting
        #: The number of the last sample, and how many samples have had it.
        self._last: float | None = None
        self._n_alike = 0

    def half_lost(self, numbers: Array) -> Array:
        """Tell the samples that are partly old. Ask this before ``lost_before``."""
        before = np.nan if self._last is None else self._last
        return (np.diff(numbers, prepend=before) == 0) & self._counting.is_joined

    def lost_before(self, numbers: Array) -> Array:
        """Return how many samples were lost just before each of these."""
        counting = self._counting
        before = numbers[0] if self._last is None else self._last
        rises = np.diff(numbers, prepend=before)
        if counting.period is not None:
            rises %= counting.period
        starts = np.flatnonzero(rises)
        sizes = np.diff(starts, prepend=-self._n_alike)
        due = rises[starts] // counting.step * counting.n_samples
        lost = np.zeros(len(numbers), int)
        lost[starts] = np.nan_to_num(due - sizes).clip(0, 2**31)
        self._last = numbers[-1]
        self._n_alike = len(numbers) - (starts[-1] if len(starts) else -self._n_alike)
        return lost
