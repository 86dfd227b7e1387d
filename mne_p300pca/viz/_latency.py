"""Figures of a component's latency."""

from __future__ import annotations

from typing import TYPE_CHECKING

import mne
import numpy as np
import pandas as pd
from scipy.ndimage import uniform_filter1d
from sklearn.utils.validation import check_is_fitted

from ..core import check_number, read_input
from ..features import SingleTrialERP
from ._common import OTHER, TARGET, finish, plain, subplots, unit_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def plot_sorted_trials(
    erp: SingleTrialERP,
    epochs: mne.BaseEpochs,
    by: str = "latency",
    *,
    smooth: int | None = None,
    axes: Axes | None = None,
    show: bool = True,
) -> Figure:
    """Plot the ERP image at the component's channel, with each trial's latency.

    Noise that is sorted by its own latency shows a slope too. An order that the
    estimator has not seen, such as the reaction time, is the better evidence.

    Parameters
    ----------
    erp : SingleTrialERP
        The fitted estimator.
    epochs : mne.Epochs
        Trials with the component, in volts.
    by : str
        ``"latency"``, ``"amplitude"``, or a column of the metadata. Trials without a
        value are left out. Values that are times within the epoch are drawn as a line.
    smooth : int | None
        How many neighbouring trials to average. By default a twentieth of them.
    axes : matplotlib.axes.Axes | None
        Where to draw. By default in a new figure.
    show : bool
        Whether to show the figure.

    Returns
    -------
    matplotlib.figure.Figure
        The figure.
    """
    table = erp.measure(epochs).reset_index(drop=True)
    batch = read_input(epochs)
    if by not in table:
        raise ValueError(f"No column {by!r} among {list(table)}.")
    table = table.dropna(subset=by).sort_values(by, kind="stable")
    if not len(table):
        raise ValueError(f"No trial has a value of {by}.")
    smooth = max(1, len(table) // 20) if smooth is None else smooth
    check_number("smooth", smooth, 1, len(table), integer=True)
    times = batch.signature.times
    (pick,) = batch.signature.picks(erp.channel_)
    unit, factor = unit_of(batch.info([pick]))
    image = uniform_filter1d(factor * batch.data[table.index, pick], smooth, axis=0)
    limit = np.quantile(np.abs(image), 0.99) or 1.0
    rows = np.arange(len(table)) + 1
    figure, axes = subplots(7, 4.2, axes=axes)
    drawn = axes.imshow(
        image,
        "RdBu_r",
        vmin=-limit,
        vmax=limit,
        aspect="auto",
        origin="lower",
        extent=(times[0], times[-1], 0.5, len(image) + 0.5),
    )
    axes.plot(table["latency"], rows, "k.", ms=3, label="Latency", scalex=False)
    measured = by in ("latency", "latency_sd", "amplitude")
    is_number = pd.api.types.is_float_dtype(table[by]) and not measured
    if is_number and times[0] < table[by].median() < times[-1]:
        axes.plot(table[by], rows, color="#15803d", label=plain(by), scalex=False)
    axes.set(xlabel="Time (s)", ylabel=f"Trials, by {plain(by)}")
    axes.set_ylim(0.5, len(image) + 0.5)
    axes.set_title(f"Peak: {plain(erp.wave_)}")
    axes.legend(loc="upper left")
    mean = f", means of {smooth} trials" if smooth > 1 else ""
    figure.colorbar(drawn, label=f"{plain(erp.channel_)} ({unit}){mean}")
    return finish(figure, show)


def plot_alignment(
    erp: SingleTrialERP, *, axes: Axes | None = None, show: bool = True
) -> Figure:
    """Plot the average at the component's channel, before and after alignment.

    Parameters
    ----------
    erp : SingleTrialERP
        An estimator that was fitted on volts.
    axes : matplotlib.axes.Axes | None
        Where to draw. By default in a new figure.
    show : bool
        Whether to show the figure.

    Returns
    -------
    matplotlib.figure.Figure
        The figure.
    """
    check_is_fitted(erp, "found_")
    figure, axes = subplots(6.5, 3.2, axes=axes)
    unit, factor = unit_of(erp.unaligned_.info, [erp.channel_])
    curves = [(erp.unaligned_, OTHER), (erp.evoked_, TARGET)][: 1 + erp.found_]
    for evoked, colour in curves:
        wave = factor * evoked.data[erp.ch_names_.index(erp.channel_)]
        axes.plot(evoked.times, wave, color=colour, label=evoked.comment)
    axes.axvspan(*erp.window, color="0.94", zorder=0)
    axes.axhline(0, color="0.7", lw=0.5)
    title = "No component was found"
    if erp.found_:
        spread = f"spread {1e3 * erp.latency_spread_:.0f} ms"
        if np.isnan(erp.latency_spread_):
            spread = "too weak to tell the spread"
        title = f"Peak: {plain(erp.wave_)}; {spread}"
    axes.set(title=title, xlabel="Time (s)", ylabel=f"{plain(erp.channel_)} ({unit})")
    axes.set_xlim(erp.evoked_.times[[0, -1]])
    axes.legend(frameon=False)
    return finish(figure, show)
