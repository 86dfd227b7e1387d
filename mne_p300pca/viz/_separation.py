"""Figures of source separation."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import mne
import numpy as np
from sklearn.utils.validation import check_is_fitted

from ..core import check_number, read_input
from ._common import (
    OTHER,
    draw_map,
    draw_responses,
    finish,
    head_of,
    legend_below,
    panels_of,
    subplots,
    targets,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from ._common import Panels


def plot_component_maps(
    anpca: Any,
    components: Sequence[int] | None = None,
    *,
    axes: Panels | None = None,
    show: bool = True,
) -> Figure:
    """Plot the scalp map of some sources, or bars where there are no positions.

    Parameters
    ----------
    anpca : ANPCA
        The fitted separation.
    components : list of int | None
        Which sources. By default the first eight, by rank if it had labels.
    axes : list of matplotlib.axes.Axes | None
        Where to draw. By default in a new figure.
        One for each component.
    show : bool
        Whether to show the figure.

    Returns
    -------
    matplotlib.figure.Figure
        The figure.
    """
    figure, panels = _panels(anpca, components, 2.2, axes=axes)
    info = head_of(anpca)
    for component, panel in panels:
        draw_map(panel, anpca.mixing_[:, component], info)
    return finish(figure, show)


def plot_sources(
    anpca: Any,
    epochs: mne.BaseEpochs,
    y: Any = None,
    components: Sequence[int] | None = None,
    *,
    axes: Panels | None = None,
    show: bool = True,
) -> Figure:
    """Plot the mean target and non-target response of some sources.

    Parameters
    ----------
    anpca : ANPCA
        The fitted separation.
    epochs : mne.Epochs
        Flashes with its channels.
    y : array, shape (n_epochs,) | None
        The labels. By default the flash table's.
    components : list of int | None
        Which sources. By default the first eight, by rank if it had labels.
    axes : list of matplotlib.axes.Axes | None
        Where to draw. By default in a new figure.
        One for each component.
    show : bool
        Whether to show the figure.

    Returns
    -------
    matplotlib.figure.Figure
        The figure.
    """
    check_is_fitted(anpca, "unmixing_")
    batch = read_input(epochs, fitted=anpca.signature_, any_window=True)
    times = batch.signature.times
    is_target = targets(batch, y)
    figure, panels = _panels(anpca, components, 2.4, sharey=True, axes=axes)
    for component, panel in panels:
        row = anpca.unmixing_[component]
        draw_responses(panel, times, row @ batch.data - row @ anpca.mean_, is_target)
        panel.set_xlabel("Time (s)")
    for _, panel in panels[::4]:
        panel.set_ylabel("Standard deviations")
    handles = panels[0][1].get_legend_handles_labels()
    legend_below(figure, axes, *handles)
    return finish(figure, show)


def plot_convergence(
    anpca: Any, *, axes: Axes | None = None, show: bool = True
) -> Figure:
    """Plot how much the separation changed from each check to the next.

    Parameters
    ----------
    anpca : ANPCA
        The fitted separation.
    axes : matplotlib.axes.Axes | None
        Where to draw. By default in a new figure.
    show : bool
        Whether to show the figure.

    Returns
    -------
    matplotlib.figure.Figure
        The figure.
    """
    check_is_fitted(anpca, "convergence_")
    seen, change = anpca.convergence_.T
    figure, axes = subplots(6.5, 3.4, axes=axes)
    axes.semilogy(seen, change.clip(min=1e-12), ".-", color=OTHER)
    axes.axhline(anpca.tol, color="k", ls="--", lw=1, label="Tolerance")
    axes.set(xlabel="Samples seen", ylabel="Change (performance index)")
    axes.legend(frameon=False)
    return finish(figure, show)


def _panels(
    anpca: Any, components: Sequence[int] | None, size: float, axes: Any, **options: Any
) -> tuple[Figure, list[tuple[int, Any]]]:
    """Make titled axes for each source."""
    check_is_fitted(anpca, "unmixing_")
    if components is None:
        components = getattr(anpca, "ranking_", range(anpca.n_components_))[:8]
    if not len(chosen := np.atleast_1d(components).tolist()):
        raise ValueError("There is no component to plot.")
    for component in chosen:
        check_number("A component", component, 0, anpca.n_components_ - 1, integer=True)
    figure, grid = panels_of(size, size, len(chosen), 4, axes, **options)
    panels = list(zip(chosen, grid, strict=True))
    for component, panel in panels:
        is_p300 = component in getattr(anpca, "p300_components_", ())
        panel.set_title(f"Source {component}{' (P300)' * is_p300}")
    return figure, panels
