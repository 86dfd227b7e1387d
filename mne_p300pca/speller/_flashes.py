"""The speller's part that chooses what to light next. It knows no scores."""

from collections import deque

import numpy as np

from ..core import Array, Code, Layout, Seed, check_choice, check_number
from ._adaptive import REST, AdaptiveFlashes
from ._order import flash_order

#: The ways to choose flashes.
KINDS = ("adaptive", "rows")
#: With fewer keys than this, a target would not be rare, so the layout's groups flash.
_FEWEST_KEYS = 6
#: After so many dark slots, a key has rested at any pace.
_RESTED = 8
#: More flashes than this cannot be waiting for their scores.
_MOST_UNSCORED = 64


class FlashChoice:
    """Chooses each flash, and knows which are still waiting for their scores."""

    def __init__(
        self, layout: Layout, kind: str, interval: float, random_state: Seed
    ) -> None:
        check_choice("flashes", kind, KINDS)
        check_number("interval", interval, 0.01, 10)
        self._layout = layout
        self._symbols = np.array(layout.symbols, object)
        self._rng = np.random.default_rng(random_state)
        self._adapts = kind == "adaptive" and len(layout.symbols) >= _FEWEST_KEYS
        self.adaptive = AdaptiveFlashes(layout, interval, self._rng)
        self._slots: deque[Code | None] = deque()
        self._unscored: deque[Array] = deque(maxlen=_MOST_UNSCORED)
        #: The flashes that were unscored when the last character ended.
        self._discarded: deque[Array] = deque()
        self._n_slots = 0
        #: For each key, the slots since it was lit.
        self._dark_for = np.full(len(layout.symbols), _RESTED)

    def next_flash(self, posterior: Array | None) -> tuple[str, ...]:
        """Return the symbols of the next slot. Without a posterior, all flash alike."""
        if posterior is None or not self._adapts:
            lit = self._next_group()
        else:
            unscored = np.array(self._unscored).reshape(-1, len(posterior))
            lit = self.adaptive.choose(
                posterior, unscored[-8:], self._dark_for, self._n_slots
            )
        self._n_slots += 1
        self._dark_for = np.where(lit, 1, self._dark_for + 1)
        if lit.any():
            self._unscored.append(lit)
        return tuple(self._symbols[lit])

    def take_score(self, lit: Array) -> bool:
        """Note that a flash has its score. Return False if it had been discarded."""
        if self._discarded and np.array_equal(self._discarded[0], lit):
            is_new = self._unscored and np.array_equal(self._unscored[0], lit)
            if not is_new:
                self._discarded.popleft()
                return False
        self._discarded.clear()
        for position, waiting in enumerate(self._unscored):
            if np.array_equal(waiting, lit):
                for _ in range(position + 1):  # those before it were damaged
                    self._unscored.popleft()
                break
        return True

    def clear(self) -> None:
        """Start another character."""
        self._slots.clear()
        self._n_slots = 0
        if self._unscored:
            self._discarded = deque(self._unscored)
        self._unscored.clear()
        self._dark_for = self._dark_for.clip(max=_RESTED)

    def _next_group(self) -> Array:
        """Light each of the layout's groups once in a repetition, in a random order."""
        if not self._slots:
            self._slots.extend(flash_order(self._layout, 4, random_state=self._rng))
        code = self._slots[0]
        lit = np.isin(self._symbols, () if code is None else self._layout[code])
        if (self._dark_for[lit] * self.adaptive.interval < self._rest()).any():
            return np.zeros_like(lit)
        self._slots.popleft()
        return lit

    def _rest(self) -> float:
        """Return the least seconds between two flashes of a key."""
        return REST if self._adapts else 1.5 * self.adaptive.interval
