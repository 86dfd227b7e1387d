"""What an estimator remembers of its input."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..signals._channels import Picks, pick_channels
from ..signals._filters import Band
from ..support._arrays import Array


@dataclass(frozen=True)
class Signature:
    """What an estimator remembers of its input. Arrays leave some of it unknown."""

    n_channels: int
    n_times: int
    ch_names: tuple[str, ...] | None = None
    sfreq: float | None = None
    tmin: float = 0.0
    band: Band | None = None
    #: The reference and the applied projectors, in words.
    reference: str | None = None
    #: The stretch whose mean MNE subtracted from each epoch, in seconds.
    baseline: tuple[float, float] | None = None
    #: Which of ``CORRECTIONS`` the signal had.
    corrections: tuple[str, ...] = ()

    @property
    def names(self) -> list[str]:
        """The channel names, or their indices as text."""
        return list(self.ch_names or map(str, range(self.n_channels)))

    @property
    def rate(self) -> float:
        """The sampling rate, which must be known."""
        if self.sfreq is None:
            raise ValueError(
                "An array has no sampling rate: set sfreq=, or pass mne.Epochs."
            )
        return self.sfreq

    @property
    def times(self) -> Array:
        """The time of each sample in seconds."""
        return self.tmin + np.arange(self.n_times) / self.rate

    def window(self, window: Sequence[float]) -> slice:
        """Return the samples from ``window[0]`` to ``window[1]`` seconds."""
        if np.shape(window) != (2,) or not window[0] <= window[1]:
            raise ValueError(f"A window is (start, stop) in seconds, got {window!r}.")
        times = self.times
        inside = np.flatnonzero(
            (times >= window[0] - 1e-9) & (times <= window[1] + 1e-9)
        )
        if not len(inside):
            raise ValueError(
                f"The window {window[0]:g} to {window[1]:g} s holds no sample of "
                f"epochs that run from {times[0]:g} to {times[-1]:g} s."
            )
        return slice(inside[0], inside[-1] + 1)

    def picks(self, channels: Picks | None) -> list[int]:
        """Return the indices of some channels, or for None of all."""
        if channels is None:
            return list(range(self.n_channels))
        found = pick_channels(channels, self.names, ["eeg"] * self.n_channels)
        if not found:
            raise ValueError(f"No channel {channels} among {self.names}.")
        return found
