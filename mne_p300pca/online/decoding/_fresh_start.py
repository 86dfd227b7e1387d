"""Follow an abrupt change, such as a moved cap, after which the filter sees nothing."""

from concurrent.futures import Future
from typing import Any, NamedTuple

from ...classifiers import FittedFilter, UnlabelledFit, learn
from ...core import Signature, one_thread
from ._history import (
    PastCharacter,
    as_characters,
    attention_in,
    in_thread,
    log_ratios,
    take_scores,
    training_set,
)

#: A character bears the filter out if its log likelihood is above this.
_CONVINCING = 2.0
#: A few convincing characters clear any doubt.
_MOST_DOUBT = 12.0
#: A search takes at most so many characters, and needs so many flashes.
_MOST_CHARACTERS = 5
_FEWEST_FLASHES = 100
#: By this log likelihood a new filter must beat the old, on a character new to both.
_BETTER = 4.0


class Replacement(NamedTuple):
    """A filter that has proved itself, and the characters since the change."""

    trained: FittedFilter
    history: list[PastCharacter]


class FreshStart:
    """Searches the characters that look unattended for another response.

    The person may only be looking away. So what it finds must also explain the next
    character, which the search did not see.
    """

    def __init__(self, signature: Signature, size: int) -> None:
        self._signature = signature
        self._size = size
        self.forget()

    def forget(self) -> None:
        """Trust the filter in use again."""
        self._doubt = 0.0
        self._suspects: list[PastCharacter] = []
        self._search: Future[UnlabelledFit] | None = None
        self._searched: list[PastCharacter] = []

    def add(
        self, past: PastCharacter, likelihood: float, may_wait: bool
    ) -> Replacement | None:
        """Take a character, with its log likelihood under the filter in use."""
        self._doubt = min(self._doubt + _CONVINCING - likelihood, _MOST_DOUBT)
        if self._doubt <= 0:
            self.forget()
            return None
        self._suspects = [*self._suspects, past][-_MOST_CHARACTERS:]
        if self._search is not None:
            if not (may_wait or self._search.done()):
                return None
            found = self._tried(self._search, past, likelihood)
            if found is not None:
                self.forget()
                return found
            self._search = None
        n_flashes = sum(len(suspect.binned) for suspect in self._suspects)
        if len(self._suspects) >= 2 and n_flashes >= _FEWEST_FLASHES:
            self._searched = self._suspects
            self._search = in_thread(self._fit, self._searched)
        return None

    def _fit(self, suspects: list[PastCharacter]) -> UnlabelledFit:
        with one_thread():
            training = training_set(suspects, self._signature, self._size)
            return learn(training, as_characters(suspects))

    def _tried(
        self, search: Future[UnlabelledFit], past: PastCharacter, likelihood: float
    ) -> Replacement | None:
        if search.exception() is not None or not search.result().reliable:
            return None
        learned = search.result()
        ratios = log_ratios(learned.trained, past.binned)
        if attention_in(past, ratios, learned.trained) < max(likelihood, 0) + _BETTER:
            return None
        take_scores(self._searched, learned)
        past.log_odds = ratios
        return Replacement(learned.trained, [*self._searched, past])

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_search": None}
