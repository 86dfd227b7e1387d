"""From everyone's record to the tables of a study."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import clone

from ...core import Array, SliceableEpochs, warn
from ...io import ENTITIES
from ...pca import TemporalPCA
from .._scoring import COLUMNS
from ._anova import between_terms, can_fit, model_matrix
from ._artefacts import Limits, advise
from ._clusters import cluster_table
from ._comparison import check_conditions, comparison_table
from ._group import StudyData, gather, least_trials, reasons_to_leave_out, shared_design
from ._methods import methods_paragraph
from ._person import ERPRecord
from ._plan import Plan
from ._reliability import reliability_table
from ._result import ERPStudy
from ._tables import measures_table, people_table, trials_table
from ._tests import run_tests


@dataclass(frozen=True)
class Analysis:
    """The settings of a study that change no single person's figures."""

    groups: dict[str, str] | None
    covariates: pd.DataFrame
    min_trials: int | None
    limits: Limits
    factors: TemporalPCA | None
    n_permutations: int
    measure: str


def analyse(records: list[ERPRecord], plan: Plan, analysis: Analysis) -> ERPStudy:
    """Choose who is analysed, and make the tables."""
    groups, covariates, limits = analysis.groups, analysis.covariates, analysis.limits
    design = shared_design(records, plan.conditions)
    least = least_trials(records, analysis.min_trials)
    reasons = reasons_to_leave_out(records, groups, covariates, design, least, limits)
    everyone = people_table(records, reasons, groups, design)
    advice = advise({r.person: steps for r in records if (steps := r.steps)})
    _tell_left_out(everyone)
    included = [r for r, reason in zip(records, reasons, strict=True) if not reason]
    _tell_pooled(included)
    data = gather(included, groups, covariates, design)
    _check_model(data)
    advice += _check_baseline(data, plan)
    if not plan.averaging.is_usual:
        advice += check_conditions(data, list(plan.components))

    averages = data.as_epochs()
    factors = (
        None if analysis.factors is None else clone(analysis.factors).fit(averages)
    )
    own = {
        name: _component_tables(data, plan, index, factors, averages)
        for index, name in enumerate(plan.components)
    }
    tables = {kind: _joined(own, kind) for kind in next(iter(own.values()))}
    _check_measure(analysis.measure, tables)
    components: dict[str, dict[str, Any]] = {
        name: {
            "window": tuple(map(float, each.scoring.window)),
            "picks": picks,
            "polarity": each.scoring.polarity,
        }
        for (name, each), picks in zip(
            plan.components.items(), included[0].picks, strict=True
        )
    }
    first = next(iter(components.values()))
    return ERPStudy(
        clusters=cluster_table(data, plan, analysis.n_permutations),
        people=everyone,
        averages=averages,
        window=first["window"],
        picks=first["picks"],
        methods=methods_paragraph(
            data, plan, records, least, limits, analysis.n_permutations, factors
        ),
        factors=factors,
        channel_type=included[0].channel_type,
        advice=tuple(advice),
        components={name: each for name, each in components.items() if name},
        within={factor: design.column(factor) for factor in design.factors},
        measure=analysis.measure,
        **tables,
    )


def _component_tables(
    data: StudyData,
    plan: Plan,
    index: int,
    factors: TemporalPCA | None,
    averages: SliceableEpochs,
) -> dict[str, pd.DataFrame]:
    """Return those tables of ``ERPStudy`` that have rows for each component."""
    scoring = list(plan.components.values())[index].scoring
    stacked = data.stacked("measures", index)
    values = {name: stacked[..., k] for k, name in enumerate(COLUMNS)}
    unstable = []
    if factors is not None:
        values |= _factor_amplitudes(factors, averages, data, index, scoring.window)
        unstable = [f"factor_{n}" for n in factors.factors_.query("not stable").index]
    tested = {name: each for name, each in values.items() if not name.endswith("_sme")}
    tests = run_tests(tested, data, index, scoring, unstable)
    reliability = reliability_table(data, index)
    is_weighted = plan.averaging.average == "robust"
    shown = values if data.has_trials else tested
    return vars(tests) | {
        "measures": measures_table(shown, data, index, is_weighted),
        "reliability": reliability if data.has_trials else reliability[:0],
        "trials": trials_table(data, index, is_weighted),
        "comparison": pd.DataFrame()
        if plan.averaging.is_usual
        else comparison_table(data, index),
    }


def _joined(own: dict[str, dict[str, pd.DataFrame]], kind: str) -> pd.DataFrame:
    """Put the components' tables below each other. Their measures may differ."""
    if "" in own:
        return own[""][kind]
    tables = {name: each[kind] for name, each in own.items()}
    table = pd.concat(tables, names=["component", None])
    return table.reset_index("component").reset_index(drop=True)


def _check_model(data: StudyData) -> None:
    for level in data.levels:
        if (data.groups == level).sum() < 2:
            warn(
                "small_group",
                f"The group {level!r} has only one person, so its contrasts are empty.",
            )
    if names := list(data.covariates):
        terms = between_terms(data.groups, data.levels, data.covariates)
        if not can_fit(model_matrix(terms, np.ones(len(data.groups), bool), names)):
            raise ValueError(
                f"covariates= cannot be fitted to these {len(data.groups)} people: "
                f"they are too few, or one of {names} is constant, or follows from the "
                "groups and the others."
            )


def _check_baseline(data: StudyData, plan: Plan) -> list[str]:
    """Warn of a window before time zero that is measured against itself."""
    steps = data.records[0].steps
    for start, stop in (each.scoring.window for each in plan.components.values()):
        if (
            steps
            and steps.baseline
            and steps.baseline[0] < stop
            and start < min(0, steps.baseline[1])
        ):
            words = (
                f"The window from {start:g} to {stop:g} s overlaps the baseline, which "
                "takes the effect out of it. Give an earlier baseline=."
            )
            warn("doubtful_test", words)
            return [words]
    return []


def _check_measure(measure: str, tables: dict[str, pd.DataFrame]) -> None:
    """Require the measure that leads the report, and warn of its doubtful tests."""
    if measure not in tables["measures"]:
        found = list(tables["measures"].filter(regex=r"^factor_\d+$"))
        raise ValueError(f"measure= is {measure}, and the window has only {found}.")
    contrasts = tables["contrasts"]
    notes = contrasts["note"][contrasts["measure"] == measure]
    if note := next(filter(None, notes), ""):
        warn("doubtful_test", f"For {measure}: {note}")


def _tell_left_out(people: pd.DataFrame) -> None:
    others = people[~people["included"]]
    causes = " ".join(
        f"{', '.join(rows['person'][:5])}: {reason}"
        for reason, rows in list(others.groupby("reason", sort=False))[:3]
    )
    if people["included"].sum() < 2:
        raise ValueError(f"Fewer than 2 people could be measured. {causes}")
    if len(others):
        warn(
            "person_left_out",
            f"Left out {len(others)} of {len(people)} people. {causes}",
            people=others["person"],
        )


def _tell_pooled(records: list[ERPRecord]) -> None:
    for name in ENTITIES:
        pooled = {
            r.person: (r.preprocessing or {})["pooled"].get(name) for r in records
        }
        if people := [person for person, labels in pooled.items() if labels]:
            labels = sorted({label for person in people for label in pooled[person]})
            warn(
                "pooled",
                f"The {name}s {', '.join(labels)} were pooled for {len(people)} of "
                f"{len(records)} people. To measure only one, give {name}=.",
                people=people,
            )


def _factor_amplitudes(
    factors: TemporalPCA,
    averages: SliceableEpochs,
    data: StudyData,
    component: int,
    window: tuple[float, float],
) -> dict[str, Array]:
    """Return people by conditions and differences, for the factors in the window."""
    names = data.design.conditions
    rows = [averages.ch_names.index(name) for name in data.records[0].picks[component]]
    peaks = factors.transform(averages)[:, rows].mean(axis=1) * factors.loadings_.max(1)
    peaks = peaks.reshape(len(data.records), len(names), -1)
    signs = [
        [each.get(name, 0) for name in names] for each in data.design.waves.values()
    ]
    inside = factors.factors_["latency"].between(*window)
    if not inside.any():
        warn("no_component", "No factor peaks in the window, so none is a measure.")
    return {
        f"factor_{n}": peaks[..., n - 1] @ np.transpose(signs)
        for n in inside.index[inside]
    }
