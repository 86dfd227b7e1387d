"""From timestamps to sample indices."""

from collections import deque
from typing import Any, NamedTuple

import numpy as np

from ...core import (
    PERSIST,
    RESTART,
    Array,
    Code,
    Jitter,
    T,
    find_losses,
    step_at,
    true_offset,
    warn,
)
from ..decoding._buffer import HISTORY


class _ShortGap(NamedTuple):
    """The last gap that was too long to fill whole."""

    #: The sample after it.
    stop: Any
    n_left_out: int


class Stamps(NamedTuple):
    """What is known of a source's timestamps."""

    #: Whether they are times of arrival, and so never early.
    never_early: bool = False
    #: The seconds of the shortest loss that only they can show.
    least_loss: float = 0.0


class Aligner:
    """Fills losses in the samples with NaN, and gives each marker its sample.

    Samples that are stamped unusually late are held back until the offset returns,
    which was jitter, or has lasted, which was a loss. See ``core._clock``.
    """

    def __init__(self, sfreq: float, stamps: Stamps | None = None) -> None:
        self._stamps = stamps or Stamps()
        self._period = 1 / sfreq
        self._second = max(2, round(PERSIST * sfreq))
        self._keep = round((HISTORY + 2) * sfreq)
        #: The offsets of the last samples given out, and of those held back.
        self._offsets = np.zeros(0)
        self._pending = np.zeros(0)
        self._held = np.zeros((0, 0))
        self._n_samples = 0
        #: Losses before this sample have been dealt with.
        self._settled = 0
        self._short_gap = _ShortGap(-np.inf, 0)
        self._measured_at = 0
        self._floor = np.inf
        self._limit = RESTART
        self._waiting: deque[tuple[float, Any]] = deque(maxlen=10_000)

    def samples(self, samples: Array, stamps: Array) -> Array:
        """Return the next channels by samples, with NaN wherever some were lost."""
        index = self._n_samples + len(self._pending) + np.arange(len(stamps))
        self._pending = np.r_[self._pending, stamps - index * self._period]
        self._held = (
            np.hstack([self._held, samples]) if self._held.size else samples * 1.0
        )
        ready = [self._held[:, :0]]
        while len(self._pending) and (part := self._next()) is not None:
            ready.append(part)
        return np.hstack(ready)

    @property
    def is_holding(self) -> bool:
        """Whether some samples are held back."""
        return bool(len(self._pending))

    def flush(self) -> Array:
        """Return what is held back, when no more samples will come."""
        parts = [self._held[:, :0]]
        if len(self._pending) and self._pending.min() - self._floor > RESTART:
            parts.append(self._fill(self._pending.min() - self._floor))
        return np.hstack([*parts, self._release(len(self._pending))])

    def markers(self, new: list[tuple[float, T]]) -> list[tuple[int, T]]:
        """Place the markers whose samples have come; the others wait."""
        self._waiting.extend(new)
        if not (self._waiting and len(self._offsets)):
            return []
        placed = []
        level = self._level()
        for _ in range(len(self._waiting)):
            stamp, code = self._waiting.popleft()
            sample = round((stamp - level) / self._period)
            if sample < self._short_gap.stop:
                # It is of the time before or within that gap, which has fewer samples.
                sample = min(
                    sample + self._short_gap.n_left_out, self._short_gap.stop - 1
                )
            if sample < self._n_samples:
                placed.append((sample, code))
            else:
                self._waiting.append((stamp, code))
        return placed

    @property
    def lead(self) -> float:
        """How far the oldest waiting marker is ahead of the samples, in seconds."""
        if not (self._waiting and len(self._offsets)):
            return 0.0
        return self._waiting[0][0] - self._level() - self._n_samples * self._period

    def _level(self) -> float:
        recent = self._offsets[-4 * self._second :]
        if self._stamps.never_early:
            return float(recent.min())
        return true_offset(recent, self._period)

    def _next(self) -> Array | None:
        """Give out some samples, or None if it is too early to tell."""
        pending = self._pending[: self._second]
        if not len(self._offsets):
            self._floor = min(self._floor, pending[0])
        if pending[0] < self._floor - RESTART - self._limit and len(self._offsets):
            warn(
                "timing",
                f"The EEG clock jumped back by {self._floor - pending[0]:.3g} s.",
            )
            self._waiting.clear()
            self._offsets = np.zeros(0)
            self._floor = np.inf
            return self._blank(1)
        late = pending - self._floor
        usual = (late <= self._limit) & (late >= -RESTART - self._limit)
        if usual.any():
            return self._look_back(self._release(np.flatnonzero(usual)[-1] + 1))
        if len(pending) < self._second:
            return None
        # A long stall shows as stamps that are still catching up.
        half = self._second // 2
        if pending[:half].min() - pending[half:].min() > 0.4 * PERSIST:
            return self._release(half, trusted=False)
        offsets = np.r_[self._offsets, pending]
        step = step_at(offsets, len(self._offsets), self._period)
        least = max(self._period / 2, self._stamps.least_loss)
        if step < least or pending.min() < self._floor:
            self._floor = pending.min()
            return self._release(1)
        return self._fill(step)

    def _look_back(self, ready: Array) -> Array:
        """Now and then, measure the jitter and find losses that were hidden in it."""
        if self._n_samples - self._measured_at < self._second // 4:
            return ready
        self._measured_at = self._n_samples
        offsets = self._offsets
        self._floor = float(offsets[-self._second :].min())
        if len(offsets) < 2 * self._second:
            return ready
        jitter = Jitter.of(offsets, self._period)
        self._limit = jitter.span + jitter.floor
        first = self._n_samples - len(offsets)
        for at in find_losses(offsets, self._period, PERSIST):
            step = step_at(offsets, at, self._period)
            is_new = first + at > self._settled and at + self._second <= len(offsets)
            if is_new and step >= self._stamps.least_loss:
                offsets[at:] -= round(step / self._period) * self._period
                self._floor = float(offsets[-self._second :].min())
                return np.hstack([ready, self._fill(step)])
        return ready

    def _fill(self, step: float) -> Array:
        count = max(1, round(step / self._period))
        warn("gap", f"About {count} EEG samples were dropped.")
        if count > self._keep:  # only the clock needs to know how long it was
            self._offsets += (count - self._keep) * self._period
            self._floor += (count - self._keep) * self._period
            self._short_gap = _ShortGap(
                self._n_samples + self._keep, count - self._keep
            )
        return self._blank(min(count, self._keep))

    def _blank(self, count: int) -> Array:
        self._n_samples += count
        self._settled = self._n_samples
        self._pending -= count * self._period
        return np.full((len(self._held), count), np.nan)

    def _release(self, count: int, trusted: bool = True) -> Array:
        if trusted:
            self._offsets = np.r_[self._offsets, self._pending[:count]][-self._keep :]
        ready = self._held[:, :count]
        self._held = self._held[:, count:]
        self._pending = self._pending[count:]
        self._n_samples += count
        return ready


class HeldMarkers:
    """On a stream with a regular rate, a code that is held is one marker."""

    def __init__(self, sfreq: float) -> None:
        self._longest_step = 1.5 / sfreq if sfreq else -np.inf
        self._last: tuple[float, Code | None] = (0.0, None)

    def onsets(self, stamps: Array, codes: list[Code]) -> list[tuple[float, Code]]:
        """Return the time and the code of each marker that starts."""
        found = []
        for stamp, code in zip(stamps, codes, strict=True):
            if code != self._last[1] or stamp - self._last[0] > self._longest_step:
                found.append((stamp, code))
            self._last = stamp, code
        return found
