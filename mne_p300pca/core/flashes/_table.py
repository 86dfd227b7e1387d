"""The flash table: one row for each stimulus."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..support._arrays import Array
from ..support._checks import check_number
from ._codes import Code
from ._joins import flash_table
from ._layout import Layout

#: A pause between characters is longer than this many flash intervals, which
#: leaves room for a few missing flashes.
PAUSE = 4.5


def find_bursts(onsets: Array) -> Array:
    """Index the bursts of flashes that pauses set apart."""
    gaps = np.diff(onsets)
    if not len(gaps):
        return np.zeros(len(onsets), int)
    return np.r_[0, np.cumsum(gaps > PAUSE * np.median(gaps))]


def find_characters(onsets: Array, n_codes: int, n_repetitions: int | None) -> Array:
    """Index the characters, by their pauses or else by counting flashes."""
    if n_repetitions is None:
        return find_bursts(onsets)
    check_number("n_repetitions", n_repetitions, 1, integer=True)
    size = n_repetitions * n_codes
    if len(onsets) % size:
        raise ValueError(
            f"{len(onsets)} flashes do not make whole characters of {n_repetitions} "
            f"repetitions of {n_codes} codes."
        )
    return np.arange(len(onsets)) // size


def check_text(text: Sequence[str], n_characters: int) -> None:
    """Require one symbol for each character."""
    if len(text) != n_characters:
        raise ValueError(
            f"The text has {len(text)} symbols, but the recording holds "
            f"{n_characters} characters. Characters are told apart by the pauses "
            "between them; if that does not suit, set n_repetitions=."
        )


def speller_table(
    seconds: Array,
    codes: Sequence[Code],
    characters: Array,
    lit: Sequence[Sequence[str]],
    attended: Sequence[str | None],
) -> pd.DataFrame:
    """Build the table of one speller run."""
    table = pd.DataFrame({"run": 0, "character": characters, "code": codes})
    repetitions = table.groupby(["character", "code"]).cumcount()
    if _is_drawn_anew(codes, lit):
        repetitions = _rounds(characters, lit)
    table.insert(2, "repetition", repetitions)
    table["lit"] = [list(group) for group in lit]
    symbols = [attended[character] for character in characters]
    table["attended"] = symbols
    table["target"] = pd.array(
        [
            None if symbol is None else symbol in group
            for symbol, group in zip(symbols, lit, strict=True)
        ],
        dtype="boolean",
    )
    table["onset"] = seconds
    return table


def _is_drawn_anew(codes: Sequence[Code], lit: Sequence[Sequence[str]]) -> bool:
    """Tell codes that only count the flashes, as a checkerboard's do, from groups."""
    return len(set(codes)) > 2 * len(symbols_of(lit))


def _rounds(characters: Array, lit: Sequence[Sequence[str]]) -> Array:
    """End a repetition whenever its flashes can tell every symbol from every other."""
    symbols = symbols_of(lit)
    shown = lit_matrix(lit, symbols).astype(int)
    repetitions = np.zeros(len(lit), int)
    for character in np.unique(characters):
        repetition = 0
        # Symbols that have always flashed together share a number; 0 is never lit.
        kinds = np.zeros(len(symbols), int)
        for row in np.flatnonzero(characters == character):
            repetitions[row] = repetition
            kinds = np.unique(np.r_[0, 2 * kinds + shown[row]], return_inverse=True)[1][
                1:
            ]
            if kinds.min() > 0 and kinds.max() == len(symbols):
                repetition += 1
                kinds[:] = 0
    return repetitions


def oddball_table(codes: Sequence[Code], targets: Array | None) -> pd.DataFrame:
    """Build the table of one oddball run."""
    labels = [None] * len(codes) if targets is None else targets
    return pd.DataFrame(
        {"run": 0, "code": codes, "target": pd.array(labels, dtype="boolean")}
    )


def join_tables(tables: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """Join tables, numbering runs and characters on from one to the next."""
    parts: list[pd.DataFrame] = []
    offsets = {"run": 0, "character": 0}
    for table in tables:
        part = table.copy()
        for column in offsets.keys() & set(part):
            part[column] += offsets[column]
            offsets[column] = part[column].max() + 1
        parts.append(part)
    joined = pd.concat(parts, ignore_index=True)
    known = joined["target"].notna().all()
    joined["target"] = joined["target"].astype(bool if known else "boolean")
    return joined


def is_speller(table: pd.DataFrame | None) -> bool:
    """Tell whether a table can be decoded into symbols."""
    return table is not None and {"character", "repetition", "lit"} <= set(table)


def read_speller_table(source: Any, n_scores: int | None = None) -> pd.DataFrame:
    """Take a speller's flash table from a DataFrame or from Epochs."""
    table = flash_table(source)
    if table is None or not is_speller(table):
        raise ValueError(
            "Spelling needs the flash table of a speller (Epochs metadata with the "
            "columns character, repetition and lit). Arrays have none, and an "
            "oddball recording needs a layout."
        )
    if n_scores is not None and n_scores != len(table):
        raise ValueError(f"Got {n_scores} scores for {len(table)} flashes.")
    return table


def symbols_of(lit: Iterable[Iterable[str]]) -> list[str]:
    """Return every symbol that some flash lit."""
    return sorted({symbol for group in lit for symbol in group})


def lit_matrix(lit: Sequence[Sequence[str]], symbols: Sequence[str]) -> Array:
    """Return flashes by symbols: one where the flash showed the symbol."""
    column = {symbol: index for index, symbol in enumerate(symbols)}
    matrix = np.zeros((len(lit), len(symbols)))
    flashes = np.repeat(np.arange(len(lit)), [len(group) for group in lit])
    matrix[flashes, [column[symbol] for group in lit for symbol in group]] = 1
    return matrix


def flashes_per_repetition(table: pd.DataFrame) -> int:
    """Return how many flashes a whole repetition has."""
    sizes = table.groupby(["character", "repetition"]).size()
    return int(sizes.groupby("character").max().quantile(0.75, "higher"))


def layout_of(table: pd.DataFrame | None) -> Layout | None:
    """Recover the layout from a table, if each code always lit the same symbols."""
    if table is None or not {"code", "lit"} <= set(table):
        return None
    groups: dict[Code, tuple[str, ...]] = {}
    try:
        for code, lit in zip(table["code"], map(tuple, table["lit"]), strict=True):
            if groups.setdefault(code, lit) != lit:
                return None
        if _is_drawn_anew(list(groups), list(groups.values())):
            return None
        return Layout({code: groups[code] for code in sorted(groups, key=_in_order)})
    except (ValueError, TypeError):  # as for too few flashes to tell symbols apart
        return None


def _in_order(code: Code) -> tuple[bool, Code]:
    return isinstance(code, str), code


def flash_timing(table: pd.DataFrame) -> tuple[float, float]:
    """Return the flash interval and the pause between characters, in seconds.

    The pause is zero when no run holds two characters.
    """
    if "onset" not in table:
        raise ValueError("Timing needs the flash table's column onset.")
    table = table.sort_values(["character", "onset"])
    gaps = table.groupby("run")["onset"].diff()
    same = table["character"].diff() == 0
    interval = float(gaps[same].median())
    pauses = gaps[table["character"].diff() == 1].dropna()
    return interval, max(0.0, float(pauses.median()) - interval) if len(pauses) else 0.0
