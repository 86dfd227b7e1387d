"""Parse the rows of a table, a chunk at a time."""

import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from ....core import Array
from ...recording._cells import TIME, plain_spaces, to_numbers, to_unix_time
from ...recording._errors import parsed_as
from ._dialect import Dialect


@dataclass
class Rows:
    """The columns that were asked for."""

    #: The numeric ones, as columns by rows.
    values: Array
    #: For each text column, the rows where its cell changes, and the new cells.
    changes: dict[int, tuple[Array, list[str]]]
    #: The numeric columns in which some cells held text.
    with_text: set[int]
    #: The lines below the header, blank ones included.
    n_lines: int

    def cells(self, column: int, rows: Array) -> list[str]:
        """Return a text column's cells in some rows."""
        starts, cells = self.changes[column]
        return [cells[i] for i in np.searchsorted(starts, rows, "right") - 1]


def read_rows(
    path: Path, dialect: Dialect, numeric: Sequence[int], text: Sequence[int]
) -> Rows:
    """Read some columns as numbers, and others as text."""
    blocks = []
    with_text = set[int]()
    n_rows = 0
    starts: dict[int, list[Array]] = {column: [] for column in text}
    cells: dict[int, list[str]] = {column: [] for column in text}
    n_lines = 0
    for lines in _chunks(path, dialect, text):
        n_lines += len(lines)
        chunk = lines.dropna(how="all")
        blocks.append(
            np.array([_numbers(chunk[i], dialect, with_text) for i in numeric])
        )
        for column in text:
            index, distinct = pd.factorize(chunk[column])
            new = np.flatnonzero(np.diff(index, prepend=-2))
            spelled = [plain_spaces(cell).strip() for cell in distinct] + [""]
            starts[column].append(n_rows + new)
            cells[column] += [spelled[i] for i in index[new]]
        n_rows += len(chunk)
    if not n_rows:
        raise ValueError("It has a header but no samples.")
    changes = {
        column: (np.concatenate(starts[column]), cells[column]) for column in text
    }
    return Rows(np.concatenate(blocks, axis=1), changes, with_text, n_lines)


def _chunks(
    path: Path, dialect: Dialect, text: Sequence[int]
) -> Iterator[pd.DataFrame]:
    """Yield the rows, indexed by their line in the file."""
    named = len(dialect.units)
    width = max(named, max(text, default=0) + 1)
    with path.open(encoding=dialect.encoding, errors="replace") as file:
        for _ in range(dialect.first_line):
            file.readline()
        with parsed_as("CSV"):
            reader = pd.read_csv(
                file,
                sep=r"\s+" if dialect.delimiter == " " else dialect.delimiter,
                decimal=dialect.decimal,
                names=range(width + 1),  # room for a delimiter that ends each row
                index_col=False,
                dtype=dict.fromkeys(text, str),
                skipinitialspace=True,
                skip_blank_lines=False,
                low_memory=False,
                chunksize=max(1000, 2**17 // width),
            )
        while True:
            with parsed_as("CSV"), warnings.catch_warnings():
                warnings.simplefilter("ignore", pd.errors.ParserWarning)
                chunk = next(reader, None)
            if chunk is None:
                return
            chunk.index += dialect.first_line + 1
            if (line := chunk[width].first_valid_index()) is not None:
                raise ValueError(
                    f"Line {line} has more cells than the header's {named}. With "
                    "decimal commas, the delimiter must be a semicolon or a tab."
                )
            yield chunk


def _numbers(column: pd.Series, dialect: Dialect, with_text: set[int]) -> Array:
    if column.dtype.kind in "iuf":
        return column.to_numpy(float)
    text = column.astype("string").str.strip()
    text = text.mask(text == "")
    values = to_numbers(text, dialect.decimal)
    wrong = values.isna() & text.notna()
    if wrong.any() and column.name in dialect.dense:
        name = dialect.names[column.name] if dialect.names else str(column.name)
        dates = to_unix_time(text) if TIME.fullmatch(name) else None
        if dates is not None:
            return dates
        line = wrong.idxmax()
        raise ValueError(
            f"Line {line}, column {name!r}: {text[line][:40]!r} is not a number with "
            f"the decimal mark {dialect.decimal!r}."
        )
    if wrong.any():
        with_text.add(column.name)
    return values.to_numpy(float)
