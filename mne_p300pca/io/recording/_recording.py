"""What every reader returns."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from pathlib import Path
from typing import Any

import mne
import numpy as np

from ...core import (
    KEY_PRIORS,
    KEY_TEXTS,
    Array,
    Clock,
    Code,
    Layout,
    Tally,
    check_number,
    standard_names,
)

MAX_CHANNELS = 4096

#: Matches the markers that describe the signal, and why they are not flashes.
STRUCTURE = re.compile(
    r"bad|edge|boundary|new segment|time 0(/|$)|dc correction", re.IGNORECASE
)
BREAKS = "marking breaks or bad stretches"
MARKED_EPOCHS = "epochs that are marked as bad"
#: The column that says of how many trials an epoch is the average.
NAVE = "nave"
#: The columns of the flash table, and others that have a meaning there.
RESERVED_COLUMNS = frozenset(
    {"run", "character", "repetition", "code", "lit", "attended", "target"}
    | {"onset", "marker", "sample", "person", KEY_PRIORS, KEY_TEXTS}
)


@dataclass
class Marks:
    """The markers of one source. Each optional field has an entry for each marker."""

    source: str
    onsets: Array
    names: list[Code]
    #: Which markers are flashes, and which are targets, where the file says.
    stimuli: Array | None = None
    targets: Array | None = None
    #: The stimulus codes, where they are not in the names.
    codes: list[Code] | None = None
    characters: Array | None = None
    lit: list[tuple[str, ...]] | None = None
    attended: list[str | None] | None = None
    #: More columns of the flash table.
    extras: list[dict[str, Any]] | None = None
    #: The option that chooses among sources like this, if it is not to be guessed.
    chosen_by: str | None = None
    #: Whether they come from a table beside the recording.
    from_file: bool = False
    #: Which markers came while no EEG was recorded.
    lost: Array | None = None
    #: What else the source holds, by the reason that it is not a marker here.
    skipped: dict[str, int] = field(default_factory=dict)

    def skip(self, reason: str, unwanted: Array) -> "Marks":
        """Return the markers less some, which are counted under a reason."""
        kept = self.take(np.flatnonzero(~unwanted))
        kept.skipped = dict(
            Counter(self.skipped) + Counter({reason: int(unwanted.sum())})
        )
        return kept

    def take(self, index: Array) -> "Marks":
        """Return the markers at some indices."""
        fields: dict[str, Any] = {
            name: [value[i] for i in index] if isinstance(value, list) else value[index]
            for name, value in vars(self).items()
            if isinstance(value, list | np.ndarray)
        }
        return replace(self, **fields)


@dataclass(frozen=True)
class Segments:
    """Epochs that a file holds end to end. Lengths are in samples."""

    length: int
    #: Where time zero is in each.
    zero: int
    are_averages: bool


@dataclass
class Recording:
    """A signal, its markers, and what the file says about them."""

    #: Raw or Epochs, in volts. A large Raw may not be loaded.
    signal: Any
    #: Each place where the file keeps markers.
    sources: list[Marks] = field(default_factory=list)
    layout: Layout | None = None
    #: The attended symbols, in each way that the file may mean them.
    texts: list[list[str]] = field(default_factory=list)
    #: The volts that one of the file's numbers was taken for; several if unsure.
    volts: tuple[float, ...] = (1e-6,)
    clock: Clock | None = None
    #: Why a channel or column is not EEG, where the format tells.
    left_out: dict[str, str] = field(default_factory=dict)
    #: What the user calls each channel by number, if that is not its index.
    numbers: list[int] | None = None
    #: The name of the format, where the reader knows better than the table.
    format: str | None = None
    #: The samples before which time passed unrecorded, and how many seconds.
    skipped: tuple[Array, Array] | None = None
    #: Whether characters are known to differ in their number of flashes.
    stops_early: bool = False
    #: A table of markers that the format keeps beside the recording.
    events_file: Path | None = None
    #: The seconds that the format adds to the markers of that table.
    events_offset: float = 0.0
    segments: Segments | None = None
    #: The most trials that an epoch or a segment is the average of.
    nave: int = 1
    #: The marker of each epoch that was left out because it is marked as bad.
    marked: list[Code] = field(default_factory=list)
    #: What the file says of the reference electrode, in its own words.
    reference: str = ""
    #: The tallies that the readers keep. See ``Description.account``.
    account: defaultdict[str, Tally] = field(default_factory=lambda: defaultdict(Tally))
    notes: list[str] = field(default_factory=list)
    dropped: dict[str, int] = field(default_factory=dict)

    @property
    def is_cut(self) -> bool:
        """Whether the file holds epochs."""
        return isinstance(self.signal, mne.BaseEpochs)

    @property
    def sfreq(self) -> float:
        """The rate in Hz."""
        return self.signal.info["sfreq"]

    @property
    def duration(self) -> float:
        """The seconds of signal."""
        if self.is_cut:
            return len(self.signal) * len(self.signal.times) / self.sfreq
        return int(self.signal.n_times) / self.sfreq

    def seconds(self, samples: Array) -> Array:
        """Return the time from the start, with what passed unrecorded."""
        seconds = samples / self.signal.info["sfreq"]
        if self.skipped is None:
            return seconds
        before = np.searchsorted(self.skipped[0], samples, "right")
        return seconds + np.r_[0, np.cumsum(self.skipped[1])][before]

    def drop_marked(self, marks: Marks, is_marked: Array) -> Marks:
        """Leave out the epochs that earlier software marked, and return the others."""
        if is_marked.all():
            raise ValueError("All of its epochs are marked as bad.")
        if is_marked.any():
            self.marked = [marks.names[index] for index in np.flatnonzero(is_marked)]
            self.dropped[MARKED_EPOCHS] = len(self.marked)
            self.signal = self.signal[~is_marked]
        return marks.skip(MARKED_EPOCHS, is_marked)

    def discard_sources(self, reason: str) -> None:
        """Set aside all the markers that have been found so far."""
        tally = self.account["markers"]
        for marks in self.sources:
            count = len(marks.names) + sum(marks.skipped.values())
            tally.total += count
            tally.put_aside(f"in {marks.source}, {reason}", count)
        self.sources = []


def make_raw(
    data: Array,
    sfreq: float,
    names: Sequence[str] | None,
    joins: Sequence[int] | Array = (),
) -> mne.io.RawArray:
    """Wrap channels by samples in volts; ``joins`` are where the signal breaks."""
    check_number("The sampling rate", sfreq, 1, 1e6)
    if not data.size:
        raise ValueError("It holds no samples.")
    if len(data) > MAX_CHANNELS:
        raise ValueError(f"It has {len(data)} channels; the limit is {MAX_CHANNELS}.")
    if names is None:
        names = [f"Ch{number}" for number in range(1, len(data) + 1)]
    if len(names) != len(data):
        raise ValueError(f"It has {len(names)} names for {len(data)} channels.")
    info = mne.create_info(standard_names(names), sfreq, "eeg", verbose="error")
    raw = mne.io.RawArray(data, info, verbose="error")
    mark_joins(raw, joins)
    return raw


def mark_joins(raw: mne.io.BaseRaw, joins: Sequence[int] | Array) -> None:
    """Mark the samples before which the signal breaks, as concatenate_raws does."""
    seconds = raw.first_time + np.asarray(joins) / raw.info["sfreq"]
    for name in ("BAD boundary", "EDGE boundary"):
        raw.annotations.append(seconds, 0.0, [name] * len(joins))


def rising_edges(values: Array) -> Array:
    """Return the samples where a state takes a new value other than zero."""
    return np.flatnonzero((values != np.r_[0, values[:-1]]) & (values != 0))


def comes_in_blocks(names: Sequence[Code]) -> bool:
    """Tell the number of a block or of a run, which stays for long, from stimuli."""
    n_changes = sum(before != after for before, after in pairwise(names))
    return len(names) > 20 and n_changes < max(len(set(names)) + 1, 0.03 * len(names))


def characters_from_phase(phase: Array, onsets: Array) -> Array | None:
    """Index the characters by BCI2000's ``PhaseInSequence``, which is 2 in each."""
    starts = rising_edges(phase == 2)
    return np.searchsorted(starts, onsets, "right").clip(min=1) if len(starts) else None
