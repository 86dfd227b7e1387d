"""Which columns of a table of events say what each event is."""

import re
from collections.abc import Sequence

import pandas as pd

from ...core import MARKER_NAME, Code, as_code, asked_for, find_channel, marker_code
from ..recording._cells import ERROR_CELL, split_unit
from ..recording._options import Options
from ..recording._recording import comes_in_blocks

_KINDS = ("trial_type", "type", "description", "label", "condition", "event_type")
_VALUES = ("value", "code", "id", "identifier")
_EMPTY = ("", "n/a")


def kind_column(table: pd.DataFrame) -> str | None:
    """Return the column that names the kind of each event, if there is one."""
    columns = {split_unit(name)[0].lower(): name for name in table}
    return next((columns[name] for name in _KINDS if name in columns), None)


def choose_columns(
    table: pd.DataFrame, others: list[str], options: Options, notes: list[str]
) -> list[str]:
    """Return the one or two of the ``others`` whose cells make up a marker's name."""
    if (wanted := options.take("marker_column")) is not None:
        names = list(table)
        index = find_channel(wanted, names, range(len(names)))
        if index is not None:
            return [names[index]]

    kind = kind_column(table)
    values = [
        name
        for name in others
        if name.lower() in _VALUES or MARKER_NAME.fullmatch(name)
    ]
    usual = [name for name in (kind, *values[:1]) if name is not None]
    if not usual and len(others) == 1:
        return others

    holding = [name for name in others if _holds(table[name], options.asked)]
    if holding and not set(holding) & set(usual):
        if len(holding) > 1:
            raise _ambiguous(holding)
        notes.append(
            f"Of the events' columns, only {holding[0]} holds what was asked for."
        )
        return holding
    if len(usual) == 2 and _has_other_codes(table[usual[0]], table[usual[1]]):
        chosen, why = _one_of_two(table, *usual, holding=holding)
        notes.append(
            f"The events' columns {usual[0]} and {usual[1]} hold different codes. Took "
            f"{chosen}, since {why}; marker_column= overrules that."
        )
        return [chosen]
    return usual


def names_in(table: pd.DataFrame, columns: list[str]) -> list[Code | None]:
    """Join the cells of each row, as in ``target/2``. An empty row has no name."""
    names: list[Code | None] = []
    for row in zip(*(table[name].str.strip() for name in columns), strict=True):
        for cell in filter(ERROR_CELL.fullmatch, row):
            raise ValueError(
                f"An event is {cell!r}, a spreadsheet's error: fix that cell."
            )
        parts = dict.fromkeys(str(_code(cell)) for cell in row if cell not in _EMPTY)
        names.append(as_code("/".join(parts)) if parts else None)
    return names


def _code(cell: str) -> Code:
    """Read a code, also one that a spreadsheet wrote as 2,00."""
    return as_code(cell.replace(",", ".") if re.fullmatch(r"\d+,0+", cell) else cell)


def _codes(cells: pd.Series) -> list[Code]:
    return [_code(cell) for cell in cells.str.strip() if cell not in _EMPTY]


def _holds(cells: pd.Series, asked: Sequence[Code]) -> bool:
    return bool(asked_for(_codes(cells), asked).any())


def _has_other_codes(kinds: pd.Series, values: pd.Series) -> bool:
    """Tell whether the kinds hold numbers too, which are not those of the values."""
    pairs = {
        (marker_code(_code(kind.strip())), _code(value.strip()))
        for kind, value in zip(kinds, values, strict=True)
    }
    return any(
        isinstance(kind, int) and isinstance(value, int) and kind != value
        for kind, value in pairs
    )


def _one_of_two(
    table: pd.DataFrame, kind: str, value: str, *, holding: list[str]
) -> tuple[str, str]:
    """Choose between two columns of numbers, and say why."""
    pairs = sorted(set(zip(table[kind], table[value], strict=True)))
    if [_code(number) for _, number in pairs] == list(range(1, len(pairs) + 1)):
        return (
            kind,
            f"{value} only counts its entries in the order of text, as mne-bids does",
        )
    if comes_in_blocks(_codes(table[kind])):
        return value, f"{kind} seldom changes, like a block's number"
    if comes_in_blocks(_codes(table[value])):
        return kind, f"{value} seldom changes, like a block's number"
    if (kind in holding) != (value in holding):
        return kind if kind in holding else value, "only that holds what was asked for"
    if kind in holding:
        raise _ambiguous([kind, value])
    return kind, "that is BIDS's column for the kind of an event"


def _ambiguous(columns: list[str]) -> ValueError:
    return ValueError(
        f"The events' columns {' and '.join(columns)} could each hold the markers, and "
        "they disagree: choose one with marker_column=."
    )
