"""How likely each key is to come next, by a language."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.special import logsumexp

from ...core import Array
from ...language import FLOOR, SPACES, Context, LanguageModel
from ._beam import Hypothesis
from ._kinds import Language
from ._roles import KeyRoles

#: The prior of the backspace key, and of any other key that acts.
_BACKSPACE = 0.03
_OTHER_ACTION = 2e-3
#: The most texts whose priors are remembered.
_REMEMBERED = 2048


class KeyPriors:
    """Asks a language, which may be none, and remembers its answers."""

    def __init__(self, roles: KeyRoles, language: Language) -> None:
        #: What makes the neural predictions, if there are any.
        self.context: Context | None = None
        if isinstance(language, str):
            language = LanguageModel(language)
        elif isinstance(language, LanguageModel):
            language, self.context = language.for_speller(roles.writing)
        elif not (language is None or callable(language)):
            raise TypeError(
                "language is a LanguageModel, a code such as 'en', or a function from "
                f"a text to the weights of the next symbols, got {language!r}."
            )
        if roles.word_keys and not isinstance(language, LanguageModel):
            raise ValueError("Completion keys need language=LanguageModel(...).")
        self.language = language
        self._roles = roles
        self._remembered: dict[tuple[int, str], Array] = {}

    @property
    def model(self) -> LanguageModel | None:
        """The language, if it is one that knows words."""
        return self.language if isinstance(self.language, LanguageModel) else None

    def table(self, final_text: str, beam: list[Hypothesis]) -> Array:
        """Return hypotheses by symbols: the log probability of coming next."""
        roles = self._roles
        priors = np.zeros((len(beam), len(roles.symbols)))
        if self.language is None:
            return priors
        in_language = np.array([self._after(final_text, each.text) for each in beam])
        code = np.array([[each.code_chances[-1]] for each in beam])
        mixed = (1 - code) * np.exp(in_language) + code / len(roles.writing)
        priors[:, ~roles.acts] = np.log(mixed)
        priors[:, roles.acts] = np.log(_OTHER_ACTION)
        priors[:, roles.erases] = np.log(_BACKSPACE)
        return priors

    def of_break(self, final_text: str, recent: str) -> float:
        """Return the log probability that the word ends here."""
        symbols = (*self._roles.writing, " ")
        is_space = [symbol.lower() in SPACES for symbol in symbols]
        return float(logsumexp(self._ask(final_text, recent, symbols)[is_space]))

    def forget(self) -> None:
        """Forget the answers, which no longer hold once text has been erased."""
        self._remembered.clear()

    def forget_after(self, final_text: str, recent: str) -> None:
        """Forget one answer, for which a neural prediction may have come since."""
        self._remembered.pop(_key_of(final_text, recent), None)

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "context": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        if isinstance(self.language, LanguageModel):
            self.language, self.context = self.language.for_speller(self._roles.writing)

    def _after(self, final_text: str, recent: str) -> Array:
        key = _key_of(final_text, recent)
        if key not in self._remembered:
            if len(self._remembered) > _REMEMBERED:
                for oldest in list(self._remembered)[: _REMEMBERED // 4]:
                    del self._remembered[oldest]
            self._remembered[key] = self._ask(final_text, recent, self._roles.writing)
        return self._remembered[key]

    def _ask(self, final_text: str, recent: str, symbols: tuple[str, ...]) -> Array:
        assert self.language is not None
        if isinstance(self.language, LanguageModel):
            chances = self.language(final_text[-200:] + recent, symbols)
            return np.log(list(chances.values()))
        text = final_text + recent
        table = self.language(text)
        if not isinstance(table, Mapping):
            raise TypeError(
                "A language returns a mapping from symbols to probabilities, got "
                f"{type(table).__name__}."
            )
        weights = np.array([_weight(table, symbol) for symbol in symbols], float)
        if text and not weights.any():
            weights += 1  # it knows no sequel to this text
        if not (np.isfinite(weights).all() and weights.min() >= 0 and weights.any()):
            raise ValueError(
                "A language's probabilities must be finite, not negative, and above "
                "zero for some symbol of the layout."
            )
        return np.log((1 - FLOOR) * weights / weights.sum() + FLOOR / len(weights))


def _key_of(final_text: str, recent: str) -> tuple[int, str]:
    return len(final_text) + len(recent), (final_text[-80:] + recent)[-80:]


def _weight(table: Mapping[str, float], symbol: str) -> float:
    """Look a symbol up, in either case, and with ``_`` for a space."""
    others = [" ", "_"] if symbol.lower() in SPACES else [symbol.swapcase()]
    return next((table[form] for form in [symbol, *others] if form in table), 0.0)
