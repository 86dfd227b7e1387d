"""What each symbol of a layout does to the text."""

from collections.abc import Sequence

import numpy as np

from ...language import SPACES, is_backspace


class KeyRoles:
    """A key writes something, or acts: it erases, offers a word, or is a command."""

    def __init__(
        self,
        symbols: Sequence[str],
        word_keys: Sequence[str],
        commands: Sequence[str] = (),
    ) -> None:
        missing = [key for key in word_keys if key not in symbols]
        if missing:
            raise ValueError(f"The layout lacks the completion keys {missing}.")
        missing = [key for key in commands if key not in symbols]
        if missing:
            raise ValueError(f"The layout lacks the command keys {missing}.")
        self.symbols = tuple(symbols)
        self.word_keys = tuple(word_keys)

        erasers = [symbol for symbol in symbols if is_backspace(symbol)]
        if len(erasers) > 1:  # then < and ← are what they show
            erasers = [symbol for symbol in erasers if symbol not in "<←"]
        #: Masks of the symbols.
        self.erases = np.isin(self.symbols, erasers)
        self.acts = self.erases | np.isin(self.symbols, [*word_keys, *commands])

        pairs = list(zip(self.symbols, self.acts, strict=True))
        #: The symbols that write, and what each symbol writes.
        self.writing = tuple(symbol for symbol, acts in pairs if not acts)
        self.pieces = ["" if acts else _piece(symbol) for symbol, acts in pairs]
        #: What stands between two words.
        self.space = next((piece for piece in self.pieces if piece in SPACES), " ")


def _piece(symbol: str) -> str:
    """Return what a key writes: its symbol, unless that is a name for the space."""
    names_space = len(symbol) > 1 and symbol.lower() in SPACES
    return " " if names_space else symbol
