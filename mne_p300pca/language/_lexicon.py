"""A language's words in a layout's letters, and what follows each start of one."""

from bisect import bisect_left
from collections import Counter, defaultdict
from functools import lru_cache

import numpy as np

from ..core import Array, require
from ._grammar import KIND, Grammar
from ._keys import MISSING, Keys, is_letter

#: Rarer words are mostly names and misspellings, which the letter model covers.
_MOST_WORDS = 100_000
#: The letter model's order.
_ORDER = 4
#: The number of common words that it learns from.
_FOR_LETTERS = 30_000
#: How people also write the letters that their layout lacks.
_DIGRAPHS = {
    "de": {"ä": "ae", "ö": "oe", "ü": "ue"},
    "da": {"å": "aa", "ø": "oe"},
    "nb": {"å": "aa", "ø": "oe"},
}
_LAST = chr(0x10FFFF)


@lru_cache(maxsize=4)
def word_list(language: str) -> tuple[list[str], Array]:
    """Return a language's commonest words, and their frequencies."""
    wordfreq = require("wordfreq", "language", "A language model")
    known = wordfreq.available_languages()
    if language not in known:
        raise ValueError(
            f"There is no word list for the language {language!r}. There are: "
            f"{', '.join(sorted(known))}."
        )
    bands = wordfreq.get_frequency_list(language)  # each a centibel below the last
    sizes = [len(band) for band in bands]
    words = [word for band in bands for word in band][:_MOST_WORDS]
    return words, np.repeat(10 ** (-np.arange(len(bands)) / 100), sizes)[: len(words)]


def letter_shares(language: str) -> dict[str, float]:
    """Return each letter's share of a language's running text."""
    words, weights = word_list(language)
    counts: defaultdict[str, float] = defaultdict(float)
    for word, weight in zip(words[:3000], weights.tolist(), strict=False):
        for letter in filter(is_letter, word):
            counts[letter] += weight
    total = sum(counts.values())
    return {letter: count / total for letter, count in counts.items()}


def coverage(language: str, keys: Keys) -> float:
    """Return the share of a language's running letters that a layout can write."""
    shares = letter_shares(language).items()
    return sum(s for c, s in shares if c.translate(keys.folding) not in ("", MISSING))


class WordChances:
    """A probability for each word of a sorted list, and their sums over any start."""

    def __init__(self, words: list[str], letters: str, weights: Array) -> None:
        self._words = words
        self._letters = letters
        self.weights = weights / (weights.sum() or 1.0)
        self._sums = np.r_[0, self.weights.cumsum()]

    def sequels(self, start: str) -> Array:
        """Return the chance of ``start`` with each letter, and last as a whole word."""
        low, high = self._range(start)
        cuts = [bisect_left(self._words, start + c, low, high) for c in self._letters]
        mass = np.diff(self._sums[[low, *cuts, high]])
        return np.r_[mass[1:], mass[0]]

    def commonest(self, start: str, count: int) -> list[str]:
        """Return the likeliest words that begin so."""
        low, high = self._range(start)
        if high - low <= count:
            return self._words[low:high]
        best = np.argpartition(-self.weights[low:high], count)[:count]
        return [self._words[low + i] for i in best]

    def _range(self, start: str) -> tuple[int, int]:
        return bisect_left(self._words, start), bisect_left(self._words, start + _LAST)


class Lexicon:
    """Vectors here have a place for each letter, and a last for the word's end."""

    def __init__(self, language: str, keys: Keys) -> None:
        self.letters = keys.letters
        self.index = {letter: i for i, letter in enumerate(self.letters + " ")}
        words, spellings, weights = _in_letters(language, keys)
        self._grams = _count_grams(words[:_FOR_LETTERS], self.index)
        order = sorted(range(len(words)), key=words.__getitem__)
        self._words = [words[i] for i in order]
        #: Each word as the language writes it, with any accent that the layout lacks.
        self.spellings = [spellings[i] for i in order]
        self.listed = self.weighted(weights[order])
        self._cache: dict[str, tuple[Array, Array]] = {}
        self._after: dict[str, Array] = {}
        self.grammar = None
        if language == "en" and set("".join(KIND)) <= set(self.letters):
            self.grammar = Grammar({w: self(w)[0][-1] for w in KIND}, self.index)

    def __call__(self, start: str) -> tuple[Array, Array]:
        """Return the chance of ``start`` with each sequel, in known and new words."""
        if (found := self._cache.get(start)) is None:
            if len(self._cache) > 20_000:
                self._cache.clear()
            so_far = (
                self(start[:-1])[1][self.index.get(start[-1], -1)] if start else 1.0
            )
            new = so_far * self._next((" " + start)[1 - _ORDER :])
            found = (self.listed.sequels(start), new)
            self._cache[start] = found
        return found

    def weighted(self, weights: Array) -> WordChances:
        """Give its words other probabilities, in the order of ``spellings``."""
        return WordChances(self._words, self.letters, weights)

    def spelling_of(self, word: str) -> str | None:
        """Return the commonest way to write a folded word, if it is listed."""
        index = bisect_left(self._words, word)
        return (
            self.spellings[index] if self._words[index : index + 1] == [word] else None
        )

    def _next(self, context: str) -> Array:
        """Interpolate the letter model's orders, after Witten and Bell (1991)."""
        if (chances := self._after.get(context)) is None:
            size = len(self.index)
            key = 0
            for letter in context:
                key = key * size + self.index.get(letter, size - 1)
            keys, counts = self._grams[len(context)]
            low, high = keys.searchsorted([key * size, (key + 1) * size])
            shorter = self._next(context[1:]) if context else np.full(size, 1 / size)
            chances = shorter * (2 * (high - low) + 1)
            chances[keys[low:high] % size] += counts[low:high]
            chances = chances / chances.sum()
            self._after[context] = chances
        return chances


def _in_letters(language: str, keys: Keys) -> tuple[list[str], list[str], Array]:
    """Return the words that the layout can write: folded, as listed, and how common."""
    words, weights = word_list(language)
    if keys.elided:  # the list has the l of l'eau as a word of its own
        words = [f"{word}'" if word in keys.elided else word for word in words]
    text = "\n".join(words)
    table = keys.folding
    table = {ord(c): c if c == "\n" else table[ord(c)] for c in set(text)}  # type: ignore[assignment]
    forms = text.translate(table).split("\n")
    pairs = _DIGRAPHS.get(language, {}).items()
    if longer := {ord(c): both for c, both in pairs if c not in keys.letters}:
        others = text.translate({**table, **longer}).split("\n")
        forms = [form for pair in zip(forms, others, strict=True) for form in pair]
        words = [word for word in words for _ in range(2)]
        weights = weights.repeat(2)
    fit = [i for i, w in enumerate(forms) if w and " " not in w and MISSING not in w]
    return [forms[i] for i in fit], [words[i] for i in fit], weights[fit]


def _count_grams(words: list[str], index: dict[str, int]) -> list[tuple[Array, Array]]:
    """Count the runs of letters of each length, numbered in base ``len(index)``."""
    text = f" {' '.join(words)} ".translate({ord(c): i for c, i in index.items()})
    codes = np.frombuffer(text.encode("utf-32-le"), np.uint32).astype(np.int64)
    grams = []
    keys = codes
    for length in range(1, _ORDER + 1):
        grams.append(np.unique(keys, return_counts=True))
        keys = keys[:-1] * len(index) + codes[length:]
    return grams


class OwnWords:
    """A person's words, alone and after each other word."""

    def __init__(self, keys: Keys, index: dict[str, int]) -> None:
        self._keys = keys
        self._index = index
        #: By the previous word, or by None for any.
        self.words: dict[str | None, Counter[str]] = {}
        self.totals: Counter[str | None] = Counter()
        self._next: dict[tuple[str | None, str], Counter[int]] = {}

    def add(self, previous: str | None, word: str, count: int) -> None:
        """Count a word, after one other word or after any."""
        if MISSING in (word := word.translate(self._keys.folding)) or not word:
            return
        previous = previous and previous.translate(self._keys.folding)
        word += "'" * (word in self._keys.elided)
        if previous in self._keys.elided:
            previous = f"{previous}'"
        self.words.setdefault(previous, Counter())[word] += count
        self.totals[previous] += count
        for length, letter in enumerate(word + " "):
            counts = self._next.setdefault((previous, word[:length]), Counter())
            counts[self._index[letter]] += count

    def add_to(
        self, mass: Array, previous: str | None, start: str, each: float
    ) -> None:
        """Add ``each`` to the sequel of ``start`` for every time that it was seen."""
        for index, count in self._next.get((previous, start), {}).items():
            mass[index] += each * count
