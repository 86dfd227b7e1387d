"""What the checks of a recording saw."""

from __future__ import annotations

from typing import TYPE_CHECKING

import mne
import numpy as np

from ..classifiers import P300Classifier
from ..core import (
    CLEAR,
    LAGS,
    SOUND_LAGS,
    EpochsLike,
    descriptions_of,
    pooled_strengths,
)
from ._common import OTHER, TARGET, finish, plain, subplots

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_FAILURES = {"flat": OTHER, "noisy": TARGET, "marked bad": "0.3", "left out": "0.7"}
_MOST_ROWS = 16


def plot_lags(
    epochs: mne.BaseEpochs, *, axes: Axes | None = None, show: bool = True
) -> Figure:
    """Plot how strong the response to the targets is at each lag from the markers.

    A good recording has one peak, in the shaded stretch. See :doc:`/checks`.

    Parameters
    ----------
    epochs : mne.Epochs
        Labelled flashes, as :func:`~mne_p300pca.read_flashes` gives them.
    axes : matplotlib.axes.Axes | None
        Where to draw. By default in a new figure.
    show : bool
        Whether to show the figure.

    Returns
    -------
    matplotlib.figure.Figure
        A line for each file, and one for all of them together.
    """
    files = descriptions_of(epochs)
    curves = [np.array(file.response_by_lag) for file in files if file.response_by_lag]
    if not curves:
        raise ValueError(
            "The response by lag needs a continuous recording from read_flashes, with "
            "at least 10 targets that are mixed among the other flashes."
        )
    figure, axes = subplots(8, 3.2, axes=axes)
    axes.axvspan(*SOUND_LAGS, color="#d9efdf", label="Where a response belongs")
    axes.axhline(CLEAR, color="0.4", lw=0.8, ls="--", label="Beyond chance")
    if len(curves) > 1:
        lines = axes.plot(LAGS, np.transpose(curves), color="0.65", lw=0.6)
        lines[0].set_label("Each file")
    label = "All files" if len(curves) > 1 else "The response"
    axes.plot(LAGS, pooled_strengths(curves), color=TARGET, label=label)
    axes.set(
        xlabel="Lag after the marker (s)", ylabel="Strength (null standard deviations)"
    )
    axes.margins(x=0)
    axes.legend(frameon=False, fontsize="small")
    return finish(figure, show)


def plot_repairs(
    model: P300Classifier,
    epochs: EpochsLike,
    *,
    axes: Axes | None = None,
    show: bool = True,
) -> Figure:
    """Plot which channels a classifier replaces in each epoch.

    Parameters
    ----------
    model : P300Classifier
        A fitted classifier.
    epochs : mne.Epochs | array
        The epochs, in the order recorded.
    axes : matplotlib.axes.Axes | None
        Where to draw. By default in a new figure.
    show : bool
        Whether to show the figure.

    Returns
    -------
    matplotlib.figure.Figure
        A row for each channel, with a mark wherever it failed. Of over 16 channels,
        only those that failed are shown.
    """
    table = model.failed_channels(epochs)
    if table.shape[1] > _MOST_ROWS:
        has_failed = table.isin(list(_FAILURES)).any()
        table = table.loc[:, has_failed]
    n_channels = table.shape[1]
    figure, axes = subplots(8, 1.5 + 0.14 * n_channels, axes=axes)
    for state, colour in _FAILURES.items():
        rows, channels = np.nonzero((table == state).to_numpy())
        if len(rows):
            width = max(0.8, 500 / len(table))
            axes.vlines(
                rows, channels - 0.4, channels + 0.4, colour, lw=width, label=state
            )
    axes.set_yticks(range(n_channels), map(plain, table.columns), size="small")
    axes.set(
        xlabel="Epoch",
        xlim=(-0.5, len(table) - 0.5),
        ylim=(max(1, n_channels) - 0.5, -0.5),
    )
    if axes.collections:
        legend = axes.legend(
            frameon=False, loc="lower left", bbox_to_anchor=(0, 1), ncols=4
        )
        for line in legend.get_lines():
            line.set_linewidth(6)
    else:
        axes.set_title("No channel failed")
    return finish(figure, show)
