"""Which symbols each stimulus code shows."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from ..support._checks import check_choice
from ._codes import Code, as_code

#: The most codes times symbols that a file may claim.
_LARGEST = 2**22


class Layout(Mapping[Code, tuple[str, ...]]):
    """A read-only mapping from stimulus codes to the symbols that they light.

    Parameters
    ----------
    groups : mapping
        For each code, a list of symbols, or a string of one-letter symbols.

    Attributes
    ----------
    symbols : tuple of str
        Every symbol, once.
    rows : tuple of tuple of str | None
        The symbols row by row, if it is a matrix.

    Examples
    --------
    >>> Layout.matrix(["AB", "CD"])[1]
    ('A', 'C')
    """

    rows: tuple[tuple[str, ...], ...] | None = None

    def __init__(self, groups: Mapping[Any, Iterable[str]]) -> None:
        if not isinstance(groups, Mapping):
            raise TypeError(
                "A layout maps codes to symbols: see Layout.matrix and Layout.single."
            )
        self._groups = {
            as_code(code): tuple(map(str, lit)) for code, lit in groups.items()
        }
        codes_of: dict[str, list[Code]] = {}
        for code, lit in self._groups.items():
            if not lit or len(set(lit)) < len(lit):
                raise ValueError(f"Code {code} must light distinct symbols, got {lit}.")
            for symbol in lit:
                codes_of.setdefault(symbol, []).append(code)
        self.symbols = tuple(codes_of)
        if len(self.symbols) < 2:
            raise ValueError("A layout needs at least two symbols.")
        seen: dict[tuple[Code, ...], str] = {}
        for symbol, codes in codes_of.items():
            if (twin := seen.setdefault(tuple(codes), symbol)) != symbol:
                raise ValueError(
                    f"{twin!r} and {symbol!r} always flash together, so they cannot "
                    "be told apart. For a symbol that is a word, use a list: ['yes']."
                )

    @classmethod
    def matrix(cls, rows: Sequence[Sequence[str]], first: str = "columns") -> "Layout":
        """Describe a matrix whose rows and columns flash, with codes from 1.

        Parameters
        ----------
        rows : list of str | list of list of str
            The symbols, row by row.
        first : "columns" | "rows"
            Which have the low codes: columns in the BCI Competitions, rows from
            BCI2000 2 on.

        Returns
        -------
        Layout
            The layout.
        """
        check_choice("first", first, ("columns", "rows"))
        if isinstance(rows, str) or len({len(row) for row in rows}) != 1:
            raise ValueError(f"A matrix is a list of equally long rows, got {rows!r}.")
        cells = _distinct(str(symbol) for row in rows for symbol in row)
        columns: list[Sequence[str]] = list(zip(*rows, strict=True))
        groups = [*columns, *rows] if first == "columns" else [*rows, *columns]
        layout = cls(dict(enumerate(groups, start=1)))
        layout.symbols = cells
        layout.rows = tuple(tuple(map(str, row)) for row in rows)
        return layout

    @classmethod
    def single(cls, symbols: Iterable[str]) -> "Layout":
        """Describe a menu whose items flash one at a time, with codes from 1.

        Parameters
        ----------
        symbols : str | list of str
            The items, in the order of their codes.

        Returns
        -------
        Layout
            The layout.
        """
        items = _distinct(map(str, symbols))
        return cls({code: [item] for code, item in enumerate(items, start=1)})

    def split(self, text: str | Iterable[str]) -> list[str]:
        """Split a text into symbols of this layout.

        Parameters
        ----------
        text : str | list of str
            Letters, words or symbols. Where the layout lacks them, lower case
            stands for upper case and a space for ``_``.

        Returns
        -------
        list of str
            One symbol for each selection.
        """
        symbols = []
        for word in [text] if isinstance(text, str) else map(str, text):
            for item in [word] if word in self.symbols else word:
                forms = (item, item.upper(), item.replace(" ", "_"))
                known = [form for form in forms if form in self.symbols]
                if not known:
                    raise ValueError(
                        f"{item!r} of the text {word!r} is not a symbol of the layout."
                    )
                symbols.append(known[0])
        return symbols

    def __getitem__(self, code: Code) -> tuple[str, ...]:
        return self._groups[code]

    def __iter__(self) -> Iterator[Code]:
        return iter(self._groups)

    def __len__(self) -> int:
        return len(self._groups)

    def __repr__(self) -> str:
        return f"<Layout | {len(self.symbols)} symbols, {len(self)} codes>"


LayoutLike = Layout | Mapping[Any, Iterable[str]]


def as_layout(layout: LayoutLike) -> Layout:
    """Accept a plain mapping wherever a layout is asked for."""
    return layout if isinstance(layout, Layout) else Layout(layout)


def layout_to_fields(layout: Layout) -> dict[str, Any]:
    """Return what a JSON file keeps of a layout."""
    return {"groups": list(layout.items()), "rows": layout.rows}


def layout_from_fields(fields: dict[str, Any]) -> Layout:
    """Restore a layout from a JSON file."""
    layout = Layout(dict(fields["groups"]))
    if len(layout) * len(layout.symbols) > _LARGEST:
        raise ValueError("the layout is too large")
    if fields["rows"] is not None:
        grid = Layout.matrix(fields["rows"])
        if set(grid.symbols) != set(layout.symbols):
            raise ValueError("the rows are not of the layout's symbols")
        layout.symbols = grid.symbols
        layout.rows = grid.rows
    return layout


def as_text(symbols: Sequence[str]) -> str:
    """Join symbols, with spaces if any is a word."""
    return (" " if any(len(symbol) > 1 for symbol in symbols) else "").join(symbols)


def _distinct(symbols: Iterable[str]) -> tuple[str, ...]:
    items = tuple(symbols)
    if len(set(items)) < len(items):
        twice = sorted(item for item, count in Counter(items).items() if count > 1)
        raise ValueError(f"Symbols appear more than once in the layout: {twice}.")
    return items


#: The 6 x 6 matrix of the BCI Competitions.
#: The 6 x 6 matrix of the BCI Competitions. Codes 1 to 6 are columns, and 7 to 12 rows.
STANDARD_MATRIX = Layout.matrix(
    ["ABCDEF", "GHIJKL", "MNOPQR", "STUVWX", "YZ1234", "56789_"]
)
