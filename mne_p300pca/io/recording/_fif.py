"""A check of a FIF file, to run before MNE opens it."""

import gzip
import struct
from pathlib import Path

#: What each tag starts with: its kind, its type, its size, and where the next one is.
_TAG = struct.Struct(">iIii")


def check_fif_ends(path: Path) -> None:
    """Refuse a file whose tags lead in a circle.

    MNE would follow them until the memory is full. It names other damage itself.
    """
    opener = gzip.open if path.name.lower().endswith(".gz") else open
    seen = set()
    position = 0
    with opener(path, "rb") as file:
        while position >= 0:
            if position in seen:
                raise ValueError(f"its parts lead back to byte {position}")
            seen.add(position)
            file.seek(position)
            header = file.read(_TAG.size)
            if len(header) < _TAG.size:
                return
            _, _, size, next_position = _TAG.unpack(header)
            # Zero means that the next tag follows this one, and -1 that none does.
            position = next_position or position + _TAG.size + size
