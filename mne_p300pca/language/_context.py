"""How likely each listed word is after a text, by a neural model.

One pass of the model gives the probability of each next token. Words that start with
the same token share its probability by their frequencies.
"""

import re
import time
from concurrent.futures import Future
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ..core import Array, warn
from ._keys import Keys, is_letter
from ._lexicon import Lexicon, WordChances
from ._neural import CausalModel

#: The seconds that a prediction may take.
PATIENCE = 1.0
#: Everyday speech, which sets the tone. The person's text follows it.
_PROMPTS = {
    "en": (
        "Things that I said today, at home:\n"
        "- Good morning, how are you?\n"
        "- Could you turn the radio down please?\n"
        "- I am a bit tired.\n"
        "- Thank you, that is much better.\n"
        "- When does the game start?\n"
        "- I would like to go outside.\n"
        "-"
    )
}
#: The neural model's share beside the frequencies. Most small models know English best.
_SHARES = {"en": 0.92}
_OTHER_SHARE = 0.6
#: The most characters before a word that the model reads.
_CHARACTERS = 80
#: The predictions that are remembered.
_REMEMBERED = 16


@dataclass
class _Request:
    tokens: Future[Array]
    deadline: float
    words: WordChances | None = None


class Context:
    """Predicts the words of one lexicon, and remembers the latest predictions."""

    def __init__(
        self, model: CausalModel, language: str, keys: Keys, lexicon: Lexicon
    ) -> None:
        self._model = model
        self._language = language
        self._keys = keys
        self._lexicon = lexicon
        self.share = _SHARES.get(language, _OTHER_SHARE)
        self._cases = _first_tokens(model, lexicon)
        self._requests: dict[str, _Request] = {}
        self._was_late = False
        self._broken = False
        model.start(self._as_prose("")).exception()  # works through the prompt once

    def request(self, text: str) -> None:
        """Begin to predict the word that a text ends in."""
        before = self._before_last_word(text)
        if before in self._requests or self._broken:
            return
        for waiting in list(self._requests):
            if self._requests[waiting].tokens.cancel():  # nobody needs it any more
                del self._requests[waiting]
        if len(self._requests) >= _REMEMBERED:
            del self._requests[next(iter(self._requests))]
        tokens = self._model.start(self._as_prose(before))
        self._requests[before] = _Request(tokens, time.monotonic() + PATIENCE)

    def is_busy(self, text: str) -> bool:
        """Tell whether a prediction is under way, and still has time."""
        request = self._requests.get(self._before_last_word(text))
        if request is None or request.tokens.done():
            return False
        return time.monotonic() < request.deadline

    def wait(self, text: str, limited: bool) -> None:
        """Wait for a prediction: if ``limited``, no longer than its deadline."""
        request = self._requests.get(self._before_last_word(text))
        if request is None or self._broken:
            return
        seconds = max(0.0, request.deadline - time.monotonic()) if limited else None
        try:
            error = request.tokens.exception(seconds)
        except TimeoutError:
            if not self._was_late:
                warn(
                    "language",
                    "The neural language model is late: using word frequencies "
                    "meanwhile.",
                )
            self._was_late = True
            return
        self._was_late = False
        if error is not None:
            self._broken = True
            warn(
                "language",
                f"The neural language model failed ({error}): using word frequencies.",
            )

    def known(self, text: str) -> WordChances | None:
        """Return the prediction for the word that a text ends in, if it is there."""
        request = self._requests.get(self._before_last_word(text))
        if request is None or not request.tokens.done() or request.tokens.exception():
            return None
        if request.words is None:
            chances = request.tokens.result()
            weights = sum(chances[tokens] * shares for tokens, shares in self._cases)
            request.words = self._lexicon.weighted(np.asarray(weights))
        return request.words

    def _before_last_word(self, text: str) -> str:
        """Return the words before the last. It stays the same while that is typed."""
        end = len(text)
        while (
            end
            and is_letter(text[end - 1])
            and not self._keys.ends_in_elision(text[:end])
        ):
            end -= 1
        return text[:end][-_CHARACTERS:]

    def _as_prose(self, text: str) -> str:
        """Write a speller's text in ordinary sentence case, after the prompt."""
        if len(text) >= _CHARACTERS:
            text = re.sub(r"^[^\s_␣]*", "", text)  # its first word is cut off
        text = " ".join(re.sub("[_␣]", " ", text).split())
        if text in (text.upper(), text.lower()):
            text = re.sub(r"[^\W\d]+(?:'[^\W\d]+)*", self._as_written, text)
            text = re.sub(r"(^|[.?!] )(\w)", lambda m: m[1] + m[2].upper(), text)
        text = re.sub(r" ([.,?!])", r"\1", text)
        return f"{_PROMPTS.get(self._language, '-')} {text}".rstrip()

    def _as_written(self, match: re.Match[str]) -> str:
        """Give a word back its accents and its apostrophe."""
        word = self._lexicon.spelling_of(self._keys.fold(match[0])) or match[0].lower()
        is_me = self._language == "en" and word.partition("'")[0] == "i"
        return word.capitalize() if is_me else word


@lru_cache(maxsize=4)
def _first_tokens(model: CausalModel, lexicon: Lexicon) -> list[tuple[Array, Array]]:
    """For both kinds of initial: each word's first token, and its share of that."""
    cases = []
    for words in (lexicon.spellings, [word.capitalize() for word in lexicon.spellings]):
        tokens = model.first_tokens(words)
        totals = np.bincount(tokens, lexicon.listed.weights)
        cases.append((tokens, lexicon.listed.weights / totals[tokens]))
    return cases
