"""The page's own keyboard, and how any layout is shown."""

import math
import string
import unicodedata

from ...core import Layout
from ...language import SPACES, is_backspace
from ._alphabets import letters_of, n_needed_signs, signs_of
from ._texts import Texts

#: In any layout, these keys stand for the likeliest words.
COMPLETION_KEYS = tuple("①②③④⑤⑥⑦⑧⑨")
#: In any layout, these keys are commands.
SPEAK = "<speak>"
PHRASES = "<phrases>"
CLEAR_TEXT = "<clear>"
CALL = "<call>"
SLEEP = "<sleep>"
COMMAND_KEYS = (SPEAK, PHRASES, CLEAR_TEXT, CALL, SLEEP)
#: The last column, which has a key for each row.
_WIDE = (*COMPLETION_KEYS[:6], "_", "⌫")
_MOST_LETTERS = 100
#: The name of the text that a key shows, where that is not its symbol.
_LABELS = {
    "_": "key_space",
    " ": "key_space",
    "⌫": "key_delete",
    **{key: f"key_{key.strip('<>')}" for key in COMMAND_KEYS},
}


def keyboard(
    language: str | None, *, words: bool = True, commands: bool = True
) -> Layout:
    """Return a matrix of a language's letters and signs, and the keys that act."""
    letters = letters_of(language)
    if len(letters) > _MOST_LETTERS:
        raise ValueError(
            f"The language {language!r} has too many letters for one screen: give a "
            "layout with --matrix or --layout."
        )
    signs = signs_of(language)
    wide = list(_WIDE)
    if language is None or not words:
        wide[:6] = signs[-6:]
    last = list(COMMAND_KEYS) if commands else []
    keys = [*letters, *string.digits]
    n_rows = len(wide)
    width = math.ceil((len(keys) + n_needed_signs(language) + len(last)) / n_rows)
    keys += signs[: width * n_rows - len(keys) - len(last)] + last
    rows = [[*keys[i * width : (i + 1) * width], wide[i]] for i in range(n_rows)]
    return Layout.matrix(rows)


def is_own_keyboard(layout: Layout) -> bool:
    """Tell the page's keyboard, of any release, from a layout that a user made."""
    return layout.rows is not None and [row[-1] for row in layout.rows][-2:] == [
        "_",
        "⌫",
    ]


def lacks_backspace(layout: Layout) -> bool:
    """Tell an alphabet for copy-spelling, on which nobody could correct an error."""
    letters = [s for s in layout.symbols if len(s) == 1 and s.isalpha()]
    return len(letters) >= 20 and not any(map(is_backspace, layout.symbols))


def label_of(symbol: str, texts: Texts) -> str:
    """Return what a key shows."""
    return texts[_LABELS[symbol]] if symbol in _LABELS else symbol


def grid_of(layout: Layout) -> list[list[str]]:
    """Return the symbols row by row."""
    if layout.rows is not None:
        return [list(row) for row in layout.rows]
    symbols = list(layout.symbols)
    width = math.ceil(math.sqrt(len(symbols)))
    return [symbols[start : start + width] for start in range(0, len(symbols), width)]


def symbols_in(text: str, layout: Layout) -> list[str]:
    """Split letters, or a menu's items with spaces between them, into keys."""
    text = unicodedata.normalize("NFC", text).replace("’", "'")
    if "İ" in layout.symbols:
        text = text.replace("i\u0307", "i").replace("i", "İ")
    try:
        return layout.split(text)
    except ValueError:
        spaces = [symbol for symbol in layout.symbols if symbol.lower() in SPACES]
        words = [layout.split(word) for word in text.split()]
        if len(words) < 2:
            raise
    return [key for word in words for key in (*spaces[:1], *word)][len(spaces[:1]) :]
