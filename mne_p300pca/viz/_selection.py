"""Figures of channel selection."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import mne
import numpy as np
from sklearn.utils.validation import check_is_fitted

from ..core import class_separation, has_position, plural, read_input
from ..selection import WINDOWS
from ._common import (
    OTHER,
    TARGET,
    can_map,
    draw_map,
    finish,
    head_of,
    plain,
    subplots,
    targets,
    whole_ticks,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from ._common import Panels

_WAVES = dict(zip(WINDOWS, ("P100, ", "N200, ", "P300, "), strict=True))


def plot_f_score(
    epochs: mne.BaseEpochs,
    y: Any = None,
    windows: Sequence[tuple[float, float]] = WINDOWS,
    *,
    axes: Panels | None = None,
    show: bool = True,
) -> Figure:
    """Plot when and where targets differ from the other flashes.

    Parameters
    ----------
    epochs : mne.Epochs
        The flashes. Without positions for four channels there are no scalp maps.
    y : array, shape (n_epochs,) | None
        The labels. By default the flash table's.
    windows : list of (float, float)
        The windows of the scalp maps in seconds: by default P100, N200 and P300.
    axes : list of matplotlib.axes.Axes | None
        Where to draw. By default in a new figure.
        One for the curves, and optionally one more for the map of each window.
    show : bool
        Whether to show the figure.

    Returns
    -------
    matplotlib.figure.Figure
        The F-score of each channel over time, and its mean in each window.
    """
    batch = read_input(epochs)
    signature = batch.signature
    info = batch.info()
    scores = class_separation(batch.data, targets(batch, y))
    means = [scores[:, signature.window(window)].mean(axis=1) for window in windows]
    has_maps = (
        bool(means)
        and can_map(info)
        and (axes is None or np.array(axes, object).size > 1)
    )
    if has_maps and axes is None:
        figure, grid = subplots(9, 5.6, 2, len(means), squeeze=False)
        for unused in grid[0]:
            unused.remove()
        panel = figure.add_subplot(grid[0, 0].get_gridspec()[0, :])
        heads = list(grid[1])
    else:
        figure, grid = subplots(
            9, 3.2, 1, 1 + has_maps * len(means), axes=axes, squeeze=False
        )
        panel, *heads = grid[0]
    if has_maps:
        for head, mean, (start, stop) in zip(heads, means, windows, strict=True):
            image = draw_map(head, mean, info, (0, np.max(means) or 1.0))
            wave = _WAVES.get((start, stop), "")
            head.set_title(f"{wave}{1e3 * start:.0f}–{1e3 * stop:.0f} ms")
        figure.colorbar(image, ax=heads, label="Mean F-score", shrink=0.8)
    panel.plot(signature.times, scores.T, color="0.75", lw=0.6)
    for pick in np.argsort(-scores.max(axis=1))[:3]:
        panel.plot(signature.times, scores[pick], label=plain(signature.names[pick]))
    for window in windows:
        panel.axvspan(*window, color="0.92", zorder=0)
    panel.set(xlabel="Time (s)", ylabel="F-score")
    panel.margins(x=0)
    panel.legend(frameon=False)
    return finish(figure, show)


def plot_selection_path(
    selector: Any, *, axes: Axes | None = None, show: bool = True
) -> Figure:
    """Plot the validation score of a channel search against the number of channels.

    Parameters
    ----------
    selector : BFSChannelSelector
        The fitted search.
    axes : matplotlib.axes.Axes | None
        Where to draw. By default in a new figure.
    show : bool
        Whether to show the figure.

    Returns
    -------
    matplotlib.figure.Figure
        The figure.
    """
    check_is_fitted(selector, "path_")
    scores = selector.path_["score"]
    size = len(selector.selected_)
    figure, axes = subplots(6.5, 3.4, axes=axes)
    axes.plot(scores, ".-", color=OTHER)
    axes.plot(size, scores[size], "o", ms=10, color=TARGET, label=f"Chosen ({size})")
    axes.set(xlabel="Channels", ylabel="Best validation score (optimistic)")
    whole_ticks(axes)
    axes.legend(frameon=False)
    return finish(figure, show)


def plot_channels(
    selector: Any, *, axes: Axes | None = None, show: bool = True
) -> Figure:
    """Plot the chosen electrodes on the head.

    Parameters
    ----------
    selector : FScoreChannelSelector | BFSChannelSelector
        A selector, fitted on Epochs with positions.
    axes : matplotlib.axes.Axes | None
        Where to draw. By default in a new figure.
    show : bool
        Whether to show the figure.

    Returns
    -------
    matplotlib.figure.Figure
        The figure. Its title lists chosen channels that have no position.
    """
    chosen = selector.selected_
    return finish(draw_channels(head_of(selector), chosen, axes=axes), show)


def draw_channels(
    info: mne.Info, chosen: list[str], axes: Axes | None = None
) -> Figure:
    """Draw every electrode that has a position, and name the chosen ones."""
    if not (placed := has_position(info)).any():
        raise ValueError(
            "No channel has a position: give standard names, or a montage."
        )
    info = mne.pick_info(info, np.flatnonzero(placed))
    info["bads"] = []
    is_dense = info["nchan"] > 32
    figure, axes = subplots(*[7 if is_dense else 5] * 2, axes=axes)
    mne.viz.plot_sensors(info, axes=axes, show=False)
    sensors = axes.collections[-1]
    sensors.set(facecolor="0.75", edgecolor="none")
    for name, point in zip(info["ch_names"], sensors.get_offsets(), strict=True):
        if name in chosen:
            box = {"boxstyle": "round,pad=0.15", "color": TARGET}
            size = 6 if is_dense else 8
            axes.text(
                *point,
                plain(name),
                c="w",
                size=size,
                ha="center",
                va="center",
                bbox=box,
            )
    title = f"{len(chosen)} chosen {plural('channel', len(chosen))}"
    if unplaced := [name for name in chosen if name not in info["ch_names"]]:
        title += f" (not shown: {', '.join(unplaced)})"
    axes.set_title(plain(title))
    return figure
