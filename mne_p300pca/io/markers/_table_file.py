"""Read a small table as text, however a person or a spreadsheet saved it."""

import csv
import io
import re
import warnings
from pathlib import Path

import pandas as pd

from ...core import read_text
from ..recording._cells import (
    ERROR_CELL,
    NUMBER,
    SECONDS,
    TIME,
    plain_spaces,
    split_unit,
)
from ..recording._errors import parsed_as

_MAX_BYTES = 64 * 2**20
_MOST_TITLES = 20
SAMPLE = re.compile(r"samples?([ _]?(index|number))?", re.IGNORECASE)
_UNIT_WORDS = {*SECONDS, "samples", "sample", "milliseconds", "n/a", "code", "text"}


def is_time(name: str) -> bool:
    """Tell whether a column's name, in lower case, says that it holds times."""
    return name in ("onset", "seconds", "latency") or bool(TIME.fullmatch(name))


def lines_of(path: Path) -> list[str]:
    """Return the lines that are not blank."""
    if not path.is_file() or path.stat().st_size > _MAX_BYTES:
        raise ValueError("A table is a file of at most 64 MiB.")
    lines = plain_spaces(read_text(path)).splitlines()
    return [line.strip(" ") for line in lines if line.strip()]


def read_table(path: Path) -> pd.DataFrame:
    """Read every cell as text. Without a header, the columns are numbered.

    A row of units goes into the names, as in ``onset (ms)``.
    """
    lines = [line for line in lines_of(path) if not _is_comment(line)]
    if not lines:
        raise ValueError("It holds no rows.")
    lines = lines[_n_titles(lines) :]
    delimiter = next((mark for mark in "\t;,|" if mark in lines[0]), r"\s+")
    first_cell = re.split(delimiter.replace("|", "[|]"), lines[0])[0].strip('" ')
    is_quoted = any('"' in line for line in (lines[0], lines[-1]))
    is_quoted = is_quoted or all(line.count('"') % 2 == 0 for line in lines)
    with parsed_as("a table"), warnings.catch_warnings():
        warnings.simplefilter(
            "error", pd.errors.ParserWarning
        )  # of cells that it drops
        table = pd.read_csv(
            io.StringIO("\n".join(lines)),
            sep=delimiter,
            header=None if NUMBER.fullmatch(first_cell) else 0,
            dtype=str,
            keep_default_na=False,
            index_col=False,
            skipinitialspace=True,
            quoting=csv.QUOTE_MINIMAL if is_quoted else csv.QUOTE_NONE,
        )
    table = table.fillna("").rename(columns=lambda name: str(name).strip('" '))
    return _with_units(table)


def _is_comment(line: str) -> bool:
    first_cell = re.split("[\t;, ]", line)[0]
    return line.startswith("#") and not ERROR_CELL.fullmatch(first_cell)


def _n_titles(lines: list[str]) -> int:
    """Count the lines above a header of events, as spreadsheets add them."""
    for index, line in enumerate(lines[:_MOST_TITLES]):
        cells = [cell.strip('" ') for cell in re.split("[\t;,|]", line)]
        if any(map(NUMBER.fullmatch, cells)) and index:
            break
        names = [split_unit(cell)[0].lower() for cell in cells if cell]
        if len(names) > 1 and any(is_time(n) or SAMPLE.fullmatch(n) for n in names):
            return index
    return 0


def _with_units(table: pd.DataFrame) -> pd.DataFrame:
    if not len(table) or table.columns[0] == "0":
        return table
    cells = [cell.strip("[]() ").casefold() for cell in table.iloc[0]]
    stated = [cell for cell in cells if cell.strip("-–")]
    is_units = any(cell in _UNIT_WORDS - {"n/a"} for cell in stated)
    if not is_units or any(map(NUMBER.fullmatch, stated)):
        return table
    names = [
        f"{name} ({unit})" if unit in SECONDS and not split_unit(name)[1] else name
        for name, unit in zip(table, cells, strict=True)
    ]
    return table.iloc[1:].set_axis(names, axis=1).reset_index(drop=True)
