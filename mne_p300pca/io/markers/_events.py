"""Markers that come in a table of their own."""

import csv
import io
import os
import re
from pathlib import Path
from typing import Any

import mne
import numpy as np
import pandas as pd

from ...core import MARKER_NAME, Array, Code, as_code, read_text, reading, warn
from ..recording._cells import NUMBER, SECONDS, TIME, split_unit
from ..recording._errors import parsed_as
from ..recording._recording import Marks, Recording

MAX_BYTES = 64 * 2**20
#: Markers may lie this far beyond an end of the signal, in seconds.
_MARGIN = 1.0
_MOST_TITLES = 20
_SAMPLE = re.compile(r"samples?([ _]?(index|number))?", re.IGNORECASE)
_KINDS = ("trial_type", "type", "description", "label", "condition", "event_type")
_VALUES = ("value", "code", "id")
_BCIPY = re.compile(r"(\S+) +([a-z_]+) +(-?[\d.]+(?:e[-+]?\d+)?) *")


def read_events(events: Any, recording: Recording) -> Marks:
    """Read the events of a file, a DataFrame or an array, which must fit the signal."""
    if isinstance(events, str | os.PathLike):
        with reading(events) as path:
            marks = _from_file(path, recording)
            marks.source = f"the file {path.name}"
            marks.from_file = True
            check_inside(marks, recording)
        return marks
    if isinstance(events, pd.DataFrame):
        marks = _from_table(events.astype(str), recording)
    else:
        marks = _from_mne(np.asarray(events), recording)
    check_inside(marks, recording)
    return marks


def check_inside(marks: Marks, recording: Recording, share: float = 0.0) -> None:
    """Refuse markers of which more than a share lie outside the signal."""
    raw = recording.signal
    onsets = marks.onsets if marks.stimuli is None else marks.onsets[marks.stimuli]
    seconds = onsets / raw.info["sfreq"]
    length = raw.n_times / raw.info["sfreq"]
    outside = np.count_nonzero((seconds < -_MARGIN) | (seconds > length + _MARGIN))
    if outside > share * len(seconds):
        raise ValueError(
            f"{outside} of the {len(seconds)} events of {marks.source} fall outside "
            f"the signal: they lie {seconds.min():.6g} to {seconds.max():.6g} s from "
            f"its start, and it lasts {length:.6g} s. They may be on another clock, or "
            "of another recording. Seconds from the first sample go in a column onset."
        )


def read_table(path: Path) -> pd.DataFrame:
    """Read a small table as text. Without a header, the columns are numbered."""
    lines = [line for line in _lines(path) if not line.startswith("#")]
    if not lines:
        raise ValueError("It holds no rows.")
    lines = lines[_n_titles(lines) :]
    delimiter = next((mark for mark in "\t;," if mark in lines[0]), r"\s+")
    has_header = not NUMBER.fullmatch(re.split(delimiter, lines[0])[0].strip('" '))
    with parsed_as("a table"):
        table = pd.read_csv(
            io.StringIO("\n".join(lines)),
            sep=delimiter,
            header=0 if has_header else None,
            dtype=str,
            keep_default_na=False,
            index_col=False,
            quoting=csv.QUOTE_NONE if '"' not in lines[-1] else csv.QUOTE_MINIMAL,
        )
    return table.fillna("").rename(columns=lambda name: str(name).strip('" '))


def _n_titles(lines: list[str]) -> int:
    """Count the lines above a header of events, as spreadsheets add them."""
    for index, line in enumerate(lines[:_MOST_TITLES]):
        cells = [cell.strip('" ') for cell in re.split("[\t;,]", line)]
        if any(map(NUMBER.fullmatch, cells)):
            break
        names = [split_unit(cell)[0].lower() for cell in cells if cell]
        if len(names) > 1 and any(_is_time(n) or _SAMPLE.fullmatch(n) for n in names):
            return index
    return 0


def _is_time(name: str) -> bool:
    return name in ("onset", "seconds") or bool(TIME.fullmatch(name))


def _lines(path: Path) -> list[str]:
    if not path.is_file() or path.stat().st_size > MAX_BYTES:
        raise ValueError("A table is a file of at most 64 MiB.")
    return [line.strip(" ") for line in read_text(path).splitlines() if line.strip()]


def _from_file(path: Path, recording: Recording) -> Marks:
    if path.name.lower().endswith((".fif", ".fif.gz")):
        with parsed_as("MNE events"):
            events = mne.read_events(path, verbose="error")
        return _from_mne(events, recording)
    rows = [_BCIPY.fullmatch(line) for line in _lines(path)]
    if rows and all(rows):
        return _from_bcipy([row.groups() for row in rows if row], recording)
    table = read_table(path)
    if table.columns[0] != "0":
        return _from_table(table, recording)
    if table.shape[1] in (3, 4):
        with parsed_as("MNE events"):
            events = table.iloc[:, [0, -2, -1]].to_numpy().astype(float)
        return _from_mne(events[events[:, 2] != 0], recording)
    if table.shape[1] != 2 or table["0"].str.isdecimal().all():
        raise ValueError(
            "It needs a header that says what the columns are, such as onset or "
            "sample, and code."
        )
    return _from_table(table.set_axis(["time", "code"], axis=1), recording)


def _from_mne(events: Array, recording: Recording) -> Marks:
    numeric = events.ndim == 2 and events.shape[1] == 3 and events.dtype.kind in "iuf"
    if not numeric or not (np.abs(events) < 2**53).all() or (events % 1).any():
        raise ValueError(
            "MNE events are three columns of whole numbers: sample, 0 and code. Any "
            "other table needs a header."
        )
    onsets = events[:, 0].astype(int) - recording.signal.first_samp
    return Marks("the given events", onsets, events[:, 2].astype(int).tolist())


def _from_table(table: pd.DataFrame, recording: Recording) -> Marks:
    columns = {split_unit(str(name))[0].lower(): name for name in table}
    kind = next((columns[name] for name in _KINDS if name in columns), None)
    named = [name for name in columns if name in _VALUES or MARKER_NAME.fullmatch(name)]
    time = next(filter(_is_time, columns), None)
    sample = next(filter(_SAMPLE.fullmatch, columns), None)
    sources = [name for name in (kind, *(columns[n] for n in named[:1])) if name]
    if not sources and len(columns) == 2:
        sources = [name for key, name in columns.items() if key not in (time, sample)]
    if not sources or not (time or sample):
        raise ValueError(
            "A table of events needs a column onset, time or sample, and one such as "
            f"code, marker or trial_type. It has {list(table)[:20]}."
        )
    cells = zip(*(table[name].str.strip() for name in sources), strict=True)
    parts = [[as_code(c) for c in row if c not in ("", "n/a")] for row in cells]
    if not any(parts):
        raise ValueError(f"The table of events has no row with a {sources[0]}.")
    table = table[[bool(part) for part in parts]]
    names: list[Code] = [
        as_code("/".join(map(str, dict.fromkeys(part)))) for part in parts if part
    ]
    if time is None:
        onsets = np.round(_numbers(table, columns[sample or ""])).astype(int)
    else:
        unit = SECONDS.get(split_unit(str(columns[time]))[1].casefold())
        times = _numbers(table, columns[time])
        onsets = _samples(times, unit, time == "onset", recording)
        if sample and len(onsets):
            stated = pd.to_numeric(table[columns[sample]], errors="coerce").to_numpy()
            if (apart := np.abs(stated - onsets) > 2).any():
                warn(
                    f"The events' columns {time} and {sample} disagree in "
                    f"{apart.sum()} rows. Used {time}."
                )
    return Marks("the given events", onsets, names)


def _numbers(table: pd.DataFrame, name: Any) -> Array:
    cells = table[name].str.strip()
    values = pd.to_numeric(cells.str.replace(",", "."), errors="coerce").to_numpy(float)
    if (wrong := ~(np.abs(values) < 1e19)).any():
        dates = pd.to_datetime(cells, format="ISO8601", errors="coerce", utc=True)
        if dates.notna().all():
            return (dates - pd.Timestamp(0, tz="UTC")).dt.total_seconds().to_numpy()
        raise ValueError(f"{cells[wrong].iloc[0][:40]!r} in {name} is not a number.")
    return values


def _samples(
    times: Array, unit: float | None, from_start: bool, recording: Recording
) -> Array:
    """Place times on the signal's clock, or else counted from its first sample."""
    clock = recording.clock
    if clock is None:
        seconds = times * (unit or 1.0)
        return np.round((seconds * recording.sfreq).clip(-1e15, 1e15)).astype(int)
    if from_start:
        return clock.samples(clock.times[0] + times * (unit or 1.0))
    return clock.samples(times * (unit or clock.unit))


def _from_bcipy(rows: list[tuple[Any, ...]], recording: Recording) -> Marks:
    """Read ``label type time``, where an offset leads to seconds from the start."""
    offsets = [
        float(t)
        for name, kind, t in rows
        if (name, kind) == ("starting_offset", "offset")
    ]
    if not offsets and any(kind.startswith("offset") for _, kind, _ in rows):
        raise ValueError(
            "Its offset is of a kind that this release does not know. Give events= "
            "with the seconds from the first sample in a column onset."
        )
    rows = [row for row in rows if not row[1].startswith("offset")]
    with parsed_as("BciPy's triggers"):
        times = np.array([float(row[2]) for row in rows]) + sum(offsets[:1])
    if offsets:
        onsets = _samples(times, 1.0, True, Recording(recording.signal))
    else:
        onsets = _samples(times, 1.0, False, recording)
    kinds = np.array([row[1] for row in rows])
    marks = Marks("triggers", onsets, kinds.tolist(), codes=[row[0] for row in rows])
    marks.stimuli = np.isin(kinds, ("target", "nontarget"))
    marks.targets = kinds == "target"
    return marks
