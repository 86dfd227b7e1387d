"""Marker codes, as files and streams spell them."""

import html
import re
import unicodedata
from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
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
#: ERPLAB's name for an event in some bins, such as ``B1,3(11)``.
_BINNED = re.compile(r"B(\d+(?:,\d+)*)\((.*)\)")
#: Stands between the names of events that came at the same moment.
_WITH = " && "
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
    """Spell a code without case or spaces, and each accent in one way."""
    text = str(as_code(value))
    if "&#" in text:  # as MNE saves the letters that Latin-1 lacks
        text = html.unescape(text)
    return "".join(unicodedata.normalize("NFC", text).split()).casefold()


def together(markers: Iterable[Code]) -> Code:
    """Make one marker of some that came at the same moment. It answers to each."""
    return as_code(_WITH.join(sorted(set(map(str, markers)))))


def split_markers(text: str) -> list[Code]:
    """Split a list at its commas, but for those within ERPLAB's names."""
    return [as_code(m[0]) for m in re.finditer(r"B\d+(,\d+)*\([^)]*\)|[^,]+", text)]


def spellings(marker: Code) -> set[str]:
    """Return the plain codes that ask for a marker: its name, number or a ``/`` tag.

    Saved epochs add MNE's number as a last tag, so the name without it counts too.
    ERPLAB's ``B1,3(11)`` also answers to its bins, ``B1`` and ``B3``, and to 11.
    """
    text = str(marker)
    if _WITH in text:
        return {plain_code(text)}.union(*map(spellings, text.split(_WITH)))
    forms = [marker, marker_code(marker), text.rsplit("/", 1)[0], *text.split("/")]
    if binned := next(filter(None, map(_BINNED.fullmatch, text.split("/"))), None):
        forms += [f"B{number}" for number in binned[1].split(",")]
        forms += [binned[2], marker_code(binned[2])]
    return set(map(plain_code, forms))


def answers_to(marker: Code, name: Code) -> bool:
    """Tell whether a marker is the one that the user named."""
    return bool(asked_for([marker], [name])[0])


def is_response(marker: Code) -> bool:
    """Tell the person's response, as ``response/target`` or ``target/response``.

    A later tag such as ``response_left`` only describes a stimulus.
    """
    if _WITH in str(marker):
        return all(map(is_response, str(marker).split(_WITH)))
    kind, *tags = str(marker).split("/")
    return bool(_RESPONSE.match(kind)) or any(map(_RESPONSE.fullmatch, tags))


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
