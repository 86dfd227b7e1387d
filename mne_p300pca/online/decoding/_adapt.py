"""Score live epochs with a filter that learns from what is typed."""

from collections import deque
from dataclasses import replace

import numpy as np
from scipy.special import expit, logit

from ...classifiers import P300Classifier
from ...core import Array, Character, Signature, bin_means
from ...speller import Closed, Copied, DynamicSpeller, Rescored
from ._refits import MOST_FLASHES, PastCharacter, Refitter

#: A character with fewer sound flashes than this teaches nothing.
_FEWEST_FLASHES = 4
#: The characters that are scored again after a refit. Older ones are final.
_RESCORED = 32


class Adapter:
    """Keeps the epochs of a speller's characters, and gives it new scores."""

    def __init__(self, speller: DynamicSpeller, refitter: Refitter) -> None:
        self.refitter = refitter
        self._speller = speller
        #: The latest binned epochs, which end with those of the current character.
        most = speller.max_repetitions * len(speller.layout)
        self.recent: deque[Array] = deque(maxlen=max(most, MOST_FLASHES))

    def score(self, epoch: Array) -> float:
        """Return the chance that an epoch is a target."""
        self._scored = bin_means(epoch, self.refitter.size).astype(np.float32)
        return float(self._chances(self.refitter.score(self._scored[np.newaxis]))[0])

    def keep_last(self) -> None:
        """Keep the epoch that was scored last, since the speller is about to get it."""
        self.recent.append(self._scored)

    def remember(self, closed: Closed) -> None:
        """Learn from the character that has just closed."""
        binned = self._last(len(closed.lit))
        self.recent.clear()
        if len(binned) < _FEWEST_FLASHES:
            return
        known = None
        if isinstance(closed, Copied):
            known = self._speller.layout.symbols.index(closed.symbol)
        rows = np.arange(len(binned))
        character = Character(rows, closed.lit, known, closed.log_prior)
        log_odds = self.refitter.score(binned)
        self.refitter.add(PastCharacter(closed.number, character, binned, log_odds))

    def advance(self, now: float, last: bool = False) -> None:
        """Take up a refit that is due at this time of the stream."""
        if self.refitter.advance(now, last):
            self.rescore()

    def rescore(self) -> None:
        """Give the speller the scores of the filter in use."""
        closed = [
            Rescored(
                past.number,
                self._chances(past.log_odds),
                past.character.lit,
                past.attended,
            )
            for past in self.refitter.history[-_RESCORED:]
        ]
        current = self.refitter.score(self._last(self._speller.n_flashes))
        self._speller.rescore(self._chances(current), closed, self.refitter.reliable)

    def _last(self, count: int) -> Array:
        return np.array(list(self.recent)[len(self.recent) - count :])

    def _chances(self, ratios: Array) -> Array:
        return expit(ratios + logit(self._speller.target_rate))


def start_adapting(
    speller: DynamicSpeller, signature: Signature, model: P300Classifier | None
) -> Adapter:
    """Let a revisable speller learn, from a model or from nothing."""
    initial = None
    if model is not None:
        initial = replace(model.to_stored().trained, target_rate=speller.target_rate)
    adapter = Adapter(speller, Refitter(signature, initial))
    adapter.rescore()  # tells the speller whether the model can be trusted
    speller.take_events()
    return adapter
