"""Stream a recording over LSL, as an amplifier and a stimulus program would."""

import threading
import time
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import mne
import numpy as np

from ...core import (
    Array,
    Code,
    Layout,
    annotation_samples,
    data_channels,
    find_bursts,
    is_speller,
    layout_of,
    marker_code,
)
from ...io import read_continuous
from ...simulation import simulate_speller_raw
from ._lsl import load_lsl, marker_outlet


class SessionMarkers(NamedTuple):
    """The markers for the start of a character and for the end of the session."""

    start: Code
    stop: Code


class _Part(NamedTuple):
    """A recording, with the sample, code and character of each flash."""

    raw: mne.io.BaseRaw
    onsets: Array
    codes: Sequence[Code]
    characters: Array


@dataclass(frozen=True)
class Tape:
    """What there is to stream."""

    #: Samples by channels.
    microvolts: Array
    ch_names: list[str]
    sfreq: float
    markers: list[tuple[int, Code]]
    layout: Layout


def read_tape(
    files: Sequence[str],
    layout: Layout | None,
    marks: SessionMarkers,
    n_repetitions: int | None,
    options: dict[str, Any],
) -> Tape:
    """Read speller recordings, to stream one after the other."""
    parts: list[_Part] = []
    options = {**options, "layout": layout, "n_repetitions": n_repetitions}
    tables = options.pop("events", None) or [None] * len(files)
    for file, events in zip(files, tables, strict=True):
        raw, table = read_continuous(file, events=events, **options)
        if not is_speller(table) or (own := layout_of(table)) is None:
            raise ValueError(
                f"{file}: to replay it, each code must always light the same symbols "
                "of a layout."
            )
        first = parts[0].raw.info if parts else raw.info
        if first["sfreq"] != raw.info["sfreq"] or not (
            set(data_channels(first)) <= set(raw.ch_names)
        ):
            raise ValueError(f"{files[0]} and {file} differ in rate or channels.")
        layout = layout or own
        samples = table["sample"].to_numpy()
        characters = table["character"].to_numpy()
        parts.append(_Part(raw, samples, table["code"].tolist(), characters))
    assert layout is not None
    return _join(parts, layout, marks)


def simulate_tape(
    text: Sequence[str], layout: Layout, marks: SessionMarkers, **options: Any
) -> Tape:
    """Simulate a session to stream."""
    raw = simulate_speller_raw(text, layout, random_state=1, **options)
    onsets = annotation_samples(raw)
    codes = [marker_code(name) for name in raw.annotations.description]
    return _join([_Part(raw, onsets, codes, find_bursts(onsets))], layout, marks)


def _join(parts: Sequence[_Part], layout: Layout, marks: SessionMarkers) -> Tape:
    info = parts[0].raw.info
    names = data_channels(info)
    signals: list[Array] = []
    markers: list[tuple[int, Code]] = []
    for raw, onsets, codes, characters in parts:
        offset = sum(map(len, signals))
        starts = np.diff(characters, prepend=-1) > 0
        for onset, code, start in zip(onsets + offset, codes, starts, strict=True):
            if start:
                markers.append((onset, marks.start))
            markers.append((onset, code))
        # A NaN makes the listener's filter start anew, as it does for each file.
        signals += [raw.get_data(names).T * 1e6, np.full((1, len(names)), np.nan)]
    data = np.concatenate(signals[:-1], dtype=np.float32)
    markers.append(
        (min(markers[-1][0] + round(info["sfreq"]), len(data) - 1), marks.stop)
    )
    return Tape(np.ascontiguousarray(data), names, info["sfreq"], markers, layout)


def play(
    tape: Tape,
    names: tuple[str, str],
    speed: float,
    timeout: float,
    cancel: threading.Event | None = None,
) -> None:
    """Wait for a listener, then send the samples and the markers.

    Timestamps follow the recording's rate, whatever the ``speed``.
    """
    lsl = load_lsl()
    cancel = cancel or threading.Event()
    data = tape.microvolts
    sfreq = tape.sfreq
    info = lsl.StreamInfo(names[0], "EEG", data.shape[1], sfreq, "float32", names[0])
    info.set_channel_names(tape.ch_names)
    info.set_channel_units("microvolts")
    eeg = lsl.StreamOutlet(info)
    flashes = marker_outlet(names[1])
    deadline = time.monotonic() + timeout
    while not (eeg.has_consumers and flashes.has_consumers):
        if cancel.wait(0.05):
            return
        if time.monotonic() > deadline:
            raise ConnectionError(f"Nobody listened to the replay for {timeout:g} s.")
    cancel.wait(1.0)  # the listener is still opening its inlet
    waiting = deque(tape.markers)
    origin = lsl.local_clock()
    size = max(2, round(sfreq * speed / 30))
    for index in np.array_split(np.arange(len(data)), max(1, len(data) // size)):
        if cancel.wait(origin + index[-1] / sfreq / speed - lsl.local_clock()):
            return
        while waiting and waiting[0][0] <= index[-1]:
            sample, code = waiting.popleft()
            flashes.push_sample([str(code)], origin + sample / sfreq)
        eeg.push_chunk(data[index], origin + index / sfreq)
    deadline = time.monotonic() + timeout
    while eeg.has_consumers and time.monotonic() < deadline and not cancel.wait(0.05):
        pass  # closing drops what the listener has not read yet
