"""BCI2000 data files, formats 1.0 and 1.1."""

from pathlib import Path

import numpy as np

from ....core import Array, known_unit, warn
from ...recording._options import Options
from ...recording._recording import (
    Marks,
    Recording,
    characters_from_phase,
    make_raw,
    mark_joins,
    rising_edges,
)
from .._mne import with_markers
from ._header import Header, quantity, read_header
from ._speller import COPY_MODE, States, add_speller, is_speller, merge_sequences

_HERTZ = {"": 1.0, "hz": 1.0, "khz": 1e3}
#: A block that is stamped this much too late follows a pause, in milliseconds.
_PAUSE = 1000


def read_bci2000(path: Path, options: Options) -> Recording:
    """Read the signal, the flashes and the speller's matrix."""
    header = read_header(path)
    record = np.dtype(
        [
            ("signal", header.dtype, (header.n_channels,)),
            ("states", np.uint8, (header.state_bytes,)),
        ]
    )
    n_samples, extra = divmod(path.stat().st_size - header.length, record.itemsize)
    if extra:
        warn(
            "damaged_file",
            f"{path}: the file is cut off within a sample; read {n_samples} samples.",
        )
    samples = np.fromfile(path, record, n_samples, offset=header.length)
    recording = _read_signal(header, samples["signal"])

    def state(name: str) -> Array | None:
        place = header.states.get(name)
        return None if place is None else _unpack(samples["states"], *place)

    if len(pauses := _pauses(state("SourceTime"), recording.sfreq)):
        mark_joins(recording.signal, pauses)
        recording.notes.append(f"The recording was paused {len(pauses)} time(s).")
    if options.take("stim_channel") is not None:
        return with_markers(recording, options)
    if (codes := state("StimulusCode")) is None:
        return recording
    marks = _read_marks(header, state, codes)
    recording.sources = [marks]
    if is_speller(header) and marks.names:
        merge_sequences(header, state, marks)
        own = options.layout is None and options.target is None and options.spells
        add_speller(header, state, recording, own)
    return recording


def _read_signal(header: Header, signal: Array) -> Recording:
    gains = _per_channel(header, "SourceChGain", "1")
    volts = [known_unit(unit or "uV") for _, unit in gains]
    scale = [
        number * (size or 1) for (number, _), size in zip(gains, volts, strict=True)
    ]
    offsets = np.array([n for n, _ in _per_channel(header, "SourceChOffset", "0")])
    rate, unit = quantity("SamplingRate", header.value("SamplingRate") or "")
    if unit.lower() not in _HERTZ:
        raise ValueError(f"SamplingRate has the unknown unit {unit!r}.")
    data = np.empty(signal.shape[::-1])
    with np.errstate(invalid="ignore", over="ignore"):
        for start in range(0, len(signal), 4096):  # in blocks, to transpose in cache
            block = signal[start : start + 4096]
            data[:, start : start + 4096] = ((block - offsets) * scale).T
    names = header.values("ChannelNames")[: header.n_channels]
    names += [""] * (header.n_channels - len(names))
    names = [name or f"Ch{number}" for number, name in enumerate(names, start=1)]
    if len(set(names)) < len(names):
        names = [
            n if n not in names[:i] else f"{n}-{i + 1}" for i, n in enumerate(names)
        ]
    recording = Recording(make_raw(data, rate * _HERTZ[unit.lower()], names))
    if not header.values("SourceChGain"):
        recording.notes.append(
            "It states no SourceChGain: took 1 µV a unit. Scores do not depend on "
            "that, and units= corrects the amplitudes."
        )
    for name, (_, unit), size in zip(
        recording.signal.ch_names, gains, volts, strict=True
    ):
        if size is None:
            recording.left_out[name] = f"in {unit}"
    return recording


def _read_marks(header: Header, state: States, codes: Array) -> Marks:
    onsets = rising_edges(codes)
    for name in ("Flashing", "StimulusBegin"):  # these also part two equal codes
        if (begins := state(name)) is not None and (begins * codes).any():
            onsets = rising_edges(begins * codes)
            break
    marks = Marks("StimulusCode", onsets, codes[onsets].tolist())
    copying = header.value("InterpretMode") in (None, COPY_MODE)
    kinds = (
        state("StimulusType") if copying or "TargetDefinitions" not in header else None
    )
    if kinds is not None and kinds[onsets].any():
        marks.targets = kinds[onsets] > 0
    if (phase := state("PhaseInSequence")) is not None:
        marks.characters = characters_from_phase(phase, onsets)
    # A paused speller may flash on, while nobody attends.
    running = np.ones(len(onsets), bool)
    for name, paused in (("PauseApplication", 1), ("Recording", 0)):
        if (values := state(name)) is not None and (values[onsets] != paused).any():
            running &= values[onsets] != paused
    marks.stimuli = None if running.all() else running
    return marks


def _pauses(clock: Array | None, sfreq: float) -> Array:
    """Return the samples before which nothing was stored for a while."""
    if clock is None or len(blocks := np.flatnonzero(np.diff(clock)) + 1) < 8:
        return np.zeros(0, int)
    expected = np.diff(blocks) * 1e3 / sfreq
    late = np.diff(clock[blocks]) % 2**16 - expected  # the clock has 16 bits
    if abs(np.median(late)) > np.median(expected) / 2:
        return np.zeros(0, int)
    return blocks[1:][(late > _PAUSE) & (late < 2**16 - _PAUSE)]


def _unpack(states: Array, bits: int, first: int) -> Array:
    """Read a state whose bits run least significant first, across bytes."""
    if not 0 < bits <= 32:
        raise ValueError(f"A stimulus state has {bits} bits.")
    values = np.zeros(len(states), np.int64)
    for index, byte in enumerate(range(first // 8, (first + bits + 7) // 8)):
        values |= states[:, byte].astype(np.int64) << (8 * index)
    return (values >> first % 8) & ((1 << bits) - 1)


def _per_channel(
    header: Header, name: str, default: str | None = None
) -> list[tuple[float, str]]:
    values = header.values(name)
    if not values and default is not None:
        values = [default] * header.n_channels
    if len(values) < header.n_channels:
        raise ValueError(
            f"{name} has {len(values)} values for {header.n_channels} channels."
        )
    return [quantity(name, value) for value in values[: header.n_channels]]
