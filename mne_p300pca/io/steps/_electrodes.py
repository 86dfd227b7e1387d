"""The positions in BIDS' electrodes.tsv."""

from pathlib import Path
from typing import Any

import mne
import numpy as np
import pandas as pd

from ...core import (
    Array,
    find_channel,
    has_position,
    make_info,
    parse_json,
    read_text,
    warn,
)
from ..markers._event_times import read_numbers
from ..markers._table_file import read_table

_EMPTY = ("", "n/a", "nan")
_METRES = {"m": 1.0, "cm": 0.01, "mm": 0.001}
#: The radius of a head in metres: the least, the usual and the most.
_SMALLEST, _USUAL, _LARGEST = 0.04, 0.095, 0.2
#: In these systems x points to the nose and y to the left. In MNE's, y is the nose.
_NOSE_FIRST = ("ctf", "4dbti", "kityokogawa", "eeglab", "eeglab-hj")
#: The mean cosine between stated and standard positions, above which they agree.
_AGREEING = 0.8


def add_electrodes(path: Path, signal: Any) -> None:
    """Set the positions. A table that cannot be read costs only the positions."""
    try:
        places = _read_places(path, signal.ch_names)
        about = _coordinate_system(path)
    except (ValueError, OSError, RecursionError) as error:
        warn("input_ignored", f"Took no positions from {path}: {error}")
        return
    if places.empty:
        return
    xyz = _in_metres(places.to_numpy(), str(about.get("EEGCoordinateUnits")))
    xyz = _turned(path, xyz, list(places.index), about.get("EEGCoordinateSystem"))
    montage = mne.channels.make_dig_montage(
        dict(zip(places.index, xyz, strict=True)), coord_frame="head"
    )
    signal.set_montage(montage, on_missing="ignore", verbose="error")


def _read_places(path: Path, names: list[str]) -> pd.DataFrame:
    """Return x, y and z of the channels that have all three."""
    table = read_table(path).rename(columns=lambda name: str(name).strip().lower())
    if not {"name", "x", "y", "z"} <= set(table):
        raise ValueError("It needs the columns name, x, y and z.")
    is_empty = table[list("xyz")].map(lambda cell: cell.strip().lower() in _EMPTY)
    table = table[~is_empty.any(axis=1)]
    if table.empty:
        return table
    places = pd.DataFrame({axis: read_numbers(table[axis]) for axis in "xyz"})
    found = [find_channel(name.strip(), names) for name in table["name"]]
    places.index = [None if index is None else names[index] for index in found]
    places = places[places.any(axis=1).to_numpy() & places.index.notna()]
    if places.index.has_duplicates:
        raise ValueError("It lists an electrode twice.")
    return places


def _coordinate_system(path: Path) -> dict[str, Any]:
    file = path.with_name(path.name.replace("electrodes.tsv", "coordsystem.json"))
    about = parse_json(read_text(file)) if file.is_file() else {}
    return about if isinstance(about, dict) else {}


def _in_metres(xyz: Array, unit: str) -> Array:
    """Many files give a sphere of radius 1, or no unit: those get a head's size."""
    radius = np.median(np.linalg.norm(xyz, axis=1))
    factor = _METRES.get(unit, 1.0)
    return xyz * (factor if _SMALLEST < radius * factor < _LARGEST else _USUAL / radius)


def _turned(path: Path, xyz: Array, names: list[str], system: Any) -> Array:
    """Turn to MNE's axes, as the file says unless its names say otherwise."""
    stated, other = xyz, xyz[:, [1, 0, 2]] * [-1, 1, 1]
    if str(system).lower() in _NOSE_FIRST:
        stated, other = other, stated
    standard = make_info(names, 1.0)
    known = has_position(standard)
    if known.sum() < 3:
        return stated
    usual = np.array([channel["loc"][:2] for channel in standard["chs"]])[known]
    if _agreement(stated[known, :2], usual) > _AGREEING:
        return stated
    is_other = _agreement(other[known, :2], usual) > _AGREEING
    if not is_other or system not in (None, "Other"):
        warn(
            "sources_disagree",
            f"{path}: the positions do not fit the names of the electrodes. They "
            "disagree; "
            + (
                "turned them by a quarter, so that they do."
                if is_other
                else "used the positions."
            ),
        )
    return other if is_other else stated


def _agreement(first: Array, second: Array) -> float:
    """Return the cosine between two sets of places, each about its own centre."""
    first, second = first - first.mean(axis=0), second - second.mean(axis=0)
    size = np.linalg.norm(first) * np.linalg.norm(second)
    return float((first * second).sum() / size) if size else 0.0
