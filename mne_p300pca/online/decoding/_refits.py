"""A bounded history of characters, and a filter that is refitted to it."""

import time
from collections import deque
from concurrent.futures import Future
from typing import Any, NamedTuple

import numpy as np

from ...classifiers import (
    SURE,
    FittedFilter,
    UnlabelledFit,
    beats_chance,
    bin_size,
    learn,
)
from ...core import Array, Signature, one_thread, warn
from ._fresh_start import FreshStart, Replacement
from ._history import (
    PastCharacter,
    as_characters,
    attention_in,
    in_thread,
    log_ratios,
    take_scores,
    training_set,
)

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
#: What it knew is kept each so many seconds, back to before a fault could be named.
_KEEP_EVERY = 5.0
_N_KEPT = 9
#: A refit knows how the channels vary together once it has had so many flashes.
_KNOWS_WIRING = 600


class _Refit(NamedTuple):
    """A refit that is under way."""

    future: Future[UnlabelledFit]
    characters: list[PastCharacter]
    #: The time of the stream at which it takes effect.
    due: float


class _Known(NamedTuple):
    """What had been learned at a time of the stream."""

    time: float
    trained: FittedFilter | None
    reliable: bool
    last_number: int


class Refitter:
    """Refits in a thread, and judges which filter to use.

    A search can succeed by chance, so its filter is on probation until characters that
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
        self._wall = time.perf_counter()
        self._lead = 0.0
        self._fresh_start = FreshStart(signature, self.size)
        #: The last filter before a channel was lost, and the last character before.
        self._whole: tuple[FittedFilter, int] | None = None
        self._known: deque[_Known] = deque(maxlen=_N_KEPT)

    @property
    def signature(self) -> Signature:
        """The epochs that it learns from."""
        return self._signature

    @property
    def wired_like(self) -> FittedFilter | None:
        """The filter that knows best how the leads should be wired."""
        if self.reliable and self._n_flashes() >= _KNOWS_WIRING:
            return self.trained
        return self._initial

    def unlearn(self) -> None:
        """Forget the last 40 s, in which a fault of the wiring came or went."""
        if not self._known:
            return
        _, self.trained, self.reliable, last_number = self._known[0]
        self._fallback = self.trained if self.reliable else None
        self.history = [past for past in self.history if past.number <= last_number]
        self._known.clear()
        self._fresh_start.forget()
        self._refit = None
        self._n_new = 0

    def score(self, binned: Array) -> Array:
        """Return the log likelihood ratio of binned epochs, which may be none."""
        if self.trained is None or not len(binned):
            return np.zeros(len(binned))
        return log_ratios(self.trained, binned)

    def add(self, past: PastCharacter) -> bool:
        """Remember a character, unless a proven filter finds it unattended.

        Tell whether the filter changed.
        """
        if self.reliable and self.trained is not None and past.character.known is None:
            likelihood = attention_in(past, past.log_odds, self.trained)
            found = self._fresh_start.add(past, likelihood, self._lead > _AHEAD)
            if found is not None:
                self._start_from(found)
                return True
            if self._proof > SURE and likelihood < _LOOKED_AWAY:
                return False
            if self._proof <= SURE:
                gain = np.logaddexp(likelihood, 0) - np.log(2)
                self._proof = max(0.0, self._proof + gain)
        self.history.append(past)
        self._n_new += len(past.binned)
        while self._n_flashes() > MOST_FLASHES and len(self.history) > 2:
            self.history.pop(0)
        return False

    def take_again(self, characters: list[PastCharacter]) -> None:
        """Take characters that were cut anew, whether they were remembered or not."""
        self._refit = None
        self._fresh_start.forget()
        numbers = {past.number for past in characters}
        self.history = [past for past in self.history if past.number not in numbers]
        for past in characters:
            past.log_odds = self.score(past.binned)
            past.attended = True
        self.history += characters
        self._n_new += sum(len(past.binned) for past in characters)

    def welcome_back(self, channels: Array) -> bool:
        """Return to the filter from before some channels failed, if it lacks them."""
        if self._whole is None or self.trained is None:
            return False
        whole, last_number = self._whole
        if not (
            channels & (self.trained.filter.gain == 0) & (whole.filter.gain > 0)
        ).any():
            return False
        self.trained = whole
        self._fallback = whole
        self.history = [past for past in self.history if past.number <= last_number]
        self._refit = None
        self._whole = None
        return True

    def _start_from(self, found: Replacement) -> None:
        self.trained = found.trained
        self._fallback = found.trained
        self.history = found.history
        self._n_new = len(found.history[-1].binned)
        self._proof = 2 * SURE
        self._initial = None
        self._refit = None
        self._whole = None

    def advance(self, now: float, last: bool = False) -> bool:
        """Move on to a time of the stream, and tell whether the filter changed.

        A live stream never waits. A replay does, so that it learns as a live one would.
        """
        wall = time.perf_counter()
        gained = now - self._now - 1.5 * (wall - self._wall)
        self._lead = min(max(0.0, self._lead + gained), 4 * _AHEAD)
        self._now = now
        self._wall = wall
        if not self._known or now >= self._known[-1].time + _KEEP_EVERY:
            number = self.history[-1].number if self.history else -1
            self._known.append(_Known(now, self.trained, self.reliable, number))
        changed = False
        if self._refit is not None:
            future, fitted, due = self._refit
            if last or (now >= due and (future.done() or self._lead > _AHEAD)):
                self._refit = None
                changed = self._adopt(future, fitted)
                self._wall = time.perf_counter()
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
        future = in_thread(self._fit, fitted, self._proof > SURE)
        self._refit = _Refit(future, fitted, self._now + _DELAY)

    def _fit(self, history: list[PastCharacter], proven: bool) -> UnlabelledFit:
        scores = np.concatenate([past.log_odds for past in history]) if proven else None
        with one_thread():
            training = training_set(history, self._signature, self.size)
            search = not proven or len(training.noise.X) < MOST_FLASHES / 2
            return learn(
                training, as_characters(history), self._initial, scores, search=search
            )

    def _adopt(
        self, future: Future[UnlabelledFit], fitted: list[PastCharacter]
    ) -> bool:
        try:
            learned = future.result()
        except (ValueError, MemoryError) as error:
            warn("fit_failed", f"A refit failed, so the model stays as it is: {error}")
            return False
        if self._proof > SURE and self.reliable:
            self._fallback = self.trained
        if not learned.reliable and self._fallback is not None:
            changed = self.trained is not self._fallback
            self.trained = self._fallback
            return changed
        old = self.trained
        if old is not None and self.reliable and self._whole is None:
            lost = (old.filter.gain > 0) & (learned.trained.filter.gain == 0)
            if lost.any():
                self._whole = (old, fitted[len(fitted) // 2].number)
        self.trained = learned.trained
        self.reliable = learned.reliable
        if not learned.reliable:
            self._proof = 0.0
        elif all(past.character.known is not None for past in fitted):
            self._proof = np.inf
        take_scores(fitted, learned)
        for past in self.history:
            if past.number > fitted[-1].number:
                past.log_odds = self.score(past.binned)
        return True

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_refit": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        # An earlier release pickled it without these.
        self._fresh_start = FreshStart(state["_signature"], state["size"])
        self._whole = None
        self._known = deque(maxlen=_N_KEPT)
        vars(self).update(state)
