"""Facts that must survive in a saved FIF file, whose only free field is a text.

They are written to ``info["description"]``, and read from it, only here.
"""

import re
from typing import NamedTuple

import mne

_SIMULATED = "Simulated"
_FILTER = re.compile(
    r"mne_p300pca filter: (None|[\d.e+-]+) to (None|[\d.e+-]+) Hz, "
    r"(causal|live|zero-phase)"
)


class FilterNote(NamedTuple):
    """The edges of a filter, and its phase: causal, live or zero-phase."""

    l_freq: float | None
    h_freq: float | None
    phase: str

    def __str__(self) -> str:
        return f"{self.l_freq} to {self.h_freq} Hz, {self.phase}"


def note_filter(info: mne.Info, note: FilterNote) -> None:
    """Record a filter, in place of any earlier one."""
    others = _FILTER.sub("", info["description"] or "")
    info["description"] = f"{others} mne_p300pca filter: {note}".strip()


def noted_filter(info: mne.Info) -> FilterNote | None:
    """Return the filter that was recorded, if any."""
    match = _FILTER.search(info["description"] or "")
    if match is None:
        return None
    low, high = (None if edge == "None" else float(edge) for edge in match.group(1, 2))
    return FilterNote(low, high, match[3])


def note_simulated(info: mne.Info, what: str) -> None:
    """Record that a signal is simulated."""
    info["description"] = f"{_SIMULATED} {what}."


def is_simulated(info: mne.Info) -> bool:
    """Tell whether a signal says that it is simulated."""
    return _SIMULATED in (info["description"] or "")
