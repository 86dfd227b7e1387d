"""Tables of samples in text, whatever program wrote them."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from ....core import Array, Clock, Code, as_code, known_unit, not_eeg, volts_per, warn
from ...markers._triggers import held_markers
from ...recording._cells import ERROR_CELL, NUMBER, SECONDS, to_numbers
from ...recording._options import Options
from ...recording._rates import settle_rate
from ...recording._recording import Marks, Recording, make_raw
from ._columns import Columns, find_columns
from ._dialect import Dialect, sniff
from ._rows import Rows, read_rows


def read_text_file(path: Path, options: Options) -> Recording:
    """Read the signal, its clock and its markers."""
    dialect = sniff(path)
    columns = find_columns(path, dialect, options)
    clock_column = columns.counter if columns.time is None else columns.time
    extra = [] if clock_column is None else [clock_column]
    texts = columns.markers + [i for i in [columns.marker_times] if i is not None]
    rows = read_rows(path, dialect, columns.signals + extra, texts)
    signals = _filled_columns(path, rows, columns, dialect)
    is_sample, alone = _sample_rows(path, rows, columns, dialect)
    stamps = rows.values[-1, is_sample] if extra else None
    own_times = rows.values[-1, alone]
    kept = [columns.signals.index(i) for i in signals]
    data = rows.values
    rows.values = np.zeros((0, len(is_sample)))
    data = data[: len(kept)] if kept[-1] == len(kept) - 1 else data[kept]
    data = data if is_sample.all() else data[:, is_sample]
    sfreq, clock, gaps = _timing(path, stamps, columns, dialect, options)
    usual = known_unit(dialect.unit or columns.vendor.unit)
    stated = [known_unit(columns.units[i]) or usual for i in signals]
    given = None if options.units is None else volts_per(options.units)
    volts = [given or unit or 1e-6 for unit in stated]
    data *= np.array(volts)[:, None]
    names = [columns.names[i] for i in signals]
    recording = Recording(make_raw(data, sfreq, names, gaps), clock=clock)
    recording.volts = (float(np.median(volts)),)
    recording.format = columns.vendor.name
    _settle_maybe_eeg(recording, columns, dict(zip(names, data, strict=True)))
    _account(recording, rows, columns, signals, is_sample, len(alone))
    spelled = dict(zip(names, recording.signal.ch_names, strict=True))
    recording.left_out = {spelled.get(n, n): why for n, why in columns.left_out.items()}
    if dialect.names is None:
        recording.numbers = signals
    for column in columns.markers:
        marks = _markers(rows, column, columns, dialect, is_sample, recording, options)
        if len(alone):
            _add_own_rows(
                marks,
                rows.cells(column, alone),
                alone,
                own_times,
                is_sample,
                clock,
                dialect,
            )
        if columns.vendor.messages is not None:
            pattern = re.compile(columns.vendor.messages)
            marks.stimuli = np.array(
                [not pattern.match(str(n)) for n in marks.names], bool
            )
        recording.sources.append(marks)
    if columns.vendor.events is not None:
        recording.events_file = path.with_name(columns.vendor.events)
    return recording


def _settle_maybe_eeg(
    recording: Recording, columns: Columns, data: dict[str, Array]
) -> None:
    """Keep the columns that are EEG on only some devices, if all change as EEG does."""
    maybe = [name for name in columns.vendor.maybe_eeg if name in data]
    if not maybe:
        return
    changing = [np.mean(np.diff(data[name][:10_000]) != 0) for name in maybe]
    is_eeg = min(changing) > 0.6
    if not is_eeg:
        columns.left_out |= dict.fromkeys(
            maybe, f"no EEG in {columns.vendor.name} files"
        )
    recording.notes.append(
        f"Several devices write this many columns. Took {maybe[0]} to {maybe[-1]} for "
        f"{'EEG' if is_eeg else 'no EEG'}, by how they change; picks= overrules that."
    )


def _account(
    recording: Recording,
    rows: Rows,
    columns: Columns,
    signals: list[int],
    is_sample: Array,
    n_marker_rows: int,
) -> None:
    """Count the rows, and the columns that are not in the signal."""
    tally = recording.account["rows"]
    tally.total = rows.n_lines
    tally.used = int(is_sample.sum()) + n_marker_rows
    tally.put_aside("blank", rows.n_lines - len(is_sample))
    tally.put_aside("cut off", len(is_sample) - tally.used)

    tally = recording.account["channels"]
    tally.total = len(columns.names)
    for index, name in enumerate(columns.names):
        if index in signals or name in columns.left_out:
            continue
        is_marker = index in columns.markers or index == columns.marker_times
        tally.put_aside(
            "holding markers" if is_marker else "holding times or counts", 1
        )


def _filled_columns(
    path: Path, rows: Rows, columns: Columns, dialect: Dialect
) -> list[int]:
    """Leave out the columns of remarks, and those that hold nothing."""
    signals = []
    for column, values in zip(columns.signals, rows.values, strict=False):
        name = columns.names[column]
        if column in dialect.dense or np.isfinite(values).mean() > 0.5:
            signals.append(column)
            continue
        if (
            column in rows.with_text
            and name not in columns.left_out
            and not not_eeg(name)
        ):
            warn(
                "input_ignored",
                f"{path}: left out the column {name!r}, which holds no numbers.",
            )
        columns.left_out[name] = "text" if column in rows.with_text else "mostly empty"
    if not signals:
        raise ValueError("It has no signal column.")
    return signals


def _sample_rows(
    path: Path, rows: Rows, columns: Columns, dialect: Dialect
) -> tuple[Array, Array]:
    """Tell which rows are samples, and return those that hold only a marker."""
    dense = [i for i, column in enumerate(columns.signals) if column in dialect.dense]
    blank = np.ones(rows.values.shape[1], bool)
    for index in dense:
        blank &= np.isnan(rows.values[index])
    empty = np.flatnonzero(blank) if dense else np.zeros(0, int)
    marked = np.zeros(len(empty), bool)
    for column in columns.markers:
        marked |= np.array([bool(cell) for cell in rows.cells(column, empty)], bool)
    # A stretch of lost samples has its markers too, and must keep its length.
    few = len(empty) < 3 or np.mean(np.diff(empty) == 1) < 0.7
    alone = empty[marked & few]
    is_sample = np.ones(len(blank), bool)
    is_sample[alone] = False
    if is_sample[-1] and np.isnan(rows.values[dense, -1]).any():
        warn("damaged_file", f"{path}: the last row is cut off, and was left out.")
        is_sample[-1] = False
    if not is_sample.any():
        raise ValueError("It has a header but no samples.")
    return is_sample, alone


def _timing(
    path: Path,
    stamps: Array | None,
    columns: Columns,
    dialect: Dialect,
    options: Options,
) -> tuple[float, Clock | None, Array]:
    """Return the rate, the clock if there is one, and the gaps."""
    stated = options.sfreq or dialect.sfreq
    if stamps is not None and columns.time is not None:
        if len(missing := np.flatnonzero(~(np.abs(stamps) < 1e19))):
            raise ValueError(f"Data row {missing[0] + 1} has no timestamp.")
        unit = SECONDS.get(columns.units[columns.time].casefold())
        counts = unit is None and stamps[0] < 1e11 and np.median(np.diff(stamps)) == 1
        if not counts:
            try:
                clock = Clock.fit(stamps, unit)
            except ValueError:
                if stated is None:
                    raise
                warn(
                    "timing",
                    f"{path}: its timestamps are of no use, so gaps cannot be found.",
                )
                return stated, None, np.zeros(0, int)
            near = (r for r in columns.vendor.rates if abs(clock.rate / r - 1) < 0.02)
            return (
                settle_rate(path, clock, stated or next(near, None)),
                clock,
                clock.gaps,
            )
        if stated is None:
            raise ValueError(
                "The timestamps rise by exactly 1, so they may count samples or "
                "milliseconds: set sfreq=."
            )
    if (sfreq := stated or columns.vendor.sfreq) is None:
        raise ValueError("It has no column of timestamps: set sfreq=.")
    return sfreq, None, _counter_gaps(path, stamps)


def _counter_gaps(path: Path, counter: Array | None) -> Array:
    """Return the samples before which a counter skips, other than to wrap round."""
    if counter is None or len(counter) < 2 or np.mean(np.diff(counter) == 1) < 0.9:
        return np.zeros(0, int)
    wraps = (counter[:-1] == np.nanmax(counter)) & (counter[1:] <= 1)
    if len(gaps := np.flatnonzero((np.diff(counter) != 1) & ~wraps) + 1):
        warn(
            "gap",
            f"{path}: {len(gaps)} gap(s) in the count of samples, the first before "
            f"sample {gaps[0] + 1}. No filter or epoch will cross them.",
        )
    return gaps


def _code(cell: str, dialect: Dialect) -> Code | None:
    if ERROR_CELL.fullmatch(cell):
        raise ValueError(f"A marker is {cell!r}, a spreadsheet's error: fix that cell.")
    number = as_code(cell.replace(dialect.decimal, "."))
    if not isinstance(number, int) and NUMBER.fullmatch(cell):
        number = as_code(to_numbers(pd.Series([cell]), dialect.decimal)[0])
    return None if not cell else number if isinstance(number, int) else cell


def _markers(
    rows: Rows,
    column: int,
    columns: Columns,
    dialect: Dialect,
    is_sample: Array,
    recording: Recording,
    options: Options,
) -> Marks:
    """Read the markers that share their row with a sample."""
    name = columns.names[column] if column < len(columns.names) else ""
    source = f"the column {name}" if name else "the unnamed last column"
    starts, cells = rows.changes[column]
    if columns.marker_times is not None and recording.clock is not None:
        return _listed_markers(
            source, rows, column, columns.marker_times, recording.clock
        )
    before = np.r_[0, np.cumsum(is_sample)]
    lengths = np.diff(before[starts], append=before[-1])
    index = np.flatnonzero(lengths)
    known = {cell: _code(cell, dialect) for cell in set(cells)}
    codes = [known[cells[i]] for i in index]
    zeros, blanks = (lengths[index][[c == v for c in codes]].sum() for v in (0, None))
    if zeros >= blanks:  # or else zero is a code like any other
        codes = [code or None for code in codes]
    marks = held_markers(
        source, before[starts[index]], codes, before[-1], options, recording
    )
    marks.chosen_by = "marker_column"
    return marks


def _listed_markers(
    source: str, rows: Rows, column: int, dates: int, clock: Clock
) -> Marks:
    """Read cells like ``33025:33285``, with their times in another column."""
    filled = np.union1d(rows.changes[column][0], rows.changes[dates][0])
    names: list[Code] = []
    times: list[float] = []
    for cell, date in zip(
        rows.cells(column, filled), rows.cells(dates, filled), strict=True
    ):
        if cell:
            names += map(as_code, cell.split(":"))
            times += [float(time) for time in date.split(":") if time]
            if len(names) != len(times) or not np.isfinite(times[-1]):
                raise ValueError(f"The events {cell[:40]!r} lack a date each.")
    return Marks(source, clock.samples(np.array(times)), names)


def _add_own_rows(
    marks: Marks,
    cells: list[str],
    rows: Array,
    times: Array,
    is_sample: Array,
    clock: Clock | None,
    dialect: Dialect,
) -> None:
    """Add markers that have a row to themselves: at their time, or the next sample."""
    onsets = np.cumsum(is_sample)[rows]
    if clock is not None:
        timed = np.isfinite(times)
        onsets[timed] = clock.samples(times[timed] * clock.unit)
    codes = [_code(cell, dialect) for cell in cells]
    marks.onsets = np.r_[marks.onsets, onsets[[code is not None for code in codes]]]
    marks.names += [code for code in codes if code is not None]
