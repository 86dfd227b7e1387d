"""Figures of averages and of single trials."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import mne
import numpy as np
import pandas as pd

from ..core import Array, Batch, Picks, check_number, class_separation, read_input
from ..erp import conditions_in
from ._common import (
    OTHER,
    TARGET,
    colour_of,
    draw_means,
    finish,
    legend_below,
    panels_of,
    plain,
    subplots,
    targets,
    unit_of,
    whole_ticks,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from ._common import Panels

#: Two labels are of targets and non-targets if one is among these.
_TARGET_LABELS = {"true", "0", "-1", "1.0", "target"}


def plot_erp(
    epochs: mne.BaseEpochs,
    y: Any = None,
    channels: Picks | None = None,
    *,
    picks: Picks | None = None,
    by: str | Sequence[str] | None = None,
    axes: Panels | None = None,
    show: bool = True,
) -> Figure:
    """Plot the mean response of each condition, with its standard error.

    Parameters
    ----------
    epochs : mne.Epochs
        The flashes, in volts.
    y : array, shape (n_epochs,) | None
        The labels, or any number of conditions. By default the flash table's targets
        and non-targets, or else the events' names.
    channels : str | list | None
        The older name of ``picks``.
    picks : str | int | slice | list | None
        The channels, :ref:`as in MNE <picks>`. By default the three at which the
        conditions differ most.
    by : str | list of str | None
        The metadata columns that tell the conditions, in place of ``y``.
    axes : list of matplotlib.axes.Axes | None
        Where to draw. By default in a new figure.
        One for each channel.
    show : bool
        Whether to show the figure.

    Returns
    -------
    matplotlib.figure.Figure
        The figure.
    """
    batch = read_input(epochs)
    signature = batch.signature
    groups = _conditions(batch, y, by)
    rows = batch.pick(picks, channels)
    if picks is None and channels is None:
        masks = [mask for mask, *_ in groups if 1 < mask.sum() < len(mask) - 1]
        each = [class_separation(batch.data, mask) for mask in masks[: len(groups) - 1]]
        strength = np.max(each or [np.abs(batch.data.mean(axis=0))], axis=(0, 2))
        rows = np.argsort(-strength)[
            : 3 if axes is None else np.array(axes, object).size
        ].tolist()
    unit, factor = unit_of(batch.info(rows))
    figure, panels = panels_of(2.85, 2.7, len(rows), 3, axes, sharey=True)
    for panel, row in zip(panels, rows, strict=True):
        draw_means(panel, signature.times, factor * batch.data[:, row], groups)
        panel.set(title=plain(signature.names[row]), xlabel="Time (s)")
    for panel in panels[::3]:
        panel.set_ylabel(f"Amplitude ({unit})")
    handles = panels[0].get_legend_handles_labels()
    legend_below(figure, axes, *handles)
    return finish(figure, show)


def _conditions(batch: Batch, y: Any, by: Any) -> list[tuple[Array, str, str]]:
    """Return each condition's epochs, name and colour."""
    if y is not None and by is not None:
        raise ValueError("Give y or by=, not both.")
    count = len(batch.data)
    has_targets = batch.metadata is not None and "target" in batch.metadata
    if y is None:
        has_names = (
            batch.epochs is not None
            and not has_targets
            and len(batch.epochs.event_id) > 1
        )
        is_binary = by is None and not has_names
    else:
        values = {str(value).lower() for value in pd.unique(np.asarray(y, object))}
        is_binary = len(values) == 2 and bool(values & _TARGET_LABELS)
    if is_binary:
        is_target = targets(batch, y)
        return [(~is_target, "Non-target", OTHER), (is_target, "Target", TARGET)]
    if y is None:
        names, members = conditions_in(batch.epochs, by)
    elif len(y) != count:
        raise ValueError(f"Got {len(y)} labels for {count} epochs.")
    else:
        rows = pd.Series(range(count)).groupby(np.asarray(y)).indices
        names, members = pd.Index(rows), list(rows.values())
    labels = (", ".join(map(str, n)) if isinstance(n, tuple) else n for n in names)
    return [
        (np.isin(np.arange(count), each), plain(label), colour_of(index))
        for index, (label, each) in enumerate(zip(labels, members, strict=True))
    ]


def plot_erp_images(
    before: mne.BaseEpochs,
    after: mne.BaseEpochs,
    channels: Picks | None = None,
    *,
    picks: Picks | None = None,
    axes: Panels | None = None,
    show: bool = True,
) -> Figure:
    """Plot every trial before and after denoising, on one colour scale.

    Parameters
    ----------
    before, after : mne.Epochs
        The same trials, in volts.
    channels : str | list | None
        The older name of ``picks``.
    picks : str | int | slice | list | None
        The channels to average, :ref:`as in MNE <picks>`. By default all.
    axes : list of matplotlib.axes.Axes | None
        Where to draw. By default in a new figure.
        Four: the two images, then their means.
    show : bool
        Whether to show the figure.

    Returns
    -------
    matplotlib.figure.Figure
        The figure.
    """
    batches = {"Before": read_input(before), "After": read_input(after)}
    first = batches["Before"]
    rows = first.pick(picks, channels)
    unit, factor = unit_of(first.info(rows))
    images = [
        factor * batch.data[:, batch.pick(picks, channels)].mean(axis=1)
        for batch in batches.values()
    ]
    if len(images[0]) != len(images[1]):
        raise ValueError(
            f"Got {len(images[0])} trials before and {len(images[1])} after."
        )
    limit = np.quantile(np.abs(images[0]), 0.98) or 1.0
    figure, grid = subplots(
        9, 5, 2, 2, sharex=True, sharey="row", height_ratios=(3, 1), axes=axes
    )
    for (top, bottom), image, (title, batch) in zip(
        grid.T, images, batches.items(), strict=True
    ):
        times = batch.signature.times
        drawn = top.imshow(
            image,
            "RdBu_r",
            vmin=-limit,
            vmax=limit,
            aspect="auto",
            origin="lower",
            interpolation="nearest",
            extent=(times[0], times[-1], 0.5, len(image) + 0.5),
        )
        top.set_title(title)
        bottom.plot(times, image.mean(axis=0), color=OTHER)
        bottom.set_xlabel("Time (s)")
    grid[0, 0].set_ylabel("Trial")
    grid[1, 0].set_ylabel(f"Mean ({unit})")
    name = "Mean of all channels"
    if len(rows) < first.signature.n_channels:
        name = ", ".join(plain(first.signature.names[row]) for row in rows)
    figure.colorbar(drawn, ax=grid[0], label=f"{name} ({unit})")
    return finish(figure, show)


def plot_latency(
    peaks: pd.DataFrame, *, axes: Axes | None = None, show: bool = True
) -> Figure:
    """Plot the latencies of single trials, targets apart from the rest.

    Parameters
    ----------
    peaks : pandas.DataFrame
        From :func:`~mne_p300pca.measure_peaks`.
    axes : matplotlib.axes.Axes | None
        Where to draw. By default in a new figure.
    show : bool
        Whether to show the figure.

    Returns
    -------
    matplotlib.figure.Figure
        The figure.
    """
    peaks = peaks.dropna(subset="latency")
    if not len(peaks):
        raise ValueError("No trial has a peak in the window.")
    groups = [("Trials", OTHER, peaks)]
    if "target" in peaks and peaks["target"].notna().all():
        hit = peaks["target"].astype(bool)
        groups = [("Non-target", OTHER, peaks[~hit]), ("Target", TARGET, peaks[hit])]
    # Bins of whole samples, or some would hold more possible latencies than others.
    values = np.unique(peaks["latency"])
    sample = np.diff(values).min() if len(values) > 1 else 0.01
    width = sample * max(1, round(np.ptp(values) / sample / 18))
    bins = np.arange(values[0] - sample / 2, values[-1] + width, width)
    figure, axes = subplots(6.5, 3.2, axes=axes)
    for name, colour, rows in groups:
        if len(rows):
            share = np.full(len(rows), 100 / len(rows))
            label = f"{name} ({len(rows)})"
            axes.hist(
                rows["latency"],
                bins,
                weights=share,
                color=colour,
                alpha=0.5,
                label=label,
            )
    axes.set(xlabel="Latency of the peak (s)", ylabel="Trials (%)")
    axes.legend(frameon=False)
    return finish(figure, show)


def plot_components(
    estimator: Any,
    epochs: Any,
    index: int = 0,
    *,
    axes: Panels | None = None,
    show: bool = True,
) -> Figure:
    """Plot the components of one epoch, and mark those that a rule keeps.

    Parameters
    ----------
    estimator : estimator
        A fitted per-epoch PCA, such as :class:`~mne_p300pca.SPRPCA`.
    epochs : mne.Epochs | array
        Epochs like those that it was fitted on.
    index : int
        Which epoch.
    axes : list of matplotlib.axes.Axes | None
        Where to draw. By default in a new figure.
        Two for each stage of the rule.
    show : bool
        Whether to show the figure.

    Returns
    -------
    matplotlib.figure.Figure
        The variance and the rule's statistic, with a row for each stage.
    """
    check_number("index", index, 0, len(epochs) - 1, integer=True)
    first = estimator.decompose(epochs[index : index + 1])
    stages = [(first, estimator.threshold)]
    if first.second is not None:
        stages.append((first.second, estimator.second_threshold))
    figure, grid = subplots(
        9, 3 * len(stages), len(stages), 2, squeeze=False, axes=axes
    )
    for (left, right), (stage, threshold) in zip(grid, stages, strict=True):
        values = stage.eigenvalues[0]
        kept = stage.kept[0]
        shares = 100 * values / (values.sum() or 1.0)
        numbers = np.arange(1, len(values) + 1)
        for chosen, name, colour in ((kept, "Kept", TARGET), (~kept, "Dropped", "0.7")):
            if chosen.any():
                left.bar(numbers[chosen], shares[chosen], color=colour, label=name)
                right.bar(numbers[chosen], stage.statistic[0, chosen], color=colour)
        right.axhline(threshold, color="k", ls="--", lw=1, label="Threshold")
        left.set_ylabel("Variance (%)")
        right.set_ylabel("The rule's statistic")
        right.margins(y=0.2)  # room for the legend
        for panel in (left, right):
            panel.set_xlabel("Component" + ("" if stage is first else ", second stage"))
            whole_ticks(panel)
            panel.legend(frameon=False, loc="upper right")
    if axes is None:
        figure.suptitle(f"{type(estimator).__name__}, epoch {index}")
    return finish(figure, show)
