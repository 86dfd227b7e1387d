"""A filter for samples that come a chunk at a time."""

import numpy as np
from scipy import signal

from ..support._arrays import Array


class CausalFilter:
    """A filter that keeps its state, so that the chunking changes nothing."""

    def __init__(self, sos: Array | None) -> None:
        self._sos = sos
        self._state: Array | None = None

    def reset(self) -> None:
        """Forget the past, as after a break in the signal."""
        self._state = None

    def __call__(self, chunk: Array) -> Array:
        """Filter the next channels-by-samples chunk."""
        if self._sos is None or not chunk.size:
            return chunk
        if self._state is None:
            # Start as if the first sample had always been there: amplifiers have
            # offsets far larger than the EEG.
            self._state = np.zeros((len(self._sos), len(chunk), 2))
            self._offset = chunk[:, :1].copy()
            gain = np.prod(self._sos[:, :3].sum(axis=1) / self._sos[:, 3:].sum(axis=1))
            self._passed = round(gain) * self._offset
        out, self._state = signal.sosfilt(
            self._sos, chunk - self._offset, zi=self._state
        )
        return out + self._passed
