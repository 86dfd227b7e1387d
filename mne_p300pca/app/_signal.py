"""Whether the EEG that arrives can be typed with."""

import time
from typing import Any

import numpy as np

from ..online import Delivery, Feed
from ._quality import signal_quality
from ._sources import Head

#: The seconds that the newest sample may be old.
_STALL = 3.0
#: The seconds that quality is judged on.
_JUDGED = 2.0


class SignalWatch:
    """Keeps the last seconds of a feed, and says what is wrong with it."""

    def __init__(self, head: Head) -> None:
        self._head = head
        self._feed = Feed(head, head.now, _STALL)
        self._failure: str | None = None
        self._recent = np.zeros((len(head.ch_names), 0))

    def step(self, markers: list[tuple[float, Any]], timeout: float) -> Delivery:
        """Step the feed, and take note of its samples."""
        try:
            delivery = self._feed.step(markers, timeout)
        except (ValueError, OSError) as error:  # as when another stream takes its name
            self._failure = str(error)
            time.sleep(timeout)
            return Delivery(self._recent[:, :0], [], self._recent[:, :0])
        if delivery.arrived.size:
            self._failure = None
            size = round(_JUDGED * self._head.sfreq)
            self._recent = np.hstack([self._recent, delivery.arrived])[:, -size:]
        elif self._feed.is_stalled:
            self._recent = self._recent[:, :0]
        return delivery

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

    def quality(self) -> list[tuple[str, str, float | None]]:
        """Return each channel's name, a verdict, and its size in microvolts."""
        found = signal_quality(self._recent, self._head.sfreq)
        pairs = zip(self._head.ch_names, found, strict=True)
        return [(name, verdict, size) for name, (verdict, size) in pairs]
