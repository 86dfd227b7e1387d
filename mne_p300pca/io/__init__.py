"""Readers of recordings.

``_one_file`` takes a file through its steps, and ``_read`` joins and cuts the files.
``people`` does that for everyone in a study.
Each folder imports only from those after it: ``steps``, ``formats``, ``markers``,
``recording``.
"""

from ..core import Description
from ._find import find_recordings, is_one_recording
from ._raw import (
    read_raw_bci2000,
    read_raw_bci_competition,
    read_raw_csv,
    read_raw_gtec,
)
from ._read import inspect, read_continuous, read_flashes, read_marked, read_stimuli
from .formats._typed import has_chosen_flashes, is_typed
from .formats._uci import read_uci_eeg, uci_trials
from .markers._choice import matches
from .people._finding import find_groups, find_people
from .people._running import Job, run_people
from .people._storing import PersonRecord

__all__ = [
    "Description",
    "find_recordings",
    "inspect",
    "read_continuous",
    "read_flashes",
    "read_raw_bci2000",
    "read_raw_bci_competition",
    "read_raw_csv",
    "read_raw_gtec",
    "read_stimuli",
    "read_uci_eeg",
]
