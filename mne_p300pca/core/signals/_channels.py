"""Channel names, types and positions."""

import re
import unicodedata
from collections.abc import Sequence
from functools import cache

import mne
import numpy as np

from ..support._arrays import listed

#: Names that hold the markers themselves.
MARKER_NAME = re.compile(
    r"(markers?|triggers?|trig|trg|stim|stimulus|events?|sti)"
    r"[ _]?(\d*|channel|code|id|value(int)?|hardware)",
    re.IGNORECASE,
)

#: Channels, as MNE takes them: see ``pick_channels``.
Picks = str | int | slice | Sequence[str | int]
_DATA_KINDS = ("eeg", "mag", "grad", "csd", "seeg", "ecog", "dbs")
#: What a name says that a channel is: the reason, MNE's type, and the pattern. Names
#: are matched in lower case, with a space between their words.
_NOT_EEG = (
    ("EOG", "eog", r"^[hvlr]?eog|\b[hv]?eog\b"),
    ("ECG", "ecg", r"^e[ck]g|\be[ck]g\b"),
    ("EMG", "emg", r"^emg|\bemg\b"),
    ("a marker", "misc", r"marker|\b(trig|trg|stim|event|sti\b|flash)"),
    (
        "a label",
        "misc",
        r"target|label|\b(class|condition|response|trial|code|selected|feedback)\b",
    ),
    (
        "a counter or clock",
        "misc",
        r"counter|time ?stamp|^(sample|time|epoch|block|frame|run)s?\b"
        r"|\b(index|sequence|packet|package)\b",
    ),
    ("battery", "misc", r"\bbatt"),
    (
        "quality or status",
        "misc",
        r"quality|impedance|interpolat|validation|\b(cq|eq|hsi|rssi|status)\b",
    ),
    ("motion", "misc", r"^(acc|gyro)|\b(accel|gyro|magneto|quaternion)|^(mot|mag)\b"),
    ("band power", "misc", r"^(pow|delta|theta|alpha|beta|gamma) [a-z]"),
    (
        "auxiliary",
        "misc",
        r"\b(aux|analog|digital|photo|diode|optic|pupil|gaze|resp|spo2)"
        r"|\b(ppg|gsr|eda|pulse|pleth|temp|temperature|audio|other|not used)\b"
        r"|\b(plet|scr|scl|skin|edr|bvp|respiration|breathing)\b|^(erg|ana) ?\d+$",
    ),
)
#: An amplifier's inputs for loose electrodes, such as those at the eyes or the
#: mastoids.
_EXTERNAL = re.compile(r"(eeg )?(exg|ext?|bip)[ _-]?\d+(-\d)?", re.IGNORECASE)


@cache
def _montage() -> mne.channels.DigMontage:
    renamed = "colin27_1005" in mne.channels.get_builtin_montages()  # in MNE 1.13
    return mne.channels.make_standard_montage(
        "colin27_1005" if renamed else "standard_1005"
    )


@cache
def _spellings() -> dict[str, str]:
    return {name.lower(): name for name in _montage().ch_names}


def standard_name(name: str) -> str:
    """Spell a 10-05 name as the montage does, and leave other names as they are."""
    bare = re.sub(r"^(eeg|raw)[ ._-]|-ref$", "", name.strip().rstrip(".").lower())
    return _spellings().get(bare, unicodedata.normalize("NFC", name.strip()))


def standard_names(names: Sequence[str]) -> list[str]:
    """Standardise names, which must stay distinct."""
    new = [standard_name(name) for name in names]
    if len(set(new)) < len(new) or not all(new):
        raise ValueError(f"Channel names must be distinct and not empty, got {new}.")
    return new


def find_channel(
    wanted: str | int, names: Sequence[str], numbers: Sequence[int] = ()
) -> int | None:
    """Return the index of a channel among ``names``, or None if it is not there.

    The exact name goes first, then the name in any spelling, such as ``EEG cz`` for
    ``Cz``. Last comes the number, if ``numbers`` gives one for each channel.
    """
    if isinstance(wanted, str):
        found = [index for index, name in enumerate(names) if name == wanted]
        if not found:
            plain = standard_name(wanted).casefold()
            spellings = (standard_name(name).casefold() for name in names)
            found = [index for index, name in enumerate(spellings) if name == plain]
        if len(found) > 1:
            raise ValueError(f"There is more than one channel named {wanted}.")
        if found:
            return found[0]
    numerals = [str(number) for number in numbers]
    return numerals.index(str(wanted)) if str(wanted) in numerals else None


def not_eeg(name: str) -> tuple[str, str] | None:
    """Return what a name says that its channel is, and MNE's type; None for EEG."""
    words = " ".join(re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])|\d+", name)).lower()
    for reason, kind, pattern in _NOT_EEG:
        if re.search(pattern, words) or re.search(pattern, name.lower()):
            return reason, kind
    return None


def external_inputs(names: Sequence[str]) -> list[str]:
    """Return those of some EEG channels that are external inputs, such as EXG1.

    Some amplifiers give every channel such a name, and then none is external.
    """
    found = [name for name in names if _EXTERNAL.fullmatch(name)]
    has_scalp = any(not (name in found or not_eeg(name)) for name in names)
    return found if has_scalp else []


def channel_kind(name: str) -> str:
    """Tell the type of a channel from its name."""
    found = not_eeg(name)
    return found[1] if found else "eeg"


def make_info(names: Sequence[str], sfreq: float) -> mne.Info:
    """Describe channels, with standard positions for the names that have one."""
    names = standard_names(names)
    info = mne.create_info(names, sfreq, [channel_kind(name) for name in names])
    add_positions(info)
    return info


def add_positions(info: mne.Info) -> None:
    """Set the standard montage, unless there are positions already."""
    known = any(name in _montage().ch_names for name in info["ch_names"])
    if known and not has_position(info).any():
        info.set_montage(_montage(), on_missing="ignore", verbose="error")


def standard_place(name: str) -> np.ndarray:
    """Return the position of a 10-05 name in the head frame, and NaN for another."""
    return _standard_places().get(standard_name(name), np.full(3, np.nan))


@cache
def _standard_places() -> dict[str, np.ndarray]:
    info = mne.create_info(_montage().ch_names, 1.0, "eeg")
    info.set_montage(_montage(), verbose="error")
    return {channel["ch_name"]: channel["loc"][:3] for channel in info["chs"]}


def has_position(info: mne.Info) -> np.ndarray:
    """Tell which channels have a position."""
    xyz = np.array([channel["loc"][:3] for channel in info["chs"]])
    return np.isfinite(xyz).all(axis=1) & xyz.any(axis=1)


def data_channels(info: mne.Info) -> list[str]:
    """Name the good data channels."""
    kinds = dict.fromkeys(("meg", "eeg", "csd", "seeg", "ecog", "dbs"), True)
    picks = mne.pick_types(info, ref_meg=False, exclude="bads", **kinds)
    return [info["ch_names"][pick] for pick in picks]


def voltage_channels(info: mne.Info) -> list[str]:
    """Name the good data channels that are in volts."""
    picks = mne.pick_types(info, eeg=True, seeg=True, ecog=True, dbs=True)
    return [info["ch_names"][pick] for pick in picks]


def retype(signal: mne.io.BaseRaw | mne.BaseEpochs, kinds: dict[str, str]) -> None:
    """Set the types of some channels in place, also of those in a projector."""
    projectors = list(signal.info["projs"])
    signal.info["projs"].clear()  # MNE would refuse
    signal.set_channel_types(kinds, on_unit_change="ignore", verbose="error")
    signal.info["projs"].extend(projectors)


def pick_channels(
    picks: Picks,
    names: Sequence[str],
    kinds: Sequence[str] | None = None,
    numbers: Sequence[int] | None = None,
) -> list[int]:
    """Return the indices that MNE's ``picks`` stands for.

    That is names, indices or a slice, or kinds such as ``"eeg"``, ``"data"`` and
    ``"all"``. A file's own ``numbers`` stand in for indices.
    """
    every = list(range(len(names)))
    if isinstance(picks, slice):
        return every[picks]
    kinds = kinds or [channel_kind(name) for name in names]
    found: list[int] = []
    for item in listed(picks):
        index = find_channel(item, names, every if numbers is None else numbers)
        if index is not None:
            found.append(index)
        elif isinstance(item, int | np.integer) and -len(names) <= item < 0:
            found.append(every[item])
        elif item == "all" or item in kinds:
            found += [k for k in every if item in ("all", kinds[k])]
        elif item == "data":
            found += [k for k in every if kinds[k] in _DATA_KINDS]
        else:
            raise ValueError(f"No channel {[str(item)]} among {list(names)}.")
    return found
