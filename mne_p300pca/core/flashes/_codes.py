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
_RESPONSE = re.compile(
    r"(participant[ _])?response|button|key[ _]?press|rt$", re.IGNORECASE
)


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
    """Return the plain codes that ask for a marker: its name, number or a ``/`` tag.

    Saved epochs add MNE's number as a last tag, so the name without it counts too.
    """
    text = str(marker)
    forms = marker, marker_code(marker), text.rsplit("/", 1)[0], *text.split("/")
    return set(map(plain_code, forms))


def answers_to(marker: Code, name: Code) -> bool:
    """Tell whether a marker is the one that the user named."""
    return bool(asked_for([marker], [name])[0])


def is_response(marker: Code) -> bool:
    """Tell whether a marker's kind is the person's response, as ``response/target``."""
    return bool(_RESPONSE.match(str(marker).split("/")[0]))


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
    """Tell which markers are among those named. As in MNE, tags have no order."""
    plain = set(map(plain_code, wanted))
    tags = [set(name.split("/")) for name in plain if "/" in name]
    forms = {marker: spellings(marker) for marker in set(markers)}
    hits = {
        marker
        for marker, own in forms.items()
        if own & plain or any(each <= own for each in tags)
    }
    return np.array([marker in hits for marker in markers], bool)
