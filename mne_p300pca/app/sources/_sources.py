"""Where a session's EEG comes from: an amplifier, or a simulated person."""

import time
from collections.abc import Callable, Sequence
from typing import Protocol

import numpy as np

from ...core import Array, Seed
from ...online import Amplifier, BoardAmplifier, Source, load_lsl
from ...simulation import SimulatedStream
from ._person import Scene, SimulatedPerson

#: The simulated samples come this many seconds late, so that a flash is known by then.
_LAG = 0.1


class EEGSource(Protocol):
    """Samples with their times, on a clock that can be read from any thread."""

    ch_names: list[str]
    sfreq: float
    stream_rate: float
    simulated: bool

    def now(self) -> float:
        """Read the clock."""

    def pull(self, timeout: float) -> tuple[Array, Array]:
        """Return channels by samples in volts, and their times."""

    def choose(self, scene: Scene) -> str | None:
        """Start a character, and return the symbol that is attended, if known."""

    def see(self, stamp: float, lit: Sequence[str]) -> None:
        """Take note of a flash."""


class StreamedEEG(Amplifier):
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

    def choose(self, scene: Scene) -> str | None:
        """Return the symbol that the person was asked to copy."""
        return scene.cue

    def see(self, stamp: float, lit: Sequence[str]) -> None:
        """Leave that to the person."""


class BoardEEG(BoardAmplifier):
    """A person with an amplifier that BrainFlow opens."""

    simulated = False

    def choose(self, scene: Scene) -> str | None:
        """Return the symbol that the person was asked to copy."""
        return scene.cue

    def see(self, stamp: float, lit: Sequence[str]) -> None:
        """Leave that to the person."""


class SimulatedEEG:
    """The EEG of a simulated person."""

    simulated = True

    def __init__(
        self,
        person: SimulatedPerson,
        ch_names: Sequence[str],
        sfreq: float,
        *,
        amplitude: float = 1.0,
        seed: Seed = None,
        clock: Callable[[], float] = time.perf_counter,
    ) -> None:
        self.person = person
        self.ch_names = list(ch_names)
        self.sfreq = sfreq
        self.stream_rate = sfreq
        self._stream = SimulatedStream(self.ch_names, sfreq, amplitude, seed)
        self._clock = clock
        self._origin = clock()
        self._attended: str | None = None
        self._attends_from = self._origin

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

    def choose(self, scene: Scene) -> str | None:
        """Read the screen, and pick a key."""
        self._attended, after = self.person.choose(scene)
        self._attends_from = self.now() + after
        return self._attended

    def see(self, stamp: float, lit: Sequence[str]) -> None:
        """Respond to a flash."""
        sample = round((stamp - self._origin) * self.sfreq)
        self._stream.flash(
            sample, self._attended in lit and stamp >= self._attends_from
        )
