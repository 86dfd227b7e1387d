"""Whether the EEG that arrives can be typed with."""

import time
from typing import Any

import numpy as np

from ...online import Delivery, Feed
from ._sources import EEGSource

#: The seconds that the newest sample may be old.
_STALL = 3.0


class SignalWatch:
    """Steps a feed, and says what is wrong with it."""

    def __init__(self, eeg: EEGSource) -> None:
        self._eeg = eeg
        self._feed = Feed(eeg, eeg.now, _STALL)
        self._failure: str | None = None

    def step(self, markers: list[tuple[float, Any]], timeout: float) -> Delivery:
        """Step the feed, and take note of its samples."""
        try:
            delivery = self._feed.step(markers, timeout)
        except (ValueError, OSError) as error:  # as when another stream takes its name
            self._failure = str(error)
            time.sleep(timeout)
            nothing = np.zeros((len(self._eeg.ch_names), 0))
            return Delivery(nothing, [], nothing)
        if delivery.arrived.size:
            self._failure = None
        return delivery

    @property
    def is_stalled(self) -> bool:
        """Whether the samples have stopped."""
        return self._feed.is_stalled

    @property
    def trouble(self) -> str | None:
        """Why nothing can be typed now."""
        offset = self._feed.stamp_offset
        if offset is None or self._feed.is_stalled:
            return self._failure or "No EEG is arriving."
        if abs(offset) > _STALL:
            side = "behind" if offset < 0 else "ahead of"
            return (
                f"The EEG's timestamps are {side} this computer's LSL clock, so "
                "flashes cannot be matched with it."
            )
        return None
