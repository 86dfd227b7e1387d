"""The text of a speller with no language, in which no key acts."""

from collections.abc import Sequence

import numpy as np

from .._state import Offer
from ._beam import OpenCharacter


class PlainText:
    """Writes each decided symbol as it is. It answers as a ``TextDecoder`` does."""

    n_unread = 0
    is_predicting = False

    def __init__(self, symbols: Sequence[str]) -> None:
        self._symbols = tuple(symbols)
        self._chosen: dict[int, str] = {}
        self.log_prior = np.zeros(len(symbols))
        self.offers: dict[str, Offer] = {}
        self.writes = {symbol: symbol for symbol in symbols}
        self.space = " "

    @property
    def pieces(self) -> list[str]:
        """The symbols so far."""
        return list(self._chosen.values())

    @property
    def n_final(self) -> int:
        """All the symbols are final."""
        return len(self._chosen)

    @property
    def text(self) -> str:
        """The symbols, joined."""
        return "".join(self.pieces)

    @property
    def final_text(self) -> str:
        """All the text is final."""
        return self.text

    def chosen(self) -> dict[int, str]:
        """Return the symbol of each character, by its number."""
        return dict(self._chosen)

    def add(self, character: OpenCharacter) -> None:
        """Take a character that has had its flashes."""
        best = (character.evidence + character.bias).argmax()
        self.write(character.number, self._symbols[best])

    def write(self, number: int, symbol: str) -> None:
        """Add a character's symbol."""
        self._chosen[number] = symbol

    def take_prediction(self, wait: bool) -> bool:
        """Tell that there was none."""
        return False

    def maybe_break(self) -> None:
        """Do nothing: without a language, words mean nothing."""
