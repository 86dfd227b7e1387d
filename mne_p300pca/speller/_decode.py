"""From scores to symbols, after a fixed number of repetitions."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ..classifiers import flash_scores
from ..core import (
    ERASE,
    KEY_PRIORS,
    KEY_TEXTS,
    Array,
    Character,
    as_text,
    check_number,
    read_speller_table,
    weigh,
)
from ._scored import USUAL_SEPARATION, ScoredFlashes, new_runs
from .text._kinds import Language
from .text._writing import tightened


def spell(
    scores: Any,
    metadata: Any,
    n_repetitions: int | None = None,
    *,
    language: Language = None,
) -> list[str]:
    """Turn the scores of flashes into symbols.

    Parameters
    ----------
    scores : array, shape (n_flashes,)
        Higher for targets, on any scale.
    metadata : pandas.DataFrame | Epochs
        The flash table.
    n_repetitions : int | None
        Use only the first repetitions of each character. By default all.
    language : LanguageModel | str | callable | None
        Read the characters as one text, as in :class:`DynamicSpeller`. How far the
        scores deserve trust is judged from the scores themselves.

    Returns
    -------
    list of str
        One symbol for each character.

    Examples
    --------
    >>> import mne_p300pca as p3
    >>> train = p3.simulate_speller("BRAIN", random_state=0)
    >>> model = p3.P300Classifier().fit(train, train.metadata["target"])
    >>> test = p3.simulate_speller("HI", random_state=1)
    >>> p3.spell(model.decision_function(test), test.metadata)
    ['H', 'I']
    """
    if n_repetitions is not None:
        check_number("n_repetitions", n_repetitions, 1, integer=True)
    flashes = ScoredFlashes(scores, metadata)
    characters = [flashes.beginning(each, n_repetitions) for each in flashes.characters]
    if language is not None:
        return _read_as_text(flashes, characters, language)
    return [flashes.best_symbol(character) for character in characters]


def as_typed(symbols: Sequence[str], metadata: Any) -> str:
    """Join spelled symbols into the text that they typed.

    In a recording of the speller page, a word key writes the word that it offered, a
    backspace erases, and clearing the text starts a new line.

    Parameters
    ----------
    symbols : list of str
        One symbol for each character, as :func:`spell` gives them.
    metadata : pandas.DataFrame | Epochs
        The flash table.

    Returns
    -------
    str
        The text. For any other recording, it is the symbols as they are.
    """
    table = read_speller_table(metadata)
    if KEY_TEXTS not in table:
        return as_text(symbols)
    each = table.drop_duplicates("character").sort_values("character")[KEY_TEXTS]
    pieces: list[str] = []
    has_words = False
    for symbol, texts in zip(symbols, each, strict=True):
        acts = isinstance(texts, dict) and symbol in texts
        has_words |= len(symbol) > 1 and not acts
        piece = texts[symbol] if acts else symbol
        if piece == ERASE:
            del pieces[-1:]
        elif piece:
            pieces.append(piece)
    # With word keys, some text of theirs ends in a space.
    texts = (text for own in each if isinstance(own, dict) for text in own.values())
    if any(text.endswith("_") for text in texts):
        pieces = tightened(pieces, "_")
    return (" " if has_words else "").join(pieces).replace("_", " ").strip()


def _read_as_text(
    flashes: ScoredFlashes, characters: list[Character], language: Language
) -> list[str]:
    """Return the likeliest text, given some of the flashes of each character."""
    if KEY_PRIORS in flashes.table:  # they hold what a language made of the text
        return [flashes.best_symbol(character) for character in characters]
    # Only now, since they bring the language models.
    from .text._beam import OpenCharacter
    from .text._decoder import TextDecoder

    shown = np.any([character.shown for character in characters], axis=0)
    symbols = [flashes.symbols[index] for index in np.flatnonzero(shown)]
    characters = [replace(each, lit=each.lit[:, shown]) for each in characters]
    belief = weigh(flashes.scores, characters, USUAL_SEPARATION, may_idle=False)
    decoder = TextDecoder(symbols, language)
    no_bias = np.zeros(len(symbols))
    for number, starts_run in enumerate(new_runs(flashes.table)):
        if starts_run:
            decoder.maybe_break()
        decoder.add(OpenCharacter(number, belief.evidence[number], no_bias))
    chosen = decoder.chosen()
    return [chosen[number] for number in range(len(chosen))]


def _attempts_as_text(
    flashes: ScoredFlashes, size: int, language: Language
) -> list[bool]:
    """Read the text from each character's first block, then from its second..."""
    blocks = [flashes.blocks(character, size) for character in flashes.characters]
    hits = []
    for index in range(max(map(len, blocks))):
        # A character with fewer blocks stays in the text, with what it has.
        characters = [
            own[index % len(own)] if own else whole
            for whole, own in zip(flashes.characters, blocks, strict=True)
        ]
        text = _read_as_text(flashes, characters, language)
        for symbol, attended, own in zip(text, flashes.attended, blocks, strict=True):
            if attended and index < len(own):
                hits.append(symbol == attended)
    return hits


def accuracy_curve(
    scores: Any, metadata: Any, *, language: Language = None
) -> pd.DataFrame:
    """Measure the share of characters spelled right, by number of repetitions.

    For *r* repetitions, every disjoint block of *r* consecutive repetitions is one
    attempt. Characters whose symbol is unknown are left out.

    Parameters
    ----------
    scores : array, shape (n_flashes,)
        Held-out scores, higher for targets.
    metadata : pandas.DataFrame | Epochs
        The flash table.
    language : LanguageModel | str | callable | None
        Read the characters as one text, as :func:`spell` does.

    Returns
    -------
    pandas.DataFrame
        Indexed by ``n_repetitions``, with ``accuracy`` and ``n_attempts``.
    """
    flashes = ScoredFlashes(scores, metadata)
    rows = []
    for size in itertools.count(1):
        hits = flashes.attempts(size)
        if not hits:
            break
        if language is not None:
            hits = _attempts_as_text(flashes, size, language)
        rows.append((size, float(np.mean(hits)), len(hits)))
    columns = ["n_repetitions", "accuracy", "n_attempts"]
    return pd.DataFrame(rows, columns=columns).set_index("n_repetitions")


@dataclass(frozen=True)
class SpellerScorer:
    """The share of characters that are spelled right."""

    n_repetitions: int | None

    def __call__(self, estimator: Any, X: Any, y: Any = None) -> float:
        table = read_speller_table(X)
        return self.of(flash_scores(estimator, X), table)

    def of(self, scores: Array, table: pd.DataFrame) -> float:
        """Score the scores of some flashes."""
        flashes = ScoredFlashes(scores, table)
        if self.n_repetitions is None:
            hits = [
                flashes.best_symbol(character) == attended
                for character, attended in flashes.labelled()
            ]
        else:
            hits = flashes.attempts(self.n_repetitions)
        if not hits:
            raise ValueError(f"No character has {self.n_repetitions} repetitions.")
        return float(np.mean(hits))


#: The name in searches that the first release pickled.
_SpellerScorer = SpellerScorer


def make_speller_scorer(n_repetitions: int | None = 1) -> Any:
    """Make a scikit-learn scorer of the share of characters spelled right.

    It reads the flash table of the Epochs that it is given, so split them by whole
    characters, as with ``GroupKFold``.

    Parameters
    ----------
    n_repetitions : int | None
        The repetitions in each attempt, as in :func:`accuracy_curve`. None makes
        one attempt from all the flashes of a character.

    Returns
    -------
    callable
        A value for ``scoring=``.
    """
    if n_repetitions is not None:
        check_number("n_repetitions", n_repetitions, 1, integer=True)
    return SpellerScorer(n_repetitions)
