"""The EEG, reduced to what can testify to the times of its responses."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import fft
from scipy.ndimage import uniform_filter1d

from ..support._arrays import Array, inverse_scale

MapPieces = Callable[[Callable[[Array, int], Array], int], list[Array]]

#: The rate that it is binned to, in Hz: responses lie below 12 Hz.
_RATE = 32.0
#: More whitened channels than this add only noise and time.
_MOST_CHANNELS = 24


@dataclass(frozen=True)
class WhitenedSignal:
    """A signal whose noise is white and steady, so that any response stands out."""

    #: Bins by channels.
    values: Array
    #: The samples in a bin, and the bins in a second.
    bin_size: int
    rate: float

    @classmethod
    def of(
        cls,
        in_pieces: MapPieces,
        n_times: int,
        sfreq: float,
        stretches: Sequence[tuple[int, int]],
    ) -> "WhitenedSignal | None":
        """Reduce a signal. Return None if it is too short, or flat.

        ``in_pieces`` works on it as ``map_pieces`` does.
        """
        size = max(1, round(sfreq / _RATE))
        rate = sfreq / size
        if n_times < 15 * sfreq or rate < 16:
            return None
        with np.errstate(invalid="ignore", over="ignore"):
            values = _without_drift(_binned(in_pieces, size), stretches, size, rate)
        scale = np.median(np.abs(values[:, :: values.shape[1] // 2000 + 1]), axis=1)
        live = inverse_scale(scale) > 0
        if not live.any():
            return None
        values = np.tanh(values[live] / (6 * scale[live, None])).astype(np.float32)
        values = _steady(_white_in_space(values), rate)
        values = _white_in_time(values, rate)
        values /= values.std(axis=1, keepdims=True).clip(min=1e-30)
        return cls(np.ascontiguousarray(values.T), size, rate)

    def bins(self, samples: Array) -> Array:
        """Return the bin of each sample."""
        return np.round(samples / self.bin_size).astype(int)


def _binned(in_pieces: MapPieces, size: int) -> Array:
    """Average around every ``size``-th sample, in a triangle that stops mains hum."""
    rising = np.arange(size) / size**2
    ramps = np.column_stack([rising, 1 / size - rising])

    def weigh(piece: Array, start: int) -> Array:
        n_bins = piece.shape[1] // size
        return piece[:, : n_bins * size].reshape(len(piece), n_bins, size) @ ramps

    halves = np.concatenate(in_pieces(weigh, size), axis=1)
    binned = halves[:, :-1, 0] + halves[:, 1:, 1]
    return np.hstack([binned[:, :1], binned])


def _without_drift(
    binned: Array, stretches: Sequence[tuple[int, int]], size: int, rate: float
) -> Array:
    """Take the mean of the surrounding second away, within each stretch."""
    values = np.zeros(binned.shape)
    for start, stop in stretches:
        inside = slice(-(-start // size) + 1, stop // size - 1)
        if inside.stop - inside.start > 1:
            part = binned[:, inside] - binned[:, [inside.start]]
            values[:, inside] = part - uniform_filter1d(part, round(rate) | 1, axis=1)
    return np.nan_to_num(values, posinf=0, neginf=0)


def _white_in_space(values: Array) -> Array:
    power, axes = np.linalg.eigh(values @ values.T)
    power = power[-_MOST_CHANNELS:]
    axes = axes[:, -_MOST_CHANNELS:]
    real = power > 1e-5 * power[-1]  # an average reference leaves one axis empty
    return (axes[:, real] / np.sqrt(power[real])).T @ values


def _steady(values: Array, rate: float) -> Array:
    """Scale down the seconds of high amplitude."""
    power = uniform_filter1d((values**2).mean(axis=0), round(1.5 * rate))
    usual = np.median(power[power > 1e-6 * power.max()])
    return values / np.sqrt(power.clip(min=usual))


def _white_in_time(values: Array, rate: float) -> Array:
    """Flatten each channel's spectrum, and keep 1 to 12 Hz."""
    n_bins = values.shape[1]
    length = fft.next_fast_len(n_bins, real=True)
    spectrum = fft.rfft(values, length)
    freqs = fft.rfftfreq(length, 1 / rate)
    # So wide a window keeps the filter short, and so the response where it is.
    power = uniform_filter1d(np.abs(spectrum) ** 2, round(2 / freqs[1]), axis=1)
    band = 1 / np.sqrt(1 + (freqs / 9) ** 6)
    spectrum *= band / np.sqrt(power.clip(min=1e-6 * power.max()))
    return fft.irfft(spectrum, length)[:, :n_bins]
