"""XDF, as LabRecorder writes it."""

from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ...._names import DECISIONS
from ....core import (
    MARKER_NAME,
    Clock,
    as_code,
    find_channel,
    stream_volts,
    volts_per,
    warn,
)
from ...markers._events import check_inside
from ...markers._triggers import add_trigger_channel, held_markers
from ...recording._options import Options
from ...recording._rates import settle_rate
from ...recording._recording import Marks, Recording, make_raw
from ._streams import Stream, read_streams


def read_xdf(path: Path, options: Options) -> Recording:
    """Read the EEG stream, and put the markers on its clock."""
    streams, n_empty = read_streams(path)
    _tell_twins_apart(streams)
    eeg = _choose_eeg(streams, options)
    recording = _read_eeg(path, eeg, options)
    others = [stream for stream in streams if stream is not eeg]
    chosen = _named(others, options.marker_stream, streams)
    if chosen:
        recording.discard_sources("since a stream is named")
    chosen = chosen or list(filter(_holds_markers, others))
    if options.take("stim_channel") is not None or options.events is not None:
        chosen = []
    for stream in chosen:
        recording.sources += _read_markers(stream, recording, options)

    recording.notes.append(f"The EEG is the stream {eeg.name!r}.")
    tally = recording.account["streams"]
    tally.total = n_empty + sum(stream.n_parts for stream in streams)
    tally.put_aside("empty", n_empty)
    for stream in streams:
        if not any(stream is used for used in (eeg, *chosen)):
            tally.put_aside(f"not read ({stream.name!r})", stream.n_parts)
            continue
        tally.used += stream.n_parts
        if stream.n_parts > 1:
            recording.notes.append(
                f"Joined the {stream.n_parts} streams {stream.name!r}, which restarted."
            )
    return recording


def _choose_eeg(streams: list[Stream], options: Options) -> Stream:
    regular = [stream for stream in streams if stream.rate and not stream.is_text]
    found = (
        _named(regular, options.eeg_stream, streams)
        or [stream for stream in regular if stream.kind.lower() == "eeg"]
        or [stream for stream in regular if "marker" not in stream.kind.lower()]
    )
    if len(found) != 1:
        raise ValueError(
            f"It has {len(found)} streams that could be the EEG: choose one with "
            f"eeg_stream=. {_listing(streams)}"
        )
    return found[0]


def _holds_markers(stream: Stream) -> bool:
    kind = stream.kind.lower()
    marks = not stream.rate or "marker" in kind or MARKER_NAME.fullmatch(kind)
    return bool(marks) and not stream.name.startswith(DECISIONS)


def _listing(streams: list[Stream]) -> str:
    return f"Its streams: {', '.join(map(str, streams[:40])) or 'none'}."


def _named(among: list[Stream], name: str | None, every: list[Stream]) -> list[Stream]:
    found = [stream for stream in among if stream.name == name]
    if name is not None and not found:
        raise ValueError(f"It has no such stream as {name!r}. {_listing(every)}")
    return found


def _tell_twins_apart(streams: list[Stream]) -> None:
    """Give a number to streams that share a name and ran at the same time."""
    counts = Counter(stream.name for stream in streams)
    seen = Counter[str]()
    for stream in streams:
        if counts[stream.name] > 1:
            seen[stream.name] += 1
            stream.name = f"{stream.name}#{seen[stream.name]}"


def _read_eeg(path: Path, stream: Stream, options: Options) -> Recording:
    data = np.array(stream.samples.T, float, order="C")
    fields = stream.channels
    if len(fields) != len(data):
        if fields:
            warn(
                "sources_disagree",
                f"{path}: it describes {len(fields)} of its {len(data)} channels.",
            )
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
        raise ValueError(
            f"No channel {options.stim_channel!r} among {names} (stim_channel=)."
        )
    stated = [stream_volts(field.get("unit")) for field in fields]
    given = None if options.units is None else volts_per(options.units)
    volts = [given or unit or 1e-6 for unit in stated]
    data *= np.array(volts)[:, None]
    if not np.isfinite(stream.stamps).all():
        raise ValueError("The timestamps of the EEG are damaged.")
    clock = Clock.fit(stream.stamps, 1.0)
    sfreq = settle_rate(path, clock, options.sfreq or stream.rate)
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


def _read_markers(
    stream: Stream, recording: Recording, options: Options
) -> list[Marks]:
    """Return a source for each of a stream's channels, or for the one that is named."""
    width = stream.samples.shape[1]
    source = f"the stream {stream.name!r}"
    if width == 1:
        return [_read_channel(stream, 0, source, recording, options)]
    labels = [each.get("label", "") for each in stream.channels]
    labels = labels if len(labels) == width else [""] * width
    columns = list(range(min(width, 16)))
    if (wanted := options.take("marker_column")) is not None:
        column = find_channel(wanted, labels, range(width))
        if column is None:
            raise ValueError(
                f"There is no channel {options.marker_column!r} in {source}: choose "
                f"marker_column= by number, from 0 to {width - 1}."
            )
        columns = [column]
    sources = []
    for column in columns:
        name = f"channel {labels[column] or column} of {source}"
        marks = _read_channel(stream, column, name, recording, options)
        sources.append(replace(marks, chosen_by="marker_column"))
    return sources


def _read_channel(
    stream: Stream, column: int, source: str, recording: Recording, options: Options
) -> Marks:
    assert recording.clock is not None
    codes = [as_code(value) for value in stream.samples[:, column]]
    index = np.arange(len(codes))
    # A stream that sends only when something happens may state a rate all the same.
    steps = np.diff(stream.stamps)
    is_regular = stream.rate and len(steps) and steps.mean() * stream.rate < 3
    if is_regular and not (stream.is_text and all(codes) and stream.rate < 30):
        held = [code or None for code in codes]
        marks = held_markers(source, index, held, len(codes), options, recording)
    else:
        marks = Marks(source, index, codes)
        if not stream.is_text and 0 not in options.asked and _resets(codes):
            is_zero = np.array([code == 0 for code in codes])
            marks = marks.skip("zeros that end a trigger", is_zero)
    marks.onsets = recording.clock.samples(np.nan_to_num(stream.stamps[marks.onsets]))
    marks.chosen_by = "marker_stream"
    # Streams start and stop on their own, so only most markers need be inside.
    if len(set(marks.names)) > 1:
        check_inside(marks, recording, share=0.5)
    return marks


def _resets(codes: list[Any]) -> bool:
    """Tell zeros that only end each trigger from zeros that are a code."""
    zero = np.array([code == 0 for code in codes])
    return bool(len(zero) > 1 and np.mean(zero[1:] != zero[:-1]) > 0.9)
