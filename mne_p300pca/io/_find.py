"""Find the recordings in a folder."""

import re
from pathlib import Path

from ..core import PathLike, first_bytes, warn
from .formats._table import FORMATS
from .formats.text._dialect import is_table
from .recording._parts import first_parts
from .results._list import results_among

_TEXT = (".csv", ".tsv", ".txt")
_BESIDE = re.compile(
    r"(^|[-_. ])(events?|eve|triggers?|markers?|channels|electrodes|scans|sessions"
    r"|readme|licen[cs]e|notes?|annot|ave|cov|ica|proj|trans)\.\w+$",
    re.IGNORECASE,
)


def find_recordings(folder: PathLike) -> list[Path]:
    """List the recordings in a folder and below it, without the files beside them.

    Parameters
    ----------
    folder : path-like
        The folder.

    Returns
    -------
    list of pathlib.Path
        The files of a known format, in the order of their names. Text that is no
        table of numbers is left out with a warning.
    """
    root = Path(folder).expanduser()
    if not root.is_dir():
        raise NotADirectoryError(f"{root} is not a folder.")
    suffixes = (".dat", *(suffix for row in FORMATS for suffix in row.suffixes))
    found = []
    paths = sorted(root.rglob("*"))
    results = results_among(paths)
    for path in paths:
        hidden = any(part.startswith(".") for part in path.relative_to(root).parts)
        name = path.name.lower()
        if (
            hidden
            or path in results
            or path.is_dir()
            or not name.endswith(suffixes)
            or _BESIDE.search(name)
        ):
            continue
        if name.endswith(_TEXT) and not (is_table(path) and _is_long(path)):
            warn("input_ignored", f"Left out {path}, which is no table of samples.")
        elif not (name.endswith(".dat") and path.with_suffix(".vhdr").exists()):
            found.append(path)
    return list(map(Path, first_parts(found)))


def is_one_recording(path: Path) -> bool:
    """Tell a file, or a folder that MNE opens as one, from a folder of recordings."""
    return not path.is_dir() or path.suffix in (".mff", ".ds")


def _is_long(path: Path) -> bool:
    """Tell samples from a table with a row for each electrode."""
    head = first_bytes(path, 2**20)
    return len(head) == 2**20 or len(head.splitlines()) > 300
