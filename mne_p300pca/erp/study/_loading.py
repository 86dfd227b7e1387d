"""Say what the loader is to get for one person, and tell the trials' conditions."""

from functools import partial
from typing import Any

import mne
import numpy as np
import pandas as pd

from ...core import (
    Array,
    Code,
    as_code,
    asked_for,
    list_markers,
    listed,
    plain_code,
    read_input,
    warn,
)
from ...io import Needs, Trials, matches
from .._measure import metadata_columns
from ._design import in_order, name_of
from ._plan import Conditions, Plan

CLASSES = {"target", "nontarget"}


class ConditionFinder:
    """Names each epoch's condition for the loader, and remembers the levels in each."""

    def __init__(self, conditions: Conditions) -> None:
        self._conditions = conditions
        self._levels: dict[str, list[str]] = {}

    def __call__(self, epochs: mne.BaseEpochs) -> Array:
        """Return each epoch's condition, which is empty if it has none of them."""
        conditions = self._conditions
        if not conditions.crossed:
            return _named_conditions(epochs, conditions)
        table = _as_levels(epochs, conditions.crossed, conditions.option)
        if conditions.named:
            table.insert(0, "", _named_conditions(epochs, conditions))
        elif table.shape[1] == 1 and set(table.iloc[:, 0]) >= CLASSES:
            table = table.where(table.isin(CLASSES), "")
        n_crossed = len(conditions.crossed)
        is_known = (table != "").to_numpy()
        is_partial = is_known[:, : -n_crossed or None].any(axis=1) & ~is_known.all(
            axis=1
        )
        if is_partial.any():
            warn(
                "flashes_dropped",
                f"Left out {is_partial.sum()} trials that lack a value of "
                f"{' or '.join(conditions.crossed)}.",
            )
        rows = table.to_numpy().tolist()
        self._levels = {name_of(row): row[-n_crossed:] for row in rows if all(row)}
        if not self._levels:
            raise ValueError(
                f"{conditions.option}= finds no trial with all its values."
            )
        return np.array([name_of(row) if all(row) else "" for row in rows], object)

    def levels(self, trials: Trials) -> list[list[str]]:
        """Return each crossed column's levels, among the trials that were chosen."""
        if not self._conditions.crossed:
            return []
        seen = [self._levels[name] for name in {*trials.conditions, *trials.rejected}]
        return [in_order(each) for each in zip(*seen, strict=True)]


def needs_of(plan: Plan, finder: ConditionFinder) -> Needs:
    """Ask for the plan's conditions, with plausible EEG at the measured channels."""
    conditions = plan.conditions
    markers = [marker for each in conditions.named.values() for marker in each]
    are_markers = bool(markers) and not conditions.columns
    are_classes = set(map(plain_code, markers)) == CLASSES
    picks = [each.picks for each in plan.components.values()]
    return Needs(
        markers=markers if are_markers and not are_classes else None,
        every_stimulus=not are_markers,
        behaviour=plan.behaviour,
        as_saved=bool(conditions.columns or conditions.crossed or plan.behaviour.rules),
        conditions=finder,
        factors=conditions.factors,
        measured=partial(_measured, picks=picks),
        picks=[name for each in picks for name in listed(each)],
        plausible_only=True,
    )


def _measured(epochs: mne.BaseEpochs, picks: list[Any]) -> list[str]:
    batch = read_input(epochs[:1])
    rows = dict.fromkeys(row for each in picks for row in batch.pick(each))
    return [batch.signature.names[row] for row in rows]


def _as_levels(epochs: mne.BaseEpochs, columns: Any, option: str) -> pd.DataFrame:
    """Return some columns as text, which is empty where they have no value."""
    table = metadata_columns(epochs, list(columns), option).astype(object)
    return table.map(lambda value: "" if pd.isna(value) else str(_as_marker(value)))


def _named_conditions(epochs: mne.BaseEpochs, conditions: Conditions) -> Array:
    named = conditions.named
    if not conditions.columns:
        sources = _marker_sources(epochs)
    else:
        rows = _as_levels(epochs, conditions.columns, "by").to_numpy().tolist()
        sources = [[as_code(name_of(row)) for row in rows]]
    found = [
        {
            name: _fits(markers, each, len(conditions.columns))
            for name, each in named.items()
        }
        for markers in sources
    ]
    members = max(found, key=lambda each: sum(hits.any() for hits in each.values()))
    names = np.full(len(epochs), "", object)
    for name, hits in members.items():
        if not hits.any():
            wanted = named[name]
            asked = "" if list(map(str, wanted)) == [name] else f", which is {wanted}"
            raise ValueError(
                f"There is no trial of the condition {name!r}{asked}. "
                + list_markers(sources[0])
            )
        if others := set(names[hits]) - {""}:
            raise ValueError(f"Some trials fit both {min(others)!r} and {name!r}.")
        names[hits] = name
    return names


def _fits(markers: list[Code], wanted: list[Code], n_columns: int) -> Array:
    """Tell the trials of one condition. The values of several columns have an order."""
    if n_columns > 1:
        return np.isin(list(map(plain_code, markers)), list(map(plain_code, wanted)))
    return matches(markers, wanted, True)


def _marker_sources(epochs: mne.BaseEpochs) -> list[list[Code]]:
    """Return the markers of each place where the conditions may be, likeliest first."""
    table = {} if epochs.metadata is None else epochs.metadata
    if "marker" in table:
        return [list(map(_as_marker, table["marker"]))]
    names = {code: as_code(name) for name, code in epochs.event_id.items()}
    numbers: list[Code] = epochs.events[:, 2].tolist()
    sources = [[names[int(number)] for number in numbers]]
    sources += [
        list(map(_as_marker, table[c])) for c in ("condition", "code") if c in table
    ]
    # MNE's numbers count only where no name or column holds numbers.
    is_numbered = any(asked_for(each, sorted(set(numbers))).any() for each in sources)
    return sources if is_numbered else [*sources, numbers]


def _as_marker(value: Any) -> Code:
    return as_code(str(value))
