"""The emulated visual evoked potentials of the 2005 paper."""

from typing import Any

import mne
import numpy as np
from scipy import signal

from ..core import (
    Array,
    Seed,
    SliceableEpochs,
    check_number,
    data_channels,
    is_epochs,
    note_simulated,
    read_input,
)


def simulate_vep(
    noise_factor: float = 1.0,
    *,
    n_epochs: int = 1,
    n_channels: int = 64,
    n_times: int = 256,
    sfreq: float = 256.0,
    n_bumps: int = 3,
    background: Any = None,
    random_state: Seed = None,
) -> tuple[SliceableEpochs, SliceableEpochs]:
    """Simulate evoked potentials buried in EEG, as in [Andrews2005]_.

    Each channel is its own mixture of a few Gaussian bumps, low-passed at 8 Hz and
    scaled to unit variance. Spatially whitened noise is added to it.

    Parameters
    ----------
    noise_factor : float
        The noise's standard deviation over the signal's: the paper's N.
    n_epochs, n_channels, n_times : int
        The size of the result. Every epoch has new bumps.
    sfreq : float
        The rate in Hz.
    n_bumps : int
        The number of bumps, and so the rank of the clean signal.
    background : Raw | Epochs | array | None
        EEG to draw the noise from, with at least ``n_channels`` independent
        channels and ``n_times`` samples. Its samples are used as they are, whatever
        their rate. By default white noise.
    random_state : int | numpy.random.Generator | None
        The seed. See :ref:`seeds`.

    Returns
    -------
    noisy, clean : SliceableEpochs
        The simulated signals with and without noise, in units of the clean signal's
        deviation. The paper goes on to standardise each noisy channel.
    """
    check_number("noise_factor", noise_factor, 0)
    check_number("sfreq", sfreq, 16, strict=True)
    check_number("n_times", n_times, 32, integer=True)
    for name, size in (
        ("n_epochs", n_epochs),
        ("n_channels", n_channels),
        ("n_bumps", n_bumps),
    ):
        check_number(name, size, 1, integer=True)
    rng = np.random.default_rng(random_state)
    shape = (n_epochs, n_bumps, 1)
    # One bump in each part of the epoch, so that they are distinct waveforms.
    centres = (np.arange(n_bumps)[:, None] + rng.uniform(0.3, 0.7, shape)) / n_bumps
    widths = rng.uniform(0.03, 0.06, shape)
    bumps = np.exp(-0.5 * ((np.arange(n_times) / n_times - centres) / widths) ** 2)
    clean = rng.standard_normal((n_epochs, n_channels, n_bumps)) @ bumps
    sos = signal.butter(9, 8.0, fs=sfreq, output="sos")
    clean = _standardise(signal.sosfiltfilt(sos, clean))
    if background is None:
        noise = rng.standard_normal(clean.shape)
    else:
        noise = _draw_whitened(rng, background, clean.shape)
    info = mne.create_info([f"VEP{i + 1}" for i in range(n_channels)], sfreq, "eeg")
    note_simulated(info, "evoked potentials")
    noisy = clean + noise_factor * _standardise(noise)
    return (
        SliceableEpochs(noisy, info, verbose="error"),
        SliceableEpochs(clean, info, verbose="error"),
    )


def signal_to_noise(clean: Any, estimate: Any) -> Array:
    """Compute 10 log₁₀ (var(clean) / var(estimate − clean)) over time.

    Parameters
    ----------
    clean, estimate : Epochs | array, shape (..., n_times)
        The true signal and its estimate, in the same unit.

    Returns
    -------
    array
        The ratio in dB of each epoch and channel.
    """
    clean, estimate = (
        read_input(x).data if is_epochs(x) else np.asarray(x, float)
        for x in (clean, estimate)
    )
    if clean.shape != estimate.shape:
        raise ValueError(f"The shapes differ: {clean.shape} and {estimate.shape}.")
    with np.errstate(divide="ignore"):
        return 10 * np.log10(clean.var(axis=-1) / (estimate - clean).var(axis=-1))


def _standardise(data: Array) -> Array:
    data = data - data.mean(axis=-1, keepdims=True)
    return data / data.std(axis=-1, keepdims=True)


def _draw_whitened(
    rng: np.random.Generator, background: Any, shape: tuple[int, ...]
) -> Array:
    """Draw stretches of EEG, whitened with the covariance of all of it."""
    n_epochs, n_channels, n_times = shape
    if isinstance(background, mne.io.BaseRaw):
        background = background.get_data(data_channels(background.info))
    if isinstance(background, np.ndarray) and background.ndim == 2:
        background = background[np.newaxis]
    eeg = read_input(background).data[:, :n_channels]
    if eeg.shape[1] < n_channels or eeg.shape[2] < n_times:
        raise ValueError(
            f"The background has {eeg.shape[1]} channels of {eeg.shape[2]} samples, "
            f"but {n_channels} of {n_times} are needed."
        )
    eeg = eeg - eeg.mean(axis=2, keepdims=True)
    power, axes = np.linalg.eigh((eeg @ eeg.transpose(0, 2, 1)).sum(axis=0))
    if power[0] <= 1e-12 * power[-1]:
        raise ValueError("The background's channels are not linearly independent.")
    whitener = axes / np.sqrt(power) @ axes.T
    epochs = rng.integers(len(eeg), size=n_epochs)
    starts = rng.integers(eeg.shape[2] - n_times + 1, size=n_epochs)
    return whitener @ np.array(
        [eeg[e, :, s : s + n_times] for e, s in zip(epochs, starts, strict=True)]
    )
