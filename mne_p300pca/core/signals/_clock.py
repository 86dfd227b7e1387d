"""Sample clocks, from timestamps that jitter. Files and streams share this model.

A sample's *offset* is its stamp less its index times the period. Jitter moves the
offset for a moment, and lost samples move it for good. So a gap is where the lowest
offset still to come jumps up, and the usual offset rises with it.
"""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import minimum_filter1d

from ..support._arrays import Array

#: How long an offset must last to be a loss, in seconds. A file can look further.
PERSIST = 1.0
_HINDSIGHT = 8.0
#: A clock that goes back by more than this has started again, in seconds.
RESTART = 0.25
#: The least step back that is told from jitter, in seconds.
_LEAST_STEP = 0.03
#: Stamps that are rounded or smoothed may be early by up to this, in seconds.
_MOST_JITTER = 0.008
#: Clock corrections step by up to a millisecond.
_LEAST_GAP = 0.0015
#: EEG rates span less than a factor of 1000, so a rate also tells the time unit.
_RATES = (30.0, 25_000.0)
_USUAL_RATES = np.array(
    [64, 100, 120, 125, 128, 160, 200, 220, 240, 250, 256, 300, 400, 500, 512, 600]
    + [1000, 1024, 1200, 2000, 2048, 2400, 2500, 4000, 4096, 4800, 5000, 8000, 8192]
)
#: Rates estimated from timestamps differ by this much between runs of one headset.
RATE_TOLERANCE = 1e-3


def same_rate(got: float, fitted: float) -> bool:
    """Tell whether a signal has the rate that a model was fitted at.

    A model may hold a poor estimate from jittery stamps, such as 257 Hz for 256.
    """
    misfit = got in _USUAL_RATES and fitted not in _USUAL_RATES
    return abs(got / fitted - 1) <= (0.02 if misfit else RATE_TOLERANCE)


@dataclass(frozen=True)
class Jitter:
    """How far offsets move when nothing is lost, in seconds."""

    #: From the lowest to the highest within a second.
    span: float
    #: The least steps of the lowest and of the usual offset that are beyond chance.
    floor: float
    level: float

    @classmethod
    def of(cls, offsets: Array, period: float) -> "Jitter":
        """Measure it second by second, so that a few gaps change nothing."""
        blocks = _blocks(offsets, period)
        least = max(0.7 * period, _LEAST_GAP)
        span = float(np.median(np.ptp(blocks, axis=1)))
        if len(blocks) < 5:
            return cls(span, least + span / 2, least + span / 2)
        floor, level = (
            float(np.quantile(np.abs(np.diff(values)), 0.4))
            for values in (blocks.min(axis=1), np.median(blocks, axis=1))
        )
        # Packets that beat against the radio's schedule shift by a part of the span.
        return cls(span, least + max(3 * floor, 0.3 * span), least + 5 * level)


def find_losses(offsets: Array, period: float, ahead: float) -> Array:
    """Return the samples before which the offset rises and stays up.

    It must stay up for ``ahead`` seconds, or to the end.
    """
    jitter = Jitter.of(offsets, period)
    second = max(2, round(PERSIST / period))
    size = max(2, min(len(offsets), round(ahead / period)))
    lowest = minimum_filter1d(offsets, size, mode="nearest", origin=-(size // 2))
    jumps = np.diff(lowest, prepend=lowest[0])
    found: list[int] = []
    for at in np.flatnonzero(jumps > 0.7 * max(0.7 * period, _LEAST_GAP)):
        start = max(at - second, found[-1] if found else 0)
        before = offsets[start:at]
        after = offsets[at : at + second]
        plain = jumps[at] > jitter.span + jitter.floor
        # Just before a gap or an end, too few samples are left to tell the lowest.
        hidden = at < second or jumps[at : at + second // 2].max() > jumps[at]
        if len(after) < second and jumps[at] < RESTART or (hidden and not plain):
            continue
        if (
            lowest[at] - before.min() > jitter.floor
            and np.median(after) - np.median(before) > jitter.level
        ):
            found.append(int(at))
    return np.array(found, int)


def step_at(offsets: Array, at: int, period: float) -> float:
    """Return how far the offset moves at a gap, in seconds."""
    second = max(2, round(PERSIST / period))
    before = offsets[max(0, at - second) : at]
    after = offsets[at : at + second]
    return float(np.quantile(after, 0.2) - np.quantile(before, 0.2))


def true_offset(offsets: Array, period: float) -> float:
    """Return the usual offset, but none that is much later than the earliest ones.

    Samples only ever arrive late. Where they come in bursts, most are very late.
    """
    earliest = np.median(_blocks(offsets, period).min(axis=1))
    return float(min(np.median(offsets), earliest + _MOST_JITTER))


@dataclass(frozen=True)
class Clock:
    """The timestamps of a whole recording, with the jitter taken out."""

    #: The smooth time of each sample, in seconds.
    times: Array
    #: The samples before which the signal breaks.
    gaps: Array
    #: The measured rate in Hz.
    rate: float
    #: The seconds in one unit of the stamps.
    unit: float

    @classmethod
    def fit(cls, stamps: Array, unit: float | None = None) -> "Clock":
        """Find the rate and the gaps; and the time unit, unless it is given."""
        lag = min(240, len(stamps) // 8)
        step = float(np.median(stamps[lag:] - stamps[:-lag])) / lag if lag else 0.0
        if not step > 0:
            raise ValueError("The timestamps are too few or do not rise.")
        units = (1.0, 1e-3, 1e-6, 1e-9) if unit is None else (unit,)
        fitting = [u for u in units if _RATES[0] <= 1 / (step * u) <= _RATES[1]]
        if not fitting:
            raise ValueError(
                f"Timestamps {step:g} apart give no plausible rate: set sfreq=."
            )
        unit = fitting[0]
        index = np.arange(len(stamps))
        seconds = (stamps - stamps[0]) * unit
        period = step * unit
        for _ in range(2):
            period = _floor_period(seconds, period)
        for ahead in (2 * PERSIST, _HINDSIGHT):  # a far look needs a good period
            gaps = _find_gaps(seconds - period * index, period, ahead)
            period = _line_period(seconds, gaps) or period
        if _is_slow_beat(seconds, gaps, period):
            gaps = gaps[:0]
            period = _line_period(seconds, gaps)
        parts = np.split(seconds - period * index, gaps)
        level = np.concatenate([_level(part, period) for part in parts])
        return cls(stamps[0] * unit + level + period * index, gaps, 1 / period, unit)

    @property
    def nominal_rate(self) -> float:
        """The rate that the amplifier is sold with. Its clock is a little off."""
        usual = _USUAL_RATES[np.abs(_USUAL_RATES - self.rate).argmin()]
        for rate, tolerance in ((usual, 3e-3), (round(self.rate), RATE_TOLERANCE)):
            if abs(self.rate / rate - 1) < tolerance:
                return float(rate)
        return round(self.rate, 2)

    @property
    def steps_back(self) -> dict[int, float]:
        """The samples at which the clock goes back, and by how many seconds."""
        steps = self.times[self.gaps] - self.times[self.gaps - 1] - 1 / self.rate
        pairs = zip(self.gaps.tolist(), steps.tolist(), strict=True)
        return {sample: -step for sample, step in pairs if step < -_LEAST_STEP / 2}

    def samples(self, seconds: Array) -> Array:
        """Return the sample nearest to each time, beyond the ends too.

        A time within a gap gets the sample before it, from which no epoch is cut.
        """
        for sample, step in self.steps_back.items():
            if step > RESTART:
                raise ValueError(
                    f"The signal's clock starts again: it steps back by {step:.3g} s "
                    f"at sample {sample}, so times do not tell the sample."
                )
        times = np.maximum.accumulate(self.times)
        inside = seconds.clip(times[0], times[-1])
        index = np.interp(inside, times, np.arange(len(times)))
        in_gap = np.isin(np.floor(index) + 1, self.gaps)
        in_gap &= times[np.ceil(index).astype(int)] - inside > 0.5 / self.rate
        index = (
            np.where(in_gap, np.floor(index), index) + (seconds - inside) * self.rate
        )
        return np.round(index.clip(-1e15, 1e15)).astype(int)


def _blocks(values: Array, period: float, seconds: float = PERSIST) -> Array:
    size = min(len(values), max(2, round(seconds / period)))
    return values[: len(values) // size * size].reshape(-1, size)


def _floor_period(seconds: Array, period: float) -> float:
    """Measure from each second's earliest stamp to the next: few pairs hold a gap."""
    blocks = _blocks(seconds - period * np.arange(len(seconds)), period)
    if len(blocks) < 5:
        return period
    at = blocks.argmin(axis=1) + blocks.shape[1] * np.arange(len(blocks))
    slopes = np.diff(seconds[at]) / np.diff(at)
    better = float(np.median(slopes[np.diff(at) >= np.median(np.diff(at))]))
    # Where many do, the pairs without one are still the closest cluster.
    slopes = np.sort(slopes)
    count = len(slopes) // 3
    widths = slopes[count:] - slopes[:-count]
    cluster = float(slopes[widths.argmin() + count // 2])
    if count > 5 and better - cluster > max(0.01 * better, 2 * widths.min()):
        better = cluster
    return better if 0.5 < better / period < 2 else period


def _line_period(seconds: Array, gaps: Array) -> float:
    covariance = 0.0
    variance = 0.0
    for part in np.split(seconds, gaps):
        index = np.arange(len(part)) - (len(part) - 1) / 2
        covariance += index @ (part - part.mean())
        variance += float(index @ index)
    return max(0.0, covariance / variance) if variance else 0.0


def _find_gaps(offsets: Array, period: float, ahead: float) -> Array:
    # A fall that lasts is a rise of the reversed offsets.
    falls = len(offsets) - find_losses(offsets[::-1], period, ahead)[::-1]
    restarts = [at for at in falls if _steps_back(offsets, at, period)]
    starts = [0, *restarts]
    parts = zip(starts, np.split(offsets, restarts), strict=True)
    losses = [start + find_losses(part, period, ahead) for start, part in parts]
    return np.sort(np.concatenate([restarts, *losses])).astype(int)


def _steps_back(offsets: Array, at: int, period: float) -> bool:
    """Tell a clock that is set back at once from stamps that catch up after a stall."""
    sudden = offsets[at] - offsets[at - 1]
    if sudden < -RESTART:
        return True
    lasting = step_at(offsets, at, period)
    return lasting < -_LEAST_STEP and abs(sudden - lasting) < abs(lasting) / 2


def _is_slow_beat(seconds: Array, gaps: Array, period: float) -> bool:
    """Tell small, regular steps that only a usual rate without gaps explains.

    Packets and the radio's schedule beat against each other, which makes the offset
    sink slowly and jump back.
    """
    whole = _line_period(seconds, gaps[:0])
    if len(gaps) < 3 or not whole:
        return False
    errors = [np.abs(_USUAL_RATES * p - 1).min() for p in (whole, period)]
    offsets = seconds - whole * np.arange(len(seconds))
    levels = np.median(_blocks(offsets, whole), axis=1)
    return 2 * errors[0] < errors[1] and errors[1] > 5e-4 and np.ptp(levels) < 0.04


def _level(offsets: Array, period: float) -> Array:
    """Follow the usual offset, which drifts over minutes."""
    blocks = _blocks(offsets, period, _HINDSIGHT)
    centres = (np.arange(len(blocks)) + 0.5) * blocks.shape[1]
    levels = [true_offset(block, period) for block in blocks]
    return np.interp(np.arange(len(offsets)), centres, levels)
