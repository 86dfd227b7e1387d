"""What the speller page records: BrainVision files, with the layout beside them.

Every file only grows, so a session that is killed leaves a whole recording.
doc/upgrading.rst describes the markers.
"""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import mne
import numpy as np

from ..._names import SESSION_FORMAT, SESSION_STEM, SESSION_VERSION
from ...core import (
    KEY_PRIORS,
    KEY_TEXTS,
    Code,
    Layout,
    first_bytes,
    layout_from_fields,
    parse_json,
    read_text,
    warn,
)
from ..recording._errors import parsed_as
from ..recording._options import Options
from ..recording._recording import Marks, Recording
from ._mne import load_raw, with_markers

#: The code of every flash that lit no group of the layout.
_CHOSEN = "chosen"
_MARKER = re.compile(r"Mk\d+=(Stimulus|Comment),([^,]*),(\d+),\d+,\d+")


@dataclass
class _Trial:
    """The markers from one ``begin`` to the next."""

    #: The sample, the code and the lit symbols of each flash.
    flashes: list[tuple[int, Code, tuple[str, ...]]] = field(default_factory=list)
    priors: dict[str, float] | None = None
    texts: dict[str, str] = field(default_factory=dict)
    attended: str | None = None
    ended: bool = False
    idle: bool = False
    #: Whether its markers go back in time, as after an amplifier's restart.
    damaged: bool = False


def is_typed(path: Path) -> bool:
    """Tell a session's folder, or its header, by the file beside that."""
    header = _header(path)
    head = first_bytes(header.with_suffix(".json"), 200) if header.name else b""
    return header.suffix == ".vhdr" and f'"{SESSION_FORMAT}"'.encode() in head


def read_typed(path: Path, options: Options) -> Recording:
    """Read the EEG, and the characters that were meant to type something."""
    header = _header(path)
    with parsed_as("a typing session"):
        about = parse_json(header.with_suffix(".json").read_bytes())
        version = about["format_version"]
    if version != 1 and (version != SESSION_VERSION or "acting_keys" not in about):
        raise ValueError(
            f"It is in a format {version!r} that this release does not know: upgrade "
            "mne-p300pca to read it."
        )
    raw = load_raw(header, mne.io.read_raw_brainvision)
    recording = with_markers(Recording(raw, stops_early=True), options)
    if options.take("stim_channel") is not None:
        return recording
    with parsed_as("a typing session"):
        layout = layout_from_fields(about["layout"])
        recording.layout = layout
        characters = _characters(
            header.with_suffix(".vmrk"), layout, about.get("acting_keys", {})
        )
    if not characters:
        raise ValueError("The session ended before anything flashed.")
    sound = [c for c in characters if not c.damaged]
    for number, character in enumerate(characters, start=1):
        if character.damaged:
            warn(
                "flashes_dropped",
                f"{path}: left out character {number}, whose markers go back in time. "
                "The amplifier may have restarted.",
            )
    ended = [c for c in sound if c.ended] or sound
    kept = [c for c in ended if c.attended is not None or not c.idle] or ended
    for why, more, fewer in (
        ("flashes of damaged characters", characters, sound),
        ("flashes of interrupted characters", sound, ended),
        ("flashes that the speller found unattended", ended, kept),
    ):
        if count := _n_flashes(more) - _n_flashes(fewer):
            recording.dropped[why] = count
    if about.get("simulated"):
        recording.notes.append("The EEG is simulated.")
    flashes = [(*flash, n) for n, c in enumerate(kept) for flash in c.flashes]
    marks = Marks("the session", np.array([f[0] for f in flashes], int), [])
    marks.names = [code for _, code, _, _ in flashes]
    marks.characters = np.array([number for *_, number in flashes], int)
    if not set(marks.names) <= set(layout):
        marks.lit = [lit for _, _, lit, _ in flashes]
    if version > 1:
        marks.extras = [row for character in kept for row in _extras(character)]
    marks.attended = [kept[number].attended for number in marks.characters]
    marks.skipped = dict(recording.dropped)
    annotations = recording.sources[0]
    n_comments = sum(str(name).startswith("Comment/") for name in annotations.names)
    marks.skipped |= annotations.skipped | {"comments on the characters": n_comments}
    recording.sources = [marks]
    return recording


def has_chosen_flashes(path: Path) -> bool:
    """Tell a session in which not only the layout's groups flashed."""
    if not is_typed(path):
        return False
    return "=Stimulus,L " in read_text(_header(path).with_suffix(".vmrk"))


def _extras(character: _Trial) -> Iterator[dict[str, Any]]:
    """Yield more columns for each flash. Chosen flashes make a single repetition."""
    codes = [code for _, code, _ in character.flashes]
    seen = Counter[Code]()
    for code in codes:
        repetition = 0 if _CHOSEN in codes else seen[code]
        seen[code] += 1
        yield {
            "repetition": repetition,
            KEY_PRIORS: character.priors,
            KEY_TEXTS: character.texts,
        }


def _header(path: Path) -> Path:
    return path / f"{SESSION_STEM}.vhdr" if path.is_dir() else path


def _n_flashes(characters: list[_Trial]) -> int:
    return sum(len(character.flashes) for character in characters)


def _characters(path: Path, layout: Layout, acting: dict[str, str]) -> list[_Trial]:
    """Read the markers in the order that they were written, which MNE does not keep."""
    codes = dict(enumerate(layout, 1))
    symbols = dict(enumerate(layout.symbols, 1))
    trials: list[_Trial] = []
    latest = -1
    for kind, text, position in _MARKER.findall(read_text(path)):
        word, _, value = text.partition(" ")
        if word == "begin":
            trials.append(_Trial(texts=dict(acting)))
        elif not trials:
            continue
        elif kind == "Stimulus":
            sample = int(position) - 1
            if word == "L":
                lit = tuple(symbols[int(number)] for number in value.split())
                trials[-1].flashes.append((sample, _CHOSEN, lit))
            else:
                code = codes[int(text.removeprefix("S"))]
                trials[-1].flashes.append((sample, code, layout[code]))
            trials[-1].damaged |= sample <= latest
            latest = max(latest, sample)
        elif word == "attend":
            trials[-1].attended = symbols[int(value)]
        elif word == "prior":
            logs = (-int(number) / 10 for number in value.split())
            trials[-1].priors = dict(zip(layout.symbols, logs, strict=True))
        elif word == "writes":
            number, _, written = value.partition(" ")
            trials[-1].texts[symbols[int(number)]] = unquote(written)
        elif word == "idle":
            trials[int(value) - 1].idle = True
        elif word == "end":
            trials[-1].ended = True
    return [trial for trial in trials if trial.flashes]
