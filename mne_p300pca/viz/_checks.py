"""What the checks of a recording saw."""

from __future__ import annotations

from typing import TYPE_CHECKING

import mne
import numpy as np

from ..core import CLEAR, LAGS, SOUND_LAGS, descriptions_of, pooled_strengths
from ._common import TARGET, finish, subplots

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def plot_lags(
    epochs: mne.BaseEpochs, *, axes: Axes | None = None, show: bool = True
) -> Figure:
    """Plot how strong the response to the targets is at each lag from the markers.

    A sound recording has one peak, in the shaded stretch. See :doc:`/checks`.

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
    axes.axhline(CLEAR, color="0.4", lw=0.8, ls="--", label="Beyond luck")
    if len(curves) > 1:
        lines = axes.plot(LAGS, np.transpose(curves), color="0.65", lw=0.6)
        lines[0].set_label("Each file")
    label = "All files" if len(curves) > 1 else "The response"
    axes.plot(LAGS, pooled_strengths(curves), color=TARGET, label=label)
    axes.set(xlabel="Lag after the marker (s)", ylabel="Strength (deviations of luck)")
    axes.margins(x=0)
    axes.legend(frameon=False, fontsize="small")
    return finish(figure, show)
