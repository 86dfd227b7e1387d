"""From the times or sample numbers of events to indices into the signal."""

import numpy as np
import pandas as pd

from ...core import Array, warn
from ..recording._cells import (
    SECONDS,
    decimal_mark,
    split_unit,
    to_numbers,
    to_unix_time,
)
from ..recording._recording import Recording


def read_numbers(cells: pd.Series, whole: bool = False) -> Array:
    """Read a column of times, or of ``whole`` numbers. ISO dates give Unix time."""
    cells = cells.str.strip()
    dates = to_unix_time(cells)
    if dates is not None:
        return dates
    decimal = decimal_mark(zip(cells.index + 2, cells, strict=True))
    values = to_numbers(cells, decimal or _unproven_mark(cells, whole)).to_numpy(float)
    wrong = ~(np.abs(values) < 1e19)
    if wrong.any():
        raise ValueError(
            f"{cells[wrong].iloc[0][:40]!r} in {cells.name} is not a number: fix that "
            "cell, or delete its row."
        )
    return values


def _unproven_mark(cells: pd.Series, whole: bool) -> str:
    """Choose the decimal mark of a column whose marks all precede three digits."""
    marks = [mark for mark in ".," if cells.str.contains(mark, regex=False).any()]
    if not marks:
        return "."
    other = "," if marks[0] == "." else "."
    as_decimals = to_numbers(cells, marks[0])
    as_thousands = to_numbers(cells, other)
    in_order = as_thousands.is_monotonic_increasing
    if whole or (in_order and not as_decimals.is_monotonic_increasing):
        return other
    if (
        SECONDS.get(split_unit(str(cells.name))[1].casefold(), 1.0) < 1
        or len(marks) > 1
    ):
        example = cells[cells.str.contains(marks[0], regex=False)].iloc[0]
        raise ValueError(
            f"{example!r} in {cells.name} is ambiguous: its mark may be a decimal "
            "mark, or set thousands apart. Save it with no thousands separator."
        )
    return marks[0]


def samples_at(
    times: Array, unit: float | None, from_start: bool, recording: Recording
) -> Array:
    """Place times on the signal's clock, or else counted from its first sample."""
    clock = recording.clock
    if clock is None:
        samples = times * (unit or 1.0) * recording.sfreq
        return np.round(samples.clip(-1e15, 1e15)).astype(int)
    if from_start:
        return clock.samples(clock.times[0] + times * (unit or 1.0))
    return clock.samples(times * (unit or clock.unit))


def samples_at_dates(unix_times: Array, recording: Recording) -> Array:
    """Place dates, as MNE writes them for annotations."""
    raw = recording.signal
    if recording.clock is not None:
        return recording.clock.samples(unix_times)
    date = raw.info["meas_date"]
    if date is not None and unix_times.min(initial=np.inf) > 1e8:
        seconds = unix_times - date.timestamp() - raw.first_time
        return samples_at(seconds, 1.0, True, recording)
    # Without a date, MNE counts from 1970.
    samples = samples_at(unix_times, 1.0, True, recording)
    return without_crop(samples, recording, usually_counts_it=True)


def without_crop(
    samples: Array, recording: Recording, usually_counts_it: bool
) -> Array:
    """Return indices into a cropped signal, from samples that may count the cut."""
    raw = recording.signal
    n_cut = raw.first_samp
    if not n_cut or not len(samples):
        return samples
    fits_with = samples.min() >= n_cut and samples.max() < n_cut + raw.n_times
    fits_without = samples.min() >= 0 and samples.max() < raw.n_times
    counts_it = usually_counts_it if fits_with == fits_without else fits_with
    seconds = n_cut / recording.sfreq
    start = "the start before cropping" if counts_it else "the first sample"
    said = (
        f"The recording's first_samp is {n_cut}, not 0. Counted the events from {start}"
    )
    if fits_with == fits_without:
        delay = seconds if counts_it else -seconds
        advice = (
            f"delay={delay:g} fixes that" if seconds <= 10 else "give them as onset"
        )
        warn("timing", f"{said}. If they count from the other, {advice}.")
    else:
        recording.notes.append(f"{said}, since only then they all lie within it.")
    return samples - n_cut if counts_it else samples
