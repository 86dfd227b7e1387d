"""What a person's result depends on, and the file that lets a study resume."""

import hashlib
import json
import os
import pickle
import re
import secrets
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, ClassVar, Generic, TypeVar

import joblib
import mne

from ... import core
from ..._version import __version__
from ...core import Problem, as_sliceable, record_of, write_atomically
from ..recording._parts import parts_of
from ..results._list import STORE


@dataclass
class PersonRecord:
    """What every kind of study knows of a person. Each kind adds its own figures."""

    #: The command whose results these are, which is part of their file's name.
    job: ClassVar[str] = ""

    person: str
    #: A digest of the data and the settings that the figures come from.
    fingerprint: str | None = None
    #: The words of each problem, and the codes.
    warnings: str = ""
    problems: str = ""
    error: str | None = None
    #: The fields of the epochs' ``Record``, if any epochs were read.
    preprocessing: dict[str, Any] | None = None
    #: Hashes of some epochs, by which a copy of the recording is known.
    prints: list[str] = field(default_factory=list)

    @property
    def steps(self) -> core.Record | None:
        """What was done to the epochs, if any were read."""
        return core.Record(**self.preprocessing) if self.preprocessing else None

    def add_problems(self, problems: Sequence[Problem]) -> None:
        """Put some problems after those that are known."""
        messages = [self.warnings, *(problem.message for problem in problems)]
        labels = [self.problems, *(problem.label for problem in problems)]
        self.warnings = " ".join(filter(None, dict.fromkeys(messages)))
        self.problems = "; ".join(filter(None, dict.fromkeys(labels)))


Record = TypeVar("Record", bound=PersonRecord)


class RecordStore(Generic[Record]):
    """Keeps each finished person in a file of their own, if there is a folder."""

    def __init__(self, folder: Path | None, kind: type[Record]) -> None:
        self._folder = folder and folder / STORE
        self._kind = kind
        self._stored: dict[str, str | None] = {}
        if folder is not None:
            folder.mkdir(parents=True, exist_ok=True)

    def load(self, person: str) -> Record | None:
        """Return a stored result, unless it is missing, damaged or of another kind."""
        if self._folder is None:
            return None
        try:
            fields = json.loads((self._folder / self._file_name(person)).read_bytes())
            record = self._kind(**fields)
        except (OSError, ValueError, TypeError):
            return None
        if record.person != person or fields.keys() != vars(record).keys():
            return None
        self._stored[person] = record.fingerprint
        return record

    def save(self, record: Record) -> None:
        """Store a result that is new and no failure."""
        is_new = record.fingerprint != self._stored.get(record.person)
        if self._folder is not None and is_new and record.error is None:
            self._folder.mkdir(exist_ok=True)
            path = self._folder / self._file_name(record.person)
            write_atomically(path, json.dumps(asdict(record)), overwrite=True)

    def _file_name(self, person: str) -> str:
        return f"{file_stem(person)}.{self._kind.job}.json"


def file_stem(person: str) -> str:
    """Name a file after a person, whatever characters their name has."""
    digest = hashlib.sha256(person.encode(errors="replace")).hexdigest()[:12]
    return f"{re.sub(r'[^A-Za-z0-9-]', '_', person)[:40]}-{digest}"


def fingerprint(keywords: Mapping[str, Any], settings: Any) -> str:
    """Digest the content of a person's files or Epochs, and every setting."""
    content = (
        _of_epochs(keywords["epochs"]) if "epochs" in keywords else _of_files(keywords)
    )
    options = {k: v for k, v in keywords.items() if k not in ("paths", "epochs")}
    if options.get("prepare") is not None:  # a function's name hides a change in it
        return secrets.token_hex(20)
    try:
        return joblib.hash((__version__, content, options, settings), "sha1")
    except (pickle.PicklingError, AttributeError, TypeError):  # as for a lambda
        return secrets.token_hex(20)


def _of_files(keywords: Mapping[str, Any]) -> Any:
    events = keywords.get("events")
    tables = events if isinstance(events, list | tuple) else [events]
    files = [part for path in keywords["paths"] for part in parts_of(Path(path))]
    files += [Path(t).expanduser() for t in tables if isinstance(t, str | os.PathLike)]
    digests = []
    for file in files:
        with file.open("rb") as content:
            digests.append(
                (file.name, hashlib.file_digest(content, "sha256").hexdigest())
            )
    return digests


def _of_epochs(epochs: mne.BaseEpochs) -> Any:
    epochs = as_sliceable(epochs)
    table = None if epochs.metadata is None else epochs.metadata.to_csv()
    channels = epochs.ch_names, epochs.get_channel_types(), list(epochs.info["bads"])
    events = (
        epochs.events,
        epochs.event_id,
        table,
        epochs.baseline,
        epochs.drop_log,
    )
    projectors = [proj["data"]["data"] for proj in epochs.info["projs"]]
    past = asdict(record_of(epochs)), projectors
    return epochs.get_data(copy=False), epochs.times, channels, events, past
