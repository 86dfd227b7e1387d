"""The speller's part that chooses what to light next. It knows no scores."""

from collections import deque

import numpy as np

from ..core import Code, Layout, Seed
from ._order import flash_order


class RowsAndColumns:
    """Lights each of the layout's groups once in a repetition, in a random order."""

    def __init__(self, layout: Layout, random_state: Seed) -> None:
        self._layout = layout
        self._rng = np.random.default_rng(random_state)
        self._slots: deque[Code | None] = deque()

    def next_flash(self, n_repetitions: int) -> tuple[str, ...]:
        """Return the symbols of the next slot; none for a dark one."""
        if not self._slots:
            order = flash_order(self._layout, n_repetitions, random_state=self._rng)
            self._slots.extend(order)
        code = self._slots.popleft()
        return () if code is None else self._layout[code]

    def clear(self) -> None:
        """Start another character."""
        self._slots.clear()
