"""Several people's flashes as one set of Epochs, to learn from or to test across."""

from dataclasses import dataclass
from typing import Any

import mne
import numpy as np
import pandas as pd
from scipy.interpolate import make_interp_spline

from ...core import (
    Band,
    SliceableEpochs,
    data_channels,
    flash_epochs,
    flash_table,
    is_speller,
    join_tables,
    warn,
)
from ...io import Job, PersonRecord, run_people
from ..person._evaluate import targets_of
from ._one_person import sound_flashes

#: Everyone is in memory at once, so epochs are thinned to so many times their low-pass.
_OVERSAMPLING = 4


@dataclass
class _Flashes(PersonRecord):
    epochs: Any = None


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
            warn("person_left_out", f"Left out {record.person}. {record.error}")
    people = {r.person: r.epochs for r in records if r.error is None}
    if len(people) < 2:
        raise ValueError("Learning across people needs at least 2 who can be read.")
    everyone = list(people.values())
    slowest = min(everyone, key=lambda epochs: epochs.info["sfreq"])
    names = [n for n in slowest.ch_names if all(n in e.ch_names for e in everyone)]
    if not names:
        raise ValueError(
            "These people share no channel, so none can learn from another."
        )
    rates = sorted({epochs.info["sfreq"] for epochs in everyone})
    if not thin and rates[-1] > 1.001 * rates[0]:
        raise ValueError(f"A model has one rate, and these people have {rates} Hz.")
    start, stop = max(e.tmin for e in everyone), min(e.tmax for e in everyone)
    times = slowest.times[
        (slowest.times >= start - 1e-9) & (slowest.times <= stop + 1e-9)
    ]

    data = np.concatenate(
        [
            make_interp_spline(e.times, e.get_data(names), 1, axis=2)(times)
            for e in everyone
        ]
    )
    tables = [_table(epochs).assign(person=name) for name, epochs in people.items()]
    if not all(map(is_speller, tables)):
        tables = [table[["run", "target", "person"]] for table in tables]
    info = mne.pick_info(slowest.info, [slowest.ch_names.index(n) for n in names])
    info["temp"] = None  # it describes one person's files
    samples = np.arange(len(data)) * len(times)
    return flash_epochs(data, info, samples, times[0], join_tables(tables))


def _read(record: _Flashes, source: Any, thin: bool) -> None:
    epochs = sound_flashes(source)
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
