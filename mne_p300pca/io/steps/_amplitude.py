"""How large a signal is, and whether EEG can be that large."""

import numpy as np

from ...core import Array

#: Scalp EEG from 1 to 20 Hz has a standard deviation between these, in volts.
PLAUSIBLE = (0.5e-6, 500e-6)


def band_amplitudes(windows: Array, sfreq: float) -> Array:
    """Return each channel's typical deviation from 1 to 20 Hz.

    ``windows`` is (n_windows, n_channels, n_times), unfiltered. The band leaves out
    offsets, drift and mains hum, which can be far larger than the EEG.
    """
    windows = windows[np.isfinite(windows).all(axis=(1, 2))]
    n_times = windows.shape[2]
    if not len(windows) or n_times < 4:
        return np.zeros(windows.shape[1])
    taper = np.hanning(n_times)
    freqs = np.fft.rfftfreq(n_times, 1 / sfreq)
    with np.errstate(over="ignore", invalid="ignore"):
        windows = windows - windows[..., :1]
        spectrum = np.fft.rfft((windows - windows.mean(2, keepdims=True)) * taper)
        power = (np.abs(spectrum[..., (freqs >= 1) & (freqs <= 20)]) ** 2).sum(axis=2)
        return np.sqrt(2 * np.median(power, axis=0) / (n_times * taper @ taper))


def is_plausible(volts: float) -> bool:
    """Tell whether EEG can be this large."""
    return PLAUSIBLE[0] <= volts <= PLAUSIBLE[1]


def better_unit(amplitude: float, assumed: float) -> str:
    """Name the unit in place of ``assumed`` that makes an amplitude usual."""
    power = round(np.log10(assumed * 1e-5 / amplitude) / 3) * 3
    return {0: "V", -3: "mV", -6: "uV", -9: "nV"}.get(power, f"1e{power}")
