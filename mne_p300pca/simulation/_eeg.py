"""Simulated background EEG on a head."""

import mne
import numpy as np
from scipy import fft, signal

from ..core import Array, has_position, make_info


def positions(info: mne.Info) -> Array:
    """Return the position of each channel in metres."""
    if not (placed := has_position(info)).all():
        unknown = np.array(info["ch_names"])[~placed].tolist()
        raise ValueError(f"Simulation needs standard 10-05 names, got {unknown}.")
    return np.array([channel["loc"][:3] for channel in info["chs"]])


def scalp_map(info: mne.Info, centres: list[str], width: float) -> Array:
    """Return a Gaussian patch around each of some electrodes, ``width`` metres wide."""
    offsets = positions(info)[:, None] - positions(make_info(centres, info["sfreq"]))
    return np.exp(-0.5 * (offsets**2).sum(axis=2) / width**2).max(axis=1)


def coloured_noise(
    rng: np.random.Generator, n_sources: int, n_times: int, sfreq: float, kind: str
) -> Array:
    """Return ``"pink"`` (1/f) or ``"alpha"`` sources of unit variance."""
    length = fft.next_fast_len(n_times, real=True)
    freqs = fft.rfftfreq(length, 1 / sfreq)
    if kind == "pink":
        # Cut off like an amplifier, so that the rate does not change the difficulty.
        gain = (freqs > 0) / np.sqrt(freqs.clip(min=0.5) * (1 + (freqs / 40) ** 4))
    else:
        gain = np.exp(-0.5 * (freqs - 10) ** 2)
    spectrum = fft.rfft(rng.standard_normal((n_sources, length))) * gain
    noise = fft.irfft(spectrum, length)[:, :n_times]
    return noise / noise.std(axis=1, keepdims=True)


def background(
    rng: np.random.Generator, info: mne.Info, n_times: int, blink_rate: float
) -> Array:
    """Return spatially correlated 1/f noise, alpha and blinks, in microvolts."""
    sfreq = info["sfreq"]
    xyz = positions(info)
    distance = np.linalg.norm(xyz[:, None] - xyz, axis=2)
    covariance = 0.93 * np.exp(-((distance / 0.11) ** 2)) + 0.07 * np.eye(len(xyz))
    pink = coloured_noise(rng, len(xyz), n_times, sfreq, "pink")
    data = 10 * np.linalg.cholesky(covariance) @ pink
    alpha = coloured_noise(rng, 2, n_times, sfreq, "alpha")
    for centre, source in zip(("PO3", "PO4"), alpha, strict=True):
        data += 5 * np.outer(scalp_map(info, [centre], 0.06), source)
    onsets = rng.random(n_times) < blink_rate / sfreq
    blinks = signal.oaconvolve(
        onsets * rng.uniform(80, 160, n_times), np.hanning(round(0.3 * sfreq))
    )
    return data + np.outer(scalp_map(info, ["Fp1", "Fp2"], 0.05), blinks[:n_times])
