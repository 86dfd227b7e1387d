"""Simulated EEG without an end, which responds to flashes as they are reported."""

from collections.abc import Sequence

import numpy as np

from ..core import Array, Seed, make_info
from ._eeg import background, scalp_map
from ._speller import BLINK_RATE, JITTER, RESPONSES, draw_waves

#: The seconds of background that are made at once, of which one fades into the next.
_BLOCK = 9


class SimulatedStream:
    """The person of ``simulate_speller_raw``, a few samples at a time."""

    def __init__(
        self, ch_names: Sequence[str], sfreq: float, amplitude: float, seed: Seed
    ) -> None:
        self._info = make_info(ch_names, sfreq)
        self._rng = np.random.default_rng(seed)
        self._sfreq = sfreq
        self._second = round(sfreq)
        self._ahead = self._block()
        self._maps = [
            amplitude * scalp_map(self._info, centres, spread)
            for centres, spread, *_ in RESPONSES.values()
        ]
        self.n_samples = 0

    def flash(self, sample: int, target: bool) -> None:
        """Add a response to the samples that have not been taken yet."""
        start = sample - self.n_samples
        if start + self._second <= 0:
            return
        self._extend(start + self._second)
        part = slice(max(0, start), start + self._second)
        targets = np.array([target])
        for pattern, name in zip(self._maps, RESPONSES, strict=True):
            (wave,) = draw_waves(self._rng, name, targets, self._sfreq, JITTER)
            self._ahead[:, part] += np.outer(pattern, wave[max(0, -start) :])

    def take(self, count: int) -> Array:
        """Return the next samples, in volts."""
        self._extend(count)
        samples = self._ahead[:, :count]
        self._ahead = self._ahead[:, count:]
        self.n_samples += count
        return 1e-6 * samples

    def _block(self) -> Array:
        return background(self._rng, self._info, _BLOCK * self._second, BLINK_RATE)

    def _extend(self, count: int) -> None:
        fade = self._second
        while self._ahead.shape[1] < count + fade:
            new = self._block()
            angle = np.linspace(0, np.pi / 2, fade)
            new[:, :fade] *= np.sin(angle)
            new[:, :fade] += np.cos(angle) * self._ahead[:, -fade:]
            self._ahead = np.hstack([self._ahead[:, :-fade], new])
