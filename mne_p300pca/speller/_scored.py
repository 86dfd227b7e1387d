"""The scores of a recording, character by character."""

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit

from ..core import (
    Array,
    Character,
    Expected,
    SymbolContrast,
    characters_in,
    flash_ratios,
    read_speller_table,
    symbol_evidence,
    symbols_of,
    weigh,
)

#: The separation of scores that is usual, and how far people differ from it.
USUAL_SEPARATION = Expected(mean=1.6, deviation=0.5)


def read_scores(scores: Any) -> Array:
    """Check that there is one finite score for each flash."""
    values = np.asarray(scores, dtype=float)
    if values.ndim != 1 or not len(values):
        raise ValueError(
            f"Expected one score for each flash, got shape {values.shape}. From "
            "predict_proba, take the column [:, 1]."
        )
    if not np.isfinite(values).all():
        raise ValueError("The scores contain NaN or infinity.")
    return values


def attended_of(rows: pd.DataFrame) -> str | None:
    """Return the attended symbol of one character's rows, if it is known."""
    symbol = rows["attended"].iloc[0] if "attended" in rows else None
    return None if pd.isna(symbol) else str(symbol)


def new_runs(table: pd.DataFrame) -> Array:
    """Tell which characters start another recording, and so perhaps another word."""
    if "run" not in table:
        return np.zeros(table["character"].nunique(), bool)
    runs = table.groupby("character")["run"].first()
    starts = (runs != runs.shift()).to_numpy()
    return starts & (starts.sum() == runs.nunique() < len(runs))


class ScoredFlashes:
    """A score for each row of a speller's flash table."""

    def __init__(self, scores: Any, metadata: Any) -> None:
        self.scores = read_scores(scores)
        self.table = read_speller_table(metadata, len(self.scores))
        self.symbols = symbols_of(self.table["lit"])
        self.characters = characters_in(self.table, self.symbols)
        self._repetitions = self.table["repetition"].to_numpy(int)
        #: The attended symbol of each character, or None where it is unknown.
        self.attended: list[str | None] = [None] * len(self.characters)
        if "attended" in self.table:
            first_rows = [character.rows[0] for character in self.characters]
            stated = self.table["attended"].iloc[first_rows]
            self.attended = [None if pd.isna(each) else str(each) for each in stated]

    def labelled(self) -> list[tuple[Character, str]]:
        """Return the characters whose symbol is known, each with that symbol."""
        pairs = zip(self.characters, self.attended, strict=True)
        known = [(char, symbol) for char, symbol in pairs if symbol is not None]
        if not known:
            raise ValueError(
                "Accuracy needs the attended symbols: pass them to the reader as text=."
            )
        return known

    def best_symbol(self, character: Character) -> str:
        """Return the symbol whose flashes stand out most from the other flashes."""
        if character.prior is not None:
            # Chosen flashes stop as soon as they and the prior together are sure.
            evidence = symbol_evidence(self._ratios[character.rows], character.lit)
            return self.symbols[(character.prior + evidence).argmax()]
        contrast = SymbolContrast.of(self.scores[character.rows], character.lit)
        strength = contrast.strength()
        best = strength.argmax()
        if strength[best] <= 0:  # a symbol that never flashed has zero too
            best = np.where(character.shown, strength, -np.inf).argmax()
        return self.symbols[best]

    @cached_property
    def _ratios(self) -> Array:
        """The log likelihood ratio of each flash, judged from the scores themselves."""
        belief = weigh(self.scores, self.characters, USUAL_SEPARATION, may_idle=False)
        slope, offset = belief.line(self.scores)
        return flash_ratios(
            expit(slope * self.scores + offset), belief.target_rate, 0.01
        )

    def beginning(self, character: Character, n_repetitions: int | None) -> Character:
        """Return the first repetitions of a character, or for None all of them."""
        if n_repetitions is None:
            return character
        repetitions = self._repetitions[character.rows]
        return character.take(repetitions - repetitions.min() < n_repetitions)

    def blocks(self, character: Character, size: int) -> list[Character]:
        """Cut a character into whole blocks of so many repetitions."""
        repetitions = self._repetitions[character.rows]
        counts = np.bincount(repetitions)
        # A stray extra flash, or the stump of a cut-off run, is not a repetition.
        whole = np.flatnonzero(counts > counts.max() / 2)
        block_of = (repetitions - whole[0]) // size
        n_blocks = (whole[-1] - whole[0] + 1) // size
        blocks = (character.take(block_of == index) for index in range(n_blocks))
        return [block for block in blocks if len(block.rows)]

    def attempts(self, size: int) -> list[bool]:
        """Tell for each block of each labelled character whether it is right."""
        return [
            self.best_symbol(block) == attended
            for character, attended in self.labelled()
            for block in self.blocks(character, size)
        ]
