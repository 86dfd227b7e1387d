"""Find the recordings in a folder."""

import re
from pathlib import Path

from ..core import PathLike, collect_problems, first_bytes, warn
from .formats._averages import AVERAGES
from .formats._table import FORMATS, choose_format
from .formats.bci2000._header import is_bci2000
from .formats.text._dialect import is_table
from .recording._options import Options
from .recording._parts import first_parts
from .results._list import results_among

_TEXT = (".csv", ".tsv", ".txt")
#: No EEG is sampled more slowly, in Hz. A log has a row for each trial.
_SLOWEST = 32
_BESIDE = re.compile(
    r"(^|[-_. ])(events?|eve|triggers?|markers?|channels|electrodes|scans|sessions"
    r"|readme|licen[cs]e|notes?|annot|ave|cov|ica|proj|trans|fwd|inv|src|bem)"
    r"\.\w+$",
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
        table of numbers, and MATLAB files of no known kind, are left out with a
        warning. MNE's averages count only where there is nothing else.
    """
    root = Path(folder).expanduser()
    if not root.is_dir():
        raise NotADirectoryError(f"{root} is not a folder.")
    suffixes = (".dat", *(suffix for row in FORMATS for suffix in row.suffixes))
    found = []
    averages = []
    paths = sorted(root.rglob("*"))
    results = results_among(paths)
    for path in paths:
        hidden = any(part.startswith(".") for part in path.relative_to(root).parts)
        name = path.name.lower()
        if hidden or path in results or path.is_dir() or not name.endswith(suffixes):
            continue
        if name.endswith(AVERAGES):
            averages.append(path)
        elif _BESIDE.search(name):
            continue
        elif name.endswith(_TEXT) and not (is_table(path) and _is_long(path)):
            warn("input_ignored", f"Left out {path}, which is not a table of samples.")
        elif not (name.endswith(".dat") and path.with_suffix(".vhdr").exists()):
            found.append(path)
    unknown = list(filter(_is_unknown_matlab, found))
    if len(unknown) < len(found) or averages:  # or else reading them tells the cause
        found = _without(found, unknown, "a MATLAB file that holds no known recording")
    return list(map(Path, first_parts(found or averages)))


def without_other_tables(files: list[Path], options: Options) -> list[Path]:
    """Leave out the tables among one person's files that hold no EEG, such as logs.

    A table is in doubt unless it is shaped like the largest file.
    """
    if len(files) < 2:
        return files
    natives = [file for file in files if not _is_text(file)]
    model = None if natives else max(files, key=lambda file: file.stat().st_size)
    doubted = [
        file
        for file in files
        if file not in natives and (model is None or _width(file) != _width(model))
    ]
    others = [file for file in doubted if not _holds_eeg(file, options)]
    return _without(files, others, "a table that holds no EEG like the other files")


def _without(files: list[Path], others: list[Path], what: str) -> list[Path]:
    for path in others:
        warn("input_ignored", f"Left out {path}, which is {what}.")
    return [file for file in files if file not in others]


def _is_unknown_matlab(path: Path) -> bool:
    if path.suffix.lower() != ".mat":
        return False
    try:
        return choose_format(path, Options()).name == "MATLAB"
    except (ValueError, OSError, ImportError):  # reading it will say why
        return False


def _is_text(path: Path) -> bool:
    is_other_dat = path.suffix.lower() == ".dat" and not is_bci2000(path)
    return is_other_dat or path.name.lower().endswith(_TEXT)


def _width(path: Path) -> int:
    """Count the cells of a line far enough down to be past any header."""
    lines = first_bytes(path, 2**20).splitlines()[:-1] or [b""]
    return len(re.split(rb"[,;\t]| +", lines[len(lines) // 2].strip()))


def _holds_eeg(path: Path, options: Options) -> bool:
    try:
        with collect_problems(silent=True):
            return choose_format(path, options).read(path, options).sfreq >= _SLOWEST
    except ValueError:
        return False


def is_one_recording(path: Path) -> bool:
    """Tell a file, or a folder that MNE opens as one, from a folder of recordings."""
    return not path.is_dir() or path.suffix in (".mff", ".ds")


def _is_long(path: Path) -> bool:
    """Tell samples from a table with a row for each electrode."""
    head = first_bytes(path, 2**20)
    return len(head) == 2**20 or len(head.splitlines()) > 300
