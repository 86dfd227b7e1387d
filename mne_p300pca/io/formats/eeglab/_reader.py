"""EEGLAB's .set files, continuous or epoched."""

from pathlib import Path
from typing import Any

import mne
import numpy as np

from ....core import Array, Code, as_code, together
from ...markers._choice import unwanted_responses
from ...recording._errors import parsed_as, passing_on_warnings
from ...recording._options import Options
from ...recording._recording import Marks, Recording
from .._mne import load_raw, rename_events, with_markers
from ..matlab._variables import read_variables, records
from ._erplab import bin_descriptions
from ._events import Event, is_boundary, locking_events
from ._rejection import marked_epochs


def read_eeglab(path: Path, options: Options) -> Recording:
    """Read either kind, after checking that the file is safe to give to MNE."""
    fields = read_variables(path, None)
    with parsed_as("EEGLAB"):
        fields = fields.get("EEG", fields.get("ALLEEG", fields))
        is_cut = int(np.squeeze(fields.get("trials", 1))) > 1
        fields.pop("data", None)  # MNE reads them again
    if is_cut:
        recording = _read_epochs(path, fields, options)
    else:
        raw = load_raw(path, mne.io.read_raw_eeglab)
        rename_events(raw, {-99: "boundary"})  # where the types of events are numbers
        recording = with_markers(Recording(raw, volts=(1e-6, 1.0)), options)
    if isinstance(fields.get("ref"), str):
        recording.reference = fields["ref"]
    return recording


def _read_epochs(path: Path, fields: dict[str, Any], options: Options) -> Recording:
    with parsed_as("EEGLAB"):
        locking = locking_events(fields)
        onsets = _onsets(fields, locking)
        is_marked = marked_epochs(path, fields, locking)
        types = [_types(events) for events in locking]
        bins = bin_descriptions(fields, locking)
    events = np.column_stack([onsets, np.zeros_like(onsets), np.ones_like(onsets)])
    with passing_on_warnings(path, "multiple events"), parsed_as("EEGLAB epochs"):
        epochs = mne.read_epochs_eeglab(path, events, {"epoch": 1}, verbose="warning")
    names = [together(own + more) for own, more in zip(types, bins, strict=True)]
    marks = Marks("the events at time zero", onsets, names)
    marks.codes = list(map(together, types))
    if (responses := unwanted_responses(names, options)).any():
        marks.stimuli = ~responses
    recording = Recording(epochs, volts=(1e-6, 1.0), format="EEGLAB epochs")
    recording.sources = [recording.drop_marked(marks, is_marked)]
    return recording


def _types(events: list[Event]) -> list[Code]:
    stimuli = [event for event in events if not is_boundary(event)]
    return [as_code(event["type"]) for event in stimuli or events]


def _onsets(fields: dict[str, Any], locking: list[list[Event]]) -> Array:
    """Return where the epochs lay in the recording, which tells those that overlap."""
    try:
        first = records(fields["urevent"])
        onsets = np.array(
            [round(first[int(own[0]["urevent"]) - 1]["latency"]) for own in locking]
        )
        if (np.diff(onsets) > 0).all():
            return onsets
    except (KeyError, IndexError, TypeError, ValueError):
        pass
    return np.arange(len(locking)) * int(fields["pnts"])
