"""The amplitude and latency of single trials."""

import numpy as np
import pandas as pd

from ..core import Array, EpochsLike, Picks, check_choice, read_input


def largest_peak(waves: Array, window: slice) -> tuple[Array, Array]:
    """Return where each row's largest local maximum in a window is, and if it has one.

    The top of a plateau counts, at its first sample; a shoulder does not.
    """
    steps = np.sign(np.diff(waves, axis=1))
    steps = np.column_stack([steps, np.zeros(len(waves))])
    positions = np.where(steps != 0, np.arange(steps.shape[1]), steps.shape[1] - 1)
    next_change = np.minimum.accumulate(positions[:, ::-1], axis=1)[:, ::-1]
    falls_next = np.take_along_axis(steps, next_change, axis=1) < 0
    is_peak = np.zeros(waves.shape, bool)
    is_peak[:, 1:] = (steps[:, :-1] > 0) & falls_next[:, 1:]
    heights = np.where(is_peak, waves, -np.inf)[:, window]
    return heights.argmax(axis=1) + window.start, heights.max(axis=1) > -np.inf


def measure_peaks(
    epochs: EpochsLike,
    window: tuple[float, float] = (0.3, 0.6),
    channels: Picks | None = None,
    polarity: str = "positive",
    *,
    picks: Picks | None = None,
    sfreq: float | None = None,
    tmin: float = 0.0,
) -> pd.DataFrame:
    """Measure the largest peak of each single trial.

    Parameters
    ----------
    epochs : Epochs | array, shape (n_epochs, n_channels, n_times)
        The trials, best denoised or low-passed first.
    window : tuple of float
        Where to look, in seconds.
    channels : str | int | list | None
        The older name of ``picks``.
    polarity : "positive" | "negative"
        Whether to look for a local maximum or a local minimum.
    picks : str | int | slice | list | None
        The channels to average, :ref:`as in MNE <picks>`. By default all.
    sfreq : float | None
        The rate in Hz, for arrays.
    tmin : float
        The time of the first sample, for arrays.

    Returns
    -------
    pandas.DataFrame
        The metadata, with the columns ``amplitude`` (in the unit of the input) and
        ``latency`` (seconds). Both are missing where the window holds no local
        peak: its edge is not one.
    """
    check_choice("polarity", polarity, ("positive", "negative"))
    batch = read_input(epochs, sfreq=sfreq, tmin=tmin)
    waves = batch.data[:, batch.pick(picks, channels)].mean(axis=1)
    sign = 1 if polarity == "positive" else -1
    index, found = largest_peak(sign * waves, batch.signature.window(window))
    table = batch.metadata
    if table is None:
        table = pd.DataFrame(index=range(len(waves)))
    return table.assign(
        amplitude=np.where(found, waves[np.arange(len(waves)), index], np.nan),
        latency=np.where(found, batch.signature.times[index], np.nan),
    )
