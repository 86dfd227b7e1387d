"""A copy-spelling test: the person is shown each symbol, and corrects no error."""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import pandas as pd

from ...core import as_text
from ...speller import Decision, information_transfer_rate


class Selection(NamedTuple):
    """One row of the result."""

    wanted: str
    chosen: str
    right: bool
    probability: float
    n_flashes: int
    #: With the pause that goes before it.
    seconds: float


class CopyTest:
    """Tells which symbol is next, and keeps the score."""

    def __init__(self, symbols: Sequence[str], n_keys: int) -> None:
        if not symbols:
            raise ValueError("The text to copy is empty.")
        self.symbols = list(symbols)
        self._n_keys = n_keys
        self.selections: list[Selection] = []
        self._lessons = itertools.cycle(self.symbols)

    @property
    def cue(self) -> str | None:
        """The symbol to attend, or None when the test is over."""
        done = len(self.selections)
        return self.symbols[done] if done < len(self.symbols) else None

    @property
    def text(self) -> str:
        """What was chosen so far."""
        return as_text([each.chosen for each in self.selections]).replace("_", " ")

    def next_lesson(self) -> str:
        """Return a symbol to calibrate with, while the speller cannot read yet."""
        return next(self._lessons)

    def record(self, decision: Decision, n_flashes: int, seconds: float) -> None:
        """Take the decision for the cue, and how many flashes were shown for it."""
        wanted = self.cue
        assert wanted is not None
        self.selections.append(
            Selection(
                wanted,
                decision.symbol,
                decision.symbol == wanted,
                decision.probability,
                n_flashes,
                seconds,
            )
        )

    def table(self) -> pd.DataFrame:
        """Return a row for each selection."""
        return pd.DataFrame(self.selections, columns=Selection._fields)

    def summary(self) -> str:
        """Give the accuracy and the rates in a sentence."""
        table = self.table()
        accuracy = table["right"].mean()
        seconds = table["seconds"].mean()
        bits = float(information_transfer_rate(accuracy, self._n_keys, seconds))
        done = f"{len(table)} of {len(self.symbols)}"
        unfinished = f"The test is unfinished: {done} symbols. " if self.cue else ""
        n_right = table["right"].sum()
        return (
            f"{unfinished}Accuracy {accuracy:.0%} ({n_right} of {len(table)}), "
            f"{60 / seconds:.1f} characters a minute ({60 * accuracy / seconds:.1f} "
            f"right), {bits:.1f} bits a minute."
        )
