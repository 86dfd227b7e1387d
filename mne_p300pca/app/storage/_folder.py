"""The folder of a session, which is whole whenever the process ends."""

import json
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any
from urllib.parse import quote

import numpy as np

from ..._names import SESSION_FORMAT, SESSION_MODEL, SESSION_STEM, SESSION_VERSION
from ...core import ERASE, Array, Layout, layout_to_fields, warn, write_atomically
from ...language import is_backspace
from ...online import Flash
from ...speller import Snapshot

#: The most bytes that wait in memory for a full disk.
_MOST_WAITING = 2**28


def check_folder(path: Path) -> None:
    """Refuse to mix a session with anything else."""
    if path.exists() and (not path.is_dir() or any(path.iterdir())):
        raise FileExistsError(f"{path} is in use. Each session needs a new folder.")


class NoFolder:
    """Stands in for a ``Folder`` when nothing is to be recorded."""

    path: Path | None = None
    trouble: str | None = None
    text: str | None = None
    model: Any = None

    def add_samples(self, volts: Array) -> None:
        """Record nothing."""

    def add_flash(self, sample: int, flash: Flash) -> None:
        """Record nothing."""

    def begin(self, sample: int, attended: str | None, start: Snapshot) -> None:
        """Record nothing."""

    def end(self, sample: int) -> None:
        """Record nothing."""

    def writes(self, sample: int, key: str, text: str) -> None:
        """Record nothing."""

    def idle(self, sample: int, number: int) -> None:
        """Record nothing."""

    def write(self, sync: bool = False) -> None:
        """Record nothing."""

    def close(self) -> None:
        """Record nothing."""


class Folder(NoFolder):
    """Keeps the text, the model, and the recording that ``io._typed`` describes.

    A disk that fails does not stop the person typing: ``trouble`` says so, and what
    waits is written when it can be.
    """

    def __init__(
        self,
        path: Path,
        ch_names: list[str],
        sfreq: float,
        layout: Layout,
        simulated: bool,
        acting_keys: Sequence[str] = (),
    ) -> None:
        check_folder(path)
        path.mkdir(0o700, parents=True, exist_ok=True)  # what a person types is private
        self.path = path
        self._layout = layout
        self.model_path = path / SESSION_MODEL
        self.text_path = path / "text.txt"
        self.trouble: str | None = None
        self._numbers = {code: number for number, code in enumerate(layout, 1)}
        self._n_markers = 0
        self._given_up = False
        about = {"format": SESSION_FORMAT, "format_version": SESSION_VERSION}
        about |= {"simulated": simulated, "layout": layout_to_fields(layout)}
        about["acting_keys"] = {key: ERASE * is_backspace(key) for key in acting_keys}
        base = path / SESSION_STEM
        write_atomically(base.with_suffix(".json"), json.dumps(about) + "\n", False)
        write_atomically(base.with_suffix(".vhdr"), _header(ch_names, sfreq), False)
        self._eeg = bytearray()
        self._marks = bytearray(f"{_start('Marker File,')}\n[Marker Infos]\n".encode())
        # The samples go first, so that no marker is beyond them.
        self._streams = [
            (base.with_suffix(suffix).open("xb", buffering=0), waiting)
            for suffix, waiting in ((".eeg", self._eeg), (".vmrk", self._marks))
        ]
        #: What the other two files should hold and do not yet.
        self.text: str | None = ""
        self.model: Any = None
        self.write()

    def add_samples(self, volts: Array) -> None:
        """Add channels by samples."""
        with np.errstate(over="ignore"):
            self._eeg += (1e6 * volts.T).astype("<f4").tobytes()

    def add_flash(self, sample: int, flash: Flash) -> None:
        """Add a flash: a code of the layout, or the keys that it lit."""
        if isinstance(flash, tuple):
            self._mark(sample, f"Stimulus,L {' '.join(map(self._number_of, flash))}")
        else:
            self._mark(sample, f"Stimulus,S{self._numbers[flash]:3d}")

    def begin(self, sample: int, attended: str | None, start: Snapshot) -> None:
        """Add the start of a character, with the speller's state before its flashes."""
        self._mark(sample, "Comment,begin")
        if attended is not None:
            self._mark(sample, f"Comment,attend {self._number_of(attended)}")
        if not start.view.learning:
            costs = -10 * np.log(np.clip(list(start.posterior.values()), 1e-30, 1))
            self._mark(
                sample, f"Comment,prior {' '.join(f'{abs(c):.0f}' for c in costs)}"
            )
        for key, offer in start.view.offers.items():
            self.writes(sample, key, offer.adds)

    def writes(self, sample: int, key: str, text: str) -> None:
        """Add what a key would write in the last character that began."""
        self._mark(sample, f"Comment,writes {self._number_of(key)} {quote(text)}")

    def end(self, sample: int) -> None:
        """Add that the last character was not interrupted."""
        self._mark(sample, "Comment,end")

    def idle(self, sample: int, number: int) -> None:
        """Add that nobody attended a character, counted from 1."""
        self._mark(sample, f"Comment,idle {number}")

    def write(self, sync: bool = False) -> None:
        """Hand what waits to the system, and with ``sync`` to the disk."""
        if self._given_up or len(self._eeg) > _MOST_WAITING:
            self._given_up = True
            self._eeg.clear()
            self._marks.clear()
        if self.trouble and not sync:
            return
        errors = []
        for part in (self._write_text, self._write_recording, self._write_model):
            try:
                part(sync)
            except OSError as error:
                errors.append(error.strerror or str(error))
        if self._given_up:
            errors.append("the recording has stopped")
        trouble = f"Not all is saved in {self.path}: {errors[0]}." if errors else None
        if trouble and trouble != self.trouble:
            warn("not_saved", trouble)
        self.trouble = trouble

    def close(self) -> None:
        """Write the rest."""
        self.write(sync=True)
        for file, _ in self._streams:
            file.close()

    def _number_of(self, key: str) -> str:
        return str(self._layout.symbols.index(key) + 1)

    def _mark(self, sample: int, kind: str) -> None:
        self._n_markers += 1
        self._marks += f"Mk{self._n_markers}={kind},{sample + 1},0,0\n".encode()

    def _write_recording(self, sync: bool) -> None:
        for file, waiting in self._streams:
            while waiting:
                del waiting[: file.write(waiting)]
            if sync:
                os.fsync(file.fileno())

    def _write_text(self, sync: bool) -> None:
        if self.text is not None:
            write_atomically(self.text_path, self.text + "\n", True)
            self.text = None

    def _write_model(self, sync: bool) -> None:
        if self.model is not None:
            self.model.save(self.model_path, overwrite=True)
            self.model = None


def _start(kind: str) -> str:
    return (
        f"Brain Vision Data Exchange {kind} Version 1.0\n\n[Common Infos]\n"
        f"Codepage=UTF-8\nDataFile={SESSION_STEM}.eeg\n"
    )


def _header(ch_names: list[str], sfreq: float) -> str:
    names = (" ".join(name.split()).replace(",", r"\1") for name in ch_names)
    return (
        f"{_start('Header File')}MarkerFile={SESSION_STEM}.vmrk\n"
        "DataFormat=BINARY\nDataOrientation=MULTIPLEXED\n"
        f"NumberOfChannels={len(ch_names)}\nSamplingInterval={1e6 / float(sfreq)!r}\n\n"
        "[Binary Infos]\nBinaryFormat=IEEE_FLOAT_32\n\n[Channel Infos]\n"
    ) + "".join(f"Ch{i}={name},,1,µV\n" for i, name in enumerate(names, 1))
