"""What the speller page records: BrainVision files, with the layout beside them.

Every file only grows, so a session that is killed leaves a whole recording. The marker
``S n`` is a flash of the layout's n-th code. The comments ``begin`` and ``end``
enclose a character, ``attend n`` says that it is the n-th symbol, and ``idle n`` that
the speller found nobody attending the n-th character that began.
"""

import json
import re
from dataclasses import dataclass, field
from pathlib import Path

import mne
import numpy as np

from ..._names import SESSION_FORMAT, SESSION_STEM, SESSION_VERSION
from ...core import Code, Layout, first_bytes, layout_from_fields
from ..recording._errors import parsed_as
from ..recording._options import Options
from ..recording._recording import Marks, Recording
from ._mne import load_raw, with_markers

_COMMENT = re.compile(r"Comment/(begin|end|attend|idle)(?: (\d+))?")
_FLASH = re.compile(r"Stimulus/S *(\d+)")


@dataclass
class _Trial:
    """The markers from one ``begin`` to the next."""

    flashes: list[tuple[int, Code]] = field(default_factory=list)
    attended: str | None = None
    ended: bool = False
    idle: bool = False


def is_typed(path: Path) -> bool:
    """Tell a session's folder, or its header, by the file beside that."""
    header = _header(path)
    head = first_bytes(header.with_suffix(".json"), 200) if header.name else b""
    return header.suffix == ".vhdr" and f'"{SESSION_FORMAT}"'.encode() in head


def read_typed(path: Path, options: Options) -> Recording:
    """Read the EEG, and the characters that were meant to type something."""
    header = _header(path)
    with parsed_as("a typing session"):
        about = json.loads(header.with_suffix(".json").read_bytes())
        version = about["format_version"]
    if version != SESSION_VERSION:
        raise ValueError(f"Its format is {version!r}: upgrade mne-p300pca to read it.")
    raw = load_raw(header, mne.io.read_raw_brainvision)
    recording = with_markers(Recording(raw, stops_early=True), options)
    if options.stim_channel is not None:
        return recording
    with parsed_as("a typing session"):
        layout = layout_from_fields(about["layout"])
        recording.layout = layout
        characters = _characters(recording.sources[0], layout)
    if not characters:
        raise ValueError("The session ended before anything flashed.")
    ended = [c for c in characters if c.ended] or characters
    kept = [c for c in ended if c.attended is not None or not c.idle] or ended
    for why, more, fewer in (
        ("flashes of interrupted characters", characters, ended),
        ("flashes that the speller found unattended", ended, kept),
    ):
        if count := _n_flashes(more) - _n_flashes(fewer):
            recording.dropped[why] = count
    if about.get("simulated"):
        recording.notes.append("The EEG is simulated.")
    flashes = [(*flash, n) for n, c in enumerate(kept) for flash in c.flashes]
    marks = Marks("the session", np.array([f[0] for f in flashes], int), [])
    marks.names = [code for _, code, _ in flashes]
    marks.characters = np.array([number for _, _, number in flashes], int)
    marks.attended = [kept[number].attended for number in marks.characters]
    recording.sources = [marks]
    return recording


def _header(path: Path) -> Path:
    return path / f"{SESSION_STEM}.vhdr" if path.is_dir() else path


def _n_flashes(characters: list[_Trial]) -> int:
    return sum(len(character.flashes) for character in characters)


def _characters(marks: Marks, layout: Layout) -> list[_Trial]:
    codes = dict(enumerate(layout, 1))
    symbols = dict(enumerate(layout.symbols, 1))
    comments = [_COMMENT.fullmatch(str(name)) for name in marks.names]
    # Markers at one sample may come in any order.
    starts = marks.onsets[[name == "Comment/begin" for name in marks.names]]
    numbered = {number: _Trial() for number in range(1, len(starts) + 1)}
    for sample, name, said in zip(marks.onsets, marks.names, comments, strict=True):
        current = numbered.get(int(np.searchsorted(starts, sample, "right")))
        if current is None:
            continue
        if flash := _FLASH.fullmatch(str(name)):
            current.flashes.append((sample, codes[int(flash[1])]))
        elif said and said[1] == "attend":
            current.attended = symbols[int(said[2])]
        elif said and said[1] == "idle":
            numbered[int(said[2])].idle = True
        elif said and said[1] == "end":
            current.ended = True
    return [character for character in numbered.values() if character.flashes]
