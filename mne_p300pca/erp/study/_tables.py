"""The tables of people, of their measures, and of their trials."""

from typing import Any

import numpy as np
import pandas as pd

from ...core import BY_OTHERS, INCOMPLETE, MARKED, Array
from ...io import artefact_columns
from ._design import Design
from ._group import StudyData
from ._person import ERPRecord
from ._trials import MEASURED, trial_table


def people_table(
    records: list[ERPRecord],
    reasons: list[str],
    groups: dict[str, str] | None,
    design: Design,
) -> pd.DataFrame:
    """Return a row for everyone, also for those who are left out."""
    columns: dict[str, Any] = {"person": [record.person for record in records]}
    if groups is not None:
        columns["group"] = list(map(groups.get, columns["person"]))
    columns["included"] = [not reason for reason in reasons]
    for kind in ("n_trials", "n_rejected"):
        own = [dict(zip(r.conditions, getattr(r, kind), strict=True)) for r in records]
        for name in design.conditions:
            columns[f"{kind}_{name}"] = pd.array([c.get(name) for c in own], "Int64")
    steps = [record.steps for record in records]
    for reason in (MARKED, INCOMPLETE, BY_OTHERS):
        counts = [each and each.dropped.get(reason, 0) for each in steps]
        columns[f"n_dropped_{reason.replace(' ', '_')}"] = pd.array(counts, "Int64")
    for rule in dict.fromkeys(
        rule for each in steps if each for rule in each.removed_by
    ):
        counts = [each and each.removed_by.get(rule) for each in steps]
        columns[f"n_removed_by {rule}"] = pd.array(counts, "Int64")
    columns["reason"] = reasons
    columns["warnings"] = [record.warnings for record in records]
    columns["problems"] = [record.problems for record in records]
    return pd.DataFrame(columns).join(artefact_columns(steps, design.conditions))


def measures_table(
    values: dict[str, Array], data: StudyData, component: int, is_weighted: bool
) -> pd.DataFrame:
    """Return a row for each person, and each condition or difference."""
    design = data.design
    rows = [
        labels | {"condition": name} | levels
        for labels in _labels(data)
        for name, levels in zip(design.waves, _levels(design), strict=True)
    ]
    is_in = np.array(
        [[n in each for each in design.waves.values()] for n in design.conditions]
    )
    counts = {"n_trials": data.n_trials @ is_in}
    if is_weighted:
        counts["n_effective"] = data.stacked("n_effective", component) @ is_in
    return pd.DataFrame(rows).assign(
        **{n: v.ravel() for n, v in (counts | values).items()}
    )


def trials_table(data: StudyData, component: int, is_weighted: bool) -> pd.DataFrame:
    """Return a row for each trial that was kept. Averages have none."""
    design = data.design
    levels = pd.DataFrame(_levels(design), list(design.waves))
    names = [name for name in MEASURED if name != "weight" or is_weighted]
    tables = []
    for labels, record, figures in zip(
        _labels(data), data.records, data.figures, strict=True
    ):
        if record.metadata:
            own = levels.loc[record.metadata["condition"]].to_dict("list")
            measured = {n: figures[n][component] for n in names if n in figures}
            tables.append(trial_table(labels, own | record.metadata, measured))
    if not tables:
        return pd.DataFrame(columns=["person", "condition", "mean_amplitude"])
    table = pd.concat(tables, ignore_index=True)
    for name in table.select_dtypes(exclude="number").columns.drop("person"):
        # Sessions and levels are text, but R should read a 2 as a number.
        if (
            table[name].astype(str).str.fullmatch("0|[1-9][0-9]{0,8}").all()
            and table[name].notna().all()
        ):
            table[name] = table[name].astype(int)
    return table[sorted(table, key=lambda name: name in MEASURED)]


def _labels(data: StudyData) -> list[dict[str, Any]]:
    return [
        {"person": record.person}
        | ({"group": group} if group else {})
        | data.covariates.loc[record.person].to_dict()
        for record, group in zip(data.records, data.groups, strict=True)
    ]


def _levels(design: Design) -> list[dict[str, str]]:
    """Return each wave's level of every factor, if there are several factors."""
    factors = design.factors if design.factors[1:] else ()
    names = [name if name != "condition" else "level" for name in factors]
    levels = [dict(zip(names, cell, strict=False)) for cell in design.cells]
    return levels + [{}] * len(design.differences)
