"""EEGLAB's .set files, continuous or epoched."""

from pathlib import Path
from typing import Any

import mne
import numpy as np

from ...core import Code, as_code
from ..recording._errors import parsed_as, passing_on_warnings
from ..recording._options import Options
from ..recording._recording import Marks, Recording
from ._mne import load_raw, rename_events, with_markers
from .matlab._variables import read_variables, records


def read_eeglab(path: Path, options: Options) -> Recording:
    """Read either kind, after checking that the file is safe to give to MNE."""
    fields = read_variables(path, None)
    with parsed_as("EEGLAB"):
        fields = fields.get("EEG", fields.get("ALLEEG", fields))
        n_trials = int(np.squeeze(fields.get("trials", 1)))
        locking = _locking_events(fields, n_trials) if n_trials > 1 else None
    del fields
    if locking is None:
        raw = load_raw(path, mne.io.read_raw_eeglab)
        rename_events(raw, {-99: "boundary"})  # where the types of events are numbers
        return with_markers(Recording(raw, volts=(1e-6, 1.0)), options)
    onsets, names = locking
    events = np.column_stack([onsets, np.zeros_like(onsets), np.ones_like(onsets)])
    with passing_on_warnings(path, "multiple events"), parsed_as("EEGLAB epochs"):
        epochs = mne.read_epochs_eeglab(path, events, {"epoch": 1}, verbose="warning")
    marks = Marks("the events at time zero", onsets, names)
    return Recording(epochs, [marks], volts=(1e-6, 1.0), format="EEGLAB epochs")


def _locking_events(fields: Any, n_trials: int) -> tuple[Any, list[Code]]:
    """Return the sample and type of each epoch's own event, among all that it holds."""
    n_times = int(fields["pnts"])
    sfreq = float(fields["srate"])
    zero = 1 - float(fields["xmin"]) * sfreq  # EEGLAB counts samples from 1
    found: dict[int, tuple[float, dict[str, Any]]] = {}
    for event in records(fields["event"]):
        at = float(event["latency"]) - zero
        trial = int(event["epoch"]) - 1 if "epoch" in event else round(at / n_times)
        distance = abs(at - trial * n_times)
        if distance < found.get(trial, (np.inf,))[0]:
            found[trial] = distance, event
    if any(trial not in found for trial in range(n_trials)):
        raise ValueError("an epoch has no event")
    events = [found[trial][1] for trial in range(n_trials)]
    names = [as_code(event["type"]) for event in events]
    # Where the epochs lay in the recording tells which of them overlap.
    try:
        first = records(fields["urevent"])
        onsets = np.array(
            [round(first[int(e["urevent"]) - 1]["latency"]) for e in events]
        )
        if (np.diff(onsets) > 0).all():
            return onsets, names
    except (KeyError, IndexError, TypeError, ValueError):
        pass
    return np.arange(n_trials) * n_times, names
