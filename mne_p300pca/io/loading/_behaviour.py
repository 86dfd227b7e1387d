"""What came before each stimulus, how the person responded, and the trials to keep."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import mne
import numpy as np
import pandas as pd

from ...core import Array, Code, asked_for, is_response, list_markers, warn
from ..steps._file import ReadFile
from ._query import Rule

#: The rule that locking to the response brings with it.
HAS_RESPONSE = "there is a response"
#: Two response times agree within so many seconds.
_SAME_TIME = 0.02


@dataclass(frozen=True)
class Behaviour:
    """What a study asks of each trial."""

    rules: tuple[Rule, ...] = ()
    responses: Sequence[Code] = ()
    lock: str = "stimulus"
    #: The conditions' names, which a query may use for their markers.
    aliases: Mapping[str, list[Code]] = field(default_factory=dict)


def refuse_responses(behaviour: Behaviour | None) -> None:
    """Say that epochs which are already cut have lost their other markers."""
    if behaviour is not None and (behaviour.responses or behaviour.lock == "response"):
        option = "responses" if behaviour.responses else "lock"
        raise ValueError(
            f"{option}= needs continuous recordings, and these epochs are already cut."
        )


def without_responses(file: ReadFile, behaviour: Behaviour) -> None:
    """Take no response for a stimulus, where all other markers count as those."""
    flashes = file.flashes
    if flashes is not None and flashes.lit is None and behaviour.responses:
        flashes.drop(_are_asked_responses(file, behaviour))


def add_behaviour(
    file: ReadFile, table: pd.DataFrame, behaviour: Behaviour, delay: float
) -> None:
    """Add the columns of a continuous file, and move time zero if that is asked for."""
    assert file.flashes is not None
    marks, own = file.marks, np.flatnonzero(file.flashes.keep)
    names = np.array([*marks.names, None], object)  # so that the index -1 is none
    are_asked = _are_asked_responses(file, behaviour)
    kinds = {name: is_response(name) for name in set(marks.names)}
    is_stimulus = ~are_asked & ~np.array([kinds[name] for name in marks.names], bool)
    if marks.stimuli is not None:
        is_stimulus &= marks.stimuli | file.flashes.keep
    stimuli = np.flatnonzero(is_stimulus)
    if "previous" not in table:
        table["previous"] = names[np.r_[-1, stimuli][np.searchsorted(stimuli, own)]]
    sfreq = file.description.sfreq
    if behaviour.responses:
        following, first = (
            np.r_[each, len(names)][np.searchsorted(each, own, "right")]
            for each in (stimuli, np.flatnonzero(are_asked))
        )
        first = np.where(first < following, first, -1)
        # The delay is the screen's, so it moves the stimuli and not the responses.
        seconds = (marks.onsets[first] - marks.onsets[own]) / sfreq - delay
        _set_responses(file, table, names[first], np.where(first < 0, np.nan, seconds))
    if behaviour.lock == "response":
        shifts = np.nan_to_num(_response_times(file, table)) * sfreq
        marks.onsets = marks.onsets.copy()
        marks.onsets[own] += np.round(shifts).astype(int)


def _are_asked_responses(file: ReadFile, behaviour: Behaviour) -> Array:
    names = file.marks.names
    found = asked_for(names, behaviour.responses)
    if behaviour.responses and file.marks.stimuli is not None:
        # A table's responses have spaces between their tags, to hide them from stimuli.
        tagged = [str(name).replace(" ", "/") for name in names]
        found |= asked_for(tagged, behaviour.responses) & ~file.marks.stimuli
    return found


def _set_responses(
    file: ReadFile, table: pd.DataFrame, markers: Array, seconds: Array
) -> None:
    if "response_time" in table:
        stated = pd.to_numeric(table["response_time"], errors="coerce")
        if n_apart := (np.abs(stated - seconds) > _SAME_TIME).sum():
            warn(
                "sources_disagree",
                f"{file.description.file}: its column response_time and the markers of "
                f"responses= disagree in {n_apart} trials. Used the markers, and kept "
                "the column as event_response_time.",
            )
    for name in table.columns.intersection(["response", "response_time"]):
        table[f"event_{name}"] = table[name]
    table["response"], table["response_time"] = markers, seconds


def _response_times(file: ReadFile, table: pd.DataFrame) -> Array:
    if "response_time" not in table:
        raise ValueError(
            "lock= needs the markers of responses=, or a column response_time."
        )
    seconds = pd.to_numeric(table["response_time"], errors="coerce").to_numpy(float)
    table["response_time"] = seconds
    gaps = np.diff(file.onsets) / file.description.sfreq
    if np.any(seconds[:-1] > np.maximum(gaps, 10)) or np.any(seconds < 0):
        raise ValueError(
            "lock= needs response_time in seconds after the stimulus, and it runs from "
            f"{np.nanmin(seconds):g} to {np.nanmax(seconds):g}."
        )
    return seconds


def check_responses(
    files: Sequence[ReadFile], tables: Sequence[pd.DataFrame], behaviour: Behaviour
) -> None:
    """Require a response to some stimulus."""
    if behaviour.responses and all(table["response"].isna().all() for table in tables):
        raise ValueError(
            f"responses= finds no marker {list(behaviour.responses)} between a "
            f"stimulus and the next. {list_markers(files[0].marks.names)}"
        )


def choose_trials(
    epochs: mne.BaseEpochs, wanted: Array, behaviour: Behaviour
) -> tuple[Array, dict[str, int]]:
    """Return those of the wanted epochs that are kept, and what each rule removed."""
    if not behaviour.rules and behaviour.lock != "response":
        return wanted, {}
    table = pd.DataFrame(epochs.metadata, copy=True).reset_index(drop=True)
    if "previous" not in table and any(
        "previous" in r.columns for r in behaviour.rules
    ):
        table = table.assign(previous=_previous_epochs(epochs))
    kept, removed = wanted.copy(), {}
    tests = {
        str(rule): rule.keeps(table, behaviour.aliases) for rule in behaviour.rules
    }
    if behaviour.lock == "response":
        tests = {HAS_RESPONSE: table["response_time"].notna().to_numpy()} | tests
    for rule, meets in tests.items():
        removed[rule] = int((kept & ~meets).sum())
        kept &= meets
        if not kept.any():
            raise ValueError(
                f"query= keeps no trial: {rule!r} removes the last {removed[rule]}."
            )
    return kept, removed


def _previous_epochs(epochs: mne.BaseEpochs) -> Array:
    """Name the epoch before each. Where MNE has dropped an event, it is unknown."""
    names = {code: name for name, code in epochs.event_id.items()}
    previous = np.array([None, *map(names.get, epochs.events[:-1, 2])], object)
    has_gap = np.r_[False, np.diff(epochs.selection) != 1]
    if has_gap.any():
        warn(
            "flashes_dropped",
            f"For {has_gap.sum()} epochs the event before was dropped, so previous is "
            "unknown, and no test of it keeps them.",
        )
    return np.where(has_gap, np.array(None), previous)
