"""The flashes that go into the selection of one symbol."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ..support._arrays import Array
from ._table import lit_matrix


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

    def take(self, use: Array) -> "Character":
        """Return the character with only some of its flashes."""
        return replace(self, rows=self.rows[use], lit=self.lit[use])


def characters_in(table: pd.DataFrame, symbols: Sequence[str]) -> list[Character]:
    """Group the rows of a flash table, in the order of their characters."""
    lit = lit_matrix(table["lit"].tolist(), symbols)
    groups = table.groupby("character").indices
    return [Character(groups[key], lit[groups[key]]) for key in sorted(groups)]
