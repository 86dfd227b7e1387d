"""Facts that must survive in a saved FIF file, whose only free field is a text.

They are written to ``info["description"]``, and read from it, only here.
"""

import re
from collections.abc import Iterable
from typing import NamedTuple

import mne
import numpy as np

_SIMULATED = "Simulated"
_FILTER = re.compile(
    r"mne_p300pca filter: (None|[\d.e+-]+) to (None|[\d.e+-]+) Hz, "
    r"(causal|live|zero-phase)(?:, within ([\d.e+-]+) to ([\d.e+-]+) Hz)?"
)
#: Steps that the samples do not show, and that a live stream does not get.
CORRECTIONS = {
    "ica": "ocular correction by ICA",
    "regression": "ocular correction by regression",
    "interpolate": "interpolation of bad channels",
    "prepare": "a function of the user's (prepare=)",
}
_CORRECTED = "mne_p300pca correction: {}."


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
    text = f"{others} mne_p300pca filter: {note}".strip()
    stated = info["highpass"], info["lowpass"]
    if not np.allclose(stated, _edges(note, info)):  # the amplifier's own, for one
        text += f", within {stated[0]} to {stated[1]} Hz"
    info["description"] = text


def noted_filter(info: mne.Info, *, narrowed: bool = True) -> FilterNote | None:
    """Return the filter that was recorded, narrowed by any that MNE applied since."""
    match = _FILTER.search(info["description"] or "")
    if match is None:
        return None
    low, high = (None if edge == "None" else float(edge) for edge in match.group(1, 2))
    note = FilterNote(low, high, match[3])
    if not narrowed:
        return note
    then = _edges(note, info) if match[4] is None else map(float, match.group(4, 5))
    low_then, high_then = then
    if info["highpass"] > 1.001 * low_then:
        note = note._replace(l_freq=info["highpass"], phase="zero-phase")
    if info["lowpass"] < 0.999 * min(high_then, info["sfreq"] / 2):
        note = note._replace(h_freq=info["lowpass"], phase="zero-phase")
    return note


def _edges(note: FilterNote, info: mne.Info) -> tuple[float, float]:
    """Return the highpass and lowpass that MNE states after only this filter."""
    return note.l_freq or 0.0, note.h_freq or info["sfreq"] / 2


def note_correction(info: mne.Info, name: str) -> None:
    """Record one of the ``CORRECTIONS``."""
    if name not in noted_corrections(info):
        text = f"{_CORRECTED.format(name)} {info['description'] or ''}"
        info["description"] = text.strip()


def noted_corrections(info: mne.Info) -> tuple[str, ...]:
    """Return those of the ``CORRECTIONS`` that were recorded."""
    text = info["description"] or ""
    return tuple(name for name in CORRECTIONS if _CORRECTED.format(name) in text)


def is_ocular_corrected(info: mne.Info) -> bool:
    """Tell whether this package has corrected a signal for the eyes."""
    return not {"ica", "regression"}.isdisjoint(noted_corrections(info))


def corrections_in_words(names: Iterable[str]) -> str:
    """Name some of the ``CORRECTIONS``."""
    return " and ".join(CORRECTIONS[name] for name in names) or "no correction"


def note_simulated(info: mne.Info, what: str) -> None:
    """Record that a signal is simulated."""
    info["description"] = f"{_SIMULATED} {what}."


def is_simulated(info: mne.Info) -> bool:
    """Tell whether a signal says that it is simulated."""
    return _SIMULATED in (info["description"] or "")
