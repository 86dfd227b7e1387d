"""Who is in a study, and which files are theirs."""

import os
import unicodedata
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ...core import (
    PathLike,
    as_paths,
    collect_problems,
    parse_json,
    read_text,
    reading,
    require,
)
from .._find import find_recordings, is_one_recording, without_other_tables
from ..formats._averages import are_averages, averages_as_epochs
from ..formats._uci import uci_trials
from ..recording._options import Options
from ..recording._parts import first_parts
from ..results._list import results_among

#: In a person's folder: their own keywords of read_flashes, such as their text.
OWN_OPTIONS = "options.json"
_BIDS_SUFFIXES = [".edf", ".bdf", ".vhdr", ".set", ".fif"]


def find_people(people: Any, task: str | None, output: Path | None) -> dict[str, Any]:
    """Return each person's name, and their folder, files, keywords or Epochs."""
    if isinstance(people, Mapping):
        found = {
            str(name): averages_as_epochs(source) if are_averages(source) else source
            for name, source in people.items()
        }
        if len(set(map(composed, found))) < len(people):
            raise ValueError("Two people have the same name.")
    elif not isinstance(people, str | os.PathLike):
        raise TypeError(
            "people is a folder, or a mapping from names to files or Epochs."
        )
    elif not (root := Path(people).expanduser()).is_dir():
        raise NotADirectoryError(f"{root} is not a folder.")
    elif (root / "dataset_description.json").is_file():
        found = _in_bids(root, task)
        task = None
    else:
        folders = [f for f in sorted(root.iterdir()) if f.is_dir() and f.name[0] != "."]
        results = results_among(root.rglob("*")) | ({output} if output else set())
        places = {path.resolve() for path in results}
        found = _by_name([f for f in folders if not _is_for_results(f, places)])
        if not found:
            files = [file for file in find_recordings(root) if file.parent == root]
            stems = len({file.stem for file in files}) == len(files)
            found = {file.stem if stems else file.name: file for file in files}
    if task is not None:
        raise ValueError("task= applies to a BIDS data set only.")
    if not found:
        raise ValueError(f"No people were found in {people}.")
    return found


def composed(name: str) -> str:
    """Spell an accent in one way. macOS writes a file's name in the other."""
    return unicodedata.normalize("NFC", name)


def _by_name(folders: list[Path]) -> dict[str, Any]:
    """Name people after their folders. Two spellings of a name are one person."""
    found: dict[str, list[Path]] = {}
    for folder in folders:
        found.setdefault(composed(folder.name), []).append(folder)
    return {own[0].name: own if own[1:] else own[0] for own in found.values()}


def _is_for_results(folder: Path, results: set[Path]) -> bool:
    """Tell a folder that holds some of the results, and no recording."""
    resolved = folder.resolve()
    if not any(path.is_relative_to(resolved) for path in results):
        return False
    with collect_problems(silent=True):
        found = {path.resolve() for path in find_recordings(folder)}
        return not (found - results or uci_trials(folder))


def _in_bids(root: Path, task: str | None) -> dict[str, Any]:
    bids = require("mne_bids", "formats", "Reading a BIDS data set")
    paths = bids.find_matching_paths(
        root,
        datatypes="eeg",
        suffixes="eeg",
        extensions=_BIDS_SUFFIXES,
        ignore_nosub=True,
    )
    tasks = sorted({str(path.task) for path in paths})
    if task not in tasks and (task is not None or len(tasks) > 1):
        raise ValueError(f"{root} holds the tasks {tasks}: choose one with task=.")
    found: dict[str, Any] = {
        f.name: [] for f in sorted(root.glob("sub-*")) if f.is_dir()
    }
    first = set(first_parts([path.fpath for path in paths]))
    for path in sorted(paths, key=str):
        if task in (None, path.task) and path.fpath in first:
            found.setdefault(f"sub-{path.subject}", []).append(path.fpath)
    return found


def keywords_of(source: Any, common: Mapping[str, Any]) -> dict[str, Any]:
    """Return one person's keywords of ``read_flashes``, with their ``paths``."""
    own = dict(source) if isinstance(source, Mapping) else {"paths": source}
    files: list[PathLike] = []
    for path in (Path(path).expanduser() for path in as_paths(own.pop("paths", []))):
        if is_one_recording(path):
            files.append(path)
            continue
        if (path / OWN_OPTIONS).is_file():
            own = _read_options(path) | own
        said = {**common, **own}
        options = Options(
            sfreq=said.get("sfreq"), marker_column=said.get("marker_column")
        )
        files += without_other_tables(find_recordings(path), options) or uci_trials(
            path
        )
    if not files:
        raise ValueError("No recording was found.")
    return {**common, **own, "paths": files}


def _read_options(folder: Path) -> dict[str, Any]:
    with reading(folder / OWN_OPTIONS) as path:
        options = parse_json(read_text(path))
        if not isinstance(options, dict):
            raise ValueError('It must be JSON like {"text": "HELLO"}.')
    if options.get("events"):
        options["events"] = [folder / name for name in as_paths(options["events"])]
    return options
