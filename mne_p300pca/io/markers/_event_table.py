"""From a table of events, with a row for each, to markers."""

import re

import numpy as np
import pandas as pd

from ...core import Array, warn
from ..recording._cells import SECONDS, split_unit, to_unix_time
from ..recording._options import Options
from ..recording._recording import (
    BREAKS,
    NAVE,
    RESERVED_COLUMNS,
    STRUCTURE,
    Marks,
    Recording,
)
from ._choice import unwanted_responses
from ._event_names import choose_columns, kind_column, names_in
from ._event_times import read_numbers, samples_at, samples_at_dates, without_crop
from ._table_file import SAMPLE, is_time

#: In a column of codes, only these whole words mark a break or a bad stretch.
_STRUCTURE_CODE = re.compile(
    r"(bad|edge)([ _].*)?|boundary|new segment/?", re.IGNORECASE
)


def from_table(table: pd.DataFrame, recording: Recording, options: Options) -> Marks:
    """Read a table whose cells are text, and account for each of its rows."""
    table = table.rename(columns=str).reset_index(drop=True)
    plain = {split_unit(name)[0].lower(): name for name in table}
    # A latency is often a reaction time, so it comes last.
    times = sorted(filter(is_time, plain), key=lambda name: name == "latency")
    samples = list(filter(SAMPLE.fullmatch, plain))
    if samples and times[:1] == ["latency"]:
        times = []
    when = [plain[name] for name in (*times[:1], *samples[:1])]
    others = [name for name in table if name not in (*when, plain.get("duration"))]
    columns = choose_columns(table, others, options, recording.notes) if when else []
    if not columns:
        raise ValueError(
            "A table of events needs a column onset, time or sample, and one such as "
            "code, marker or trial_type, or named by marker_column=. It has "
            f"{list(table)[:20]}."
        )

    names = pd.Series(names_in(table, columns), dtype=object)
    kinds = table[kind_column(table) or columns[0]].str.strip()
    for column in columns:  # a boundary may stand beside a kind such as STATUS
        cells = table[column].str.strip()
        marks_break = cells.map(lambda cell: bool(_STRUCTURE_CODE.fullmatch(cell)))
        kinds = kinds.where(~marks_break.astype(bool), cells)
    is_break = kinds.map(lambda kind: bool(STRUCTURE.match(kind))).astype(bool)
    has_name = names.notna() | is_break
    has_time = ~table[when[0]].str.strip().isin(["n/a", "nan"])
    if not has_name.any():
        raise ValueError(f"The table of events has no row with a {columns[0]}.")
    use = has_name & has_time
    tally = recording.account["event rows"]
    tally.total += len(table)
    tally.used += int(use.sum())
    tally.put_aside(f"without a {columns[0]}", (~has_name).sum())
    tally.put_aside(f"whose {when[0]} is n/a", (has_name & ~has_time).sum())
    n_timeless = int((has_name & ~has_time).sum())
    if n_timeless:
        recording.dropped[f"events whose {when[0]} is n/a"] = n_timeless

    table = table[use]
    onsets = _onsets(table, when, bool(times), recording)
    breaks = table[is_break[use]]
    places = _after_halves(onsets[is_break[use]], breaks[when[0]], recording.sfreq)
    _annotate(breaks, kinds[is_break & use], places, recording)
    marks = Marks("the given events", onsets, names[use].tolist())
    if more := [name for name in others if name not in columns]:
        has_commas = table[when[0]].str.contains(",").any()
        extras = _other_columns(table[more], "," if times and has_commas else ".")
        marks.extras = extras.to_dict("records") or None
    responses = unwanted_responses(kinds[use].tolist(), options)
    if responses.any():
        recording.notes.append(
            f"Took the {responses.sum()} events of the kind "
            f"{kinds[use][responses].iloc[0]!r} for no stimuli, whatever their code."
        )
        marks.stimuli = ~responses
        for index in np.flatnonzero(responses):  # so that no code finds them
            marks.names[index] = str(marks.names[index]).replace("/", " ")
    return marks.skip(BREAKS, is_break[use].to_numpy())


def _other_columns(table: pd.DataFrame, decimal: str) -> pd.DataFrame:
    """Read numbers as numbers, and rename what the flash table has a use for."""
    columns = {}
    for name in table:
        cells = table[name].str.strip()
        cells = cells.mask(cells.str.lower().isin(["", "n/a", "nan"]))
        if name.startswith("Unnamed") and cells.isna().all():  # a separator too many
            continue
        try:
            values = pd.to_numeric(cells.str.replace(decimal, ".", regex=False))
        except (ValueError, OverflowError):
            values = cells
        is_taken = name in RESERVED_COLUMNS or name == NAVE
        columns[f"event_{name}" if is_taken else name] = values
    return pd.DataFrame(columns)


def _after_halves(onsets: Array, cells: pd.Series, sfreq: float) -> Array:
    """Put a break that lies halfway between two samples at the later one."""
    stated = pd.to_numeric(cells, errors="coerce").to_numpy(float)
    if str(cells.name).lower() == "latency":  # EEGLAB's samples, from 1
        stated = stated - 1
    elif not SAMPLE.fullmatch(str(cells.name).lower()):
        stated = stated * sfreq
    return onsets + (np.abs(stated - onsets - 0.5) < 0.1)


def _onsets(
    table: pd.DataFrame, when: list[str], is_timed: bool, recording: Recording
) -> Array:
    """Return the sample of each row, from the first of the columns ``when``."""
    cells = table[when[0]]
    name, unit_name = split_unit(when[0].lower())
    if not is_timed:
        samples = np.round(read_numbers(cells, whole=True)).astype(int)
        return without_crop(samples, recording, usually_counts_it=False)
    if name == "latency" and not unit_name:
        recording.notes.append(
            "Took the events' latency for samples from 1, as in EEGLAB."
        )
        return np.round(read_numbers(cells, whole=True) - 1).astype(int)
    dates = to_unix_time(cells)
    if dates is not None:
        return samples_at_dates(dates, recording)
    unit = SECONDS.get(unit_name.casefold())
    from_start = name in ("onset", "latency")
    onsets = samples_at(read_numbers(cells), unit, from_start, recording)
    if len(when) == 2:
        stated = pd.to_numeric(table[when[1]], errors="coerce").to_numpy()
        # mne-bids counts a sample from the start before cropping.
        apart = min(
            np.count_nonzero(np.abs(stated - first - onsets) > 2)
            for first in (0, recording.signal.first_samp)
        )
        if apart:
            warn(
                "sources_disagree",
                f"The events' columns {name} and {when[1]} disagree in {apart} rows. "
                f"Used {name}.",
            )
    return onsets


def _annotate(
    table: pd.DataFrame, kinds: pd.Series, onsets: Array, recording: Recording
) -> None:
    """Mark the breaks and the bad stretches that some rows stand for."""
    raw = recording.signal
    durations = np.zeros(len(table))
    for name in table:
        plain, unit = split_unit(name.lower())
        if plain == "duration" and len(table):
            cells = table[name].str.strip().replace(["n/a", ""], "0")
            durations = read_numbers(cells).clip(min=0) * SECONDS.get(unit, 1.0)
    raw.annotations.append(
        raw.first_time + onsets / recording.sfreq, durations, list(kinds)
    )
