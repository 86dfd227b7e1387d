"""Figures of source separation."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import mne
import numpy as np
from sklearn.utils.validation import check_is_fitted

from ..core import check_number, read_input
from ._common import OTHER, draw_map, draw_responses, finish, head_of, subplots, targets

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def plot_component_maps(
    anpca: Any, components: Sequence[int] | None = None, *, show: bool = True
) -> Figure:
    """Plot the scalp map of some sources, or bars where there are no positions.

    Parameters
    ----------
    anpca : ANPCA
        The fitted separation.
    components : list of int | None
        Which sources. By default the first eight, by rank if it had labels.
    show : bool
        Whether to show the figure.

    Returns
    -------
    matplotlib.figure.Figure
        The figure.
    """
    figure, panels = _panels(anpca, components, 2.2)
    info = head_of(anpca)
    for component, axes in panels:
        draw_map(axes, anpca.mixing_[:, component], info)
    return finish(figure, show)


def plot_sources(
    anpca: Any,
    epochs: mne.BaseEpochs,
    y: Any = None,
    components: Sequence[int] | None = None,
    *,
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
    figure, panels = _panels(anpca, components, 2.4, sharey=True)
    for component, axes in panels:
        row = anpca.unmixing_[component]
        draw_responses(axes, times, row @ batch.data - row @ anpca.mean_, is_target)
        axes.set_xlabel("Time (s)")
    figure.supylabel("Amplitude (standard deviations)", size="medium")
    handles = panels[0][1].get_legend_handles_labels()
    figure.legend(*handles, loc="outside lower center", ncols=2, frameon=False)
    return finish(figure, show)


def plot_convergence(anpca: Any, *, show: bool = True) -> Figure:
    """Plot how much the separation changed from each check to the next.

    Parameters
    ----------
    anpca : ANPCA
        The fitted separation.
    show : bool
        Whether to show the figure.

    Returns
    -------
    matplotlib.figure.Figure
        The figure.
    """
    check_is_fitted(anpca, "convergence_")
    seen, change = anpca.convergence_.T
    figure, axes = subplots(6.5, 3.4)
    axes.semilogy(seen, change.clip(min=1e-12), ".-", color=OTHER)
    axes.axhline(anpca.tol, color="k", ls="--", lw=1, label="Tolerance")
    axes.set(xlabel="Samples seen", ylabel="Change (performance index)")
    axes.legend(frameon=False)
    return finish(figure, show)


def _panels(
    anpca: Any, components: Sequence[int] | None, size: float, **options: Any
) -> tuple[Figure, list[tuple[int, Any]]]:
    """Make titled axes for each source."""
    check_is_fitted(anpca, "unmixing_")
    if components is None:
        components = getattr(anpca, "ranking_", range(anpca.n_components_))[:8]
    if not len(chosen := np.atleast_1d(components).tolist()):
        raise ValueError("There is no component to plot.")
    for component in chosen:
        check_number("A component", component, 0, anpca.n_components_ - 1, integer=True)
    columns = min(4, len(chosen))
    rows = -(-len(chosen) // columns)
    figure, grid = subplots(
        0.6 + size * columns, 0.4 + size * rows, rows, columns, squeeze=False, **options
    )
    panels = list(zip(chosen, grid.flat, strict=False))
    for component, axes in panels:
        is_p300 = component in getattr(anpca, "p300_components_", ())
        axes.set_title(f"Source {component}{' (P300)' * is_p300}")
    for axes in grid.flat[len(chosen) :]:
        axes.remove()
    return figure, panels
