"""The next symbol and the likeliest words, for one layout."""

import unicodedata
from collections import Counter
from typing import Any, NamedTuple

import numpy as np

from ..core import Array
from ._context import Context
from ._keys import Keys, capital_share
from ._lexicon import Lexicon, OwnWords, WordChances

#: The share of probability that is spread evenly, so that any symbol can be typed.
FLOOR = 0.02


#: The share of words that no list holds.
_NEW_WORDS = 0.02


#: One use of a word gives it this probability.
_ONE_USE = 0.002
#: The most probability that all the person's own words get.
_MOST_OWN = 0.4


#: The longest start of a word that is looked up.
_LONGEST = 30


#: How often each mark ends a word, where a space counts 1.
_MARKS = {".": 0.07, ",": 0.05, "?": 0.015, "!": 0.01, "-": 0.01, ":": 0.004}


class Completion(NamedTuple):
    """A word that the text may go on with."""

    word: str
    #: The letters of it that are still to be written.
    rest: str
    probability: float


class Predictor:
    """The model for one layout."""

    def __init__(
        self, keys: Keys, lexicon: Lexicon, context: Context | None = None
    ) -> None:
        self.keys = keys
        self.context = context
        self._lexicon = lexicon
        self._own = OwnWords(keys, lexicon.index)
        symbols = keys.symbols
        spelling = keys.spelling
        spelled = [spelling.get(symbol, "") for symbol in symbols]
        self._first = np.array([lexicon.index[(s or " ")[0]] for s in spelled])
        self._is_letter = np.array([bool(s) for s in spelled])
        vowels = [
            unicodedata.normalize("NFD", c)[0] in "aeiouyhœ" for c in lexicon.index
        ]
        self._after_elision = np.where(vowels, 1, 0.01)
        self._long = [(i, s) for i, s in enumerate(spelled) if len(s) > 1]
        twins = np.array([bool(s) and spelled.count(s) > 1 for s in spelled])
        self._upper = twins & [symbol.isupper() for symbol in symbols]
        self._lower = twins & ~self._upper
        self._digits = _shares([float(symbol.isdecimal()) for symbol in symbols])
        ends = [1.0 if s in keys.spaces else _MARKS.get(s, 0.0) for s in symbols]
        self._ends = _shares(ends)
        self._spaces = _shares([float(symbol in keys.spaces) for symbol in symbols])

    def count(self, counts: Counter[tuple[str | None, str]]) -> None:
        for (previous, word), count in counts.items():
            self._own.add(previous, word, count)

    def chances(self, text: str) -> Array:
        *before, start = self.keys.fold(text).split(" ")
        words = [word for word in before if word]
        predicted = self.context.known(text) if self.context else None
        sequel = self._sequel(words, start, predicted)
        if self.keys.ends_in_elision(text):
            sequel = _shares(sequel * self._after_elision)
        chances = sequel[self._first] * self._is_letter
        for index, letters in self._long:
            for done in range(1, min(len(letters), 8)):
                after = self._sequel(words, start + letters[:done], predicted)
                chances[index] *= after[self._lexicon.index[letters[done]]]
        if start and not self.keys.spaces:  # the next word follows with no break
            fresh = self._sequel([*words, start], "")[self._first] * self._is_letter
            chances += sequel[-1] * fresh * [len(s) == 1 for s in self.keys.symbols]
        if self._upper.any():
            capital = capital_share(text)
            chances[self._upper] *= capital
            chances[self._lower] *= 1 - capital
        if start:
            chances += sequel[-1] * self._ends * (1 if self.keys.spaces else 0.15)
        elif text[-1:].isdecimal():
            chances = 0.05 * chances + 0.55 * self._digits + 0.4 * self._ends
        elif text[-1:] in _MARKS and text[-1] != "-":
            chances = 0.1 * chances + 0.03 * self._digits + 0.87 * self._spaces
        else:
            chances += 0.015 * self._digits
        return (1 - FLOOR) * _shares(chances) + FLOOR / len(chances)

    def completions(self, text: str, count: int) -> list[Completion]:
        *before, start = self.keys.fold(text).split(" ")
        words = [word for word in before if word]
        if len(start) > _LONGEST or (not start and text[-1:].isdecimal()):
            return []
        predicted = self.context.known(text) if self.context else None
        is_elided = self.keys.ends_in_elision(text)
        n_tried = 2 * count + (100 if is_elided else 2)
        found = set(self._lexicon.listed.commonest(start, n_tried))
        if predicted is not None:
            found.update(predicted.commonest(start, n_tried))
        for previous in (None, *words[-1:]):
            own = self._own.words.get(previous, Counter())
            fitting = Counter({w: n for w, n in own.items() if w.startswith(start)})
            found.update(word for word, _ in fitting.most_common(count + 1))
        found.update(word for word in words[1:] if word.startswith(start))
        found = {word for word in found if not self.keys.ends_in_elision(word)}
        if is_elided:
            index = self._lexicon.index
            found = {w for w in found if self._after_elision[index.get(w[0], -1)] == 1}
        total = self._mass(words, start, predicted).sum()
        # A word that is whole already needs only the space key.
        chances = {
            w: self._mass(words, w, predicted)[-1] / total
            for w in sorted(found - {start})
        }
        # A letter such as ß folds into two, so the word as typed may be shorter.
        endings = (text[-size:] for size in range(1, len(start) + 1))
        typed = next((end for end in endings if self.keys.fold(end) == start), "")
        is_as_typed = typed in self.keys.symbols or set(typed) <= set(self.keys.symbols)
        head = (
            typed
            if typed and (is_as_typed or self._upper.any())
            else self.keys.write(start)
        )
        offers = []
        for word in sorted(chances, key=chances.__getitem__, reverse=True)[:count]:
            rest = self.keys.write(word[len(start) :])
            offers.append(Completion(head + rest, rest, float(chances[word])))
        return offers

    def _sequel(
        self, words: list[str], start: str, predicted: WordChances | None = None
    ) -> Array:
        """Return the chance of each next letter, and of the word's end."""
        mass = self._mass(
            words, start if len(start) <= _LONGEST else start[-4:], predicted
        )
        if not start:
            mass[-1] = 0
        return _shares(mass)

    def _mass(
        self, words: list[str], start: str, predicted: WordChances | None
    ) -> Array:
        listed, new = self._lexicon(start)
        if grammar := self._lexicon.grammar:
            listed = grammar.after(words[-1] if words else None, start, listed)
        if self.context is not None and predicted is not None:
            share = self.context.share
            listed = share * predicted.sequels(start) + (1 - share) * listed
        n_own = self._own.totals[None]
        each = min(_ONE_USE, _MOST_OWN / max(1, n_own))
        mass = (listed + _NEW_WORDS * new) * (1 - each * n_own)
        self._own.add_to(mass, None, start, each)
        for word in words:  # too recent to have been learned
            if word.startswith(start):
                mass[self._lexicon.index.get((word + " ")[len(start)], -1)] += _ONE_USE
        if words and (n_pairs := self._own.totals[words[-1]]):
            # The more kinds of word have followed, the likelier is another kind.
            mass *= 4 * len(self._own.words[words[-1]]) + n_pairs / 4
            self._own.add_to(mass, words[-1], start, 1.0)
        return mass


def _shares(weights: Any) -> Array:
    weights = np.asarray(weights, float)
    return weights / (weights.sum() or 1.0)
