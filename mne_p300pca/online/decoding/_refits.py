"""A bounded history of characters, and a filter that is refitted to it."""

import time
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from scipy.special import logit

from ...classifiers import (
    SURE,
    Design,
    FittedFilter,
    TrainingSet,
    UnlabelledFit,
    beats_chance,
    bin_size,
    learn,
    separation_of,
)
from ...core import Array, Character, Expected, Signature, one_thread, warn, weigh

#: The most flashes to remember: 7 minutes of flashing.
MOST_FLASHES = 2400
#: The fewest flashes to fit: 10 s of flashing.
_FEWEST_FLASHES = 60
#: The share of new flashes that is worth a refit.
_NEW = 0.1
#: A refit takes effect this many seconds of the stream after it began, or when done.
_DELAY = 1.5
#: A stream that has gained this many seconds on the clock is a replay.
_AHEAD = 5.0
#: A proven filter does not learn from a character with lower log odds of attention.
_LOOKED_AWAY = -2.0


@dataclass
class PastCharacter:
    """A character that has closed, with its epochs."""

    number: int
    character: Character
    #: Flashes by channels by bins.
    binned: Array
    #: By the latest filter that did not learn from this character.
    log_odds: Array
    attended: bool = True

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "lit" in state:  # pickled by an earlier release
            lit = state.pop("lit")
            known = state.pop("known")
            prior = state.pop("prior")
            state["character"] = Character(np.arange(len(lit)), lit, known, prior)
        vars(self).update(state)


class _Refit(NamedTuple):
    """A refit that is under way."""

    future: Future[UnlabelledFit]
    characters: list[PastCharacter]
    #: The time of the stream at which it takes effect.
    due: float


class Refitter:
    """Refits in a thread, and judges which filter to use.

    A search can succeed by luck, so its filter is on probation until characters that
    came after it bear it out. Until then every refit starts anew.
    """

    def __init__(self, signature: Signature, initial: FittedFilter | None) -> None:
        self._signature = signature
        self._initial = initial
        self.size = bin_size(signature.rate, signature.n_times)
        if initial is not None:
            self.size = initial.filter.bin_size
        #: The filter in use, and the one to return to if a refit is not reliable.
        self.trained = initial
        self._fallback = initial if initial and beats_chance(initial) else None
        self.reliable = self._fallback is not None
        self.history: list[PastCharacter] = []
        #: The log likelihood with which later characters have borne the filter out.
        self._proof = SURE / 2 if self.reliable else 0.0
        self._n_new = 0
        self._refit: _Refit | None = None
        self._now = 0.0
        self._wall = time.monotonic()
        self._lead = 0.0

    def score(self, binned: Array) -> Array:
        """Return the log likelihood ratio of binned epochs, which may be none."""
        if self.trained is None or not len(binned):
            return np.zeros(len(binned))
        odds = self.trained.filter.binned_log_odds(binned.astype(float))
        return odds - logit(self.trained.target_rate)

    def add(self, past: PastCharacter) -> None:
        """Remember a character, unless a proven filter finds it unattended."""
        if self.reliable and self.trained is not None and past.character.known is None:
            expected = Expected(separation_of(self.trained), 0.1)
            belief = weigh(past.log_odds, _characters([past]), expected, may_idle=False)
            if self._proof > SURE and belief.likelihood < _LOOKED_AWAY:
                return
            if self._proof <= SURE:
                gain = np.logaddexp(belief.likelihood, 0) - np.log(2)
                self._proof = max(0.0, self._proof + gain)
        self.history.append(past)
        self._n_new += len(past.binned)
        while self._n_flashes() > MOST_FLASHES and len(self.history) > 2:
            self.history.pop(0)

    def advance(self, now: float, last: bool = False) -> bool:
        """Move on to a time of the stream, and tell whether the filter changed.

        A live stream never waits. A replay does, so that it learns as a live one would.
        """
        wall = time.monotonic()
        gained = now - self._now - 1.5 * (wall - self._wall)
        self._lead = min(max(0.0, self._lead + gained), 4 * _AHEAD)
        self._now = now
        self._wall = wall
        changed = False
        if self._refit is not None:
            future, fitted, due = self._refit
            if last or (now >= due and (future.done() or self._lead > _AHEAD)):
                self._refit = None
                changed = self._adopt(future, fitted)
                self._wall = time.monotonic()
        if self._refit is None and self._n_new and self._is_due(last):
            self._start()
            if last:
                return self.advance(now, True) or changed
        return changed

    def _n_flashes(self) -> int:
        return sum(len(past.binned) for past in self.history)

    def _is_due(self, last: bool) -> bool:
        total = self._n_flashes()
        history = self.history
        if len(history) < 2 or total < _FEWEST_FLASHES:
            return False
        return (
            last
            or self._n_new >= _NEW * total
            or history[-1].character.known is not None
        )

    def _start(self) -> None:
        fitted = list(self.history)
        self._n_new = 0
        pool = ThreadPoolExecutor(1, "refit")
        future = pool.submit(self._fit, fitted, self._proof > SURE)
        pool.shutdown(wait=False)
        self._refit = _Refit(future, fitted, self._now + _DELAY)

    def _fit(self, history: list[PastCharacter], proven: bool) -> UnlabelledFit:
        binned = np.concatenate([past.binned for past in history], dtype=float)
        scores = np.concatenate([past.log_odds for past in history]) if proven else None
        signature = self._signature
        with one_thread():
            training = TrainingSet(
                binned, self.size, signature.rate, signature.tmin, Design()
            )
            search = not proven or len(binned) < MOST_FLASHES / 2
            characters = _characters(history)
            return learn(training, characters, self._initial, scores, search=search)

    def _adopt(
        self, future: Future[UnlabelledFit], fitted: list[PastCharacter]
    ) -> bool:
        try:
            learned = future.result()
        except (ValueError, MemoryError) as error:
            warn(f"A refit failed, so the model stays as it is: {error}")
            return False
        if self._proof > SURE and self.reliable:
            self._fallback = self.trained
        if not learned.reliable and self._fallback is not None:
            changed = self.trained is not self._fallback
            self.trained = self._fallback
            return changed
        self.trained = learned.trained
        self.reliable = learned.reliable
        if not learned.reliable:
            self._proof = 0.0
        elif all(past.character.known is not None for past in fitted):
            self._proof = np.inf
        ratios = learned.log_odds - logit(self.trained.target_rate)
        parts = zip(fitted, _characters(fitted), learned.belief.attended, strict=True)
        for past, character, attended in parts:
            past.log_odds = ratios[character.rows]
            past.attended = bool(attended)
        for past in self.history:
            if past.number > fitted[-1].number:
                past.log_odds = self.score(past.binned)
        return True

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_refit": None}


def _characters(history: list[PastCharacter]) -> list[Character]:
    """Return the characters, with their rows counted on from one to the next."""
    characters = []
    first_row = 0
    for past in history:
        lit = past.character.lit.astype(float)
        rows = first_row + np.arange(len(lit))
        characters.append(replace(past.character, rows=rows, lit=lit))
        first_row += len(lit)
    return characters
