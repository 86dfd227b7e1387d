"""The language model."""

import copy
import os
import re
import string
from collections import Counter
from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import pairwise
from typing import Any

from ..core import PathLike, as_paths, check_number, warn
from ._context import Context
from ._keys import Keys, words_in
from ._lexicon import Lexicon, coverage, letter_shares, word_list
from ._neural import CausalModel, load_model
from ._predictor import Completion, Predictor
from ._texts import read_own_text

#: The characters of context.
_CONTEXT = 120


class LanguageModel:
    """Tell how likely each next symbol is, from word frequencies and context.

    It mixes wordfreq's list of words, a model of letters for the words that the list
    lacks, the person's own words, and optionally a neural model. See :doc:`/language`.

    Parameters
    ----------
    language : str
        The code of one of wordfreq's languages, such as ``"en"`` or ``"de"``.
    texts : str | path-like | list
        The person's own writing, as strings or as plain text files.
    model : str | path-like | None
        A causal language model that predicts each word from those before it: its name
        on the Hugging Face hub, such as ``"HuggingFaceTB/SmolLM2-135M"``, or its
        folder. It needs the extra ``neural``, is downloaded once, and runs on this
        machine. If it cannot be loaded, there is a warning, and word frequencies are
        used alone.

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

    #: An earlier release pickled it without these.
    model: str | None = None
    _waits = True

    def __init__(
        self,
        language: str = "en",
        texts: PathLike | Iterable[PathLike] = (),
        model: PathLike | None = None,
    ) -> None:
        if not isinstance(language, str):
            raise TypeError(f"language is a code such as 'en', got {language!r}.")
        self.language = re.split("[-_]", language.lower())[0]
        word_list(self.language)
        self._counts: Counter[tuple[str | None, str]] = Counter()
        self._writers: dict[tuple[str, ...] | None, Predictor] = {}
        for text in as_paths(texts):
            self.learn(read_own_text(text, self.language))
        self.model = None if model is None else os.fspath(model)
        self._load()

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
        predictor = self._ready_predictor(text, symbols)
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
        return self._ready_predictor(text, symbols).completions(text[-_CONTEXT:], count)

    def for_speller(
        self, symbols: Sequence[str]
    ) -> tuple["LanguageModel", Context | None]:
        """Copy it for a speller, which teaches it what is typed and never waits for it.

        Parameters
        ----------
        symbols : list of str
            The layout's symbols.

        Returns
        -------
        model : LanguageModel
            The copy. It uses only the neural predictions that are already there.
        context : object | None
            What the speller asks for those predictions. None without a neural model.
        """
        model = copy.copy(self)
        vars(model).update(_waits=False)
        return model, LanguageModel._predictor(
            model, symbols
        ).context if self.model else None

    def _load(self) -> CausalModel | None:
        if self.model is None:
            return None
        try:
            return load_model(self.model)
        except Exception as error:  # whatever it is, the person must be able to type
            cause = str(error).strip().partition("\n")[0]
            warn(
                "language",
                f"The language model {self.model!r} cannot be loaded, so word "
                f"frequencies are used alone: {cause}",
            )
            self.model = None
            return None

    def _ready_predictor(self, text: str, symbols: Sequence[str] | None) -> Predictor:
        predictor = self._predictor(symbols)
        if predictor.context is not None and self._waits:
            predictor.context.request(text[-_CONTEXT:])
            predictor.context.wait(text[-_CONTEXT:], limited=False)
        return predictor

    def __repr__(self) -> str:
        model = "" if self.model is None else f", model={self.model!r}"
        return f"LanguageModel({self.language!r}{model})"

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_counts": self._counts.copy(), "_writers": {}}

    def _count(self, counts: Counter[tuple[str | None, str]]) -> None:
        self._counts.update(counts)
        for predictor in self._writers.values():
            predictor.count(counts)

    def _predictor(self, symbols: Sequence[str] | None) -> "Predictor":
        key = None if symbols is None else tuple(symbols)
        if key not in self._writers:
            keys, lexicon = _prepared(self.language, key)
            network = self._load()
            context = None
            if network is not None:
                context = Context(network, self.language, keys, lexicon)
            self._writers[key] = Predictor(keys, lexicon, context)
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
