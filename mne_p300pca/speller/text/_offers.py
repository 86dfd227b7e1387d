"""Which words go onto the word keys, and what that means for the other keys."""

import numpy as np

from ...core import Array
from ...language import Completion, LanguageModel, is_letter
from ._roles import KeyRoles
from ._writing import gap_before_word

#: How often people take a word that is offered.
_TAKEN = 0.9


class WordOffers:
    """Offers the likeliest words, but none that the person has just passed over."""

    def __init__(self, roles: KeyRoles) -> None:
        self._roles = roles
        self.current: dict[str, Completion] = {}
        #: Within the last word: each text so far, and the words that were offered at
        #: it.
        self._seen: dict[str, set[str]] = {}
        self._passed: list[Completion] = []

    def choose(
        self, model: LanguageModel | None, text: str, erased: str | None
    ) -> None:
        """Choose the words for a text. ``erased`` is what a backspace just removed."""
        roles = self._roles
        if model is None or not roles.word_keys:
            return
        self._seen = {
            earlier: words
            for earlier, words in self._seen.items()
            if earlier != text
            and text.startswith(earlier)
            and all(map(is_letter, text[len(earlier) :]))
        }
        passed = set().union(*self._seen.values())
        count = len(roles.word_keys) + len(passed) + 1
        found = model.completions(text, count, roles.writing)
        fresh = [each for each in found if each.word not in passed]
        gap = gap_before_word(text, roles.space)
        fresh = [each for each in fresh if gap + each.rest + roles.space != erased]
        self._passed = [each for each in found if each.word in passed]
        self.current = dict(zip(roles.word_keys, fresh, strict=False))
        self._seen[text] = {each.word for each in self.current.values()}

    def adjust(self, log_prior: Array) -> Array:
        """Move each offered word's probability from its next letter to its key.

        A word that was passed over is probably not wanted, so its letter loses it too.
        """
        if not (self.current or self._passed):
            return log_prior
        roles = self._roles
        before = np.exp(log_prior)
        chances = before.copy()
        for word in [*self.current.values(), *self._passed]:
            if word.rest[0] in roles.pieces:
                chances[roles.pieces.index(word.rest[0])] -= _TAKEN * word.probability
        chances = np.maximum(chances, (1 - _TAKEN) * before)
        for key, word in self.current.items():
            chances[roles.symbols.index(key)] += _TAKEN * word.probability
        return np.log(chances * before.sum() / chances.sum())
