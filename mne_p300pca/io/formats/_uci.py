"""The UCI EEG Database: one gzipped text file for each trial."""

import gzip
import re
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pandas as pd

from ...core import Array, PathLike, SliceableEpochs, as_paths, make_info, reading
from ..recording._errors import parsed_as

#: A trial unpacks to about 0.3 MiB.
MAX_BYTES = 16 * 2**20
_SFREQ = 256.0
_CONDITIONS = {"S1 obj": 1, "S2 match": 2, "S2 nomatch": 3}
_NOT_SCALP = {"X": "eog", "Y": "eog", "nd": "misc"}
_TRIAL = re.compile(r"# (S1 obj|S2 match|S2 nomatch)\s*(err)?\s*, trial (\d+)")


def read_uci_eeg(paths: PathLike | Iterable[PathLike]) -> SliceableEpochs:
    """Read trials of the UCI EEG Database (Begleiter's picture-matching task).

    Parameters
    ----------
    paths : path-like | list of path-like
        Trial files (``*.rd.000.gz``), or folders to search for them.

    Returns
    -------
    SliceableEpochs
        One second at 256 Hz in volts. The metadata has ``subject``, ``condition``
        (``"S1 obj"``, ``"S2 match"`` or ``"S2 nomatch"``), ``trial``, and ``error``
        for trials marked ``err``. ``X``, ``Y`` and ``nd`` are not data channels.
    """
    files: list[Path] = []
    for path in as_paths(paths):
        path = Path(path).expanduser()
        files += uci_trials(path) if path.is_dir() else [path]
    if not files:
        raise FileNotFoundError(f"No trial files (*.rd.*) in {paths}.")
    rows = []
    signals = []
    names = None
    for file in files:
        with reading(file):
            row, channels, data = _read_trial(file)
        if names not in (None, channels):
            raise ValueError(f"{files[0]} and {file} have different channels.")
        names = channels
        rows.append(row)
        signals.append(data)
    assert names is not None
    info = make_info(names, _SFREQ)
    kinds = {name: kind for name, kind in _NOT_SCALP.items() if name in names}
    info.set_channel_types(kinds, on_unit_change="ignore", verbose="error")
    table = pd.DataFrame(rows, columns=["subject", "condition", "trial", "error"])
    ids = table["condition"].map(_CONDITIONS).to_numpy()
    return SliceableEpochs(
        np.array(signals) * 1e-6,
        info,
        np.column_stack([np.arange(len(ids)) * 256, np.zeros_like(ids), ids]),
        event_id={name: code for name, code in _CONDITIONS.items() if code in ids},
        metadata=table,
        verbose="error",
    )


def uci_trials(path: Path) -> list[Path]:
    """Return the trial files in a folder, or the file itself if it is one."""
    if path.is_dir():
        return sorted(path.rglob("*.rd.*"))
    return [path] if path.match("*.rd.*") else []


def _read_trial(path: Path) -> tuple[tuple[str, str, int, bool], list[str], Array]:
    opener = gzip.open if path.suffix == ".gz" else open
    with parsed_as("a UCI trial"):
        with opener(path, "rb") as file:
            content = file.read(MAX_BYTES + 1)
        if len(content) > MAX_BYTES:
            raise ValueError("it unpacks to over 16 MiB")
        lines = content.decode("latin-1").splitlines()
        if len(lines) < 5 or not (trial := _TRIAL.match(lines[3])):
            raise ValueError("it has no samples, or no condition on its fourth line")
        cells = " ".join(line for line in lines if not line.startswith("#")).split()
        channels = list(dict.fromkeys(cells[1::4]))
        if cells[2::4] != [str(sample) for sample in range(256)] * len(channels):
            raise ValueError("a channel lacks some of its 256 samples")
        data = np.array(cells[3::4], float).reshape(len(channels), 256)
    subject = lines[0].lstrip("# ").split(".")[0]
    return (subject, trial[1], int(trial[3]), bool(trial[2])), channels, data
