"""Whether the response to the targets comes when the markers say that it should.

The labels, less their mean, are correlated with the EEG at each lag. The power of that
correlation peaks at the response. At distant lags there is none, so those tell what
chance gives. Every strength here is in null standard deviations.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft
from scipy.ndimage import gaussian_filter1d

from ..support._arrays import Array, batches, flat
from ._whitened import WhitenedSignal

#: The lags at which a response is looked for, in seconds.
LAGS = np.arange(-10, 10.01, 0.04)
#: Where a good response may peak, and where most do, in seconds.
SOUND_LAGS = (0.1, 0.72)
_USUAL_LAGS = (0.18, 0.6)
#: The middle of those peaks in real recordings.
_USUAL_LAG = 0.3
#: A response is clear from this strength on.
CLEAR = 5.0
#: The deviation of the window over which power is added up, in seconds.
_SMOOTH = 0.1
#: The fewest flashes of each class that are examined.
_FEWEST = 10
#: The parts of a run that may each have their own lag.
_N_PARTS = 24
#: The most seconds by which the lag may change in a run, and the least that matter.
_MOST_CHANGE = 4.0
_LEAST_CHANGE = 0.15
#: The most flashes by which labels may be out of step.
_MOST_SLIP = 6


class ResponseTiming:
    """The response of one run, at each lag from its markers."""

    def __init__(
        self, whitened: WhitenedSignal, onsets: Array, is_target: Array
    ) -> None:
        self._values = whitened.values
        self._rate = whitened.rate
        self._bins = whitened.bins(onsets).clip(0, len(whitened.values) - 1)
        weights = is_target - is_target.mean()
        self._weights = (weights / np.linalg.norm(weights)).astype(np.float32)

        power = self._power_at_every_lag()
        roots = np.cbrt(power)  # nearly normal, where the power is not
        self._centre = np.median(roots)
        self._spread = 1.4826 * np.median(np.abs(roots - self._centre)) or np.inf
        #: The strength at each of ``LAGS``. A short run cannot tell of distant ones.
        self.strengths = self._strength(power)[self._in_bins(LAGS) % len(power)]
        self.strengths[np.abs(LAGS) > len(power) / self._rate / 3] = 0

    @staticmethod
    def can_tell(is_target: Array) -> bool:
        """Tell whether there are enough flashes of both classes."""
        return bool(min(is_target.sum(), (~is_target).sum()) >= _FEWEST)

    def finding(self, delay: float = 0.0, times_are_real: bool = True) -> str | None:
        """Name the fault that explains the response best, if there clearly is one.

        ``delay`` was added to the markers. Epochs that are laid end to end have no real
        times.
        """
        sound = sound_strength(self.strengths)
        faults = [self._slip(sound)]
        if times_are_real:
            faults += [constant_shift(self.strengths, delay), self._change()]
        found = [fault for fault in faults if fault is not None]
        return max(found).message if found else None

    def _power_at_every_lag(self) -> Array:
        length = fft.next_fast_len(len(self._values), real=True)
        train = np.bincount(self._bins, self._weights, length).astype(np.float32)
        spectrum = fft.rfft(self._values, length, axis=0)
        spectrum *= fft.rfft(train).conj()[:, None]
        correlation = fft.irfft(spectrum, length, axis=0)
        return self._smoothed(np.square(correlation).sum(axis=1), mode="wrap")

    def _slip(self, sound: float) -> "TimingFault | None":
        """Try each flash with the label of one of its neighbours."""
        lags = self._in_bins(np.array([-0.1, 0.9]))
        slips = [k for k in range(-_MOST_SLIP, _MOST_SLIP + 1) if k]
        weights = np.array([np.roll(self._weights, slip) for slip in slips])
        responses = self._correlate(weights, slice(None), *lags)
        strengths = self._strength(self._smoothed(np.square(responses).sum(axis=2)))
        times = np.arange(*lags) / self._rate
        best = strengths[:, (times > 0.2) & (times < 0.6)].max(axis=1)
        if not _overrules(best.max(), sound):
            return None
        slip = slips[best.argmax()]
        side = "later" if slip > 0 else "earlier"
        message = (
            "the labels are out of step with the response: each fits the flash that "
            f"comes {abs(slip)} {side}. Check for a row too many or too few among them."
        )
        # At a steady pace a slip is also a shift in time, which has a remedy.
        return TimingFault(0.85 * best.max(), message)

    def _change(self) -> "TimingFault | None":
        """Try a lag that drifts through the run, and one that jumps once."""
        reach = round(_MOST_CHANGE * self._rate)
        first, last = self._in_bins(np.array([-0.5, 1.2]))
        edges = np.linspace(self._bins.min(), self._bins.max() + 1, _N_PARTS + 1)
        part_of = np.searchsorted(edges, self._bins, "right") - 1
        parts = np.zeros((_N_PARTS, last - first + 2 * reach, self._values.shape[1]))
        for part in np.unique(part_of):
            rows = np.flatnonzero(part_of == part)
            weights = self._weights[np.newaxis]
            parts[part] = self._correlate(weights, rows, first - reach, last + reach)
        # Parts by changes by channels by lags.
        windows = sliding_window_view(parts.astype(np.float32), last - first, axis=1)

        changes = np.arange(-reach, reach + 1)
        progress = (np.arange(_N_PARTS) + 0.5) / _N_PARTS
        drifting = np.zeros(windows.shape[1:], np.float32)
        for window, share in zip(windows, progress, strict=True):
            drifting += window[reach + np.round(share * changes).astype(int)]
        drifts = self._peak_strength(drifting)

        before = np.cumsum(windows[:, reach], axis=0)
        after = np.cumsum(parts[::-1], axis=0, dtype=np.float32)[::-1]
        after = sliding_window_view(after, last - first, axis=1)
        places = np.arange(4, _N_PARTS - 3, 2)
        jumps = np.array(
            [self._peak_strength(before[k - 1] + after[k]) for k in places]
        )

        steady = max(drifts[reach], self.strengths.max())
        if drifts.max() >= jumps.max():
            best = drifts.max()
            change = changes[drifts.argmax()] / self._rate
            how = f"drifts by about {change:+.1f} s from the first flash to the last"
            cause = "The markers and the EEG may be on two clocks, or the rate is wrong"
        else:
            best = jumps.max()
            place, index = np.unravel_index(jumps.argmax(), jumps.shape)
            change = changes[index] / self._rate
            moment = edges[places[place]] / self._rate
            how = f"jumps by about {change:+.1f} s, near {moment:.0f} s into the run"
            cause = "A clock may have stepped, or samples were lost"
        gain = best - steady
        if abs(change) < _LEAST_CHANGE or best < CLEAR + 2 or gain < 1.5 + 0.04 * best:
            return None
        message = f"the markers are out of step with the response: its lag {how}."
        return TimingFault(best, f"{message} {cause}.")

    def _correlate(self, weights: Array, rows: Any, first: int, last: int) -> Array:
        """Return sets of weights by lags by channels, for some of the flashes."""
        bins = self._bins[rows]
        weights = weights[:, rows]
        size = (last - first) * self._values.shape[1]
        total = np.zeros((len(weights), size), np.float32)
        for some in batches(len(bins), size, 2**20):
            index = bins[some, None] + np.arange(first, last)
            total += weights[:, some] @ flat(self._values.take(index, 0, mode="wrap"))
        return total.reshape(len(weights), last - first, -1)

    def _peak_strength(self, responses: Array) -> Array:
        """Return the best strength of each response, which is channels by lags."""
        power = np.einsum("ijk,ijk->ik", responses, responses)
        margin = round(2 * _SMOOTH * self._rate)
        return self._strength(self._smoothed(power)[:, margin:-margin].max(axis=1))

    def _smoothed(self, power: Array, mode: str = "reflect") -> Array:
        return gaussian_filter1d(power, _SMOOTH * self._rate, mode=mode)

    def _strength(self, power: Array) -> Array:
        return (np.cbrt(power) - self._centre) / self._spread

    def _in_bins(self, seconds: Array) -> Array:
        return np.round(seconds * self._rate).astype(int)


class TimingFault(NamedTuple):
    """A fault, and how strong the response is once it is fixed."""

    strength: float
    message: str


def sound_strength(strengths: Array) -> float:
    """Return the best strength among the lags at which most responses peak."""
    return float(strengths[(_USUAL_LAGS[0] <= LAGS) & (_USUAL_LAGS[1] >= LAGS)].max())


def constant_shift(strengths: Array, delay: float = 0.0) -> TimingFault | None:
    """Name a response that is clear, and at a lag where none can be."""
    peak = LAGS[strengths.argmax()]
    if SOUND_LAGS[0] <= peak <= SOUND_LAGS[1]:
        return None
    if not _overrules(strengths.max(), sound_strength(strengths)):
        return None
    shift = peak - _USUAL_LAG
    message = (
        f"the markers or the labels are out of step with the response by about "
        f"{shift:+.2f} s: it peaks {abs(peak):.2f} s "
        f"{'after' if peak > 0 else 'before'} them, where 0.2 to 0.6 s after is usual. "
        f"If the markers are at fault, delay={delay + shift:.2f} fixes it."
    )
    return TimingFault(float(strengths.max()), message)


def _overrules(strength: float, sound: float) -> bool:
    """Tell whether a response is clear, and clearly better than the one as read."""
    return bool(strength > CLEAR and strength > 1.15 * sound + 1.0)
