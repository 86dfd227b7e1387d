"""The files that make up one recording."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from ...core import PathLike, first_bytes, text_encoding
from ._fif import later_parts

_BCIPY_FILES = ("triggers.txt", "devices.json", "parameters.json")
_BIDS_FILES = (
    "events.tsv",
    "channels.tsv",
    "electrodes.tsv",
    "coordsystem.json",
    "eeg.json",
)


def parts_of(path: Path) -> list[Path]:
    """Return a recording, and the other files that reading it may open."""
    if path.is_dir():
        return sorted(filter(Path.is_file, path.rglob("*")))
    names = [path.stem + suffix for suffix in (".eeg", ".vmrk", ".fdt", ".json")]
    if path.suffix.lower() == ".vhdr":
        content = first_bytes(path, 2**16)
        head = content.decode(text_encoding(content), "replace")
        names += re.findall(r"(?m)^(?:Data|Marker)File=([^\r\n\0]{1,200})", head)
    found = [path.parent / name for name in (*names, *_BCIPY_FILES)]
    found += later_parts(path)
    if path.name.startswith("sub-"):
        beside = path.with_suffix(".json").absolute()
        found += [f for end in _BIDS_FILES for f in sidecars(path, end) if f != beside]
    return list(dict.fromkeys([path, *filter(Path.is_file, found)]))


def sidecars(path: Path, ending: str) -> list[Path]:
    """Return the files of a kind that apply to a BIDS recording, the nearest first.

    One with fewer entities in its name, here or higher up, is inherited. Positions may
    also name their space.
    """
    entities = {*path.name.split("_")[:-1], ending}
    found = []
    for folder in path.absolute().parents[:4]:
        parts = {f: set(f.name.split("_")) for f in sorted(folder.glob(f"*{ending}"))}
        fitting = [
            file
            for file, own in parts.items()
            if all(part.startswith("space-") for part in own - entities)
        ]
        found += sorted(fitting, key=lambda file: -len(parts[file] & entities))
    return found


def first_parts(paths: Sequence[PathLike]) -> list[PathLike]:
    """Leave out the later parts of a split FIF file, which its first part reads."""
    files = [Path(path).expanduser() for path in paths]
    if len(files) < 2:
        return list(paths)
    later = {part.resolve() for file in files for part in later_parts(file)}
    pairs = zip(paths, files, strict=True)
    kept = [path for path, file in pairs if file.resolve() not in later]
    return kept or list(paths)


@contextmanager
def kept_whole(paths: Sequence[PathLike]) -> Iterator[None]:
    """Name a file that shrinks meanwhile. A large one is read from disk many times."""
    files = (Path(path).expanduser() for path in paths)
    sizes = {p: _size(p) for file in files if file.is_file() for p in parts_of(file)}
    try:
        yield
    except Exception as error:
        _check_sizes(sizes, error)
        raise
    _check_sizes(sizes, None)


def _size(path: Path) -> int:
    with suppress(OSError):
        return path.stat().st_size
    return 0


def _check_sizes(sizes: dict[Path, int], cause: Exception | None) -> None:
    for path, size in sizes.items():
        if _size(path) < size:
            raise ValueError(
                f"{path}: the file shrank from {size} to {_size(path)} bytes while it "
                "was being read. Read it again when nothing is changing it."
            ) from cause
