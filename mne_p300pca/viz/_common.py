"""What the figures share. Matplotlib is slow to import, so it loads on first use."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import mne
import numpy as np

from ..core import Array, Batch, has_position, make_info, read_labels, shown_unit

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    Panels = Axes | Sequence[Axes] | Array

TARGET = "#c2410c"
OTHER = "#1d4f91"
_MORE: tuple[str, ...] = (
    "#15803d",
    "#7e22ce",
    "#a16207",
    "#0e7490",
    "#be185d",
    "#404040",
)
_MORE += ("#84cc16", "#38bdf8", "#f472b6", "#a8a29e")
#: Seen from above, a map is at least this wide for its length.
_NARROWEST = 0.05
#: Fewer positions than this span no map.
_LEAST_POSITIONS = 4


def subplots(
    width: float, height: float, *grid: int, axes: Any = None, **options: Any
) -> Any:
    """Make a figure of a size in inches with its axes, or take the caller's axes."""
    import matplotlib.pyplot as plt

    if axes is None:
        size = width, height
        return plt.subplots(*grid, figsize=size, layout="constrained", **options)
    n_rows, n_columns = (*grid, 1, 1)[:2]
    given = np.asarray(axes, object).ravel()
    if not all(isinstance(each, plt.Axes) for each in given):
        raise TypeError(f"axes must be Matplotlib axes, got {type(axes).__name__}.")
    if len(given) != n_rows * n_columns:
        raise ValueError(
            f"This plot needs {n_rows * n_columns} axes, got {len(given)}."
        )
    shaped = given.reshape(n_rows, n_columns)
    if options.get("squeeze", True):
        shaped = given[0] if len(given) == 1 else shaped.squeeze()
    return given[0].figure.figure, shaped


def panels_of(
    width: float, height: float, count: int, n_columns: int, axes: Any, **options: Any
) -> tuple[Figure, list[Any]]:
    """Make so many axes in rows, each of a size in inches, or take the caller's."""
    if axes is not None:
        figure, grid = subplots(0, 0, 1, count, axes=axes, squeeze=False)
        return figure, list(grid.flat)
    n_columns = min(n_columns, count)
    n_rows = -(-count // n_columns)
    size = (1 + width * n_columns, 0.4 + height * n_rows)
    figure, grid = subplots(*size, n_rows, n_columns, squeeze=False, **options)
    for unused in grid.flat[count:]:
        unused.remove()
    return figure, list(grid.flat[:count])


def legend_below(figure: Figure, axes: Any, handles: Any, labels: Any) -> None:
    """Put a legend below our own figure, or else into the caller's first axes."""
    if axes is None:
        figure.legend(
            handles,
            labels,
            loc="outside lower center",
            ncols=min(4, len(labels)),
            frameon=False,
        )
    else:
        np.asarray(axes, object).flat[0].legend(handles, labels, frameon=False)


def finish(figure: Figure, show: bool) -> Figure:
    """Show a figure if asked to and there is a screen."""
    import matplotlib.pyplot as plt

    if show and plt.get_backend().lower() != "agg":
        plt.show()
    return figure


def whole_ticks(axes: Any) -> None:
    """Mark only whole numbers on the horizontal axis."""
    from matplotlib.ticker import MaxNLocator

    axes.xaxis.set_major_locator(MaxNLocator(integer=True))


def colour_of(index: int) -> str:
    """Return the colour of the first, second... condition."""
    colours = TARGET, OTHER, *_MORE
    return colours[index % len(colours)]


def plain(text: Any) -> str:
    """Keep Matplotlib from reading a name as a formula."""
    return str(text).replace("$", r"\$")


def targets(batch: Batch, y: Any) -> Array:
    """Tell the targets, from the labels or else from the flash table."""
    if y is None:
        if batch.metadata is None or "target" not in batch.metadata:
            raise ValueError("Give the labels y: the epochs have no column target.")
        y = batch.metadata["target"]
    return read_labels(y, len(batch.data))[1]


def head_of(estimator: Any) -> mne.Info:
    """Describe an estimator's channels, by their names if it kept no positions."""
    return estimator.info_ or make_info(estimator.ch_names_, 1.0)


def unit_of(info: mne.Info | None, picks: Any = None) -> tuple[str, float]:
    """Return the unit that some channels are shown in, and how many make MNE's."""
    kinds = ["eeg"] if info is None else info.get_channel_types(picks)
    units = {shown_unit(kind) for kind in kinds}
    return units.pop() if len(units) == 1 else ("mixed units", 1e6)


def can_map(info: mne.Info | None) -> bool:
    """Tell whether the positions span a scalp map: enough, apart, and on no line."""
    if info is None or has_position(info).sum() < _LEAST_POSITIONS:
        return False
    places = np.array([each["loc"][:3] for each in info["chs"]])[has_position(info)]
    if len(np.unique(places.round(6), axis=0)) < len(places):
        return False
    length, width = np.linalg.svd(places[:, :2] - places[:, :2].mean(axis=0))[1]
    return bool(width > _NARROWEST * length)


def draw_map(
    axes: Any, values: Array, info: mne.Info, limits: tuple[float, float] | None = None
) -> Any:
    """Draw a value for each channel: on the scalp if possible, or else as bars."""
    if not can_map(info):
        axes.bar(range(len(values)), values, color=OTHER)
        step = -(-len(values) // 12)
        names = [plain(name) for name in info["ch_names"][::step]]
        axes.set_xticks(range(0, len(values), step), names, rotation=90, size="small")
        if limits and limits[0] < 0:
            axes.set_ylim(1.05 * limits[0], 1.05 * limits[1])
        return None
    placed = np.flatnonzero(has_position(info))
    peak = np.abs(values).max() or 1.0
    return mne.viz.plot_topomap(
        values[placed],
        mne.pick_info(info, placed),
        axes=axes,
        cmap="Reds" if limits and limits[0] >= 0 else "RdBu_r",
        vlim=limits or (-peak, peak),
        contours=0,
        show=False,
    )[0]


def draw_responses(axes: Any, times: Array, waves: Array, is_target: Array) -> None:
    """Draw the mean target and non-target wave, each with its standard error."""
    classes = [(~is_target, "Non-target", OTHER), (is_target, "Target", TARGET)]
    draw_means(axes, times, waves, classes)


def draw_means(
    axes: Any, times: Array, waves: Array, groups: Sequence[tuple[Array, str, str]]
) -> None:
    """Draw the mean and its standard error for each mask, with its name and colour."""
    for members, name, colour in groups:
        mean = waves[members].mean(axis=0)
        error = waves[members].std(axis=0) / np.sqrt(max(1, members.sum() - 1))
        axes.plot(times, mean, color=colour, label=f"{name} ({members.sum()})")
        axes.fill_between(
            times, mean - error, mean + error, color=colour, alpha=0.2, lw=0
        )
    axes.axhline(0, color="0.7", lw=0.5)
    axes.margins(x=0)
