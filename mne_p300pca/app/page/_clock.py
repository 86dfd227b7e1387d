"""From the page's clock to the stream's."""

from collections import deque
from typing import NamedTuple

#: The round trips that are kept: ten seconds.
_KEPT = 40
#: In that time two clocks drift by up to 1 ms, and browsers round theirs by as much.
_SLACK = 0.002


class _Trip(NamedTuple):
    seconds: float
    offset: float


class PageClock:
    """Trusts the quickest recent round trip, whose error is at most half of it."""

    def __init__(self) -> None:
        self._trips: deque[_Trip] = deque(maxlen=_KEPT)

    def add(self, sent: float, page_time: float, received: float) -> None:
        """Take the page's time, which it read between two times of the stream."""
        new = _Trip(received - sent, (sent + received) / 2 - page_time)
        if self._trips:
            best = min(self._trips)
            if (
                abs(new.offset - best.offset)
                > (new.seconds + best.seconds) / 2 + _SLACK
            ):
                self._trips.clear()  # a clock has jumped, as after sleep
        self._trips.append(new)

    @property
    def error(self) -> float | None:
        """The most that a time can be off by, once there is a round trip."""
        return min(self._trips).seconds / 2 if self._trips else None

    def __call__(self, page_time: float) -> float:
        """Return a time of the page on the stream's clock."""
        return page_time + min(self._trips).offset
