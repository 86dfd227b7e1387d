"""EDF and BDF: MNE reads the samples, and this adds what it leaves out."""

import re
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import mne
import numpy as np

from ....core import MARKER_NAME, Array, known_unit, warn
from ...recording._errors import parsed_as
from ...recording._options import Options
from ...recording._recording import Recording, mark_joins, rising_edges
from .._mne import channel_values, load_raw, with_markers

_NOTES = ("EDF Annotations", "BDF Annotations")
#: BioSemi keeps the amplifier's own state in the upper bits of its channel Status.
_TRIGGER_BITS = 0xFFFF
_RESUMED_BIT = 1 << 16

_IN_GAP = "markers within a gap"
#: The spellings of µV that MNE knows; the last is Shift JIS.
_MICROVOLTS = ("uV", "µV", "\x83\xcaV")
_TAL = re.compile(rb"([+-]\d+(?:\.\d*)?)(?:\x15(\d+(?:\.\d*)?))?\x14([^\0]*)\0")


@dataclass(frozen=True)
class EdfHeader:
    """The fields that MNE does not show."""

    labels: list[str]
    units: list[str]
    #: The samples of each signal in a record.
    counts: list[int]
    record_seconds: float
    discontinuous: bool

    @classmethod
    def read(cls, path: Path) -> "EdfHeader":
        """Read the fixed part, and the part of each signal."""
        with path.open("rb") as file, parsed_as("EDF"):
            fixed = file.read(256).decode("latin-1")
            count = int(fixed[252:256].strip("\0"))
            text = file.read(256 * max(0, count)).decode("latin-1")

            def column(offset: int, width: int) -> list[str]:
                starts = range(offset * count, (offset + width) * count, width)
                return [text[start : start + width].strip(" \0") for start in starts]

            counts = [int(field) for field in column(216, 8)]
            if not counts or min(counts) < 0 or sum(counts) > path.stat().st_size:
                raise ValueError("a record is longer than the file")
            seconds = float(fixed[244:252].strip("\0"))
            broken = fixed[195:197] == "+D"
            return cls(column(0, 16), column(96, 8), counts, seconds, broken)


def read_edf(path: Path, options: Options) -> Recording:
    """Read the signal, split at its gaps, with all its markers."""
    recording, header = open_edf(path)
    is_bdf = path.suffix.lower() == ".bdf"

    raw = recording.signal
    status = {
        name: edf_channel(path, raw, header, name).astype(np.int64)
        for name in raw.ch_names
        if is_bdf and name.lower() == "status"
    }

    def read_channel(name: str) -> Array:
        if name in status:
            return (status[name] & _TRIGGER_BITS).astype(float)
        return edf_channel(path, raw, header, name)

    with_markers(recording, options, read_channel)
    for bits in status.values():
        _mark_pauses(path, raw, bits)
    return recording


def _mark_pauses(path: Path, raw: mne.io.BaseRaw, status: Array) -> None:
    starts = rising_edges(status & _RESUMED_BIT)
    starts = starts[starts > 0]
    # Nobody pauses twice a second: such a file has another use for the bit.
    is_other_use = (
        len(starts) > 2 and np.median(np.diff(starts)) < raw.info["sfreq"] / 2
    )
    if len(starts) and not is_other_use:
        mark_joins(raw, starts)
        warn(
            "gap",
            f"{path}: the recording was paused {len(starts)} time(s). No filter or "
            "epoch will cross a pause.",
        )


def open_edf(path: Path) -> tuple[Recording, EdfHeader]:
    """Read the signal and its annotations."""
    header = EdfHeader.read(path)
    counts = zip(header.labels, header.counts, strict=True)
    # MNE resamples slower signals, which it can do well only on the whole file.
    has_one_rate = len({count for label, count in counts if label not in _NOTES}) == 1
    raw = load_raw(path, mne.io.read_raw, may_stay=has_one_rate)
    signals = zip(header.labels, header.units, strict=True)
    units = {label: unit for label, unit in signals if label in raw.ch_names}
    kinds = dict(zip(raw.ch_names, raw.get_channel_types(), strict=True))
    sizes = []
    for label, unit in units.items():
        size = known_unit(unit.encode("latin-1").decode(errors="ignore") or unit)
        size = 1e-6 if unit in _MICROVOLTS else size or 1.0
        # MNE takes any other spelling for volts. Codes are better left unscaled.
        if unit not in (*_MICROVOLTS, "mV") and size != 1:
            if MARKER_NAME.fullmatch(label) or kinds[label] == "stim":
                size = 1.0
            else:
                raw.load_data(verbose="error").apply_function(
                    partial(np.multiply, size),
                    [raw.ch_names.index(label)],
                    verbose="error",
                )
        sizes.append(size)
    live = [size for size in sizes if size != 1] or [1.0]
    recording = Recording(raw, volts=(max(set(live), key=live.count) or 1.0, 1.0))
    if any(known_unit(unit) for unit in units.values()):
        recording.left_out = {
            label: f"in {unit}"
            for label, unit in units.items()
            if unit.lower() in ("%", "g", "deg/s", "bpm", "ohm", "kohm", "degc", "hz")
        }
    if header.discontinuous:
        with parsed_as("EDF+D"):
            _split(path, recording, header)
    return recording, header


def edf_channel(path: Path, raw: mne.io.BaseRaw, header: EdfHeader, name: str) -> Array:
    """Return a channel of codes. MNE's resampling of a slower one would blur them."""
    counts = dict(zip(header.labels, header.counts, strict=True))
    fastest = max(count for label, count in counts.items() if label not in _NOTES)
    if counts.get(name, fastest) == fastest:
        return channel_values(raw, name)
    own = load_raw(path, partial(mne.io.read_raw, include=[name])).get_data()[0]
    return own[np.arange(raw.n_times) * len(own) // raw.n_times]


def _split(path: Path, recording: Recording, header: EdfHeader) -> None:
    """Mark the gaps between records, and put each annotation at its own sample."""
    raw = recording.signal
    width = 3 if path.suffix.lower() == ".bdf" else 2
    sfreq = raw.info["sfreq"]
    edges = width * np.cumsum([0, *header.counts])
    size = round(header.record_seconds * sfreq)
    shape = raw.n_times // size, edges[-1]
    records = np.memmap(path, np.uint8, "r", 256 * len(edges), shape)
    parts = [i for i, label in enumerate(header.labels) if label in _NOTES]
    starts = []
    notes = []
    for record in records:
        found = _TAL.findall(
            b"".join(bytes(record[edges[i] : edges[i + 1]]) for i in parts)
        )
        if not found:
            raise ValueError("a record does not say when it starts")
        starts.append(float(found[0][0]))
        for onset, duration, texts in found:
            for text in filter(None, texts.split(b"\x14")):
                name = text.decode("utf-8", "replace")
                notes.append((float(onset), float(duration or 0), name))
    steps = np.diff(starts) - header.record_seconds
    if (steps < -0.5 / sfreq).any():
        raise ValueError("its records overlap in time")
    onsets = np.array([note[0] for note in notes])
    index = (np.searchsorted(starts, onsets + 0.5 / sfreq, "right") - 1).clip(min=0)
    within = np.round((onsets - np.array(starts)[index]) * sfreq)
    held = np.flatnonzero((within >= 0) & (within < size))
    raw.set_annotations(
        mne.Annotations(
            (index * size + within)[held] / sfreq,
            [notes[i][1] for i in held],
            [notes[i][2] for i in held],
        ),
        emit_warning=False,
    )
    if len(held) < len(notes):
        recording.dropped[_IN_GAP] = len(notes) - len(held)
        recording.account["markers"].total += len(notes) - len(held)
        recording.account["markers"].put_aside(_IN_GAP, len(notes) - len(held))
    if len(gaps := np.flatnonzero(steps > 0.5 / sfreq) + 1):
        mark_joins(raw, gaps * size)
        warn(
            "gap",
            f"{path}: the recording has {len(gaps)} gap(s). No filter or epoch will "
            "cross them.",
        )
    recording.skipped = gaps * size, steps[gaps - 1]
