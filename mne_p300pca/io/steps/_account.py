"""Close the account of a file, and cross-examine its flashes."""

import unicodedata
from collections import Counter
from collections.abc import Sequence

import numpy as np
import pandas as pd

from ...core import (
    Array,
    Code,
    Description,
    ExaminedRun,
    ProblemCode,
    examine,
    noting_warnings,
    warn,
)
from ..markers._labelling import Flashes
from ..recording._recording import Marks, Recording
from ._file import ReadFile


def account_for_channels(
    n_channels: int, recording: Recording, found: Description
) -> None:
    """Count the channels: ``n_channels``, unless the reader has counted more."""
    tally = recording.account["channels"]
    tally.total = tally.total or n_channels
    tally.used = len(found.channels)
    for reason, count in Counter(found.left_out.values()).items():
        tally.put_aside(f"left out ({reason})", count)


def account_for_flashes(
    found: Description, marks: Marks, flashes: Flashes | None
) -> None:
    """Count the markers that are flashes, and those that are not."""
    tally = found.account["markers"]
    if flashes is None:
        tally.put_aside("without a label", len(marks.names))
    else:
        tally.used = int(flashes.keep.sum())
        tally.put_aside("that are not flashes", len(marks.names) - tally.used)
        tell_finding(found, _misspelled(marks, flashes))


def account_for_rejected(files: Sequence[ReadFile], runs: Array, kinds: Array) -> None:
    """Count the epochs that ``reject`` dropped, from the run and class of each."""
    for file in files:
        tally = file.description.account["markers"]
        for kind, count in Counter(kinds[np.isin(runs, file.description.runs)]).items():
            reason = f"{kind} epochs beyond the limit of reject="
            file.description.dropped[reason] = count
            tally.put_aside(reason, count)
            tally.used -= count


def _misspelled(marks: Marks, flashes: Flashes) -> str | None:
    """Name a marker that is not a flash only because of a stray sign in its name."""

    def bare(name: Code) -> str:
        text = unicodedata.normalize("NFKC", str(name)).casefold()
        return "".join(filter(str.isalnum, text))

    pairs = set(zip(marks.names, flashes.keep, strict=True))
    used = {name for name, is_flash in pairs if is_flash}
    words = {bare(name): name for name in used if bare(name).isalpha()}
    for name in sorted({name for name, _ in pairs} - used, key=str):
        if bare(name) in words:
            return (
                f"the marker {name!r} is not taken for a flash, though it looks like "
                f"{words[bare(name)]!r}. If it is one, correct its name."
            )
    return None


def cross_examine(
    files: Sequence[ReadFile], tables: Sequence[pd.DataFrame], delay: float
) -> None:
    """Warn of what does not fit the EEG or does not add up, and describe it."""
    pairs = zip(files, tables, strict=True)
    results = examine([_to_examine(file, table, delay) for file, table in pairs])
    for file, result in zip(files, results, strict=True):
        found = file.description
        if result.strengths is not None:
            found.response_by_lag = result.strengths.round(1).tolist()
        for kind, tally in found.account.items():
            if tally.unexplained:
                result.add(f"the account of its {kind} does not add up: {tally}.")
        for finding in result.findings:
            tell_finding(found, finding)


def tell_finding(
    found: Description, finding: str | None, code: ProblemCode = "finding"
) -> None:
    """Warn of a finding, if there is one, and keep it with its file."""
    if finding is not None:
        found.findings.append(finding)
        with noting_warnings(found):
            warn(code, f"{found.file}: {finding}")


def _to_examine(file: ReadFile, table: pd.DataFrame, delay: float) -> ExaminedRun:
    assert file.flashes is not None and file.unfiltered is not None
    flashes = file.flashes
    name = file.description.file
    if file.unfiltered.epoch_onsets is not None:
        onsets = file.unfiltered.epoch_onsets[flashes.keep]
        # Epochs that were made from an array have no real times.
        timed = len(onsets) > 1 and np.median(np.diff(np.sort(flashes.seconds))) > 0.04
        seconds = flashes.seconds if timed else None
        return ExaminedRun(
            name, file.unfiltered, onsets, seconds, table, flashes.layout, delay
        )
    use = slice(None) if file.usable is None else file.usable
    seconds = flashes.seconds[use]
    onsets = file.onsets[use]
    return ExaminedRun(
        name, file.unfiltered, onsets, seconds, table[use], flashes.layout, delay
    )
