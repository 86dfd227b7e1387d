"""The language model."""

import re
import string
from collections import Counter
from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import pairwise
from typing import Any

from ..core import PathLike, as_paths, check_number
from ._keys import Keys, words_in
from ._lexicon import Lexicon, coverage, letter_shares, word_list
from ._predictor import Completion, Predictor
from ._texts import read_own_text

#: The characters of context.
_CONTEXT = 120


class LanguageModel:
    """Tell how likely each next symbol is, from word frequencies.

    It mixes wordfreq's list of words, a model of letters for the words that the list
    lacks, and the person's own words. See :doc:`/language`.

    Parameters
    ----------
    language : str
        The code of one of wordfreq's languages, such as ``"en"`` or ``"de"``.
    texts : str | path-like | list
        The person's own writing, as strings or as plain text files.

    See Also
    --------
    spell, DynamicSpeller, OnlineSpeller : Take it as ``language=``.

    Examples
    --------
    >>> model = LanguageModel("en", texts=["Call Zbigniew"])
    >>> chances = model("THE_QUIC")
    >>> max(chances, key=chances.get)
    'K'
    >>> model.complete("CALL_Z", count=1)
    ['ZBIGNIEW']
    """

    def __init__(
        self, language: str = "en", texts: PathLike | Iterable[PathLike] = ()
    ) -> None:
        if not isinstance(language, str):
            raise TypeError(f"language is a code such as 'en', got {language!r}.")
        self.language = re.split("[-_]", language.lower())[0]
        word_list(self.language)
        self._counts: Counter[tuple[str | None, str]] = Counter()
        self._writers: dict[tuple[str, ...] | None, Predictor] = {}
        for text in as_paths(texts):
            self.learn(read_own_text(text, self.language))

    def __call__(
        self, text: str, symbols: Sequence[str] | None = None
    ) -> dict[str, float]:
        """Return the probability of each symbol after a text.

        Parameters
        ----------
        text : str
            What was written so far, in any case. ``_`` and a space both end a word.
        symbols : list of str | None
            The layout's symbols. By default the language's capitals, digits and ``_``.

        Returns
        -------
        dict
            Probabilities above zero that sum to 1.
        """
        predictor = self._predictor(symbols)
        chances = predictor.chances(text[-_CONTEXT:]).tolist()
        return dict(zip(predictor.keys.symbols, chances, strict=True))

    def complete(
        self, text: str, count: int = 3, symbols: Sequence[str] | None = None
    ) -> list[str]:
        """Return the likeliest words that finish the text's last, or come after it.

        Parameters
        ----------
        text : str
            What was written so far.
        count : int
            The most words to return.
        symbols : list of str | None
            The layout's symbols, in which the words are written.

        Returns
        -------
        list of str
            Whole words, the likeliest first.
        """
        check_number("count", count, 0, integer=True)
        return [each.word for each in self.completions(text, count, symbols)]

    def learn(self, text: str) -> None:
        """Learn the words of a text, and which follows which.

        Parameters
        ----------
        text : str
            Something that the person wrote.
        """
        words = words_in(text, self.language)
        self._count(Counter([*((None, word) for word in words), *pairwise(words)]))

    def learn_last_word(self, text: str) -> None:
        """Learn the word that has just ended, and that it followed the one before.

        Parameters
        ----------
        text : str
            What was written so far.
        """
        words = words_in(text[-_CONTEXT:], self.language)[-2:]
        if words:
            self._count(Counter([(None, words[-1]), *pairwise(words)]))

    def completions(
        self, text: str, count: int, symbols: Sequence[str] | None = None
    ) -> list[Completion]:
        """Return the words of :meth:`complete`, with more about each.

        Parameters
        ----------
        text : str
            What was written so far.
        count : int
            The most words to return.
        symbols : list of str | None
            The layout's symbols, in which the words are written.

        Returns
        -------
        list of named tuple
            Each has the ``word``, the ``rest`` of it that is still to be written, and
            its ``probability``.
        """
        return self._predictor(symbols).completions(text[-_CONTEXT:], count)

    def __repr__(self) -> str:
        return f"LanguageModel({self.language!r})"

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_counts": self._counts.copy(), "_writers": {}}

    def _count(self, counts: Counter[tuple[str | None, str]]) -> None:
        self._counts.update(counts)
        for predictor in self._writers.values():
            predictor.count(counts)

    def _predictor(self, symbols: Sequence[str] | None) -> "Predictor":
        key = None if symbols is None else tuple(symbols)
        if key not in self._writers:
            self._writers[key] = Predictor(*_prepared(self.language, key))
            self._writers[key].count(self._counts)
        return self._writers[key]


def can_write(language: LanguageModel, symbols: Sequence[str]) -> bool:
    """Tell whether a layout has nearly all the letters of a language."""
    single = [symbol for symbol in symbols if len(symbol) == 1]
    return coverage(language.language, Keys(single, language.language)) > 0.85


@lru_cache(maxsize=8)
def _prepared(language: str, symbols: tuple[str, ...] | None) -> tuple[Keys, Lexicon]:
    if symbols is None:
        shares = letter_shares(language)
        common = {c.upper() for c in shares if shares[c] > 1e-4 and c != "'"}
        common |= set(string.ascii_uppercase) if "E" in common else set()
        symbols = (*sorted(common), *string.digits, "_")
    keys = Keys(symbols, language)
    if coverage(language, keys) < 0.1:
        raise ValueError(
            f"The layout cannot write the language {language!r}: it has hardly any "
            "of its letters."
        )
    return keys, Lexicon(language, keys)
