"""Where a session's EEG comes from: an amplifier, or a simulated person."""

import time
from collections.abc import Callable, Sequence
from itertools import accumulate
from typing import Protocol

import numpy as np

from ..core import Array, Seed
from ..language import is_backspace
from ..online import Amplifier, OnlineSpeller, Source, load_lsl
from ..simulation import SimulatedStream
from ..speller import View

#: The simulated samples come this many seconds late, so that a flash is known by then.
_LAG = 0.1


class Head(Protocol):
    """Samples with their times, on a clock that can be read from any thread."""

    ch_names: list[str]
    sfreq: float
    stream_rate: float
    simulated: bool

    def now(self) -> float:
        """Read the clock."""

    def pull(self, timeout: float) -> tuple[Array, Array]:
        """Return channels by samples in volts, and their times."""

    def choose(self, view: View) -> str | None:
        """Start a character, and return the symbol that is attended, if known."""

    def see(self, stamp: float, lit: Sequence[str]) -> None:
        """Take note of a flash."""


class RealHead(Amplifier):
    """A person with an amplifier."""

    simulated = False

    def __init__(
        self, source: Source, ch_names: Sequence[str] | None, sfreq: float | None
    ) -> None:
        super().__init__(source, ch_names, sfreq)
        self._clock = load_lsl().local_clock

    def now(self) -> float:
        """Read LSL's clock."""
        return float(self._clock())

    def choose(self, view: View) -> str | None:
        """Return the symbol that the person was asked to copy."""
        return view.cue

    def see(self, stamp: float, lit: Sequence[str]) -> None:
        """Leave that to the person."""


class SimulatedHead:
    """Someone who types a text, corrects its errors, and then looks away."""

    simulated = True

    def __init__(
        self,
        wanted: Sequence[str],
        speller: OnlineSpeller,
        *,
        amplitude: float = 1.0,
        seed: Seed = None,
        clock: Callable[[], float] = time.perf_counter,
    ) -> None:
        writes = speller.snapshot.view.writes
        if not wanted or not all(writes[key] for key in wanted):
            raise ValueError("The simulated text needs keys that write, and no others.")
        self.ch_names = speller.ch_names
        self.sfreq = speller.sfreq
        self.stream_rate = speller.sfreq
        self._stream = SimulatedStream(self.ch_names, self.sfreq, amplitude, seed)
        erasers = (key for key in writes if is_backspace(key) and not writes[key])
        self._wanted = list(wanted)
        self._backspace = next(erasers, None)
        #: The text after each of the keys.
        self._stages = list(accumulate((writes[key] for key in wanted), initial=""))
        self._attended: str | None = None
        self._clock = clock
        self._origin = clock()

    def now(self) -> float:
        """Read the clock."""
        return self._clock()

    def pull(self, timeout: float) -> tuple[Array, Array]:
        """Return the samples that are due."""
        if timeout:
            time.sleep(timeout)
        first = self._stream.n_samples
        due = int((self.now() - _LAG - self._origin) * self.sfreq)
        count = int(np.clip(due - first, 0, 10 * self.sfreq))
        stamps = self._origin + (first + np.arange(count)) / self.sfreq
        return self._stream.take(count), stamps

    def choose(self, view: View) -> str | None:
        """Read the screen, and pick a key."""
        self._attended = view.cue or self._next(view)
        return self._attended

    def see(self, stamp: float, lit: Sequence[str]) -> None:
        """Respond to a flash."""
        sample = round((stamp - self._origin) * self.sfreq)
        self._stream.flash(sample, self._attended in lit)

    def _next(self, view: View) -> str | None:
        text = "".join(view.pieces)
        stages = self._stages
        done = stages.index(text) if text in stages else len(view.pieces)
        if view.learning:  # it needs something attended, even beyond the text
            return self._wanted[(done + view.n_unread) % len(self._wanted)]
        if text not in stages and self._backspace is not None:
            return self._backspace
        for key, offer in view.offers.items():
            if text + offer.adds in stages:
                return key
        return self._wanted[done] if done < len(self._wanted) else None
