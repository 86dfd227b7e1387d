"""The page's own keyboard, and how any layout is shown."""

import math
import string

from ..core import Layout
from ..language import SPACES, is_backspace, letter_shares

#: In any layout, these keys stand for the likeliest words.
COMPLETION_KEYS = tuple("①②③④⑤⑥⑦⑧⑨")
#: The last column, which has a key for each row.
_WIDE = (*COMPLETION_KEYS[:4], "_", "⌫")
_SIGNS = ".,?!'-:;()+/"
_MOST_LETTERS = 56


def keyboard(language: str | None) -> Layout:
    """Return a matrix of a language's letters, digits, signs, space and backspace."""
    shares = letter_shares(language) if language else {"e": 1.0}
    latin = sum(shares.get(letter, 0) for letter in string.ascii_lowercase) > 0.3
    letters = list(string.ascii_uppercase) if latin else []
    own = (c for c in sorted(shares) if shares[c] > 1e-4 and not c.isascii())
    letters += [c.upper() if len(c.upper()) == 1 else c for c in own if c != "’"]
    letters = list(dict.fromkeys(letters))
    if len(letters) > _MOST_LETTERS:
        raise ValueError(
            f"The language {language!r} has too many letters for one screen: give a "
            "layout with --matrix or --layout."
        )
    wide = _WIDE if language else (*_SIGNS[-4:], *_WIDE[4:])
    keys = [*letters, *string.digits]
    n_rows = len(wide)
    width = math.ceil((len(keys) + 3) / n_rows)
    keys += _SIGNS[: width * n_rows - len(keys)]
    rows = [[*keys[i * width : (i + 1) * width], wide[i]] for i in range(n_rows)]
    return Layout.matrix(rows)


def lacks_backspace(layout: Layout) -> bool:
    """Tell an alphabet for copy-spelling, on which nobody could correct an error."""
    letters = [s for s in layout.symbols if len(s) == 1 and s.isalpha()]
    return len(letters) >= 20 and not any(map(is_backspace, layout.symbols))


def label_of(symbol: str) -> str:
    """Return what a key shows."""
    return {"_": "space", " ": "space", "⌫": "⌫ delete"}.get(symbol, symbol)


def grid_of(layout: Layout) -> list[list[str]]:
    """Return the symbols row by row."""
    if layout.rows is not None:
        return [list(row) for row in layout.rows]
    symbols = list(layout.symbols)
    width = math.ceil(math.sqrt(len(symbols)))
    return [symbols[start : start + width] for start in range(0, len(symbols), width)]


def symbols_in(text: str, layout: Layout) -> list[str]:
    """Split letters, or a menu's items with spaces between them, into keys."""
    try:
        return layout.split(text)
    except ValueError:
        spaces = [symbol for symbol in layout.symbols if symbol.lower() in SPACES]
        words = [layout.split(word) for word in text.split()]
        if len(words) < 2:
            raise
    return [key for word in words for key in (*spaces[:1], *word)][len(spaces[:1]) :]
