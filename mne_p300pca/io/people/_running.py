"""Measure every person of a study, whatever the measure. One who fails stops no one."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Generic

import mne
from joblib import Parallel, delayed

from ...core import collect_problems, one_thread, progress
from ._finding import keywords_of
from ._storing import Record, RecordStore, fingerprint

_ENOUGH_TO_TELL = 5
_OF_THE_DESIGN = ("by=", "within=", "query=", "responses=", "lock=")


@dataclass(frozen=True)
class Job(Generic[Record]):
    """What is done for each person."""

    kind: type[Record]
    #: Fills in a record, from the settings and the reader's keywords. Among those are
    #: the person's ``paths``, or else their ``epochs``.
    measure: Callable[[Record, Any, Any], None]
    #: All else that the figures depend on. A stored result with others is redone.
    settings: Any
    #: The keywords of the reader that apply to everyone.
    options: Mapping[str, Any]


def run_people(
    sources: Mapping[str, Any],
    job: Job[Record],
    folder: Path | None,
    n_jobs: int | None,
) -> list[Record]:
    """Return a record for each of ``find_people``'s sources, in their order."""
    store = RecordStore(folder, job.kind)
    tasks = (
        delayed(_run_person)(name, source, job, store.load(name))
        for name, source in sources.items()
    )
    records: dict[str, Record] = {}
    pool = Parallel(n_jobs, return_as="generator_unordered", batch_size=1)
    for record in progress(pool(tasks), "People", len(sources)):
        records[record.person] = record
        store.save(record)
        _stop_if_futile(list(records.values()))
    return [records[name] for name in sources]


def _stop_if_futile(records: list[Record]) -> None:
    """Do not read a whole study to say that an option fits none of its files."""
    if len(records) == _ENOUGH_TO_TELL:
        errors = [record.error or "" for record in records]
        if all(error.startswith(_OF_THE_DESIGN) for error in errors):
            raise ValueError(f"{errors[0]} The first {len(errors)} people all fail so.")


def _run_person(
    name: str, source: Any, job: Job[Record], stored: Record | None
) -> Record:
    """Measure one person, unless the stored result is of the same data."""
    with collect_problems(silent=True) as problems:
        record = job.kind(name)
        try:
            if isinstance(source, mne.BaseEpochs):
                source = {**job.options, "epochs": source}
            else:
                source = keywords_of(source, job.options)
            record.fingerprint = fingerprint(source, job.settings)
            if stored is not None and stored.fingerprint == record.fingerprint:
                return stored
            # One thread, so that the figures do not depend on the number of workers.
            with one_thread():
                job.measure(record, source, job.settings)
        except Exception as error:  # whatever it is, the others go on
            is_plain = isinstance(error, ValueError | OSError | ImportError)
            cause = str(error) if is_plain else f"{type(error).__name__}: {error}"
            record = job.kind(name, error=cause, preprocessing=record.preprocessing)
    record.add_problems(problems)
    return record
