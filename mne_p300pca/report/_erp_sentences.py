"""The results of an ERP study, as sentences for a paper."""

from textwrap import shorten
from typing import Any

import pandas as pd

from ..erp import ERPStudy, estimates_in_units, unit_of
from ..io import in_ms

#: More contrasts than this are left to the table.
_MOST_CONTRASTS = 6


def erp_lines(study: ERPStudy) -> list[str]:
    """Sum a study up in plain words."""
    return [*people_lines(study), *result_lines(study), *cluster_lines(study.clusters)]


def components_of(study: ERPStudy) -> dict[str, ERPStudy]:
    """Return each component as a study. With none named, the name is empty."""
    return {name: study.component(name) for name in study.components} or {"": study}


def people_lines(study: ERPStudy) -> list[str]:
    """Say who was analysed, and what to beware of."""
    people = study.people
    lines = [f"Analysed {people['included'].sum()} of {len(people)} people."]
    others = people[~people["included"]]
    lines += [f"Left out {row.person}. {row.reason}" for row in others.itertuples()]
    warned = people[people["included"] & (people["warnings"].fillna("") != "")]
    if len(warned):
        first = warned.iloc[0]
        lines.append(
            f"{len(warned)} of them had warnings, which are in people.csv and the "
            f"report. Those of {first['person']}: {shorten(first['warnings'], 400)}"
        )
    return [*lines, *study.advice]


def result_lines(study: ERPStudy) -> list[str]:
    """Give the effects on the study's measure, for each component."""
    lines = []
    for name, own in components_of(study).items():
        measure = own.measure.replace("_", " ")
        where = (
            ", ".join(own.picks) if len(own.picks) < 9 else f"{len(own.picks)} channels"
        )
        what = f"{name}: {measure}" if name else measure.capitalize()
        lines.append(f"{what} at {where}, from {in_ms(own.window)}.")
        effects, contrasts = (lead_rows(t, own) for t in (own.anova, own.contrasts))
        # With two conditions or two groups, a contrast says all that the ANOVA does.
        if len(effects) > 1 or (len(effects) and effects["df1"].max() > 1):
            lines += map(_effect, effects.itertuples())
        is_main = ~contrasts["effect"].astype(str).str.contains(":| within ")
        main = estimates_in_units(contrasts[is_main], own)
        unit = unit_of(own.measure, own)[0]
        lines += [_contrast(row, unit) for row in main[:_MOST_CONTRASTS].itertuples()]
        if len(main) > _MOST_CONTRASTS:
            lines.append(f"The table has {len(main) - _MOST_CONTRASTS} more contrasts.")
        lines += filter(None, dict.fromkeys(contrasts.get("note", ())))
        if len(own.comparison):
            lines += _comparison(own)
    return lines


def lead_rows(table: pd.DataFrame, study: ERPStudy) -> pd.DataFrame:
    """Return a table's rows of the measure that the user named."""
    return table[table["measure"] == study.measure] if len(table) else table


def cluster_lines(clusters: pd.DataFrame) -> list[str]:
    """Give the cluster tests, and what they do not say."""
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


def _effect(row: Any) -> str:
    *others, last = row.effect.split(":")
    what = (
        f"interaction of {', '.join(others)} and {last}"
        if others
        else f"effect of {last}"
    )
    if pd.isna(row.p_value):
        return f"The {what} could not be tested."
    verdict = "was significant" if row.p_value < 0.05 else "was not significant"
    epsilon = f", ε = {row.epsilon:.2f}" * (row.epsilon < 0.9995)
    return (
        f"The {what} {verdict}, F({row.df1:.0f}, {row.df2:.0f}) = "
        f"{row.F:.2f}{epsilon}, {_p(row.p_value)}, partial η² = "
        f"{row.partial_eta_squared:.2f}."
    )


def _contrast(row: Any, unit: str) -> str:
    if pd.isna(row.p_value):
        return f"The contrast {row.contrast} could not be tested."
    return (
        f"The contrast {row.contrast} was {row.estimate:+.2f} {unit} (95% interval "
        f"{row.low:+.2f} to {row.high:+.2f}), t({round(row.df, 1):g}) = {row.t:.2f}, "
        f"{_p(row.p_value)}, g = {row.effect_size:.2f}."
    )


def _comparison(study: ERPStudy) -> list[str]:
    row = estimates_in_units(study.comparison, study).iloc[0]
    return [
        f"By the usual way, the mean amplitude of {row['contrast']} is "
        f"{row['usual_estimate']:+.2f} {unit_of('amplitude', study)[0]}. For the same "
        f"error, that would need {row['trials_ratio']:.1f} times the trials, in the "
        "median person."
    ]


def _p(value: float) -> str:
    return "p < 0.001" if value < 0.001 else f"p = {value:.3f}"
