"""The epochs that EEGLAB or ERPLAB marked as bad, and left in the file."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from ....core import Array, warn
from ._erplab import flagged_epochs
from ._events import Event, is_boundary, numbers_in, placed_events

#: Each method's field in ``EEG.reject``. With an E, it has a row for each channel.
_MARKS = re.compile(r"(ica)?rej(manual|thresh|const|jp|kurt|freq|global)(?P<rows>E)?")


def marked_epochs(
    path: Path, fields: dict[str, Any], locking: list[list[Event]]
) -> Array:
    """Tell the epochs that have any mark of rejection, or hold a boundary."""
    rejected = _rejected(path, fields.get("reject"), len(locking))
    flagged = flagged_epochs(fields, locking)
    if rejected.any() and (n_more := (flagged & ~rejected).sum()):
        warn(
            "sources_disagree",
            f"{path}: ERPLAB's flags mark {n_more} epochs that EEG.reject does not. "
            "They disagree; left out the epochs that either one marks.",
        )
    return rejected | flagged | _broken(fields, len(locking))


def _rejected(path: Path, table: Any, n_trials: int) -> Array:
    rejected = np.zeros(n_trials, bool)
    stale = []
    for name, value in table.items() if isinstance(table, dict) else ():
        marks = numbers_in(value) > 0
        if not ((match := _MARKS.fullmatch(name)) and marks.any()):
            continue
        if (np.shape(value)[-1] if match["rows"] else len(marks)) == n_trials:
            rejected |= marks.reshape(-1, n_trials).any(axis=0)
        else:
            stale.append(name)
    if stale:
        warn(
            "sources_disagree",
            f"{path}: the marks in EEG.reject ({', '.join(stale)}) are not of its "
            f"{n_trials} epochs, so they were not used. Mark the artefacts again.",
        )
    return rejected


def _broken(fields: dict[str, Any], n_trials: int) -> Array:
    first = float(fields["xmin"]) * float(fields["srate"])
    last = first + int(fields["pnts"]) - 1
    broken = [
        trial
        for trial, lag, event in placed_events(fields)
        if is_boundary(event) and first < lag < last
    ]
    return np.isin(np.arange(n_trials), broken)
