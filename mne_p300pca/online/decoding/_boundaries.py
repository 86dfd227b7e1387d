"""Which live flashes belong to which character."""

from collections import deque
from statistics import median
from typing import Any

from ...core import PAUSE, warn
from ...speller import DynamicSpeller
from ._markers import Flash

#: A few lost markers at a fast pace must not pass for a pause, in seconds.
_SHORTEST_PAUSE = 1.5


class CharacterBoundaries:
    """Feeds a dynamic speller, and knows where each character starts and ends."""

    n_ended = 0

    def __init__(self, speller: DynamicSpeller, sfreq: float) -> None:
        self._speller = speller
        self._sfreq = sfreq
        self._gaps: deque[int] = deque(maxlen=31)
        self._last_onset: int | None = None
        #: Whether the stimulus program marks the start of each character.
        self._marked = False
        self._open_from = -float("inf")

    def start(self, sample: int) -> None:
        """Begin a character at a start marker."""
        self._marked = True
        if self._n_flashes:  # or else the flashes that are already chosen would be lost
            self.close(self._speller.n_flashes > 0)
        self._open_from = sample

    def admit(self, onset: int) -> bool:
        """End the character if a pause has passed, and tell whether a flash counts."""
        if self._follows_pause(onset) and not self._marked and self._n_flashes:
            last_repetition = self._most_flashes() - len(self._speller.layout)
            self.close(self._n_flashes > last_repetition)
        return onset >= self._open_from

    def flash(self, end: int, code: Flash, chance: float | None, epoch: Any) -> None:
        """Count a flash whose epoch ends at ``end``; a damaged one has no chance."""
        speller = self._speller
        flash = (
            speller.arrive(None, code)
            if isinstance(code, tuple)
            else speller.arrive(code, None)
        )
        if flash is None:
            return
        number = speller.n_closed
        if chance is None:  # it counts too, to stay in step with the stimulus program
            speller.selection.damage(flash)
        else:
            flash.payload = epoch
            speller.score(flash, chance)
        if speller.n_closed > number:
            self.n_ended += 1
        elif self._n_flashes >= self._most_flashes():
            self.close(True)
        else:
            return
        self._open_from = float("inf") if self._marked else end

    @property
    def _n_flashes(self) -> int:
        return self._speller.selection.n_arrived

    def _most_flashes(self) -> int:
        return self._speller.max_repetitions * len(self._speller.layout)

    def close(self, decide: bool) -> None:
        """End the character: with a symbol if asked to and enough of it is sound."""
        speller = self._speller
        total = self._n_flashes
        sound = speller.n_flashes
        codes = {flash.code for flash in speller.selection.scored}
        # Chosen flashes have no code, and skip hopeless keys.
        has_all = None in codes or len(codes) == len(speller.layout)
        all_shown = has_all and sound >= len(speller.layout)
        if decide and 2 * sound >= total and all_shown:
            speller.decide()
        else:
            if total >= len(speller.layout) or (total and self._marked):
                warn(
                    "no_symbol",
                    f"No symbol after {speller.text!r}: the character ended with "
                    f"{sound} good flashes of {total}, too few to decide.",
                )
            speller.reset()
        self.n_ended += total > 0

    def _follows_pause(self, onset: int) -> bool:
        last = self._last_onset
        self._last_onset = max(onset, self._last_onset or 0)
        if last is None or onset <= last:
            return False
        gap = onset - last
        self._gaps.append(gap)
        return gap > _SHORTEST_PAUSE * self._sfreq and gap > PAUSE * median(self._gaps)
