"""Marker codes, as files and streams spell them."""

import re
from collections import Counter
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from ..support._arrays import Array

Code = int | str

#: No two flashes are this close, in seconds.
SAME_MOMENT = 0.02
#: The markers for the start of a character and the end of a session.
START = "start"
STOP = "stop"
_NUMBERED = re.compile(r"(?:Stimulus/)?S\s*(\d+)|(?:flash|target|nontarget)/(.+)")


def as_code(value: Any) -> Code:
    """Make 3, 3.0 and "3" the same code, and leave other text as it is."""
    try:
        if float(value).is_integer():
            return int(float(value))
    except ValueError:
        pass
    return str(value).strip()


def marker_code(marker: Code) -> Code:
    """Return the code in a marker: 7 for ``Stimulus/S  7`` or ``target/7``."""
    match = _NUMBERED.fullmatch(str(marker))
    return as_code(match[1] or match[2]) if match else as_code(marker)


def plain_code(value: Code) -> str:
    """Spell a code without case or spaces."""
    return "".join(str(as_code(value)).split()).casefold()


def spellings(marker: Code) -> set[str]:
    """Return the plain codes that ask for a marker: its name, number or a ``/`` tag."""
    return set(map(plain_code, (marker, marker_code(marker), *str(marker).split("/"))))


def answers_to(marker: Code, name: Code) -> bool:
    """Tell whether a marker is the one that the user named."""
    return plain_code(name) in spellings(marker)


def list_markers(markers: Sequence[Code]) -> str:
    """List markers with their counts, for an error message."""
    counts = sorted(Counter(markers).most_common(40), key=lambda item: str(item[0]))
    listed = ", ".join(f"{marker!r} ({count})" for marker, count in counts)
    return f"Markers found, with their counts: {listed or 'none'}."


def written_twice(onsets: Array, markers: Sequence[Hashable], sfreq: float) -> Array:
    """Tell which of some sorted markers only repeat one of the same moment."""
    last: dict[Hashable, int] = {}
    twice = np.zeros(len(markers), bool)
    for index, (onset, marker) in enumerate(zip(onsets.tolist(), markers, strict=True)):
        if onset - last.get(marker, -np.inf) < SAME_MOMENT * sfreq:
            twice[index] = True
        else:
            last[marker] = onset
    return twice


def asked_for(markers: Sequence[Code], wanted: Sequence[Code]) -> Array:
    """Tell which markers are among those that the user named."""
    plain = set(map(plain_code, wanted))
    hits = {marker for marker in set(markers) if spellings(marker) & plain}
    return np.array([marker in hits for marker in markers], bool)
