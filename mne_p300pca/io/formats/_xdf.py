"""XDF, as LabRecorder writes it."""

import gzip
import io
import logging
import re
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from ..._names import DECISIONS
from ...core import (
    MARKER_NAME,
    Clock,
    as_code,
    first_bytes,
    stream_volts,
    volts_per,
    warn,
)
from ..markers._events import check_inside
from ..markers._triggers import add_trigger_channel, held_markers
from ..recording._errors import parsed_as
from ..recording._options import Options
from ..recording._rates import settle_rate
from ..recording._recording import MAX_CHANNELS, Marks, Recording, make_raw

Stream = dict[str, Any]
_HEADER = 2
_SAMPLES = 3
_BEST_RATIO = 50


def is_xdf(path: Path) -> bool:
    """Tell an XDF file by its first bytes."""
    return first_bytes(path, 4) == b"XDF:"


def read_xdf(path: Path, options: Options) -> Recording:
    """Read the EEG stream, and put the markers on its clock."""
    import pyxdf

    with parsed_as("XDF"), _logged(path):
        content = io.BytesIO(_whole_chunks(path))
        streams = pyxdf.load_xdf(content, dejitter_timestamps=False)[0]
        del content
        streams = [stream for stream in streams if len(stream["time_stamps"])]
        eeg = [
            s for s in streams if _rate(s) and _field(s, "channel_format") != "string"
        ]
    eeg = (
        _named(eeg, options.eeg_stream, streams)
        or [stream for stream in eeg if _field(stream, "type").lower() == "eeg"]
        or [stream for stream in eeg if "marker" not in _field(stream, "type").lower()]
    )
    if len(eeg) != 1:
        raise ValueError(
            f"It has {len(eeg)} streams that could be the EEG: choose one with "
            f"eeg_stream=. {_listing(streams)}"
        )
    recording = _read_eeg(path, eeg[0], options)
    others = [stream for stream in streams if stream is not eeg[0]]
    chosen = _named(others, options.marker_stream, streams)
    if chosen:
        recording.sources.clear()
    if options.stim_channel is None and options.events is None:
        for stream in chosen or filter(_holds_markers, others):
            recording.sources.append(_read_markers(stream, recording, options))
    recording.notes.append(f"The EEG is the stream {_field(eeg[0], 'name')!r}.")
    return recording


def _field(stream: Stream, name: str) -> str:
    return str((stream["info"].get(name) or [""])[0] or "")


def _rate(stream: Stream) -> float:
    return float(_field(stream, "nominal_srate"))


def _holds_markers(stream: Stream) -> bool:
    kind = _field(stream, "type").lower()
    marks = not _rate(stream) or "marker" in kind or MARKER_NAME.fullmatch(kind)
    return bool(marks) and not _field(stream, "name").startswith(DECISIONS)


def _listing(streams: list[Stream]) -> str:
    rows = (
        f"{_field(s, 'name')!r} ({_field(s, 'type')}, {_field(s, 'channel_count')} "
        f"channels, {_rate(s):g} Hz, {len(s['time_stamps'])} samples)"
        for s in streams[:40]
    )
    return f"Its streams: {', '.join(rows) or 'none'}."


def _named(among: list[Stream], name: str | None, every: list[Stream]) -> list[Stream]:
    found = [stream for stream in among if _field(stream, "name") == name]
    if name is not None and not found:
        raise ValueError(f"It has no such stream as {name!r}. {_listing(every)}")
    return found


def _read_eeg(path: Path, stream: Stream, options: Options) -> Recording:
    data = np.array(stream["time_series"].T, float, order="C")
    try:
        channels = stream["info"]["desc"][0]["channels"][0]["channel"]
        fields = [{k: str(v[0] or "") for k, v in ch.items()} for ch in channels]
    except (KeyError, IndexError, TypeError, AttributeError):
        fields = []
    if len(fields) != len(data):
        if fields:
            warn(f"{path}: it describes {len(fields)} of its {len(data)} channels.")
        fields = [{}] * len(data)
    names = [f.get("label") or f"Ch{n}" for n, f in enumerate(fields, start=1)]
    kinds = [field.get("type", "").lower() for field in fields]
    triggers = {
        name: data[index].copy()
        for index, name in enumerate(names)
        if name == options.stim_channel
        or (options.stim_channel is None and MARKER_NAME.fullmatch(name))
    }
    if options.stim_channel is not None and not triggers:
        raise ValueError(f"No channel {options.stim_channel!r} among {names}.")
    stated = [stream_volts(field.get("unit")) for field in fields]
    given = None if options.units is None else volts_per(options.units)
    volts = [given or unit or 1e-6 for unit in stated]
    data *= np.array(volts)[:, None]
    if not np.isfinite(stream["time_stamps"]).all():
        raise ValueError("The timestamps of the EEG are damaged.")
    clock = Clock.fit(stream["time_stamps"], 1.0)
    sfreq = settle_rate(path, clock, options.sfreq or _rate(stream))
    recording = Recording(make_raw(data, sfreq, names, clock.gaps), clock=clock)
    recording.volts = (float(np.median(volts)),)
    if not given and not any(stated):
        recording.notes.append("It states no unit: took microvolts.")
    for name, old, kind in zip(recording.signal.ch_names, names, kinds, strict=True):
        if old in triggers:
            recording.left_out[name] = "a marker"
            add_trigger_channel(recording, old, triggers[old], options)
        elif kind not in ("eeg", "") and "eeg" in kinds:
            recording.left_out[name] = f"of type {kind}"
    return recording


def _read_markers(stream: Stream, recording: Recording, options: Options) -> Marks:
    assert recording.clock is not None
    source = f"the stream {_field(stream, 'name')!r}"
    stamps = stream["time_stamps"]
    codes = [as_code(row[0]) for row in stream["time_series"]]
    numeric = _field(stream, "channel_format") != "string"
    if _rate(stream):  # each code is held
        held = [code or None for code in codes]
        index = np.arange(len(codes))
        marks = held_markers(source, index, held, len(codes), options, recording)
    else:
        marks = Marks(source, np.arange(len(codes)), codes)
        if numeric and 0 not in options.asked and _resets(codes):
            marks = marks.take(np.flatnonzero([code != 0 for code in codes]))
    marks.onsets = recording.clock.samples(np.nan_to_num(stamps[marks.onsets]))
    marks.chosen_by = "marker_stream"
    # Streams start and stop on their own, so only most markers need be inside.
    if len(set(marks.names)) > 1:
        check_inside(marks, recording, share=0.5)
    return marks


def _resets(codes: list[Any]) -> bool:
    """Tell zeros that only end each trigger from zeros that are a code."""
    zero = np.array([code == 0 for code in codes])
    return bool(len(zero) > 1 and np.mean(zero[1:] != zero[:-1]) > 0.9)


@contextmanager
def _logged(path: Path) -> Iterator[None]:
    """Turn what pyxdf logs of damage into warnings, and keep the rest quiet."""
    told: list[logging.LogRecord] = []
    logger = logging.getLogger("pyxdf.pyxdf")

    def keep(record: logging.LogRecord) -> bool:
        told.append(record)
        return False

    logger.addFilter(keep)
    try:
        yield
    finally:
        logger.removeFilter(keep)
    if any(record.levelno >= logging.ERROR for record in told):
        warn(f"{path}: a part of the file is damaged, and was left out.")


def _whole_chunks(path: Path) -> bytes:
    """Return the file up to its last whole chunk: pyxdf trusts the sizes in it."""
    if is_xdf(path):
        content = path.read_bytes()
    else:
        limit = 2**24 + _BEST_RATIO * path.stat().st_size
        with gzip.open(path) as file:
            content = b""
            while len(content) <= limit and (part := file.read(2**24 + len(content))):
                content += part
        if len(content) > limit or content[:4] != b"XDF:":
            raise ValueError("it unpacks to too much, or to no XDF")
    at = 4
    widths = {}
    while at < len(content):
        length, start = _count(content, at)
        if length < 2 or start + length > len(content):
            warn(f"{path}: the file is cut off or damaged; read its first {at} bytes.")
            return content[:at]
        tag = content[start]
        stream = content[start + 2 : start + 6]
        if tag == _HEADER:
            found = re.search(
                rb"<channel_count>(\d+)<", content[start : start + length]
            )
            widths[stream] = int(found[1]) if found else 0
            if not 0 < widths[stream] <= MAX_CHANNELS:
                raise ValueError("a stream has no valid number of channels")
        elif tag == _SAMPLES:
            n_samples = _count(content, start + 6)[0]
            if n_samples * (1 + widths.get(stream, 0)) > length:
                raise ValueError("a chunk promises more samples than it holds")
        at = start + length
    return content


def _count(content: bytes, at: int) -> tuple[int, int]:
    """Read a number that starts with its own width; return where it ends too."""
    width = content[at] if at < len(content) else 0
    if width not in (1, 4, 8) or at + 1 + width > len(content):
        return 0, at
    form = {1: "<B", 4: "<I", 8: "<Q"}[width]
    return struct.unpack_from(form, content, at + 1)[0], at + 1 + width
