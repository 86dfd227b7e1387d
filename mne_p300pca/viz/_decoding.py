"""Figures of a classifier and of how well it decodes."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from sklearn.metrics import roc_curve
from sklearn.utils.validation import check_is_fitted

from ..core import auc_within_folds, check_number, read_labels, weighted_folds
from ..speller import read_scores
from ._common import (
    OTHER,
    TARGET,
    draw_map,
    finish,
    head_of,
    subplots,
    unit_of,
    whole_ticks,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from ._common import Panels


def plot_patterns(
    classifier: Any,
    n_components: int = 3,
    *,
    axes: Panels | None = None,
    show: bool = True,
) -> Figure:
    """Plot the scalp maps and waveforms of the target response that was learned.

    Parameters
    ----------
    classifier : P300Classifier
        The classifier, fitted on signals in volts.
    n_components : int
        The most components, most telling first.
    axes : list of matplotlib.axes.Axes | None
        Where to draw. By default in a new figure.
        Two for each component: first the maps, then the waveforms.
    show : bool
        Whether to show the figure.

    Returns
    -------
    matplotlib.figure.Figure
        The figure. Without positions, the maps are bars.
    """
    check_is_fitted(classifier, "spatial_patterns_")
    check_number("n_components", n_components, 1, integer=True)
    maps = classifier.spatial_patterns_[:n_components]
    info = head_of(classifier)
    unit, factor = unit_of(info)
    figure, grid = subplots(
        0.6 + 2.8 * len(maps), 4.6, 2, len(maps), squeeze=False, axes=axes
    )
    for index, (top, bottom) in enumerate(grid.T):
        draw_map(top, maps[index], info)
        top.set_title(f"Component {index + 1}")
        wave = factor * classifier.temporal_patterns_[index]
        bottom.plot(classifier.times_, wave, color=TARGET)
        bottom.axhline(0, color="0.7", lw=0.5)
        bottom.set_xlabel("Time (s)")
        if axes is None:
            bottom.sharey(grid[1, 0])
    grid[1, 0].set_ylabel(f"At the map's peak ({unit})")
    return finish(figure, show)


def plot_roc(
    y: Any,
    scores: Any,
    *,
    folds: Any = None,
    axes: Axes | None = None,
    show: bool = True,
) -> Figure:
    """Plot the ROC curve of single flashes.

    Parameters
    ----------
    y : array, shape (n_flashes,)
        The labels.
    scores : array, shape (n_flashes,)
        Held-out scores, higher for targets.
    folds : array, shape (n_flashes,) | None
        The fold of each flash, where each fold had a model of its own. The curve is
        then their mean, whose area is the AUC of :func:`~mne_p300pca.evaluate`.
    axes : matplotlib.axes.Axes | None
        Where to draw. By default in a new figure.
    show : bool
        Whether to show the figure.

    Returns
    -------
    matplotlib.figure.Figure
        The figure.
    """
    scores = read_scores(scores)
    is_target = read_labels(y, len(scores))[1]
    folds = np.zeros(len(scores)) if folds is None else np.asarray(folds)
    if folds.shape != scores.shape:
        raise ValueError(f"Got {folds.size} folds for {len(scores)} scores.")
    false = np.linspace(0, 1, 501)
    true = sum(
        weight * np.interp(false, *roc_curve(is_target[rows], scores[rows])[:2])
        for rows, weight in weighted_folds(is_target, folds)
    )
    area = auc_within_folds(is_target, scores, folds)
    figure, axes = subplots(4.2, 4.2, axes=axes)
    axes.plot(np.r_[0, false], np.r_[0, true], color=TARGET, label=f"AUC {area:.3f}")
    axes.plot([0, 1], [0, 1], color="0.6", ls="--", lw=1, label="Chance")
    axes.set(xlabel="False alarms", ylabel="Targets found", aspect="equal")
    axes.legend(frameon=False, loc="lower right")
    return finish(figure, show)


def plot_accuracy(
    curve: pd.DataFrame,
    n_symbols: int | None = None,
    *,
    axes: Panels | None = None,
    show: bool = True,
) -> Figure:
    """Plot the accuracy of a speller, and its transfer rate, by repetitions.

    Parameters
    ----------
    curve : pandas.DataFrame
        From :func:`~mne_p300pca.accuracy_curve`, or the ``curve`` of an
        :class:`~mne_p300pca.Evaluation`, which also has the transfer rate.
    n_symbols : int | None
        The number of symbols, to mark the chance level.
    axes : list of matplotlib.axes.Axes | None
        Where to draw. By default in a new figure.
        One, or two if the curve has a transfer rate.
    show : bool
        Whether to show the figure.

    Returns
    -------
    matplotlib.figure.Figure
        The figure.
    """
    count = 1 + ("transfer_rate" in curve)
    figure, (row,) = subplots(4.5 * count, 3.2, 1, count, squeeze=False, axes=axes)
    row[0].plot(100 * curve["accuracy"], "o-", ms=4, color=TARGET)
    row[0].set(ylabel="Characters right (%)", ylim=(0, 104))
    if n_symbols is not None:
        check_number("n_symbols", n_symbols, 2, integer=True)
        row[0].axhline(100 / n_symbols, color="0.6", ls="--", lw=1, label="Chance")
        row[0].legend(frameon=False, loc="center right")
    if count == 2:
        row[1].plot(curve["transfer_rate"], "o-", ms=4, color=OTHER)
        row[1].set(ylabel="Transfer rate (bits a minute)", ylim=(0, None))
    for panel in row:
        panel.set_xlabel("Repetitions")
        whole_ticks(panel)
    return finish(figure, show)
