"""The figure of a parameter sweep."""

from __future__ import annotations

import numbers
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from sklearn.utils.validation import check_is_fitted

from ..core import check_choice
from ._common import finish, plain, subplots

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


#: With more lines than this, a legend hides the figure.
_MOST_LINES = 12


def plot_sweep(
    search: Any,
    parameter: str | None = None,
    *,
    metric: str | None = None,
    axes: Axes | None = None,
    show: bool = True,
) -> Figure:
    """Plot the validation score against a parameter, with its deviation over folds.

    Parameters
    ----------
    search : Sweep | sklearn.model_selection.GridSearchCV
        A sweep or a fitted search. Each setting of the other parameters is a line.
    parameter : str | None
        The parameter on the horizontal axis. By default the one with most values.
    metric : str | None
        Which score, if there are several. By default the one refitted on.
    axes : matplotlib.axes.Axes | None
        Where to draw. By default in a new figure.
    show : bool
        Whether to show the figure.

    Returns
    -------
    matplotlib.figure.Figure
        The figure.
    """
    if not hasattr(search, "cv_results_"):
        check_is_fitted(search, "cv_results_")
    results = search.cv_results_
    metrics = [key[10:] for key in results if key.startswith("mean_test_")]
    metric = metric or (search.refit if search.refit in metrics else metrics[0])
    check_choice("metric", metric, metrics)
    settings = results["params"]
    table = pd.DataFrame([{k: _name(v) for k, v in s.items()} for s in settings])
    if table.empty:
        raise ValueError("The search has no parameter.")
    table = table.fillna("unset")
    parameter = parameter or table.nunique().idxmax()
    check_choice("parameter", parameter, table.columns)
    x = np.array([setting.get(parameter) for setting in settings], object)
    numeric = all(isinstance(v, numbers.Real) and not isinstance(v, bool) for v in x)
    codes, names = pd.factorize(table[parameter])
    x = x.astype(float) if numeric else codes
    others = [key for key in table if key != parameter and table[key].nunique() > 1]
    lines: dict[str, list[int]] = {}
    for row in np.argsort(x, kind="stable"):
        parts = [f"{key.split('__')[-1]}={table[key][row]}" for key in others]
        lines.setdefault(plain(", ".join(parts)), []).append(row)
    is_own_figure = axes is None
    figure, axes = subplots(8 if others else 6.5, 3.6, axes=axes)
    mean = results[f"mean_test_{metric}"]
    spread = results[f"std_test_{metric}"]
    for label, rows in lines.items():
        style = "o-" if numeric else "o"
        axes.errorbar(
            x[rows], mean[rows], spread[rows], fmt=style, capsize=3, label=label
        )
    if not numeric:
        axes.set_xticks(range(len(names)), map(plain, names), rotation=20, ha="right")
    elif x.min() > 0 and x.max() > 100 * x.min():
        axes.set_xscale("log")
    if isinstance(search.scoring, str):
        metric = search.scoring
    axes.set(xlabel=plain(parameter), ylabel=plain(f"Validation {metric}"))
    if others and len(lines) <= _MOST_LINES:
        if is_own_figure:
            figure.legend(loc="outside right upper", frameon=False)
        else:
            axes.legend(frameon=False)
    return finish(figure, show)


def _name(value: Any) -> str:
    return f"{value:g}" if isinstance(value, float) else " ".join(str(value).split())
