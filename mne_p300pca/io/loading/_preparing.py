"""Run the user's own function on a file's continuous signal."""

from collections.abc import Callable
from typing import Any

import mne

from ...core import data_channels, note_correction
from ..steps._file import ReadFile


def name_of(function: Callable[..., Any]) -> str:
    """Name a function, for the methods paragraph."""
    return getattr(function, "__name__", type(function).__name__)


def apply_prepare(file: ReadFile, function: Callable[[Any], Any]) -> None:
    """Replace a file's signal. Its flashes are found, so its times must stay."""
    found = file.description
    before = file.signal.load_data(verbose="error")
    timing = _timing(before)
    raw = function(before)
    if not isinstance(raw, mne.io.BaseRaw):
        raise ValueError(
            f"prepare= must return the Raw, and {name_of(function)} returned "
            f"{type(raw).__name__}."
        )
    if _timing(raw) != timing:
        raise ValueError(
            f"{found.file}: prepare= changed the rate or the length of the signal, so "
            "the markers no longer fit it. Lower the rate with decim=, and mark a "
            "stretch to leave out with an annotation that starts with BAD."
        )
    channels = data_channels(raw.info)
    if not channels:
        raise ValueError(f"{found.file}: prepare= left no good EEG channel.")
    mended = set(channels) - set(found.channels)
    found.left_out = {n: why for n, why in found.left_out.items() if n not in mended}
    found.left_out |= {
        n: "left out by prepare=" for n in found.channels if n not in channels
    }
    found.channels = channels
    note_correction(raw.info, "prepare")
    file.signal = raw


def _timing(raw: mne.io.BaseRaw) -> tuple[float, int]:
    return raw.info["sfreq"], raw.n_times
