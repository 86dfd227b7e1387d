"""Tell apart the characters of flash tables that were joined with their numbers kept.

``mne.concatenate_epochs`` and ``pandas.concat`` do that, so every recording of the
result has a character 0.
"""

from typing import Any

import mne
import numpy as np
import pandas as pd

from ..signals._epochs import metadata_of
from ..support._arrays import Array

#: The code of the flashes that the speller chose. It recurs within a repetition.
_CHOSEN = "chosen"
#: Rows in no order fall into pieces of about two flashes, and characters into larger.
_LEAST_PIECE = 4


def flash_table(source: Any) -> pd.DataFrame | None:
    """Return a table, or that of Epochs, with a number of its own for each character.

    The rows keep their order. The caller's table is not changed.
    """
    table = source if isinstance(source, pd.DataFrame) else metadata_of(source)
    if table is None or "character" not in table:
        return table
    key = [name for name in ("character", "code", "repetition") if name in table]
    repeats = len(key) == 3 and table.duplicated(key).any()
    conflict = _conflict(table, key if repeats else None)
    if not repeats and conflict is None:
        return table

    order = _order_recorded(source, table)
    ordered = table.iloc[order]
    pieces = _pieces(ordered)
    are_whole = _are_whole(ordered, pieces, key)
    if _has_shuffled_codes(ordered, are_whole):
        return table
    if not are_whole:
        if conflict is None:  # the same flashes again, as in a bootstrap
            return table
        raise ValueError(
            f"The column character repeats across joined runs: character {conflict} "
            "holds the flashes of several, and their order does not tell which. Read "
            "the files together with read_flashes, or number the characters on."
        )
    if pieces[-1] + 1 == table["character"].nunique():
        return table
    back = np.argsort(order)
    return table.assign(character=pieces[back], run=_runs(ordered, pieces)[back])


def _conflict(table: pd.DataFrame, key: list[str] | None) -> Any:
    """Return a character that cannot be one selection, if there is any."""
    if "attended" in table:
        pairs = table[["character", "attended"]].dropna().drop_duplicates()
        if (twice := pairs["character"].duplicated()).any():
            return pairs["character"][twice].iloc[0]
    if key is not None and "onset" in table:
        flashes = table[table["code"] != _CHOSEN].drop_duplicates([*key, "onset"])
        if (twice := flashes.duplicated(key)).any():
            return flashes["character"][twice].iloc[0]
    return None


def _order_recorded(source: Any, table: pd.DataFrame) -> Array:
    """Undo a shuffle: the events keep the order, and so does the index of metadata."""
    if isinstance(source, mne.BaseEpochs) and len(source.events) == len(table):
        return np.argsort(source.events[:, 0], kind="stable")
    if table.index.is_unique and table.index.dtype.kind in "iu":
        return np.argsort(table.index.to_numpy())
    return np.arange(len(table))


def _pieces(table: pd.DataFrame) -> Array:
    """Index the stretches of rows that can each be one selection."""
    names = [name for name in ("run", "character", "attended") if name in table]
    labels = np.array([pd.factorize(table[name])[0] for name in names])
    starts = np.r_[True, np.diff(labels).any(axis=0)]
    if "onset" in table:
        starts[1:] |= np.diff(table["onset"].to_numpy(float)) < 0
    if "code" in table and "repetition" in table:
        seen: set[tuple[Any, Any]] = set()
        for row, flash in enumerate(
            zip(table["code"], table["repetition"], strict=True)
        ):
            starts[row] |= flash in seen and flash[0] != _CHOSEN
            if starts[row]:
                seen.clear()
            seen.add(flash)
    return np.cumsum(starts) - 1


def _has_shuffled_codes(table: pd.DataFrame, may_be_joined: bool) -> bool:
    """Tell characters that are each one stretch of time, in which codes recur freely.

    That is a control with shuffled codes. Joined runs count their repetitions anew.
    """
    if "onset" not in table or "repetition" not in table:
        return False
    stretches = _pieces(table.drop(columns="repetition"))
    if stretches[-1] + 1 != table["character"].nunique():
        return False
    restarts = (np.diff(table["repetition"]) < 0) & (np.diff(stretches) == 0)
    return not (may_be_joined and restarts.any())


def _are_whole(table: pd.DataFrame, pieces: Array, key: list[str]) -> bool:
    """Tell whether no character fell into more pieces than its flashes have copies."""
    copies = table.groupby(key).size().groupby("character").max()
    if "attended" in table:
        copies = np.maximum(copies, table.groupby("character")["attended"].nunique())
    counts = pd.Series(pieces).groupby(table["character"].to_numpy()).nunique()
    large = len(table) >= _LEAST_PIECE * counts.sum()
    return bool(large and (counts <= copies).all())


def _runs(table: pd.DataFrame, pieces: Array) -> Array:
    """Start another run wherever the characters or the runs are counted anew."""
    starts = (np.diff(pieces) > 0) & (np.diff(table["character"].to_numpy()) <= 0)
    if "run" in table:
        starts |= np.diff(pd.factorize(table["run"])[0]) != 0
    return np.r_[0, np.cumsum(starts)]
