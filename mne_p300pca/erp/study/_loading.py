"""Say what the loader is to get for one person, and tell the trials' conditions."""

from functools import partial
from typing import Any

import mne
import numpy as np

from ...core import (
    Array,
    Code,
    as_code,
    asked_for,
    list_markers,
    plain_code,
    read_input,
)
from ...io import Needs, matches
from .._measure import metadata_columns
from ._plan import Plan

_CLASSES = {"target", "nontarget"}


def needs_of(plan: Plan) -> Needs:
    """Ask for the plan's conditions, with plausible EEG at the measured channels."""
    markers = [marker for each in plan.conditions.values() for marker in each]
    are_classes = set(map(plain_code, markers)) == _CLASSES
    return Needs(
        markers=None if are_classes else markers,
        as_saved=plan.by is not None,
        conditions=partial(_conditions, plan=plan),
        measured=partial(_measured, plan=plan),
        picks=plan.picks,
        plausible_only=True,
    )


def _measured(epochs: mne.BaseEpochs, plan: Plan) -> list[str]:
    batch = read_input(epochs[:1])
    return [batch.signature.names[row] for row in batch.pick(plan.picks)]


def _conditions(epochs: mne.BaseEpochs, plan: Plan) -> Array:
    """Return each epoch's condition, which is empty if it has none of them."""
    sources = _sources(epochs, plan.by)
    found = [
        {name: matches(markers, each, True) for name, each in plan.conditions.items()}
        for markers in sources
    ]
    members = max(found, key=lambda each: sum(hits.any() for hits in each.values()))
    conditions = np.full(len(epochs), "", object)
    for name, hits in members.items():
        if not hits.any():
            wanted = plan.conditions[name]
            asked = "" if list(map(str, wanted)) == [name] else f", which is {wanted}"
            raise ValueError(
                f"There is no trial of the condition {name!r}{asked}. "
                + list_markers(sources[0])
            )
        if others := set(conditions[hits]) - {""}:
            raise ValueError(f"Some trials fit both {min(others)!r} and {name!r}.")
        conditions[hits] = name
    return conditions


def _sources(epochs: mne.BaseEpochs, by: str | None) -> list[list[Code]]:
    """Return the markers of each place where the conditions may be, likeliest first."""
    if by is not None:
        return [list(map(_as_marker, metadata_columns(epochs, [by])[by]))]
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
