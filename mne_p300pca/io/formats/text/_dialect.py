"""Find how a table was saved: encoding, delimiter, header, units and decimal mark."""

import csv
import re
from collections import Counter
from dataclasses import dataclass
from itertools import zip_longest
from pathlib import Path

from ....core import first_bytes, known_unit, text_encoding
from ...recording._cells import NUMBER, SECONDS, decimal_mark, plain_spaces
from ...recording._errors import UnsupportedError
from ...recording._recording import MAX_CHANNELS

HEAD_BYTES = 2**20
_MOST_ABOVE = 200
_N_SAMPLED = 500
_DATE = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d.*")
_STATED_RATE = re.compile(
    r"(?:sampl(?:e|ing)[ _-]*(?:rate|freq)|\bs_?(?:rate|freq)|\bfs\b|^Time:(?=\d+Hz))"
    r"[^\d\n]{0,24}(\d+(?:[.,]\d+)?)\s*(k?)",
    re.IGNORECASE | re.MULTILINE,
)
_STATED_UNIT = re.compile(r"units?\W{1,8}(\w+)", re.IGNORECASE)


@dataclass
class Dialect:
    """How to parse one file."""

    encoding: str
    delimiter: str
    decimal: str
    #: The index of the first line of samples, and the text before it.
    first_line: int
    head: str
    #: The name and the unit of each column; no names if there is no header.
    names: list[str] | None
    units: list[str]
    #: The columns that hold a number in most rows, and the first such row.
    dense: set[int]
    example: list[str]

    @property
    def sfreq(self) -> float | None:
        """The rate that the text above the samples states."""
        match = _STATED_RATE.search(self.head)
        if match is None:
            return None
        return float(match[1].replace(",", ".")) * (1e3 if match[2] else 1) or None

    @property
    def unit(self) -> str | None:
        """The voltage that the text above the samples states."""
        return next(filter(known_unit, _STATED_UNIT.findall(self.head)), None)


def is_table(path: Path) -> bool:
    """Tell a text file that is mostly rows of numbers."""
    try:
        dialect = sniff(path)
    except ValueError:
        return False
    return len(dialect.dense) > 1 and 2 * len(dialect.dense) >= len(dialect.units)


def sniff(path: Path) -> Dialect:
    """Work out the dialect from the start of the file."""
    head = first_bytes(path, HEAD_BYTES)
    encoding = text_encoding(head)
    text = plain_spaces(head.decode(encoding, "replace"))
    if "\0" in text:
        raise UnsupportedError("It is not a text file.")
    lines = re.split(r"\r\n|\r|\n", text, maxsplit=_MOST_ABOVE + _N_SAMPLED)
    lines = lines[:-1] if len(lines) > _N_SAMPLED or len(head) == HEAD_BYTES else lines
    filled = [line for line in lines if line.strip()]
    probe = filled[len(filled) // 2 :][-20:]
    delimiter = max(
        "\t;,| ", key=lambda d: sum(len(_numeric(_cells(x, d))) for x in probe)
    )
    rows = [_cells(line, delimiter) for line in lines]
    body = [row for row in rows if any(row)]
    body = body[len(body) // 2 :][-100:]
    counts = Counter(column for row in body for column in _numeric(row))
    dense = {column for column, count in counts.items() if 2 * count >= len(body)}
    first = next((i for i, row in enumerate(rows) if _is_data(row, dense)), None)
    if first is None or first > _MOST_ABOVE:
        raise ValueError(
            f"It has no samples: no rows of numbers start within {_MOST_ABOVE} lines. "
            f"The first line is {''.join(lines[:1])[:100]!r}."
        )
    first, names, units = _header(rows, first, dense)
    width = len(names or max(body, key=len))
    if width > MAX_CHANNELS:
        raise ValueError(f"It has {width} columns; the limit is {MAX_CHANNELS}.")
    return Dialect(
        encoding,
        delimiter,
        _decimal_mark(rows, first),
        first,
        "\n".join(lines[:first]),
        names,
        (units + [""] * width)[:width],
        dense,
        rows[first],
    )


def _cells(line: str, delimiter: str) -> list[str]:
    try:
        reader = csv.reader(
            [line.strip(" ")], delimiter=delimiter, skipinitialspace=True
        )
        return [cell.strip() for cell in next(reader, [])]
    except csv.Error:
        return []


def _numeric(row: list[str]) -> set[int]:
    return {i for i, c in enumerate(row) if NUMBER.fullmatch(c) or _DATE.fullmatch(c)}


def _is_data(row: list[str], dense: set[int]) -> bool:
    if row and row[0].startswith("# "):  # a spreadsheet pads comments to full rows
        return False
    filled = {i for i, cell in enumerate(row) if cell} & dense
    return bool(filled) and filled <= _numeric(row) and 2 * len(row) > max(dense)


def _header(
    rows: list[list[str]], first: int, dense: set[int]
) -> tuple[int, list[str] | None, list[str]]:
    """Return the first line of samples, the names, and the row of units."""
    labels = [cell for cell in rows[first] if cell]
    if len(labels) > 2 and labels == list(map(str, range(len(labels)))):
        return first + 1, None, []  # pandas numbers the columns that have no name
    above = [i for i in range(first) if 2 * sum(map(bool, rows[i])) > len(dense)]
    above = [i for i in above if 2 * len(rows[i]) > max(dense) and len(rows[i]) > 1]
    units: list[str] = []
    if len(above) > 1 and 2 * len(_numeric(rows[above[-1]])) > len(dense):
        first = above.pop()  # a damaged first row, to be named as such
    bare = [cell.strip("[]() ") for cell in rows[above[-1]]] if above else []
    n_units = sum(map(bool, map(known_unit, bare)))
    unitless = all(cell in SECONDS or not cell.strip("-–") for cell in bare)
    if len(above) > 1 and (unitless or n_units >= max(1, (len(dense) - 2) / 4)):
        units = bare
        above.pop()
    if not above:
        return first, None, units
    names = rows[above[-1]]
    if names[0].startswith(("#", "%")):
        if len(names) <= max(dense):  # a comment, and no header
            return first, None, units
        names = [names[0].lstrip("#% "), *names[1:]]
        names = names[1:] if not names[0] and len(names) > len(rows[first]) else names
    return first, names, units


def _decimal_mark(rows: list[list[str]], first: int) -> str:
    numbers = [
        (line, cell)
        for line, row in enumerate(rows[first:], start=first + 1)
        for cell in row
        if NUMBER.fullmatch(cell)
    ]
    proven = decimal_mark(numbers)
    if proven is not None:
        return proven
    # Every mark is followed by three digits. Three decimals would be on every number.
    marks = {mark for _, cell in numbers for mark in ".," if mark in cell}
    if len(marks) > 1:
        raise ValueError(
            "The decimal mark is ambiguous: it has numbers like both 1.234 and 1,234. "
            "Save it with no thousands separator."
        )
    mark = next(iter(marks), ".")
    for column in zip_longest(*rows[first:], fillvalue=""):
        cells = [cell.lstrip("-+−") for cell in column if NUMBER.fullmatch(cell)]
        n_marked = sum(mark in cell for cell in cells)
        n_hundreds = sum(len(cell) == 3 and cell.isdecimal() for cell in cells)
        if n_marked and n_hundreds > max(3, 0.1 * len(cells)):
            return "," if mark == "." else "."
    return mark
