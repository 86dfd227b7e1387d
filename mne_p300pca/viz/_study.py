"""Figures of a whole study."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ..core import Array
from ..evaluation import responses_in
from ._common import OTHER, TARGET, draw_responses, finish, plain, subplots, whole_ticks

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from ._common import Panels

_MOST_NAMED = 40
#: A legend above its panel hides nobody.
_ABOVE = {"frameon": False, "ncols": 2, "fontsize": "small"}


def plot_grand_average(
    study: pd.DataFrame, *, axes: Panels | None = None, show: bool = True
) -> Figure:
    """Plot the mean over people of their responses, with its standard error.

    Parameters
    ----------
    study : pandas.DataFrame
        From :func:`~mne_p300pca.evaluate_study`, or some of its rows.
    axes : list of matplotlib.axes.Axes | None
        Where to draw. By default in a new figure.
        One for each channel shown.
    show : bool
        Whether to show the figure.

    Returns
    -------
    matplotlib.figure.Figure
        A panel for each midline channel, and one for each person's clearest.
    """
    people = responses_in(study)
    if not people:
        raise ValueError(
            "The table holds no responses: it must come from evaluate_study."
        )
    times = np.array(sorted(set.intersection(*(set(p["times"]) for p in people))))
    panels: dict[str, list[Array]] = {}
    for person in people:
        shared = np.isin(person["times"], times)
        for title, waves in person["microvolts"].items():
            panels.setdefault(title, []).append(np.array(waves)[:, shared])
    titles = sorted(panels, key=len)
    titles = titles[:-1][-3:] + titles[-1:]
    figure, grid = subplots(
        1.5 + 2.6 * len(titles),
        3.2,
        1,
        len(titles),
        sharey=True,
        squeeze=False,
        axes=axes,
    )
    for panel, title in zip(grid.flat, titles, strict=True):
        waves = np.concatenate(panels[title])
        draw_responses(panel, times, waves, np.arange(len(waves)) % 2 == 0)
        panel.set_title(f"{title} (n = {len(waves) // 2})", size="small")
        panel.set_xlabel("Time (s)")
    grid[0, 0].set_ylabel("Amplitude (µV)")
    lines = grid[0, 0].get_legend_handles_labels()[0]
    grid[0, 0].legend(lines, ["Non-target", "Target"], frameon=False, fontsize="small")
    return finish(figure, show)


def plot_people(
    study: pd.DataFrame, *, axes: Panels | None = None, show: bool = True
) -> Figure:
    """Plot the spread across people of the AUC, the P300 and the accuracy.

    Parameters
    ----------
    study : pandas.DataFrame
        From :func:`~mne_p300pca.evaluate_study`.
    axes : list of matplotlib.axes.Axes | None
        Where to draw. By default in a new figure.
        Two, or three for a speller.
    show : bool
        Whether to show the figure.

    Returns
    -------
    matplotlib.figure.Figure
        The figure.
    """
    rows = study.dropna(subset="auc").sort_values("auc")
    if not len(rows):
        raise ValueError("Nobody was evaluated.")
    curves = rows.filter(regex=r"^accuracy_\d+$").rename(columns=lambda n: int(n[9:]))
    n_panels = 2 + bool(curves.shape[1])
    figure, grid = subplots(3.7 * n_panels, 3.6, 1, n_panels, axes=axes)
    places = np.arange(1, len(rows) + 1)
    grid[0].plot(places, rows["auc"], "o", color=OTHER, ms=4, label="Held out")
    grid[0].plot(places, rows["chance_auc"], "_", color="0.4", label="Chance limit")
    if "auc_across" in rows:
        grid[0].plot(
            places, rows["auc_across"], "x", color=TARGET, label="Across people"
        )
    grid[0].set(ylabel="AUC", xlabel="People, sorted")
    grid[0].legend(loc="lower left", bbox_to_anchor=(0, 1), **_ABOVE)
    if len(rows) <= _MOST_NAMED:
        names = [plain(name[:16]) for name in rows["person"]]
        grid[0].set_xticks(places, names, rotation=90, size="x-small")
    for found, name, colour in ((True, "P300", TARGET), (False, "None found", "0.7")):
        peaks = rows[rows["p300_found"] == found]
        points = peaks["p300_latency_ms"], peaks["p300_amplitude_uv"]
        grid[1].plot(*points, "o", color=colour, ms=4, label=f"{name} ({len(peaks)})")
    grid[1].set(xlabel="Peak latency (ms)", ylabel="Peak amplitude (µV)")
    grid[1].axhline(0, color="0.7", lw=0.5)
    grid[1].legend(loc="lower left", bbox_to_anchor=(0, 1), **_ABOVE)
    if n_panels == 3:
        grid[2].plot(100 * curves.T, color=OTHER, alpha=0.3, lw=1)
        # A median of fewer people would jump where the others' repetitions end.
        most = curves.loc[:, curves.count() >= 0.8 * curves.count().max()]
        grid[2].plot(100 * most.median(), color=TARGET, lw=2.5, label="Median")
        grid[2].set(xlabel="Repetitions", ylabel="Characters right (%)", ylim=(0, 102))
        grid[2].legend(frameon=False, loc="lower right")
        whole_ticks(grid[2])
    return finish(figure, show)
