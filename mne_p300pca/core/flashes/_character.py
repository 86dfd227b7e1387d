"""The flashes that go into the selection of one symbol."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ..support._arrays import Array
from ._table import lit_matrix

#: Columns that a typing session adds to the flash table. For each character, they hold
#: the log prior of every key, and what each key that acts would have written.
KEY_PRIORS = "key_priors"
KEY_TEXTS = "key_texts"
#: Among those texts, this stands for erasing.
ERASE = "\b"


@dataclass
class Character:
    """The flashes of one selection."""

    #: Where its flashes are in the flash table, and so among the scores.
    rows: Array
    #: Flashes by symbols: one where the flash showed the symbol.
    lit: Array
    #: The index of the attended symbol, if it is given.
    known: int | None = None
    #: The log prior of each symbol, up to a constant.
    prior: Array | None = None

    @property
    def shown(self) -> Array:
        """Which symbols flashed at all."""
        return np.asarray(self.lit.any(axis=0))

    @property
    def is_chosen(self) -> bool:
        """Whether some symbols flashed far more than others, as with chosen flashes."""
        counts = self.lit.sum(axis=0)
        return bool(self.prior is not None and counts.max() > 1.5 * counts.mean() + 1)

    def take(self, use: Array) -> "Character":
        """Return the character with only some of its flashes."""
        return replace(self, rows=self.rows[use], lit=self.lit[use])


def characters_in(table: pd.DataFrame, symbols: Sequence[str]) -> list[Character]:
    """Group the rows of a flash table, in the order of their characters."""
    lit = lit_matrix(table["lit"].tolist(), symbols)
    groups = table.groupby("character").indices
    characters = [Character(groups[key], lit[groups[key]]) for key in sorted(groups)]
    if KEY_PRIORS in table:
        for character in characters:
            priors = table[KEY_PRIORS].iloc[character.rows[0]]
            if isinstance(priors, dict):
                character.prior = np.array([priors.get(s, -np.inf) for s in symbols])
    return characters
