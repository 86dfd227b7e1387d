"""What ERPLAB keeps of each event: its bins and its flags."""

from typing import Any

import numpy as np

from ....core import Array, Code
from ..matlab._variables import records
from ._events import Event, numbers_in

#: The upper eight of an event's sixteen flags are the user's own.
_ARTEFACT_FLAGS = 0xFF


def bin_descriptions(
    fields: dict[str, Any], locking: list[list[Event]]
) -> list[list[Code]]:
    """Return for each epoch the names that the bin descriptor file gave its bins."""
    names = {
        number: entry["description"].strip()
        for number, entry in enumerate(_event_list(fields, "bdf"), 1)
        if isinstance(entry.get("description"), str) and entry["description"].strip()
    }
    bins = (
        [n for e in events for n in numbers_in(e.get("bini"))] for events in locking
    )
    return [[names[number] for number in own if number in names] for own in bins]


def flagged_epochs(fields: dict[str, Any], locking: list[list[Event]]) -> Array:
    """Tell the epochs whose own event has an artefact flag, or is disabled."""
    items = dict(enumerate(_event_list(fields, "eventinfo"), 1))
    epochs = dict(enumerate(records(fields.get("epoch", []))))
    flagged = np.zeros(len(locking), bool)
    for trial, events in enumerate(locking):
        # ERPLAB keeps up to three copies, and does not update them all.
        copies = [event for event in events if "bini" in event]
        copies += [items.get(n, {}) for e in events for n in numbers_in(e.get("item"))]
        flags = [flag for copy in copies for flag in numbers_in(copy.get("flag"))]
        flags += _flags_at_zero(epochs.get(trial, {})) if copies else []
        flagged[trial] = any(
            flag > 0 and int(flag) & _ARTEFACT_FLAGS for flag in flags
        ) or any((numbers_in(copy.get("enable")) <= 0).any() for copy in copies)
    return flagged


def _event_list(fields: dict[str, Any], name: str) -> list[dict[str, Any]]:
    table = fields.get("EVENTLIST")
    return records(table.get(name, [])) if isinstance(table, dict) else []


def _flags_at_zero(epoch: dict[str, Any]) -> list[float]:
    flags = numbers_in(epoch.get("eventflag"))
    latencies = numbers_in(epoch.get("eventlatency"))
    return flags[latencies == 0].tolist() if len(flags) == len(latencies) else []
