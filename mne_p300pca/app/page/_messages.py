"""What the page may say, and how often."""

import json
import time
from dataclasses import dataclass
from typing import Any

from ...core import check_number

#: The most bytes in a message.
MAX_BYTES = 1024
#: The most characters, of which one may take four bytes.
_LONGEST = 512
#: The most messages a second. A page sends 15.
_RATE = 100
#: The most messages at once.
_BURST = 200
#: The numbers of each kind of message.
_FIELDS = {
    "pong": ("number", "time"),
    "start": (),
    "pause": (),
    "hidden": (),
    "visible": (),
    "answer": (),
    "acceptWiring": (),
    "addPhrase": (),
    "editPhrase": ("number",),
    "movePhrase": ("number",),
    "undoPhrases": (),
    "voice": (),
    "speak": ("sample",),
    "speechFailed": (),
    "able": ("sound", "voice"),
    "removePhrase": ("number",),
    "shown": ("trial", "number", "time"),
    "timing": ("flash", "interval", "pause"),
}


@dataclass(frozen=True)
class Timing:
    """In seconds: a flash, from one flash to the next, and between characters."""

    flash: float = 0.1
    interval: float = 0.175
    pause: float = 2.5

    def __post_init__(self) -> None:
        check_number("The interval in seconds", self.interval, 0.1, 1)
        longest = round(self.interval - 0.03, 6)
        check_number("The flash in seconds", self.flash, 0.03, longest)
        check_number("The pause in seconds", self.pause, 0.5, 30)


def parse(text: str) -> dict[str, Any]:
    """Return a message of the page, or raise ``ValueError``."""
    if len(text) > _LONGEST:
        raise ValueError("too long")
    message = json.loads(text)
    kind = message.get("type") if isinstance(message, dict) else None
    if not isinstance(kind, str) or kind not in _FIELDS:
        raise ValueError("unknown message")
    for name in _FIELDS[kind]:
        value = message.get(name)
        if type(value) not in (int, float) or not abs(value) < 1e12:
            raise ValueError(f"{name} is not a number")
    names = ["type", *_FIELDS[kind]]
    if kind in ("addPhrase", "editPhrase", "voice"):
        if not isinstance(message.get("text"), str):
            raise ValueError("text is not text")
        names.append("text")
    if kind in ("addPhrase", "editPhrase") and "speech" in message:
        if not isinstance(message["speech"], str):
            raise ValueError("speech is not text")
        names.append("speech")
    return {name: message[name] for name in names}


class Allowance:
    """A token bucket."""

    def __init__(self) -> None:
        self._left = float(_BURST)
        self._at = time.monotonic()

    def spend(self) -> None:
        """Count a message, or raise ``ValueError``."""
        now = time.monotonic()
        self._left = min(_BURST, self._left + _RATE * (now - self._at)) - 1
        self._at = now
        if self._left < 0:
            raise ValueError("too many messages")
