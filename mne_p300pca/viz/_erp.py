"""Figures of an ERP study: its grand averages, its maps, and each person's values."""

from __future__ import annotations

from itertools import combinations
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.stats import t as student

from ..core import Array, check_choice
from ..erp import ERPStudy, StudyDesign, pairs_of, unit_of
from ._common import (
    colour_of,
    draw_map,
    finish,
    legend_below,
    panels_of,
    plain,
    subplots,
)

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from ._common import Panels


def plot_conditions(
    study: ERPStudy, *, axes: Panels | None = None, show: bool = True
) -> Figure:
    """Plot the grand average of each condition, with its 95% interval over people.

    Parameters
    ----------
    study : ERPStudy
        From :func:`~mne_p300pca.erp_study`.
    axes : list of matplotlib.axes.Axes | None
        Where to draw. By default in a new figure.
        One for each group.
    show : bool
        Whether to show the figure.

    Returns
    -------
    matplotlib.figure.Figure
        The waves at the measured channels, with the window shaded.
    """
    groups = _by_group(study)
    rows = [study.averages.ch_names.index(name) for name in study.picks]
    unit, factor = unit_of("amplitude", study)
    width = 5.5 if len(groups) == 1 else 4
    figure, panels = panels_of(width, 3.2, len(groups), 3, axes, sharey=True)
    for panel, (title, averages) in zip(panels, groups.items(), strict=True):
        waves = factor * averages[:, :, rows].mean(axis=2)
        names = study.averages.event_id
        _draw_waves(panel, study, dict(zip(names, waves.swapaxes(0, 1), strict=True)))
        panel.set_title(f"{title} (n = {len(waves)})")
    for panel in panels[::3]:
        panel.set_ylabel(f"{_where(study)} ({unit})")
    legend_below(figure, axes, *panels[0].get_legend_handles_labels())
    return finish(figure, show)


def plot_scalp_maps(
    study: ERPStudy, *, axes: Panels | None = None, show: bool = True
) -> Figure:
    """Map the mean amplitude in the window, for each condition and group.

    Parameters
    ----------
    study : ERPStudy
        From :func:`~mne_p300pca.erp_study`.
    axes : list of matplotlib.axes.Axes | None
        Where to draw. By default in a new figure.
        For each group, one for each condition, and with two or three conditions one
        for each difference.
    show : bool
        Whether to show the figure.

    Returns
    -------
    matplotlib.figure.Figure
        The maps, on one scale. Without positions, they are bars.
    """
    times = study.averages.times
    inside = (times >= study.window[0] - 1e-9) & (times <= study.window[1] + 1e-9)
    names = list(study.averages.event_id)
    pairs = list(combinations(range(len(names)), 2)) if len(names) <= 3 else []
    titles = names + [f"{names[a]} minus\n{names[b]}" for a, b in pairs]
    groups = _by_group(study)
    unit, factor = unit_of("amplitude", study)
    maps = np.array(
        [factor * x[..., inside].mean(axis=(0, 3)) for x in groups.values()]
    )
    maps = np.concatenate([maps, *(maps[:, [a]] - maps[:, [b]] for a, b in pairs)], 1)
    size = 1.2 + 2.1 * len(titles), 0.5 + 2.2 * len(groups)
    figure, grid = subplots(*size, len(groups), len(titles), squeeze=False, axes=axes)
    peak = np.abs(maps).max() or 1.0
    for row, group, values in zip(grid, groups, maps, strict=True):
        for panel, title, each in zip(row, titles, values, strict=True):
            image = draw_map(panel, each, study.averages.info, (-peak, peak))
            panel.set_title(plain(title), size="medium")
        row[0].set_ylabel(group + (f" ({unit})" if image is None else ""))
    if image is not None:
        figure.colorbar(image, ax=grid, label=f"Mean amplitude ({unit})", shrink=0.7)
    return finish(figure, show)


def plot_measures(
    study: ERPStudy,
    measure: str = "mean_amplitude",
    *,
    axes: Panels | None = None,
    show: bool = True,
) -> Figure:
    """Plot each person's value in each condition, and the mean with its 95% interval.

    Parameters
    ----------
    study : ERPStudy
        From :func:`~mne_p300pca.erp_study`.
    measure : str
        A column of ``study.measures``, such as ``"area_latency"`` or
        ``"mean_amplitude_sme"``.
    axes : list of matplotlib.axes.Axes | None
        Where to draw. By default in a new figure.
        One for each group.
    show : bool
        Whether to show the figure.

    Returns
    -------
    matplotlib.figure.Figure
        The figure. A line joins one person's values.
    """
    table = study.measures
    if study.components:
        study = study.component(next(iter(study.components)))
        table = study.measures
    check_choice(
        "measure", measure, table.columns[table.columns.get_loc("n_trials") + 1 :]
    )
    if table[measure].isna().all():
        raise ValueError(f"Nobody has a value of {measure}.")
    unit, factor = unit_of(measure, study)
    names = list(study.averages.event_id)
    places = np.arange(len(names))
    groups = list(table.groupby("group", sort=False)) if "group" in table else []
    groups = groups or [("Everyone", table)]
    width = 1.6 + 0.9 * len(names)
    figure, panels = panels_of(width, 3, len(groups), 4, axes, sharey=True)
    for panel, (group, rows) in zip(panels, groups, strict=True):
        values = factor * rows.pivot(
            index="person", columns="condition", values=measure
        )
        panel.plot(places, values[names].to_numpy().T, "o-", ms=3, lw=0.6, color="0.65")
        for place, name in enumerate(names):
            if values[name].notna().any():
                mean, half = _interval(values[name].dropna().to_numpy())
                panel.errorbar(
                    place + 0.12, mean, half, fmt="s", color=colour_of(place)
                )
        panel.set_xticks(places, [plain(name).replace("/", "\n") for name in names])
        panel.set(title=plain(group), xlim=(-0.4, len(names) - 0.5))
    label = measure.replace("_sme", ", SME").replace("_", " ")
    panels[0].set_ylabel(f"{label[0].upper()}{label[1:]} ({unit})")
    return finish(figure, show)


def plot_differences(
    study: ERPStudy, *, axes: Panels | None = None, show: bool = True
) -> Figure:
    """Plot the difference waves of each factor, with their 95% intervals over people.

    Parameters
    ----------
    study : ERPStudy
        From :func:`~mne_p300pca.erp_study`.
    axes : list of matplotlib.axes.Axes | None
        Where to draw. By default in a new figure.
        One for each pair of a factor's levels, up to 12.
    show : bool
        Whether to show the figure.

    Returns
    -------
    matplotlib.figure.Figure
        The waves at the measured channels, with a line for each group.
    """
    design = _design(study)
    pairs = [pair for name in design.factors for pair in pairs_of(design, name, {})][
        :12
    ]
    if not pairs:
        raise ValueError("There is only one condition.")
    rows = [study.averages.ch_names.index(name) for name in study.picks]
    unit, factor = unit_of("amplitude", study)
    groups = _by_group(study)
    width = 5.5 if len(pairs) == 1 else 4
    figure, panels = panels_of(width, 3.2, len(pairs), 3, axes, sharey=True)
    for panel, (title, weights) in zip(panels, pairs, strict=True):
        signs = np.array([weights.get(name, 0) for name in design.conditions])
        waves = {
            g: factor * signs @ x[:, :, rows].mean(axis=2) for g, x in groups.items()
        }
        _draw_waves(panel, study, waves)
        panel.set_title(plain(title))
    for panel in panels[::3]:
        panel.set_ylabel(f"{_where(study)} ({unit})")
    if len(groups) > 1:
        legend_below(figure, axes, *panels[0].get_legend_handles_labels())
    return finish(figure, show)


def plot_interaction(
    study: ERPStudy,
    effect: str | None = None,
    measure: str | None = None,
    *,
    axes: Panels | None = None,
    show: bool = True,
) -> Figure:
    """Plot the means of an interaction, with their 95% intervals over people.

    Parameters
    ----------
    study : ERPStudy
        From :func:`~mne_p300pca.erp_study`.
    effect : str | None
        Two or three factors, like ``"validity:side"`` or ``"group:side"``. By default
        the first such effect of the ANOVA.
    measure : str | None
        A column of ``study.measures``. By default the study's ``measure``.
    axes : list of matplotlib.axes.Axes | None
        Where to draw. By default in a new figure.
        One, or with three factors one for each level of the first.
    show : bool
        Whether to show the figure.

    Returns
    -------
    matplotlib.figure.Figure
        The last factor along the axis, and a line for each level of the one before.
    """
    if study.components:
        study = study.component(next(iter(study.components)))
    effects = interactions_in(study)
    if not effects:
        raise ValueError("The study has no interaction.")
    effect, measure = effect or effects[0], measure or study.measure
    check_choice("effect", effect, effects)
    check_choice("measure", measure, study.anova["measure"].unique())
    *outer, lines, across = effect.split(":")
    design = _design(study)
    table = study.measures[study.measures["condition"].isin(design.conditions)]
    count = len(table) // len(design.cells)
    table = table.assign(**{name: own * count for name, own in study.within.items()})
    unit, factor = unit_of(measure, study)
    parts = list(table.groupby(outer[0], sort=False)) if outer else [("", table)]
    figure, panels = panels_of(3.6, 3, len(parts), 3, axes, sharey=True)
    levels = design.levels(across)
    for panel, (title, part) in zip(panels, parts, strict=True):
        for index, (name, rows) in enumerate(part.groupby(lines, sort=False)):
            values = rows.groupby(["person", across])[measure].mean().unstack()[levels]
            mean, half = _interval(factor * values.dropna().to_numpy())
            places = np.arange(len(levels)) + 0.05 * index
            panel.errorbar(
                places, mean, half, fmt="o-", color=colour_of(index), label=plain(name)
            )
        panel.set_xticks(range(len(levels)), list(map(plain, levels)))
        panel.set(
            title=plain(title), xlabel=plain(across), xlim=(-0.4, len(levels) - 0.5)
        )
    panels[0].set_ylabel(f"{measure.replace('_', ' ').capitalize()} ({unit})")
    legend_below(figure, axes, *panels[0].get_legend_handles_labels())
    return finish(figure, show)


def interactions_in(study: ERPStudy) -> list[str]:
    """Name the ANOVA's effects of two or three factors, which a figure can show."""
    factors = {"group", *study.within}
    parts = {name: name.split(":") for name in study.anova.get("effect", ())}
    return [n for n, own in parts.items() if len(own) in (2, 3) and set(own) <= factors]


def _design(study: ERPStudy) -> StudyDesign:
    within = study.within or {"condition": list(study.averages.event_id)}
    return StudyDesign(tuple(within), tuple(zip(*within.values(), strict=True)))


def _draw_waves(panel: Any, study: ERPStudy, waves: dict[str, Array]) -> None:
    """Draw the mean and the interval of each of some arrays, people by times."""
    times = study.averages.times
    for index, (name, each) in enumerate(waves.items()):
        mean, half = _interval(each)
        colour = colour_of(index)
        panel.plot(times, mean, color=colour, label=plain(name))
        panel.fill_between(
            times, mean - half, mean + half, color=colour, alpha=0.15, lw=0
        )
    panel.axvspan(*study.window, color="0.94", zorder=0)
    panel.axhline(0, color="0.7", lw=0.5)
    panel.margins(x=0)
    panel.set_xlabel("Time (s)")


def _where(study: ERPStudy) -> str:
    count = len(study.picks)
    return plain(", ".join(study.picks)) if count <= 3 else f"Mean of {count} channels"


def _by_group(study: ERPStudy) -> dict[str, Array]:
    """Return each group's averages: people by conditions by channels by times."""
    epochs = study.averages
    count = len(epochs.event_id)
    data = epochs.get_data(copy=False).reshape(-1, count, *epochs.shape[1:])
    if "group" not in epochs.metadata:
        return {"Everyone": data}
    groups = epochs.metadata["group"].to_numpy()[::count]
    return {plain(name): data[groups == name] for name in dict.fromkeys(groups)}


def _interval(values: Array) -> tuple[Any, Any]:
    """Return the mean over the first axis, and half of its 95% interval."""
    count = len(values)
    mean = values.mean(axis=0)
    if count < 2:
        return mean, 0 * mean
    return mean, student.isf(0.025, count - 1) * values.std(axis=0, ddof=1) / count**0.5
