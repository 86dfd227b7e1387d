"""Judge a signal by the limits of any EEG. Files, Epochs and live streams share them.

The other judge is a trained classifier, which knows how each channel should look.
"""

import numpy as np

from ..support._arrays import Array

#: With good contact, the RMS in ``CONTACT_BAND`` lies between these, in volts.
FLAT = 0.3e-6
NOISY = 50e-6
CONTACT_BAND = (2, 30)
#: The most mains hum that the low-pass leaves harmless.
MOST_HUM = 100e-6
MAINS_BANDS = ((48, 52), (58, 62))
#: If the typical channel is larger than this, or flat, the unit is wrong.
_LARGEST_TYPICAL = 500e-6
#: No brain, blink or movement takes an epoch's standard deviation outside these.
_CONSTANT = 0.02e-6
_HUGE = 5e-3
#: A channel is clipped if this share of its samples is at its lowest or highest value.
CLIPPED_SHARE = 0.01
#: EEG does not hold one value for so many seconds, even when coarsely quantised.
STUCK_SECONDS = 0.03
#: If a larger share of the epochs is bad, the others are not to be trusted either.
MOST_BAD = 0.1
#: A flat channel is also so many times smaller than the typical one.
_SMALLER = 50
#: So many samples, spread over an epoch, tell whether it is flat.
_N_PROBES = 16


def band_amplitudes(
    windows: Array, sfreq: float, *bands: tuple[float, float], detrend: bool = True
) -> Array:
    """Return the RMS within some bands, along the last axis of unfiltered samples."""
    n_times = windows.shape[-1]
    taper = np.hanning(n_times)
    freqs = np.fft.rfftfreq(n_times, 1 / sfreq)
    inside = np.any([(freqs >= a) & (freqs <= b) for a, b in bands], axis=0)
    with np.errstate(over="ignore", invalid="ignore"):
        windows = windows - windows[..., :1]  # keeps a flat channel exactly flat
        windows -= windows.mean(axis=-1, keepdims=True)
        if detrend:
            ramp = np.linspace(-1, 1, n_times)
            windows -= (windows @ ramp / (ramp @ ramp))[..., None] * ramp
        power = np.abs(np.fft.rfft(windows * taper)[..., inside]) ** 2
        return np.sqrt(2 * power.sum(axis=-1) / (n_times * taper @ taper))


def typical_amplitudes(
    windows: Array, sfreq: float, band: tuple[float, float], detrend: bool = True
) -> Array:
    """Return each channel's median RMS, over (n_windows, n_channels, n_times)."""
    windows = windows[np.isfinite(windows).all(axis=(1, 2))]
    if not len(windows) or windows.shape[2] < 4:
        return np.zeros(windows.shape[1])
    with np.errstate(over="ignore", invalid="ignore"):
        power = band_amplitudes(windows, sfreq, band, detrend=detrend) ** 2
        return np.sqrt(np.median(power, axis=0))


def is_plausible(volts: float) -> bool:
    """Tell whether the typical channel of an EEG can be this large."""
    return FLAT <= volts <= _LARGEST_TYPICAL


def probes(n_times: int) -> Array:
    """Return the samples of an epoch on which ``flat_in_epochs`` judges it."""
    return np.unique(np.linspace(0, n_times - 1, _N_PROBES).astype(int))


def flat_in_epochs(spreads: Array, in_volts: Array) -> Array:
    """Tell the flat channels of each epoch, from the deviation of their ``probes``.

    A small signal is flat only if the others are far larger, since averages are small
    too. A channel of another unit than volts is flat only if it is constant.
    """
    finite = np.nan_to_num(spreads[:, in_volts], nan=np.inf)
    typical = np.median(finite) if finite.size else 0.0
    limit = min(FLAT, typical / _SMALLER) if typical else _CONSTANT
    return spreads <= limit * in_volts


def spreads_of(samples: Array) -> Array:
    """Return the standard deviation along the last axis. A constant has exactly 0."""
    with np.errstate(over="ignore", invalid="ignore"):
        shifted = samples - samples[..., :1]
        count = samples.shape[-1]
        squares = np.einsum("...k,...k->...", shifted, shifted) / count
        means = np.einsum("...k->...", shifted) / count
        return np.sqrt((squares - means**2).clip(min=0))


def implausible_epochs(data: Array, picks: list[int] | slice = slice(None)) -> Array:
    """Tell in which epochs all channels are flat, or half far too large for EEG."""
    with np.errstate(over="ignore", invalid="ignore"):
        # Several times faster than std, and exact enough for offsets up to a volt.
        squares = np.einsum("ijk,ijk->ij", data, data) / data.shape[2]
        means = np.einsum("ijk->ij", data) / data.shape[2]
        sizes = np.sqrt((squares - means**2).clip(min=0))[:, picks]
    too_large = np.mean(~(sizes <= _HUGE), axis=1) >= 0.5
    return too_large | (sizes < _CONSTANT).all(axis=1)


def huge_waves(waves: Array) -> Array:
    """Tell which rows of one channel are far too large for EEG."""
    return waves.std(axis=1) > _HUGE
