"""The two MATLAB layouts of the BNCI Horizon 2020 spellers."""

import re
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ....core import STANDARD_MATRIX, Array, Layout, find_bursts, plain_code, warn
from ...recording._errors import UnsupportedError
from ...recording._options import Options
from ...recording._recording import Marks, Recording, make_raw, rising_edges
from ._variables import numbers, read_variables, records, variable_names

#: The files of set 003-2015 name no channels. These are MOABB's names for them.
_CHANNELS = ["Fz", "Cz", "P3", "Pz", "P4", "PO7", "Oz", "PO8"]
_SFREQ = 256.0
#: The channels of set 2014-009, whose numbers MOABB found to be ten times too large.
_TENFOLD = "Fz Cz Pz Oz P3 P4 PO7 PO8 F3 F4 FCz C3 C4 CP3 CPz CP4"
_NAME = re.compile(r"data|s\d+")


class _Run(NamedTuple):
    """Channels by samples, and for each flash its sample, code, label and character."""

    signal: Array
    onsets: Array
    codes: Array
    targets: Array
    characters: Array


def is_bnci(path: Path) -> bool:
    """Tell the files by their one variable."""
    return sum(bool(_NAME.fullmatch(name)) for name in variable_names(path)) == 1


def read_bnci(path: Path, options: Options) -> Recording:
    """Read all the runs of a file, one after the other."""
    name = next(filter(_NAME.fullmatch, variable_names(path)))
    runs = records(read_variables(path, [name]).get(name))
    first = runs[0] if runs else {}
    rows_first = False
    sfreq = None
    if "train" in first:
        blocks = [_rows(first, key) for key in ("train", "test") if key in first]
        parts = list(map(_guger_part, blocks))
        names = _CHANNELS
        sfreq = round(1 / np.median(np.diff(blocks[0][0])).clip(1e-6), 3)
    elif {"X", "y"} <= set(first):
        parts = list(map(_structured_part, runs))
        names = [str(n).strip() for n in np.ravel(first.get("channels", []))]
        rows_first = "row" in str(np.ravel(first.get("classes_stim", [""]))[:1]).lower()
        if "fs" in first and numbers(first, "fs").size == 1:
            sfreq = float(numbers(first, "fs").item())
    else:
        raise UnsupportedError(f"Its variable {name} has neither X and y, nor train.")
    signals, onsets, codes, hits, characters = zip(*parts, strict=True)
    if len({len(signal) for signal in signals}) > 1:
        raise ValueError("Its runs have different numbers of channels.")
    starts = np.cumsum([0] + [signal.shape[1] for signal in signals])[:-1]
    data = np.concatenate(signals, axis=1, dtype=float)
    volts = 1e-7 if " ".join(names) == _TENFOLD else 1e-6
    data *= volts
    raw = make_raw(data, options.sfreq or sfreq or _SFREQ, names or None, starts[1:])
    marks = Marks(
        "the stimulus codes",
        np.concatenate(
            [own + start for own, start in zip(onsets, starts, strict=True)]
        ),
        np.concatenate(codes).tolist(),
        characters=np.concatenate(
            [own + start for own, start in zip(characters, starts, strict=True)]
        ),
    )
    if (targets := np.concatenate(hits)).any():
        marks.targets = targets
    recording = Recording(raw, [marks], _layout(set(marks.names), rows_first))
    recording.volts = (volts,)
    if volts != 1e-6 and options.units is None:
        recording.notes.append(
            "It has the channels of set 2014-009: took 0.1 µV a unit."
        )
    if not (options.sfreq or sfreq):
        recording.notes.append(f"It states no rate: took {_SFREQ:g} Hz, as published.")
    if recording.layout is not None and options.layout is None:
        recording.notes.append("It names no symbols: took the usual 6 x 6 matrix.")
    return recording


def _rows(run: dict[str, Any], name: str) -> Array:
    block = numbers(run, name)
    if block.ndim != 2 or 11 not in block.shape or min(block.shape) < 11:
        raise ValueError(f"{name} must have 11 rows, got shape {block.shape}.")
    return block if len(block) == 11 else block.T


def _whole(values: Array) -> Array:
    return np.nan_to_num(values.ravel().astype(float)).clip(-1e9, 1e9).astype(int)


def _guger_part(block: Array) -> _Run:
    codes = _whole(block[9])
    onsets = rising_edges(codes)
    targets = block[10, onsets] > 0
    return _Run(block[1:9], onsets, codes[onsets], targets, find_bursts(onsets))


def _structured_part(run: dict[str, Any]) -> _Run:
    signal = numbers(run, "X")
    labels = _whole(numbers(run, "y"))
    codes = _whole(numbers(run, "y_stim")) if "y_stim" in run else labels
    # MATLAB counts from 1.
    trials = _whole(numbers(run, "trial")) - 1 if "trial" in run else np.zeros(0, int)
    if signal.ndim == 2 and len(signal) != len(labels) == len(codes) == len(trials):
        # Here a trial is a flash, with its own label and code.
        targets = labels == _target_label(run)
        return _Run(signal.T, trials, codes, targets, find_bursts(trials))
    if signal.ndim != 2 or not len(signal) == len(labels) == len(codes):
        raise UnsupportedError(
            f"Its y must have a value for each row of X, or for each trial, but has "
            f"{len(labels)} for shape {signal.shape}."
        )
    onsets = rising_edges(codes)
    if n_odd := len(np.setxor1d(onsets, rising_edges(labels * (codes + 1)))):
        warn(
            "sources_disagree",
            f"y and y_stim disagree on the start of {n_odd} flashes. Used y_stim.",
        )
    characters = find_bursts(onsets)
    if len(trials) and len(onsets):
        stated = np.searchsorted(np.sort(trials), onsets, "right").clip(min=1)
        # In some sets a trial is one flash or one repetition, and no character.
        size = len(onsets) / len(np.unique(stated))
        if size > 1.5 * len(np.unique(codes[onsets])) or not characters.any():
            characters = np.unique(stated, return_inverse=True)[1]
    targets = labels[onsets] == _target_label(run)
    return _Run(signal.T, onsets, codes[onsets], targets, characters)


def _target_label(run: dict[str, Any]) -> int:
    """Return the value of y for a target: its place among the classes, from 1."""
    classes = [plain_code(str(name)) for name in np.ravel(run.get("classes", []))]
    return classes.index("target") + 1 if "target" in classes else 2


def _layout(codes: set[Any], rows_first: bool) -> Layout | None:
    if codes == set(range(1, 13)):
        rows = STANDARD_MATRIX.rows or ()
        return Layout.matrix(rows, "rows" if rows_first else "columns")
    if codes == set(range(1, 37)):
        return Layout.single(STANDARD_MATRIX.symbols)
    return None
