"""A word for each live channel, by the limits of any EEG."""

import numpy as np

from ...core import (
    CONTACT_BAND,
    FLAT,
    MAINS_BANDS,
    MOST_HUM,
    NOISY,
    Array,
    band_amplitudes,
)


def signal_quality(volts: Array, sfreq: float) -> list[tuple[str, float | None]]:
    """Return a verdict on the last seconds of each channel, and its size in µV."""
    present = np.isfinite(volts)
    # A few samples that were lost on every channel say nothing of the contacts.
    volts = volts[:, present.any(axis=0)]
    whole = np.isfinite(volts).all(axis=1) & (volts.shape[1] >= sfreq)
    if not whole.any():
        return [("no signal", None)] * len(volts)
    data = np.where(whole[:, None], volts, 0).clip(-1e9, 1e9)
    eeg = band_amplitudes(data, sfreq, CONTACT_BAND)
    hum = band_amplitudes(data, sfreq, *MAINS_BANDS)
    verdicts = np.select(
        [~whole, eeg < FLAT, eeg > NOISY, hum > MOST_HUM],
        ["no signal", "flat", "noisy", "mains hum"],
        "good",
    )
    return [
        (str(verdict), round(1e6 * float(value), 1) if ok else None)
        for verdict, value, ok in zip(verdicts, eeg, whole, strict=True)
    ]
