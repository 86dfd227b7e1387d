"""The figure of a temporal PCA."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from sklearn.utils.validation import check_is_fitted

from ..core import check_number
from ..pca import TemporalPCA
from ._common import colour_of, draw_map, finish, head_of, subplots, unit_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from ._common import Panels


def plot_factors(
    pca: TemporalPCA,
    factors: Sequence[int] | None = None,
    *,
    axes: Panels | None = None,
    show: bool = True,
) -> Figure:
    """Plot the loadings and the scalp maps of some temporal factors.

    Parameters
    ----------
    pca : TemporalPCA
        The estimator, fitted on volts.
    factors : list of int | None
        The factors, counted from 1 as in ``factors_``. By default the largest six.
    axes : list of matplotlib.axes.Axes | None
        Where to draw. By default in a new figure.
        Two for each factor: first the loadings, then the maps.
    show : bool
        Whether to show the figure.

    Returns
    -------
    matplotlib.figure.Figure
        The figure. A map is the factor's mean amplitude at its peak. A factor that is
        not stable has a dashed line, and the other factors are grey.
    """
    check_is_fitted(pca, "loadings_")
    numbers = list(pca.factors_.index[:6] if factors is None else factors)
    for number in numbers or [0]:
        check_number("A factor", number, 1, pca.n_components_, integer=True)
    count = len(numbers)
    figure, grid = subplots(0.8 + 2.1 * count, 4.6, 2, count, squeeze=False, axes=axes)
    unit, scale = unit_of(pca.info_)
    has_rate = pca.signature_.sfreq is not None
    for index, (number, (top, bottom)) in enumerate(zip(numbers, grid.T, strict=True)):
        row = pca.factors_.loc[number]
        top.plot(pca.times_, scale * pca.loadings_.T, color="0.88", lw=0.6)
        style = {"color": colour_of(index), "ls": "-" if row["stable"] else "--"}
        top.plot(pca.times_, scale * pca.loadings_[number - 1], **style)
        when = (
            f"{1e3 * row['latency']:.0f} ms"
            if has_rate
            else f"sample {row['latency']:.0f}"
        )
        doubt = "" if row["stable"] else ", not stable"
        top.set_title(
            f"Factor {number}, {when}\n{row['variance']:.0%} of variance{doubt}",
            size="small",
        )
        top.set_xlabel("Time (s)" if has_rate else "Sample")
        image = draw_map(bottom, scale * pca.maps_[number - 1], head_of(pca))
        if image is not None:
            figure.colorbar(image, ax=bottom, location="bottom", label=unit, shrink=0.8)
    grid[0, 0].set_ylabel(f"Loading ({unit})")
    return finish(figure, show)
