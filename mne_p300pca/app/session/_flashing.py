"""Hand the page its flashes a slot at a time, and check what it says it showed."""

import queue
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol

from ...speller import Snapshot

#: The slots that the page holds ahead, so that a slow step delays no flash.
_AHEAD = 2
#: The seconds that the page may go without reporting a slot.
_PATIENCE = 3.0


class Link(Protocol):
    """The page, as ``Server`` offers it."""

    inbox: queue.SimpleQueue[dict[str, Any]]

    def send(self, message: dict[str, Any]) -> None:
        """Send to the page."""


@dataclass
class Trial:
    """The flashes of one selection."""

    number: int
    #: What chooses each slot, and the place of each key on the page.
    next_flash: Callable[[], tuple[str, ...]]
    places: dict[str, int]
    began_at: float
    #: The time of the last slot that the page showed.
    heard_at: float
    #: The speller's state at its start, unless it is of another board than the
    #: keyboard.
    start: Snapshot | None
    attended: str | None
    #: The slots that the page holds. Each flash among them carries its number.
    unshown: deque[tuple[str, ...]] = field(default_factory=deque)
    n_shown: int = 0
    n_flashes: int = 0
    #: Its place among the recording's characters, once it has a flash there.
    place: int | None = None


class Flashing:
    """The trial that is under way."""

    def __init__(self, link: Link, clock: Callable[[], float]) -> None:
        self._link = link
        self._clock = clock
        self.trial: Trial | None = None
        self._last: Trial | None = None
        self._n_trials = 0

    def begin(
        self,
        keys: Sequence[str],
        next_flash: Callable[[], tuple[str, ...]],
        start: Snapshot | None,
        attended: str | None,
    ) -> None:
        """Start to flash the keys that the page shows, which are given in its order."""
        self._n_trials += 1
        now = self._clock()
        places = {key: place for place, key in enumerate(keys)}
        self.trial = Trial(
            self._n_trials, next_flash, places, now, now, start, attended
        )

    def fill(self) -> None:
        """Send the page its next slots. It must have been told of the trial."""
        trial = self.trial
        while trial is not None and len(trial.unshown) < _AHEAD:
            self._send_slot(trial)

    def end(self) -> None:
        """Stop flashing."""
        self._last = self.trial or self._last
        self.trial = None

    def shown(
        self, owner: int, number: int, stamp: float
    ) -> tuple[Trial, tuple[str, ...]] | None:
        """Take the page's report of a slot, and return its trial and what it lit.

        The page may show one more before it hears that a trial has ended. Raise
        ``ValueError`` if the report cannot be right.
        """
        trial = self.trial or self._last
        if trial is None or owner != trial.number:
            return None
        now = self._clock()
        earliest = trial.heard_at if trial.n_shown else now - 10
        if not (
            number == trial.n_shown and trial.unshown and earliest < stamp < now + 0.5
        ):
            if trial is self.trial:
                raise ValueError("The page's times cannot be right.")
            return None
        trial.heard_at = stamp
        trial.n_shown += 1
        lit = trial.unshown.popleft()
        trial.n_flashes += bool(lit)
        if trial is self.trial:
            self._send_slot(trial)
        return trial, lit

    def is_stuck(self, interval: float) -> bool:
        """Tell whether the page has stopped drawing."""
        trial = self.trial
        return (
            trial is not None and self._clock() > trial.heard_at + _PATIENCE + interval
        )

    def _send_slot(self, trial: Trial) -> None:
        lit = trial.next_flash()
        trial.unshown.append(lit)
        keys = [trial.places[key] for key in lit]
        self._link.send({"type": "slot", "trial": trial.number, "keys": keys})
