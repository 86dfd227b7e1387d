"""The events of EEGLAB's epochs."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ....core import Array, as_code
from ..matlab._variables import records

Event = dict[str, Any]


def placed_events(fields: dict[str, Any]) -> Iterator[tuple[int, float, Event]]:
    """Yield each event with its epoch, and its samples from that epoch's time zero."""
    n_times = int(fields["pnts"])
    zero = 1 - float(fields["xmin"]) * float(fields["srate"])  # EEGLAB counts from 1
    for event in records(fields["event"]):
        at = float(event["latency"]) - zero
        trial = int(event["epoch"]) - 1 if "epoch" in event else round(at / n_times)
        yield trial, at - trial * n_times, event


def locking_events(fields: dict[str, Any]) -> list[list[Event]]:
    """Return for each epoch the events at its time zero, among all that it holds."""
    held: dict[int, list[tuple[float, Event]]] = {}
    for trial, lag, event in placed_events(fields):
        held.setdefault(trial, []).append((lag, event))
    locking = []
    for trial in range(int(np.squeeze(fields["trials"]))):
        if trial not in held:
            raise ValueError("an epoch has no event")
        nearest = min((lag for lag, _ in held[trial]), key=abs)
        locking.append([e for lag, e in held[trial] if abs(lag - nearest) <= 0.5])
    return locking


def is_boundary(event: Event) -> bool:
    """Tell the event that EEGLAB leaves where it cut something out."""
    return as_code(event["type"]) in ("boundary", -99)


def numbers_in(value: Any) -> Array:
    """Return a field's numbers in a row. One that is missing or holds text has none."""
    try:
        return np.asarray([] if value is None else value, float).ravel()
    except (TypeError, ValueError):
        return np.zeros(0)
