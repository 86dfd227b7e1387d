"""Everything that MNE opens."""

import re
from collections.abc import Callable
from pathlib import Path

import mne
import numpy as np

from ...core import MARKER_NAME, Array, annotation_samples, as_code
from ..markers._choice import unwanted_responses
from ..markers._triggers import add_trigger_channel
from ..recording._errors import UnsupportedError, parsed_as, passing_on_warnings
from ..recording._fif import check_fif_ends
from ..recording._options import Options
from ..recording._recording import BREAKS, MAX_CHANNELS, STRUCTURE, Marks, Recording

#: Over four hours of 256 channels at 1000 Hz.
MAX_VALUES = 2**32
#: A file with more values is read a piece at a time: 256 MiB in memory.
_MOST_LOADED = 2**25
_NOT_A_STIMULUS = re.compile(
    r"comment/|response/|syncstatus|key(pad|board) response", re.IGNORECASE
)
_HARMLESS = (
    "naming conventions|software filter|different (high|low)pass|iscontinuous"
    "|head radius"
)
_OPENED_THROUGH = {".fdt": ".set", ".vmrk": ".vhdr", ".eeg": ".vhdr"}


def read_with_mne(path: Path, options: Options) -> Recording:
    """Read a recording, with markers from its annotations and its marker channels."""
    raw = load_raw(path, mne.io.read_raw, may_stay=True)
    # Exporters often take microvolts for volts, so units= may mean either.
    volts = (1.0,) if ".fif" in path.name.lower() else (1e-6, 1.0, 1e-3)
    return with_markers(Recording(raw, volts=volts), options)


def read_fif(path: Path, options: Options) -> Recording:
    """Read MNE's own format."""
    with parsed_as("a recording"):
        check_fif_ends(path)
    return read_with_mne(path, options)


def rename_events(raw: mne.io.BaseRaw, names: dict[int, str]) -> None:
    """Give their names to the codes that a format keeps for itself."""
    spelled = {as_code(name): name for name in raw.annotations.description}
    found = {spelled[code]: name for code, name in names.items() if code in spelled}
    if found:
        raw.annotations.rename(found)


def read_other(path: Path, options: Options) -> Recording:
    """Try MNE on a file of no known kind."""
    suffix = _OPENED_THROUGH.get(path.suffix.lower())
    if suffix and path.with_suffix(suffix).exists():
        raise ValueError(f"It is a part of {path.with_suffix(suffix).name}: give that.")
    try:
        raw = load_raw(path, mne.io.read_raw)
    except ValueError as error:
        said = " ".join(str(error.__cause__).split())
        known = path.suffix and "nsupported file type" not in said
        detail = f"MNE cannot open it either ({said[:200]})." if known else ""
        raise UnsupportedError(
            detail or "It is not a table of numbers either."
        ) from error
    recording = Recording(raw, volts=(1e-6, 1.0, 1e-3))
    recording.format = f"{path.suffix} (through MNE)"
    return with_markers(recording, options)


def load_raw(
    path: Path, reader: Callable[..., mne.io.BaseRaw], may_stay: bool = False
) -> mne.io.BaseRaw:
    """Load a file with one of MNE's readers. A large one ``may_stay`` on disk."""
    with passing_on_warnings(path, _HARMLESS), parsed_as("a recording"):
        raw = reader(path, verbose="warning")
        n_channels = raw.info["nchan"]
        if raw.n_times * n_channels > MAX_VALUES or n_channels > MAX_CHANNELS:
            raise ValueError(f"it promises {n_channels} x {raw.n_times} values")
        # Fails now, before any large allocation, if the header promises too much.
        raw.get_data(start=raw.n_times - 1, verbose="warning")
        if not may_stay or raw.n_times * n_channels <= _MOST_LOADED:
            raw.load_data(verbose="warning")
        raw.get_channel_types()  # MNE checks these only when asked
    return raw


def with_markers(
    recording: Recording,
    options: Options,
    read_channel: Callable[[str], Array] | None = None,
) -> Recording:
    """Add the annotations and the marker channels as sources."""
    raw = recording.signal
    wanted = options.take("stim_channel")
    if wanted is None:
        names = raw.annotations.description
        codes = [as_code(name) for name in names]
        is_other = np.array([bool(_NOT_A_STIMULUS.match(n)) for n in names], bool)
        has_tags = np.array(["/" in name for name in names], bool)
        is_other |= has_tags & unwanted_responses(codes, options)
        marks = Marks("the annotations", annotation_samples(raw), codes, ~is_other)
        is_break = np.array([bool(STRUCTURE.match(name)) for name in names], bool)
        recording.sources.append(marks.skip(BREAKS, is_break))
        picks = mne.pick_types(raw.info, stim=True, exclude=())
        stims = [raw.ch_names[pick] for pick in picks]
        # The other stim channels of a Neuromag file are the bits of these.
        channels = [n for n in ("STI101", "STI 014") if n in stims][:1] or stims[:8]
        named = filter(MARKER_NAME.fullmatch, raw.ch_names)
        channels += [name for name in named if name not in stims][:8]
    elif wanted in raw.ch_names:
        channels = [wanted]
    else:
        raise ValueError(f"No channel {wanted!r} among {raw.ch_names} (stim_channel=).")
    for name in channels:
        values = read_channel(name) if read_channel else channel_values(raw, name)
        add_trigger_channel(recording, name, values, options)
    if wanted is not None:
        kinds = {wanted: "stim"}
        raw.set_channel_types(kinds, on_unit_change="ignore", verbose="error")
    return recording


def channel_values(raw: mne.io.BaseRaw, name: str) -> Array:
    """Return a channel, also one that is named like a type."""
    return raw.get_data([raw.ch_names.index(name)])[0]
