"""Several people's flashes as one set of Epochs, to learn from or to test across."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import mne
import numpy as np
import pandas as pd

from ...core import (
    Band,
    Problem,
    Record,
    SliceableEpochs,
    attach_record,
    collect_problems,
    data_channels,
    flash_epochs,
    flash_table,
    is_speller,
    join_tables,
    note_correction,
    noted_corrections,
    warn,
)
from ...io import (
    Job,
    PersonRecord,
    at_times,
    find_copies,
    named,
    run_people,
    shared_channels,
    shared_times,
)
from ..person._evaluate import targets_of
from ._one_person import plausible_flashes

#: Everyone is in memory at once, so epochs are thinned to so many times their low-pass.
_OVERSAMPLING = 4


@dataclass
class _Flashes(PersonRecord):
    epochs: Any = None
    found: Sequence[Problem] = ()


def pooled_flashes(
    sources: dict[str, Any], options: dict[str, Any], *, thin: bool
) -> SliceableEpochs:
    """Join people on the channels and the times that they share, in a column person.

    With ``thin`` the rate is lowered, and may differ between people.
    """
    job = Job(_Flashes, _read, thin, options)
    records = run_people(sources, job, None, None)
    for record in records:
        if record.error is not None:
            warn(
                "person_left_out",
                f"Left out {record.person}. {record.error}",
                people=[record.person],
            )
        elif not thin:  # else a study's table has them
            for each in record.found:
                message = f"{record.person}: {each.message}"
                warn(each.code, message, channels=each.channels, people=[record.person])
    records = [record for record in records if record.error is None]
    copies = find_copies(records)
    for name, first in copies.items():
        warn(
            "duplicate",
            f"Left out {name}, who has the same recording as {first}.",
            people=[first, name],
        )
    people = {r.person: r.epochs for r in records if r.person not in copies}
    if len(people) < 2:
        raise ValueError("Learning across people needs at least 2 who can be read.")
    if not thin:
        _check_rates({name: epochs.info["sfreq"] for name, epochs in people.items()})
    by_rate = dict(sorted(people.items(), key=lambda each: each[1].info["sfreq"]))
    slowest = next(iter(by_rate.values()))
    channels = {name: epochs.ch_names for name, epochs in by_rate.items()}
    names = shared_channels(channels, "classifiers across people")
    times = shared_times({name: epochs.times for name, epochs in by_rate.items()})

    data = np.concatenate(
        [at_times(times, e.times, e.get_data(names)) for e in people.values()]
    )
    tables = [_table(epochs).assign(person=name) for name, epochs in people.items()]
    if not all(map(is_speller, tables)):
        tables = [table[["run", "target", "person"]] for table in tables]
    info = mne.pick_info(slowest.info, [slowest.ch_names.index(n) for n in names])
    info["temp"] = None  # it describes one person's files
    for epochs in people.values():
        for correction in noted_corrections(epochs.info):
            note_correction(info, correction)
    samples = np.arange(len(data)) * len(times)
    pooled = flash_epochs(data, info, samples, times[0], join_tables(tables))
    if all(epochs.baseline for epochs in people.values()):
        pooled.baseline = slowest.baseline
    attach_record(pooled, Record(is_checked=True))
    return pooled


def _check_rates(rates: dict[str, float]) -> None:
    usual = Counter(rates.values()).most_common(1)[0][0]
    odd = {name: rate for name, rate in rates.items() if abs(rate / usual - 1) > 1e-3}
    if odd:
        listing = named(f"{name} has {rate:g} Hz" for name, rate in odd.items())
        raise ValueError(
            f"A model has one rate. {listing}, and the others have {usual:g} Hz."
        )


def _read(record: _Flashes, source: Any, thin: bool) -> None:
    with collect_problems() as record.found:
        epochs = plausible_flashes(record, source)
    epochs = epochs.copy().pick(data_channels(epochs.info))
    top = Band.of(epochs.info).h_freq
    if thin and top:
        step = max(1, int(epochs.info["sfreq"] / (_OVERSAMPLING * top)))
        epochs.decimate(step, verbose="error")
    record.epochs = epochs


def _table(epochs: mne.BaseEpochs) -> pd.DataFrame:
    table: pd.DataFrame = flash_table(epochs)
    runs = pd.factorize(table["run"])[0] if "run" in table else 0
    return table.assign(run=runs, target=targets_of(epochs))
