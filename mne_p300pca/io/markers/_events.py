"""Markers that come in a table of their own."""

import os
from pathlib import Path
from typing import Any

import mne
import numpy as np
import pandas as pd

from ...core import Array, reading
from ..recording._errors import parsed_as
from ..recording._fif import check_fif_ends
from ..recording._options import Options
from ..recording._recording import Marks, Recording
from ._bcipy import from_bcipy
from ._event_table import from_table
from ._table_file import lines_of, read_table

#: Markers may lie this far beyond an end of the signal, in seconds.
_MARGIN = 1.0


def read_events(events: Any, recording: Recording, options: Options) -> Marks:
    """Read the events of a file, a DataFrame or an array, which must fit the signal."""
    if isinstance(events, str | os.PathLike):
        with reading(events) as path:
            marks = _from_file(path, recording, options)
            marks.source = f"the file {path.name}"
            marks.from_file = True
            check_inside(marks, recording)
        return marks
    if isinstance(events, pd.DataFrame):
        marks = from_table(events.astype(str).fillna("n/a"), recording, options)
    else:
        marks = _from_mne(np.asarray(events), recording)
    check_inside(marks, recording)
    return marks


def check_inside(marks: Marks, recording: Recording, share: float = 0.0) -> None:
    """Refuse markers of which more than a share lie outside the signal."""
    raw = recording.signal
    onsets = marks.onsets if marks.stimuli is None else marks.onsets[marks.stimuli]
    seconds = onsets / raw.info["sfreq"]
    length = raw.n_times / raw.info["sfreq"]
    outside = np.count_nonzero((seconds < -_MARGIN) | (seconds > length + _MARGIN))
    if outside > share * len(seconds):
        raise ValueError(
            f"{outside} of the {len(seconds)} events of {marks.source} fall outside "
            f"the signal: they lie {seconds.min():.6g} to {seconds.max():.6g} s from "
            f"its start, and it lasts {length:.6g} s. They may be on another clock, or "
            "of another recording. Seconds from the first sample go in a column onset."
        )


def _from_file(path: Path, recording: Recording, options: Options) -> Marks:
    name = path.name.lower().removesuffix(".gz")
    if name.endswith(("-annot.fif", "_annot.fif")):
        return _from_annotations(path, recording, options)
    if name.endswith(".fif"):
        with parsed_as("MNE events"):
            check_fif_ends(path)
            events = mne.read_events(path, verbose="error")
        return _from_mne(events, recording)
    lines = lines_of(path)
    if lines[:1] == ["# MNE-Annotations"]:
        return _from_annotations(path, recording, options)
    triggers = from_bcipy(lines, recording)
    if triggers is not None:
        return triggers
    table = read_table(path)
    if table.columns[0] != "0":
        return from_table(table, recording, options)
    if table.shape[1] in (3, 4):
        with parsed_as("MNE events"):
            events = table.iloc[:, [0, -2, -1]].to_numpy().astype(float)
        return _from_mne(events, recording).skip("of code 0", events[:, 2] == 0)
    if table.shape[1] != 2 or table["0"].str.isdecimal().all():
        raise ValueError(
            "It needs a header that says what the columns are, such as onset or "
            "sample, and code."
        )
    return from_table(table.set_axis(["time", "code"], axis=1), recording, options)


def _from_annotations(path: Path, recording: Recording, options: Options) -> Marks:
    """Read what ``Annotations.save`` wrote, as the table of its CSV format."""
    with parsed_as("MNE annotations"):
        if ".fif" in path.name.lower():
            check_fif_ends(path)
        annotations = mne.read_annotations(path)
        start = pd.Timestamp(annotations.orig_time or 0).tz_localize(None)
        dates = start + pd.to_timedelta(annotations.onset, "s")
    table = pd.DataFrame(
        {
            "onset": dates.strftime("%Y-%m-%d %H:%M:%S.%f"),
            "duration": annotations.duration.round(6),
            "description": list(annotations.description),
        }
    )
    return from_table(table.astype(str), recording, options)


def _from_mne(events: Array, recording: Recording) -> Marks:
    numeric = events.ndim == 2 and events.shape[1] == 3 and events.dtype.kind in "iuf"
    if not numeric or not (np.abs(events) < 2**53).all() or (events % 1).any():
        raise ValueError(
            "MNE events are three columns of whole numbers: sample, 0 and code. Any "
            "other table needs a header."
        )
    onsets = events[:, 0].astype(int) - recording.signal.first_samp
    return Marks("the given events", onsets, events[:, 2].astype(int).tolist())
