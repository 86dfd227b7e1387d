"""The report of an ERP study."""

from pathlib import Path

import mne
import pandas as pd

from .. import viz
from ..core import PathLike, check_choice, check_writable
from ..erp import ERPStudy, column_of, estimates_in_units, measures_in_units, unit_of
from ._artefacts import add_artefacts
from ._erp_sentences import (
    cluster_lines,
    components_of,
    lead_rows,
    people_lines,
    result_lines,
)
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
    "low": ("95% from", "{:z.2f}"),
    "high": ("to", "{:z.2f}"),
    "t": ("t", "{:z.2f}"),
    "df": ("df", "{:.1f}"),
    "p_value": ("p", "{:.2g}"),
    "effect_size": ("Hedges' g", "{:z.2f}"),
    "n_people": ("People", "{}"),
    "test": ("Test", "{}"),
    "note": ("Note", "{}"),
}
_ANOVA = _NAMES | {
    "effect": ("Effect", "{}"),
    "F": ("F", "{:.2f}"),
    "df1": ("df1", "{:.0f}"),
    "df2": ("df2", "{:.0f}"),
    "epsilon": ("Epsilon", "{:.2f}"),
    "p_value": ("p", "{:.2g}"),
    "partial_eta_squared": ("Partial η²", "{:.2f}"),
    "n_people": ("People", "{}"),
    "note": ("Note", "{}"),
}
_COMPARISON = {
    "contrast": ("Contrast", "{}"),
    "estimate": ("Estimate", "{:z.2f}"),
    "low": ("From", "{:z.2f}"),
    "high": ("To", "{:z.2f}"),
    "usual_estimate": ("The usual way", "{:z.2f}"),
    "usual_low": ("From", "{:z.2f}"),
    "usual_high": ("To", "{:z.2f}"),
    "trials_ratio": ("Trials that it needs", "{:.1f}×"),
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
    page.text("Summary", [*result_lines(study), *people_lines(study)])
    components = components_of(study)
    for name, own in components.items():
        page.prefix = f"{name}: " * bool(name)
        _add_waves(page, own)
        _add_effects(page, own)
        _add_values(page, own)
        if "mean_amplitude_sme" in own.measures:  # averages have none
            _add_quality(page, own)
    page.prefix = ""
    if lines := cluster_lines(study.clusters):
        page.text("Cluster tests", lines)
    _add_factors(page, study)
    _add_people(page, study)
    if "mean_amplitude_sme" in study.measures:
        add_artefacts(page, study.people)
    page.text("Methods", [study.methods, versions()])
    return page


def _add_waves(page: Page, study: ERPStudy) -> None:
    page.figure(
        "Grand averages",
        viz.plot_conditions(study, show=False),
        "Means over people, with 95% intervals. Those hold the differences between "
        "people, so two conditions can differ clearly though their intervals overlap.",
    )
    if len(study.averages.event_id) > 1:
        page.figure(
            "Difference waves",
            viz.plot_differences(study, show=False),
            "Means of each person's difference, with 95% intervals for each sample.",
        )
    page.figure(
        "Scalp maps",
        viz.plot_scalp_maps(study, show=False),
        "The mean amplitude in the window.",
    )


def _in_words(measure: str, study: ERPStudy) -> str:
    return f"{measure.replace('_', ' ').capitalize()} ({unit_of(measure, study)[0]})"


def _worded(table: pd.DataFrame, study: ERPStudy) -> pd.DataFrame:
    return table.assign(measure=[_in_words(name, study) for name in table["measure"]])


def _add_effects(page: Page, study: ERPStudy) -> None:
    has_values = study.measure in study.measures
    for effect in viz.interactions_in(study) if has_values else ():
        page.figure(
            f"Interaction of {effect.replace(':', ' and ')}",
            viz.plot_interaction(study, effect, show=False),
            "Means with 95% intervals, which hold the differences between people.",
        )
    if len(study.comparison):
        page.frame(
            "Beside the usual way",
            estimates_in_units(study.comparison, study),
            _COMPARISON,
            f"The mean amplitude in {unit_of('amplitude', study)[0]}. The usual way "
            "subtracts the baseline and weighs the same trials equally. Choose the way "
            "before you look, and never by its p-value.",
        )
    contrasts = estimates_in_units(study.contrasts, study)
    corrected = "Several contrasts of one measure and effect are corrected by Holm."
    for title, table, columns, note in (
        ("ANOVA", study.anova, _ANOVA, "The p-values have epsilon's correction."),
        ("Contrasts", contrasts, _CONTRASTS, corrected),
    ):
        if len(lead := lead_rows(table, study)):
            own = _worded(lead, study).drop(columns="measure")
            note = f"{_in_words(study.measure, study)}. {note}"
            page.frame(title, _without_empty(own), columns, note, folded=len(own) > 8)
        if len(others := table.drop(lead.index)):
            page.frame(
                f"{title} of the other measures",
                _without_empty(_worded(others, study)),
                columns,
                "Measures are not corrected for each other: choose one before you "
                "look.",
                folded=True,
            )
    if len(study.means):
        table = _worded(estimates_in_units(study.means, study), study)
        page.frame("Each condition against zero", table, _CONTRASTS, folded=True)


def _without_empty(table: pd.DataFrame) -> pd.DataFrame:
    """Leave out the column of notes, if there are none."""
    return (
        table.drop(columns="note")
        if "note" in table and not table["note"].any()
        else table
    )


def _add_factors(page: Page, study: ERPStudy) -> None:
    if study.factors is not None:
        used = [int(n[7:]) for n in study.measures.filter(regex=r"^factor_\d+$")]
        page.figure(
            "Temporal factors",
            viz.plot_factors(study.factors, used[:6] or None, show=False),
            f"Of {study.factors.n_components_} factors, the largest that peak in the "
            "window. One that is not stable may not come back in other people.",
        )


def _add_values(page: Page, study: ERPStudy) -> None:
    with page.part(f"Each person's {study.measure.replace('_', ' ')}") as title:
        page.figure(
            title,
            viz.plot_measures(study, study.measure, show=False),
            "A line joins one person's values. Squares are means with intervals.",
        )
    columns = _NAMES | {"n_trials": ("Trials", "{}")}
    columns["n_effective"] = "Effective trials", "{:.0f}"
    for name, (heading, form) in _VALUES.items():
        columns[column_of(name, study)] = f"{heading} ({unit_of(name, study)[0]})", form
    page.frame(
        "Each person's values",
        measures_in_units(study),
        columns,
        "An empty cell means that the window holds no such peak, or no such area.",
        folded=True,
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
        folded=True,
    )


def _add_people(page: Page, study: ERPStudy) -> None:
    columns = _NAMES | {"included": ("Included", "{}")}
    for name in study.averages.event_id:
        columns[f"n_trials_{name}"] = f"Trials of {name}", "{}"
        if study.people[f"n_rejected_{name}"].any():
            columns[f"n_rejected_{name}"] = f"Rejected of {name}", "{}"
    for name in study.people.filter(like="n_removed_by "):
        columns[name] = name.replace("n_removed_by", "Removed by"), "{}"
    for name, heading in _DROPPED.items():
        if name in study.people and study.people[name].any():
            columns[name] = heading, "{}"
    page.frame("People and trials", study.people, columns)
    page.remarks(study.people, {"reason": "Left out", "warnings": "Warning"})
