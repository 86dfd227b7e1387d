"""The one owner of the flashes of the open selection."""

from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Any, Self

import numpy as np

from ..core import Array, Code

#: More flashes than this cannot be waiting for their scores.
_MOST_WAITING = 64


class Stage(Enum):
    """How far a flash has come. The last two are final."""

    CHOSEN = auto()
    SHOWN = auto()
    SCORED = auto()
    DISCARDED = auto()


@dataclass(eq=False)
class FlashRecord:
    """One flash, from its choice to its score."""

    number: int
    #: A mask of the symbols that it lit.
    lit: Array
    stage: Stage = Stage.CHOSEN
    #: Its code, if it came with one.
    code: Code | None = None
    #: Its chance of being a target, once it is scored.
    probability: float | None = None
    #: What the speller's user keeps with it, such as its epoch.
    payload: Any = field(default=None, repr=False)

    @property
    def is_waiting(self) -> bool:
        """Whether it may still get a score."""
        return self.stage in (Stage.CHOSEN, Stage.SHOWN)


class Lit(tuple[str, ...]):
    """The symbols of a chosen flash. It carries the flash's number to its score."""

    number: int | None = None

    @classmethod
    def numbered(cls, symbols: Iterable[str], number: int) -> Self:
        """Give some symbols a flash's number."""
        lit = cls(symbols)
        lit.number = number
        return lit


class OpenSelection:
    """Holds each flash of the open selection, and alone ends them.

    Every flash is scored or discarded exactly once. Numbers go on from one selection to
    the next, so a score that comes late cannot pass for that of a new flash.
    """

    def __init__(self) -> None:
        #: The flashes that have their scores, in that order.
        self.scored: list[FlashRecord] = []
        #: Those of the last selection that was decided.
        self.closed: list[FlashRecord] = []
        #: How many flashes of this selection came with no usable signal.
        self.n_damaged = 0
        self._waiting: dict[int, FlashRecord] = {}
        #: What was waiting when the last selection ended.
        self._overdue: deque[Array] = deque()
        self._n_numbers = 0

    @property
    def waiting(self) -> list[FlashRecord]:
        """The flashes that are chosen or shown, oldest first."""
        return list(self._waiting.values())

    @property
    def n_arrived(self) -> int:
        """The flashes whose signal has come, good or damaged."""
        return len(self.scored) + self.n_damaged

    def choose(self, lit: Array) -> FlashRecord:
        """Give a number to a flash that is about to be shown."""
        if len(self._waiting) >= _MOST_WAITING:
            self._end(self.waiting[0], Stage.DISCARDED)
        self._n_numbers += 1
        flash = FlashRecord(self._n_numbers, lit)
        self._waiting[flash.number] = flash
        return flash

    def arrive(self, lit: Array, number: int | None) -> FlashRecord | None:
        """Return the flash that was shown, or None if it has been discarded."""
        flash = (
            self._without_number(lit) if number is None else self._waiting.get(number)
        )
        if flash is None:
            return None
        for earlier in self.waiting:  # scores come in order, so those are lost
            if earlier.number < flash.number and self._was_chosen(flash):
                self._end(earlier, Stage.DISCARDED)
        flash.stage = Stage.SHOWN
        return flash

    def scores(self, n_symbols: int) -> tuple[Array, Array]:
        """Return the probabilities of the scored flashes, and those by symbols."""
        known = [flash for flash in self.scored if flash.probability is not None]
        lit = np.array([flash.lit for flash in known], bool).reshape(-1, n_symbols)
        return np.array([flash.probability for flash in known], float), lit

    def score(self, flash: FlashRecord, probability: float | None = None) -> None:
        """Note that a flash counts."""
        flash.probability = probability
        self._end(flash, Stage.SCORED)
        self.scored.append(flash)

    def damage(self, flash: FlashRecord) -> None:
        """Note that a flash was shown, and can have no score."""
        self._end(flash, Stage.DISCARDED)
        self.n_damaged += 1

    def damage_scored(self) -> None:
        """Note that the scores so far cannot be trusted after all."""
        self.n_damaged += len(self.scored)
        self.scored = []

    def close(self) -> None:
        """End the selection with a decision."""
        self.closed = self.scored
        self.cancel()

    def cancel(self) -> None:
        """End the selection, and discard what has no score yet."""
        if self._waiting:
            self._overdue = deque(flash.lit for flash in self.waiting)
        for flash in self.waiting:
            self._end(flash, Stage.DISCARDED)
        self.scored = []
        self.n_damaged = 0

    def _end(self, flash: FlashRecord, stage: Stage) -> None:
        assert flash.is_waiting, "a flash ends only once"
        flash.stage = stage
        self._waiting.pop(flash.number, None)

    def _was_chosen(self, flash: FlashRecord) -> bool:
        return flash.number in self._waiting

    def _without_number(self, lit: Array) -> FlashRecord | None:
        """Find a flash by what it lit, for a stimulus program that sends only that.

        One that nobody chose is of the program's own order, and is numbered now.
        """
        same = [flash for flash in self.waiting if np.array_equal(flash.lit, lit)]
        is_next = bool(same) and same[0] is self.waiting[0]
        if self._overdue and np.array_equal(self._overdue[0], lit) and not is_next:
            self._overdue.popleft()
            return None
        self._overdue.clear()
        if same:
            return same[0]
        self._n_numbers += 1
        return FlashRecord(self._n_numbers, lit)

    @classmethod
    def resumed(
        cls, scored: Array, waiting: Iterable[Array], overdue: Iterable[Array]
    ) -> Self:
        """Rebuild a selection from the masks that an earlier release stored."""
        selection = cls()
        for lit in scored:
            selection.score(selection.choose(lit))
        for lit in waiting:
            selection.choose(lit)
        selection._overdue.extend(overdue)  # noqa: SLF001
        return selection
