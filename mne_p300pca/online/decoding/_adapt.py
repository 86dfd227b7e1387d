"""Score live epochs with a filter that learns from what is typed."""

from dataclasses import replace

import numpy as np
from scipy.special import expit, logit

from ...classifiers import P300Classifier
from ...core import Array, Character, Signature, bin_means
from ...speller import Closed, Copied, DynamicSpeller, Rescored
from ._drift import DelayTracker, WideEpoch
from ._history import PastCharacter
from ._refits import Refitter

#: A character with fewer good flashes than this teaches nothing.
_FEWEST_FLASHES = 4
#: The characters that are scored again after a refit. Older ones are final.
_RESCORED = 32
#: The delay is weighed within a character after each so many flashes.
_WEIGH_EVERY = 12


class Adapter:
    """Learns from the epochs of a speller's flashes, and gives it new scores."""

    def __init__(self, speller: DynamicSpeller, refitter: Refitter) -> None:
        self.refitter = refitter
        self._speller = speller
        self.delays = DelayTracker(refitter.signature, refitter.size)
        #: The character and the flash at which the delay was last weighed.
        self._weighed_at = (0, 0)

    @property
    def margin(self) -> int:
        """The samples before an epoch that ``score`` can use."""
        return self.delays.reach * self.refitter.size

    @property
    def delay(self) -> int:
        """The samples by which responses now come later than in training."""
        return self.delays.n_bins * self.refitter.size

    def score(self, epoch: Array, before: Array) -> tuple[float, WideEpoch]:
        """Return the chance that an epoch is a target, and what to keep of it."""
        before = before * epoch.any(axis=1, keepdims=True)  # a dead channel stays flat
        before = bin_means(before, self.refitter.size).astype(np.float32)
        binned = bin_means(epoch, self.refitter.size).astype(np.float32)
        chance = float(self._chances(self.refitter.score(binned[np.newaxis]))[0])
        return chance, self.delays.widened(before, binned)

    def remember(self, closed: Closed) -> None:
        """Learn from the character that has just closed."""
        epochs = [flash.payload for flash in self._speller.selection.closed]
        binned = self.delays.inner(epochs)
        if len(binned) < _FEWEST_FLASHES:
            return
        known = None
        if isinstance(closed, Copied):
            known = self._speller.layout.symbols.index(closed.symbol)
        rows = np.arange(len(binned))
        character = Character(rows, closed.lit, known, closed.log_prior)
        log_odds = self.refitter.score(binned)
        past = PastCharacter(closed.number, character, binned, log_odds)
        trusted = self.refitter.trained if self.refitter.reliable else None
        change = self.delays.close(trusted, past, epochs)
        if change:
            self._move(change)
        elif self.refitter.add(past):
            self.rescore()

    def advance(self, now: float, last: bool = False) -> None:
        """Take up a refit that is due at this time of the stream, and a new delay."""
        if self.refitter.advance(now, last):
            self.rescore()
        n_flashes = self._speller.n_flashes
        if n_flashes and not n_flashes % _WEIGH_EVERY and self.refitter.reliable:
            self._weigh_delay()

    def welcome_back(self, channels: Array) -> None:
        """Use channels again that have recovered."""
        if self.refitter.welcome_back(channels):
            self.rescore()

    def unlearn(self) -> None:
        """Forget what was learned while a fault of the wiring went unnoticed."""
        self.refitter.unlearn()
        self.delays.forget()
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
        current = self.refitter.score(self.delays.inner(self._open_epochs()))
        self._speller.rescore(self._chances(current), closed, self.refitter.reliable)

    def _weigh_delay(self) -> None:
        snapshot = self._speller.snapshot
        moment = (snapshot.number, snapshot.n_flashes)
        if moment != self._weighed_at and self.refitter.trained is not None:
            self._weighed_at = moment
            change = self.delays.change_within(
                self.refitter.trained, self._open_epochs(), snapshot.lit
            )
            if change:
                self._move(change)

    def _move(self, change: int) -> None:
        """Cut the recent flashes at another delay, and read them again."""
        trained = self.refitter.trained
        assert trained is not None
        closed = self.delays.move(trained, change, self._open_epochs())
        self.refitter.take_again(closed)
        self.rescore()

    def _open_epochs(self) -> list[WideEpoch]:
        return [flash.payload for flash in self._speller.selection.scored]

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
