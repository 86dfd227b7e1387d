"""What keeps the person from typing, and when that needs a helper."""

from collections.abc import Callable

import numpy as np

from ...core import warn

#: The seconds after which a trouble sounds the alarm.
ALARM_AFTER = 60.0
#: The seconds that a warning is shown for.
_NOTICE = 15.0
#: A trouble that comes back within so many seconds has not really ended.
_RELAPSE = 5.0
DISCONNECTED = "The page is disconnected."
GONE = "The speller's program has ended, or does not answer."
HIDDEN = "The page is hidden. Bring it to the front."


class Troubles:
    """Keeps the page's trouble, the alarm, and the latest warning."""

    def __init__(self, clock: Callable[[], float]) -> None:
        self._clock = clock
        #: Why the page cannot be seen, and why its last flashes were of no use.
        self.unseen: str | None = DISCONNECTED
        self.undrawn: str | None = None
        #: The cause that the alarm sounds for.
        self.alarm: str | None = None
        self._since: float | None = None
        self._last_at = -np.inf
        self._notice = ""
        self._noticed_at = clock()

    def watch(self, cause: str | None) -> None:
        """Take the reason, if any, that a running session cannot type now."""
        now = self._clock()
        if cause is None:
            self.alarm = None
            return
        if self._since is None or now > self._last_at + _RELAPSE:
            self._since = now
        self._last_at = now
        if now > self._since + ALARM_AFTER:
            if self.alarm is None:
                warn("cannot_type", f"\aNothing could be typed for a minute. {cause}")
            self.alarm = cause

    def silence(self) -> None:
        """Stop the alarm. It sounds again if the trouble lasts another minute."""
        self.alarm = None
        self._since = None

    def tell(self, notice: str) -> None:
        """Show a warning, or with an empty one none."""
        self._notice = notice
        self._noticed_at = self._clock()

    def notice(self, fades: bool) -> str:
        """Return the warning to show."""
        is_old = self._clock() > self._noticed_at + _NOTICE
        return "" if is_old and fades else self._notice
