"""Label and join epochs that were cut and saved earlier."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...core import (
    SliceableEpochs,
    as_code,
    event_rate,
    flash_epochs,
    flash_table,
    is_speller,
    join_tables,
)
from ..markers._labelling import Flashes, find_flashes
from ..recording._errors import parsed_as
from ..recording._options import Options
from ..recording._recording import Marks, Recording
from ._file import ReadFile


@dataclass(kw_only=True)
class _SavedFlashes(Flashes):
    """Flashes whose table came with the file, and is kept whole."""

    saved: pd.DataFrame

    def table(self) -> pd.DataFrame:
        table = self.saved.reset_index(drop=True)
        if self.characters is not None:
            table[["attended", "target"]] = super().table()[["attended", "target"]]
        if "run" not in table:
            table.insert(0, "run", 0)
        elif table["run"].dtype.kind not in "iu":  # MOABB names its runs
            table["run"] = pd.factorize(table["run"])[0]
        return table


def saved_flashes(
    name: str, recording: Recording, marks: Marks, options: Options
) -> Flashes:
    """Take the flash table of saved epochs, or build one from their events."""
    table = flash_table(recording.signal)
    seconds = marks.onsets / event_rate(recording.signal)
    if table is not None and "target" in table and not options.asked:
        flashes = _SavedFlashes(np.ones(len(table), bool), seconds, [], saved=table)
        if is_speller(table):
            with parsed_as("a flash table"):
                flashes.codes = [as_code(code) for code in table["code"]]
                flashes.lit = [tuple(map(str, lit)) for lit in table["lit"]]
                _, first, flashes.characters = np.unique(
                    table["character"], return_index=True, return_inverse=True
                )
                symbols = table["attended"].iloc[first]
                flashes.attended = [None if pd.isna(s) else str(s) for s in symbols]
        return flashes
    found = find_flashes(name, recording, marks, seconds, options)
    if table is None or "run" not in table or found.lit is not None:
        return found
    return _SavedFlashes(
        **vars(found), saved=found.table().assign(run=table["run"].values[found.keep])
    )


def join_saved(
    files: Sequence[ReadFile], tables: Sequence[pd.DataFrame]
) -> SliceableEpochs:
    """Join the flashes of saved epochs, on the channels of the first."""
    first = files[0].signal
    rate = event_rate(first)
    data = []
    samples = []
    offset = 0
    for file in files:
        epochs, run = file.signal, file.flashes
        assert run is not None
        if len(epochs.times) != len(first.times) or not np.allclose(
            epochs.times, first.times, atol=0.5 / first.info["sfreq"]
        ):
            raise ValueError(
                f"{files[0].description.file} and {file.description.file} cannot be "
                "joined: their time windows differ."
            )
        picks = [epochs.ch_names.index(name) for name in first.ch_names]
        data.append(epochs.get_data(picks, np.flatnonzero(run.keep)))
        samples.append(np.round(run.seconds * rate).astype(int) + offset)
        offset = samples[-1].max() + round(10 * (first.tmax - first.tmin) * rate) + 10
    info = first.info.copy()
    info["bads"] = sorted({name for f in files for name in f.signal.info["bads"]})
    return flash_epochs(
        np.concatenate(data),
        info,
        np.concatenate(samples),
        first.tmin,
        join_tables(tables),
        rate,
    )
