"""What the tags of a FIF file tell, before MNE opens it."""

import gzip
import struct
import zlib
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from mne.io.constants import FIFF

#: What each tag starts with: its kind, its type, its size, and where the next one is.
_TAG = struct.Struct(">iIii")
_REFERENCES = (FIFF.FIFF_REF_ROLE, FIFF.FIFF_REF_FILE_NAME)
_LONGEST_NAME = 4096


def check_fif_ends(path: Path) -> None:
    """Refuse a file whose tags or parts lead in a circle.

    MNE would follow them until the memory is full. It names other damage itself.
    """
    list(_following(path))


def later_parts(path: Path) -> list[Path]:
    """Return the files in which a split FIF file goes on, up to any damage."""
    parts: list[Path] = []
    if path.name.lower().endswith((".fif", ".fif.gz")):
        with suppress(ValueError, OSError, EOFError, zlib.error):
            parts.extend(_following(path))
    return parts


def _following(path: Path) -> Iterator[Path]:
    seen = {path.resolve()}
    while (part := _next_part(path)) is not None and part.is_file():
        if part.resolve() in seen:
            raise ValueError(f"its parts lead back to {part.name}")
        seen.add(part.resolve())
        yield part
        path = part


def _next_part(path: Path) -> Path | None:
    found = None
    role = None
    for kind, content in _references(path):
        if kind == FIFF.FIFF_REF_ROLE:
            role = int.from_bytes(content[:4])
        elif role == FIFF.FIFFV_ROLE_NEXT_FILE:
            name = content.decode("latin-1").replace("\\", "/")
            found = path.parent / name.rpartition("/")[2]
    return found


def _references(path: Path) -> Iterator[tuple[int, bytes]]:
    """Go through all the tags, and yield those that refer to other files."""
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
            kind, _, size, next_position = _TAG.unpack(header)
            if kind in _REFERENCES and 0 < size <= _LONGEST_NAME:
                yield kind, file.read(size)
            # Zero means that the next tag follows this one, and -1 that none does.
            position = next_position or position + _TAG.size + size
