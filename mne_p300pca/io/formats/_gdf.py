"""The General Data Format of BioSig, which MNE reads once its sizes are checked."""

import struct
from pathlib import Path
from typing import IO

import mne

from ..recording._errors import parsed_as
from ..recording._options import Options
from ..recording._recording import Recording
from ._mne import load_raw, rename_events, with_markers

#: The bytes of the fixed header, and of each channel's header.
_BLOCK = 256
#: The bytes of a sample, by the number of its type.
_SAMPLE_BYTES = {1: 1, 2: 1, 3: 2, 4: 2, 5: 4, 6: 4, 7: 8, 8: 8, 16: 4, 17: 8}
#: The bytes of an event, by the mode of the table.
_EVENT_BYTES = {1: 6, 3: 12, 5: 14, 7: 20}


def read_gdf(path: Path, options: Options) -> Recording:
    """Read GDF, in which two of BioSig's event codes describe the signal."""
    with parsed_as("a GDF file"), path.open("rb") as file:
        _check_sizes(file, path.stat().st_size)
    raw = load_raw(path, mne.io.read_raw)
    rename_events(raw, {0x7FFE: "boundary", 0x03FF: "BAD_trial"})
    return with_markers(Recording(raw, volts=(1e-6, 1.0, 1e-3)), options)


def _check_sizes(file: IO[bytes], size: int) -> None:
    """Refuse counts that the file cannot hold: MNE would allocate gigabytes."""
    header = file.read(_BLOCK)
    if len(header) < _BLOCK or not header.startswith(b"GDF"):
        raise ValueError("it does not start with a GDF header")
    version = float(header[4:8])
    (n_records,) = struct.unpack_from("<q", header, 236)
    if version < 1.9:
        (start,) = struct.unpack_from("<q", header, 184)
        (n_channels,) = struct.unpack_from("<I", header, 252)
    else:
        start = _BLOCK * struct.unpack_from("<H", header, 184)[0]
        (n_channels,) = struct.unpack_from("<H", header, 252)
    if not _BLOCK * (n_channels + 1) <= start <= size:
        raise ValueError(f"its header has no room for {n_channels} channels")

    end = start + n_records * _record_bytes(file, n_channels)
    if not start < end <= size:
        raise ValueError(f"its {size} bytes cannot hold {n_records} records")

    file.seek(end)
    table = file.read(8)
    if not any(table):  # the table of events is optional
        return
    if len(table) < 8 or table[0] not in _EVENT_BYTES:
        raise ValueError("what follows its samples is not a table of events")
    count = table[4:8] if version < 1.94 else table[1:4]
    n_events = int.from_bytes(count, "little")
    if end + len(table) + n_events * _EVENT_BYTES[table[0]] > size:
        raise ValueError(f"it ends before its {n_events} events do")


def _record_bytes(file: IO[bytes], n_channels: int) -> int:
    """Return the size of one record of all channels."""
    file.seek(_BLOCK + 216 * n_channels)
    n_samples = struct.unpack(f"<{n_channels}I", file.read(4 * n_channels))
    types = struct.unpack(f"<{n_channels}I", file.read(4 * n_channels))
    total = 0
    for count, kind in zip(n_samples, types, strict=True):
        if kind not in _SAMPLE_BYTES:
            raise ValueError(f"a channel has samples of the unsupported type {kind}")
        total += count * _SAMPLE_BYTES[kind]
    return total
