"""The report of an ERP study."""

from pathlib import Path
from textwrap import shorten

import mne
import pandas as pd

from .. import viz
from ..core import PathLike, check_choice, check_writable
from ..erp import ERPStudy, column_of, contrasts_in_units, measures_in_units, unit_of
from ._artefacts import add_artefacts
from ._page import Page, versions

_TITLE = "ERP study"
FIGURE_FORMATS = ("svg", "pdf", "png")
_NAMES = {
    "person": ("Person", "{}"),
    "group": ("Group", "{}"),
    "measure": ("Measure", "{}"),
    "condition": ("Condition", "{}"),
}
_CONTRASTS = _NAMES | {
    "effect": ("Effect", "{}"),
    "contrast": ("Contrast", "{}"),
    "estimate": ("Estimate", "{:z.2f}"),
    "low": ("95% interval from", "{:z.2f}"),
    "high": ("95% interval to", "{:z.2f}"),
    "t": ("t", "{:z.2f}"),
    "df": ("Degrees of freedom", "{:.1f}"),
    "p_value": ("p", "{:.2g}"),
    "effect_size": ("Hedges' g", "{:z.2f}"),
    "n_people": ("People", "{}"),
}
_RELIABILITY = _NAMES | {
    "n_trials": ("Trials", "{:.0f}"),
    "reliability": ("Reliability", "{:.2f}"),
    "low": ("95% interval from", "{:.2f}"),
    "high": ("95% interval to", "{:.2f}"),
    "trials_needed": ("Trials for 0.8", "{:.0f}"),
}
_VALUES = {
    "mean_amplitude": ("Mean amplitude", "{:z.2f}"),
    "mean_amplitude_sme": ("Its SME", "{:.2f}"),
    "peak_amplitude": ("Peak amplitude", "{:z.2f}"),
    "peak_latency": ("Peak latency", "{:.0f}"),
    "area_latency": ("Area latency", "{:.0f}"),
}
_DROPPED = {
    "n_dropped_marked": "Marked bad",
    "n_dropped_incomplete": "Incomplete",
    "n_dropped_by_others": "Dropped earlier",
}


def make_erp_report(
    study: ERPStudy,
    path: PathLike | None = None,
    *,
    title: str = _TITLE,
    figures: str | None = None,
    overwrite: bool = False,
) -> mne.Report:
    """Report a study's averages, maps, values, statistics, data quality and methods.

    Parameters
    ----------
    study : ERPStudy
        From :func:`erp_study`.
    path : path-like | None
        Where to write the self-contained HTML file. None writes nothing.
    title : str
        The title.
    figures : "svg" | "pdf" | "png" | None
        Also write each figure in this format, into a folder ``figures`` beside the
        report. The first two are vectors.
    overwrite : bool
        Whether to replace existing files.

    Returns
    -------
    mne.Report
        The report, which you can add to and save again.
    """
    check_choice("figures", figures, (None, *FIGURE_FORMATS))
    if path is not None:
        check_writable(Path(path).expanduser(), overwrite)
    elif figures is not None:
        raise ValueError("figures= needs a path, beside which they are written.")
    page = erp_page(study, title, figures)
    if path is not None:
        page.save(Path(path).expanduser(), overwrite, "erp")
    return page.report


def erp_page(study: ERPStudy, title: str = _TITLE, figures: str | None = None) -> Page:
    """Put the report together."""
    page = Page(title, figures)
    page.text("Summary", erp_lines(study))
    page.figure(
        "Grand averages",
        viz.plot_conditions(study, show=False),
        "Means over people, with 95% intervals. Those hold the differences between "
        "people, so two conditions can differ clearly though their intervals overlap.",
    )
    page.figure(
        "Scalp maps",
        viz.plot_scalp_maps(study, show=False),
        "The mean amplitude in the window.",
    )
    _add_statistics(page, study)
    _add_values(page, study)
    if "mean_amplitude_sme" in study.measures:  # averages have none
        _add_quality(page, study)
    _add_people(page, study)
    if "mean_amplitude_sme" in study.measures:
        add_artefacts(page, study.people)
    page.text("Methods", [study.methods, versions()])
    return page


def erp_lines(study: ERPStudy) -> list[str]:
    """Sum a study up in plain words."""
    people = study.people
    lines = [f"Analysed {people['included'].sum()} of {len(people)} people."]
    others = people[~people["included"]]
    lines += [f"Left out {row.person}. {row.reason}" for row in others.itertuples()]
    warned = people[people["included"] & (people["warnings"].fillna("") != "")]
    if len(warned):
        first = warned.iloc[0]
        lines.append(
            f"{len(warned)} of them had warnings, which are in the table of people. "
            f"Those of {first['person']}: {shorten(first['warnings'], 400)}"
        )
    lines += study.advice
    table = contrasts_in_units(study).dropna(subset="p_value")
    for row in table[
        table["measure"].isin(["mean_amplitude", "area_latency"])
    ].itertuples():
        lines.append(
            f"{_in_words(row.measure, study)}, {row.contrast}: {row.estimate:+.2f} "
            f"(95% interval {row.low:+.2f} to {row.high:+.2f}), "
            f"p = {row.p_value:.2g}."
        )
    return lines + _cluster_lines(study.clusters)


def _cluster_lines(clusters: pd.DataFrame) -> list[str]:
    lines = []
    for row in clusters.dropna(subset="p_value").itertuples():
        verdict = (
            "a difference somewhere" if row.p_value < 0.05 else "no clear difference"
        )
        lines.append(
            f"Cluster test, {row.contrast}: {verdict} (p = {row.p_value:.2g})."
        )
    if lines:
        lines.append(
            "A cluster test is of all channels and times together. It does not say "
            "when a difference starts, or where it lies."
        )
    return lines


def _in_words(measure: str, study: ERPStudy) -> str:
    return f"{measure.replace('_', ' ').capitalize()} ({unit_of(measure, study)[0]})"


def _worded(table: pd.DataFrame, study: ERPStudy) -> pd.DataFrame:
    return table.assign(measure=[_in_words(name, study) for name in table["measure"]])


def _add_statistics(page: Page, study: ERPStudy) -> None:
    if len(study.contrasts):
        table = contrasts_in_units(study)
        page.frame(
            "Contrasts",
            _worded(table, study),
            _CONTRASTS,
            "Latencies are compared by the jackknife. Several contrasts of one measure "
            "and effect are corrected. The measures are not corrected for each other, "
            "so choose one before you look.",
        )
    if study.factors is not None:
        used = [int(n[7:]) for n in study.measures.filter(regex=r"^factor_\d+$")]
        page.figure(
            "Temporal factors",
            viz.plot_factors(study.factors, used[:6] or None, show=False),
            f"Of {study.factors.n_components_} factors, the largest that peak in the "
            "window. One that is not stable may not come back in other people.",
        )


def _add_values(page: Page, study: ERPStudy) -> None:
    for measure in ("mean_amplitude", "area_latency"):
        with page.part(f"Each person's {measure.replace('_', ' ')}") as title:
            page.figure(
                title,
                viz.plot_measures(study, measure, show=False),
                "A line joins one person's values. Squares are means with intervals.",
            )
    columns = _NAMES | {"n_trials": ("Trials", "{}")}
    for name, (heading, form) in _VALUES.items():
        columns[column_of(name, study)] = f"{heading} ({unit_of(name, study)[0]})", form
    page.frame(
        "Each person's values",
        measures_in_units(study),
        columns,
        "An empty cell means that the window holds no such peak, or no such area.",
    )


def _add_quality(page: Page, study: ERPStudy) -> None:
    with page.part("Measurement error") as title:
        page.figure(
            title,
            viz.plot_measures(study, "mean_amplitude_sme", show=False),
            "The standardised measurement error (SME) is how much a person's value "
            "would vary if the session were repeated. Lower is better.",
        )
    page.frame(
        "Reliability",
        _worded(study.reliability, study),
        _RELIABILITY,
        "How well a measure tells people apart, within their groups. No number of "
        "trials is given where the interval reaches zero.",
    )


def _add_people(page: Page, study: ERPStudy) -> None:
    columns = _NAMES | {"included": ("Included", "{}")}
    for name in study.averages.event_id:
        columns[f"n_trials_{name}"] = f"Trials of {name}", "{}"
        columns[f"n_rejected_{name}"] = f"Rejected of {name}", "{}"
    for name, heading in _DROPPED.items():
        if name in study.people and study.people[name].any():
            columns[name] = heading, "{}"
    columns |= {"reason": ("Why left out", "{}"), "warnings": ("Warnings", "{}")}
    page.frame("People and trials", study.people, columns)
