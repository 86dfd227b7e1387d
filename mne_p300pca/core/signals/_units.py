"""Units of voltage, and how large EEG is."""

import numpy as np

from ..flashes._codes import as_code
from ..support._arrays import Array

_VOLTS = {
    "v": 1.0,
    "volts": 1.0,
    "mv": 1e-3,
    "millivolts": 1e-3,
    "uv": 1e-6,
    "μv": 1e-6,
    "muv": 1e-6,
    "microvolts": 1e-6,
    "nv": 1e-9,
    "nanovolts": 1e-9,
}
#: Scalp EEG from 1 to 20 Hz has a standard deviation between these, in volts.
PLAUSIBLE = (0.5e-6, 500e-6)


def known_unit(unit: str | None) -> float | None:
    """Return the size of a unit in volts, or None if it is no voltage."""
    name = (unit or "").strip().casefold()
    return _VOLTS.get(name) or _VOLTS.get(name + "s")


def volts_per(unit: str | float) -> float:
    """Return the size in volts of a unit that the user names, or gives as a number."""
    if volts := known_unit(str(unit)):
        return volts
    try:
        if 1e-30 < float(unit) < 1e30:
            return float(unit)
    except ValueError:
        pass
    raise ValueError(
        f"Unknown unit {unit!r}: use V, mV, uV, nV, or the volts of one step."
    )


def stream_volts(unit: str | None) -> float | None:
    """Read the unit of an LSL channel, which mne-lsl states as a power of ten."""
    power = as_code(unit or "")
    if isinstance(power, int) and abs(power) < 13:
        return 10.0**power
    return known_unit(unit)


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
