"""Get one person's trials, from files or from Epochs, and tell their conditions."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import mne
import numpy as np

from ...core import (
    Array,
    Band,
    Cleaning,
    Code,
    as_code,
    as_sliceable,
    asked_for,
    epochs_like,
    list_markers,
    plain_code,
    without_damage,
)
from ...io import matches, read_flashes, read_marked, read_uci_eeg, uci_trials
from .._measure import metadata_columns
from ._plan import READING, Plan

CLEANING = ("reference", "baseline", "reject")
_CLASSES = {"target", "nontarget"}


@dataclass
class Trials:
    """The epochs that are kept, and the condition of each."""

    epochs: mne.BaseEpochs
    conditions: Array
    #: How many epochs of each condition were dropped as artefacts.
    rejected: dict[str, int]
    cleaning: Cleaning


def load_trials(source: Any, plan: Plan) -> Trials:
    """Read and clean. ``source`` is the reader's keywords, with paths or epochs."""
    keywords = dict(source)
    steps = {name: keywords.pop(name) for name in CLEANING if name in keywords}
    if "epochs" in keywords:
        epochs = as_sliceable(keywords["epochs"])
    else:
        epochs = _read(keywords, plan)
        if epochs.tmin < 0 and epochs.baseline is None:
            steps.setdefault("baseline", (None, 0))
    conditions = _conditions(epochs, plan)
    wanted = conditions != ""
    if not wanted.all() or ("epochs" in keywords and steps):
        epochs = epochs[wanted]  # a copy, so the caller's are not changed
    before = dict(zip(epochs.selection, conditions[wanted], strict=True))
    cleaning = Cleaning(**steps)
    cleaning.apply(epochs)
    epochs = without_damage(epochs)
    kept = np.array([before.pop(index) for index in epochs.selection], object)
    rejected = {name: list(before.values()).count(name) for name in plan.conditions}
    return Trials(epochs, kept, rejected, cleaning)


def _read(keywords: dict[str, Any], plan: Plan) -> mne.BaseEpochs:
    paths = [Path(path) for path in keywords.pop("paths")]
    if all(map(uci_trials, paths)):
        return _read_uci(paths, keywords)
    if plan.by is not None:
        if keywords or not all(path.name.endswith("epo.fif") for path in paths):
            raise ValueError(
                "by= needs Epochs, or files of them (-epo.fif), which are then read "
                "as they are. For other files, the conditions are markers."
            )
        parts = [mne.read_epochs(path, verbose="error") for path in paths]
        return as_sliceable(mne.concatenate_epochs(parts, verbose="error"))
    keywords = READING | keywords
    markers = [marker for each in plan.conditions.values() for marker in each]
    if set(map(plain_code, markers)) == _CLASSES:
        return read_flashes(paths, **keywords, verbose="warning")
    if labels := {"target", "nontarget", "text", "layout"} & set(keywords):
        raise ValueError(
            f"{min(labels)}= goes with the conditions target and nontarget."
        )
    return read_marked(paths, markers, **keywords)


def _read_uci(paths: list[Path], keywords: dict[str, Any]) -> mne.BaseEpochs:
    """Read trials that are already cut, and too short for a high-pass."""
    if others := set(keywords) - {"h_freq", "exclude"}:
        raise ValueError(
            f"{min(others)}= does not apply to trials of the UCI database."
        )
    epochs = read_uci_eeg(paths)
    if keywords.get("exclude"):
        epochs.drop_channels(keywords["exclude"])
    band = Band.edges(None, keywords.get("h_freq", READING["h_freq"]), False)
    data = epochs.get_data()
    band.apply(data.reshape(-1, data.shape[2]), epochs.info["sfreq"])
    return epochs_like(epochs, data, band.stamp(epochs.info))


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
