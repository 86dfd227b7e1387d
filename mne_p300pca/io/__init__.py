"""Readers of recordings.

``_one_file`` takes a file through its steps, and ``loading`` any source to Epochs.
``people`` does that for everyone in a study, and ``results`` writes what comes of it.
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
from ._read import inspect, read_continuous, read_flashes, read_stimuli
from .formats._averages import averages_as_epochs
from .formats._typed import has_chosen_flashes, is_typed
from .formats._uci import read_uci_eeg, uci_trials
from .loading._behaviour import Behaviour
from .loading._keywords import FILE_KEYWORDS
from .loading._load import load
from .loading._query import read_query
from .loading._sentences import in_ms, preprocessing_sentences
from .loading._trials import Needs, Trials
from .markers._choice import matches
from .people._aligning import at_times, named, shared_channels, shared_times
from .people._artefacts import artefact_columns
from .people._finding import find_people
from .people._loading import check_options, find_copies, load_person
from .people._participants import find_covariates, find_groups
from .people._running import Job, run_people
from .people._storing import PersonRecord, file_stem
from .recording._parts import parts_of
from .results._folder import ResultsFolder, results_in
from .results._list import STORE
from .steps._sessions import ENTITIES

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
