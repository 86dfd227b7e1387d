"""Add the electrode that was recorded against, and take another reference."""

import re
from collections.abc import Sequence
from typing import TypeAlias

import mne
import numpy as np

from ..._settings import Reference, Settings
from ...core import (
    AVERAGE,
    Array,
    Picks,
    data_channels,
    find_channel,
    has_position,
    listed,
    log_level,
    make_info,
    reference_of,
    retype,
    standard_name,
    voltage_channels,
    warn,
)
from ._from_epochs import not_applied

_Signal: TypeAlias = mne.BaseEpochs | mne.io.BaseRaw
#: What rounding leaves of a channel that is zero, in volts.
_NOTHING = 1e-8
_IN_WORDS = {
    "left mastoid": "M1",
    "right mastoid": "M2",
    "left ear": "A1",
    "right ear": "A2",
    "vertex": "Cz",
}
#: Words by which a description is of no single electrode. BioSemi's CMS is none either.
_NO_ONE_PLACE = re.compile(
    r"\b(average|mean|linked|between|near|close|anterior|posterior|cms|drl)", re.I
)


def add_recorded_reference(
    signal: _Signal,
    settings: Settings,
    stated: Sequence[str],
    picks: Picks | None = None,
) -> str | None:
    """Add the reference of the recording as zeros, if it is wanted, and name it.

    ``stated`` is what each file says of it. That one is added unasked only if the user
    names it as a channel, since it would change an average reference.
    """
    named = sorted(set(filter(None, map(electrode_in, stated))))
    wanted = settings.recorded_reference
    if wanted is None:
        lacking = [n for n in named if find_channel(n, signal.ch_names) is None]
        if not lacking or settings.reference is None:
            return None
        used = [
            n for n in listed(settings.reference) + listed(picks) if isinstance(n, str)
        ]
        if not any(find_channel(name, lacking) is not None for name in used):
            _warn_of_lacking(signal, lacking, settings.reference)
            return None
    if wanted in (None, "file"):
        wanted = _the_one(named, stated)
    name = standard_name(wanted)
    if others := [other for other in named if other != name]:
        warn(
            "sources_disagree",
            f"recorded_reference= is {name}, but the file names {', '.join(others)}. "
            "They disagree; used the first.",
        )
    if _is_average(signal):
        not_applied(
            "recorded_reference", "the signal already has the average reference"
        )
        return None
    _add_zeros(signal, name)
    return name


def electrode_in(description: str) -> str | None:
    """Return the one electrode that a file's words for its reference name."""
    text = description
    for words, name in _IN_WORDS.items():
        text = re.sub(rf"{words}\w*", name, text, flags=re.IGNORECASE)
    names = {standard_name(word) for word in re.findall(r"[^\W_]+", text)}
    places = [name for name in names if has_position(make_info([name], 1.0))[0]]
    return places[0] if len(places) == 1 and not _NO_ONE_PLACE.search(text) else None


def _the_one(named: list[str], stated: Sequence[str]) -> str:
    if len(named) > 1:
        raise ValueError(
            f"The files name different references, {' and '.join(named)}, so no one "
            "recorded_reference= fits them all."
        )
    if not named:
        said = "".join(f" It says {words!r}." for words in set(stated) if words)
        raise ValueError(
            f"The file names no electrode as its reference.{said} Give its name in "
            "recorded_reference=."
        )
    return named[0]


def _warn_of_lacking(signal: _Signal, names: list[str], reference: Reference) -> None:
    """Any other reference gives the same with and without the channel."""
    if listed(reference) == [AVERAGE] and not _is_average(signal):
        warn(
            "reference",
            f"The file was recorded against {', '.join(names)}, which the average "
            "reference lacks, so that is biased. Add it with recorded_reference=.",
            channels=names,
        )


def _is_average(signal: _Signal) -> bool:
    names = data_channels(signal.info)
    few = _sample(signal, names)
    return (reference_of(signal.info, few, names) or "").startswith(AVERAGE)


def _sample(signal: _Signal, names: list[str]) -> Array:
    """Return some epochs, or the start of a continuous signal as one."""
    rows = [signal.ch_names.index(name) for name in names]
    if isinstance(signal, mne.BaseEpochs):
        return signal.get_data(rows, slice(0, None, len(signal) // 8 + 1))
    return signal.get_data(rows, 0, 2**14)[None]


def _add_zeros(signal: _Signal, name: str) -> None:
    if (index := find_channel(name, signal.ch_names)) is not None:
        name = signal.ch_names[index]
        if np.ptp(_sample(signal, [name]), axis=2).max() > _NOTHING:
            raise ValueError(
                f"recorded_reference= is {name}, but that channel holds a signal, so "
                "the others were not recorded against it. Leave the option out."
            )
        signal.info["bads"] = [bad for bad in signal.info["bads"] if bad != name]
        retype(signal, {name: "eeg"})
        return
    _apply_before_reference(signal)
    has_positions = has_position(signal.info).any()
    with log_level("error"):
        mne.add_reference_channels(signal, name, copy=False)
    standard = make_info([name], 1.0)
    if has_positions and has_position(standard)[0]:
        signal.info["chs"][-1]["loc"][:3] = standard["chs"][0]["loc"][:3]


def set_reference(signal: _Signal, reference: Reference) -> list[str]:
    """Re-reference in place, and return the channels. The average has none."""
    _apply_before_reference(signal)
    wanted = listed(reference)
    if wanted == ["average"]:
        signal.set_eeg_reference("average", verbose="error")
        return []
    names = signal.ch_names
    found = [find_channel(name, names) for name in wanted]
    if None in found:
        raise ValueError(
            f"reference= names no channel {wanted[found.index(None)]!r}. Give "
            f"'average', or some of {', '.join(names)}. If it was the reference of "
            "the recording, add it with recorded_reference=."
        )
    channels = [names[index] for index in found if index is not None]
    if bad := bad_among(channels, signal.info):
        warn(
            "reference",
            f"The reference channel {', '.join(bad)} is marked bad, so its fault is "
            "now in every channel. Give another reference=.",
            channels=bad,
        )
    signal.set_eeg_reference(channels, verbose="error")
    return channels


def _apply_before_reference(signal: _Signal) -> None:
    """Apply the projectors of EEG channels, which hold for the old reference only."""
    eeg = set(voltage_channels(signal.info))
    waiting = [
        proj["desc"]
        for proj in signal.info["projs"]
        if not (proj["active"] or proj["desc"].startswith("Average"))
        and eeg.intersection(proj["data"]["col_names"])
    ]
    if waiting:
        warn(
            "reference",
            f"Applied the projectors {', '.join(waiting)}, as reference= needs "
            "(see proj=).",
        )
        signal.apply_proj(verbose="error")


def bad_among(channels: list[str], info: mne.Info) -> list[str]:
    return [name for name in channels if name in info["bads"]]
