"""What lasts of one person from day to day. doc/upgrading.rst describes the files."""

import hashlib
import json
import os
import shutil
import unicodedata
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, Self

from mne.utils import warn

from ..classifiers import P300Classifier, read_classifier
from ..core import find_channel, reading, require, same_rate, write_atomically
from ._phrases import phrase_of, usual_phrases

PROFILE_FORMAT = "mne-p300pca profile"
PROFILE_VERSION = 1
#: The most characters of earlier texts, from which the person's own words are learned.
_MOST_HISTORY = 200_000
_LARGEST = 16 * 2**20


def home() -> Path:
    """Return the folder that holds all profiles."""
    chosen = os.environ.get("MNE_P300PCA_HOME")
    if chosen:
        return Path(chosen).expanduser()
    return Path(
        require("platformdirs", "app", "A profile").user_data_dir("mne-p300pca")
    )


class Profile:
    """One person's models, settings, phrases, words and unfinished text.

    Only one process can have it open. Each file is replaced whole or not at all. If
    the disk fails, ``trouble`` says so, and the next ``save`` tries again.
    """

    def __init__(self, name: str, create: bool = True) -> None:
        self.name = " ".join(unicodedata.normalize("NFC", name).split())
        if not self.name:
            raise ValueError("A person's name must not be empty.")
        # A name may hold anything, so it is never a path.
        digest = hashlib.sha256(self.name.casefold().encode(errors="backslashreplace"))
        self.path = home() / "people" / digest.hexdigest()[:32]
        self._file = self.path / "profile.json"
        self.is_new = not self._file.exists()
        if self.is_new and not create:
            raise ValueError(f"There is no profile of {self.name!r} in {home()}.")
        home().mkdir(0o700, parents=True, exist_ok=True)
        for folder in (self.path.parent, self.path):
            folder.mkdir(0o700, exist_ok=True)
            folder.chmod(0o700)
        self.settings: dict[str, Any] = {}
        self.phrases = usual_phrases()
        #: The texts that were cleared, and the one that is not finished.
        self.history: list[str] = []
        self.text = ""
        self.trouble: str | None = None
        self._saved: str | None = None
        self._unsaved_model: tuple[P300Classifier, Path] | None = None
        self._lock()
        try:
            self._read()
        except BaseException:
            self._file_lock.release()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._file_lock.release()

    @property
    def sessions(self) -> Path:
        """The folder of the recordings."""
        return self.path / "sessions"

    def model_for(
        self, ch_names: Sequence[str], sfreq: float, simulated: bool
    ) -> P300Classifier | None:
        """Return the latest model that suits an amplifier."""
        files = self.path.glob(f"{_kind(simulated)}-*.json")
        for path in sorted(files, key=lambda file: -file.stat().st_mtime):
            try:
                model = read_classifier(path)
            except ValueError as error:
                warn(f"A model of {self.name} cannot be used. {error}")
                continue
            has_all = all(
                find_channel(name, ch_names) is not None
                for name in model.signature_.names
            )
            if has_all and same_rate(model.signature_.rate, sfreq):
                return model
        return None

    def keep_model(self, model: P300Classifier, simulated: bool) -> None:
        """Take a model. Each set of channels has a file of its own."""
        setup = json.dumps([model.signature_.names, round(model.signature_.rate)])
        digest = hashlib.sha256(setup.encode()).hexdigest()[:8]
        self._unsaved_model = (model, self.path / f"{_kind(simulated)}-{digest}.json")

    def remember(self, text: str) -> None:
        """Add a finished text to the history."""
        self.history.append(text)
        while sum(map(len, self.history)) > _MOST_HISTORY:
            self.history.pop(0)

    def forget(self) -> None:
        """Delete all that the person typed, and the recordings."""
        self.history = []
        self.text = ""
        if self.sessions.exists():
            shutil.rmtree(self.sessions)

    def delete(self) -> None:
        """Delete the whole profile."""
        self._file_lock.release()
        shutil.rmtree(self.path)

    def save(self) -> None:
        """Write what has changed."""
        document = {
            "format": PROFILE_FORMAT,
            "format_version": PROFILE_VERSION,
            "name": self.name,
            "settings": self.settings,
            "phrases": self.phrases,
            "history": self.history,
            "text": self.text,
        }
        content = json.dumps(document, indent=1) + "\n"
        try:
            if content != self._saved:
                write_atomically(self._file, content, overwrite=True)
                self._file.chmod(0o600)
                self._saved = content
            if self._unsaved_model is not None:
                model, path = self._unsaved_model
                model.save(path, overwrite=True)
                path.chmod(0o600)
                self._unsaved_model = None
        except OSError as error:
            trouble = (
                f"The profile of {self.name} is not saved: {error.strerror or error}."
            )
            if trouble != self.trouble:
                warn(trouble)
            self.trouble = trouble
        else:
            self.trouble = None

    def _lock(self) -> None:
        """Take a lock that the system releases, however the process ends."""
        filelock = require("filelock", "app", "A profile")
        self._file_lock = filelock.FileLock(self.path / "lock", mode=0o600)
        try:
            self._file_lock.acquire(timeout=0)
        except filelock.Timeout:
            raise OSError(
                f"The profile of {self.name!r} is in use by another mne-p300pca. End "
                "that one first."
            ) from None
        for draft in self.path.glob(".*.tmp"):  # left by a process that was killed
            draft.unlink()

    def _read(self) -> None:
        if not self._file.exists():
            return
        with reading(self._file) as path:
            try:
                if path.stat().st_size > _LARGEST:
                    raise TypeError("it is too large")
                self._take(json.loads(path.read_bytes()))
            except (
                KeyError,
                TypeError,
                RecursionError,
                json.JSONDecodeError,
                UnicodeError,
            ) as error:
                raise ValueError(
                    f"It is damaged ({error!r}). Move it away to start anew; the "
                    "models beside it will still be used."
                ) from error

    def _take(self, document: Any) -> None:
        if document["format"] != PROFILE_FORMAT:
            raise TypeError("it is no profile")
        if document["format_version"] != PROFILE_VERSION:
            raise ValueError(
                f"Its format is {document['format_version']!r}: upgrade mne-p300pca."
            )
        self.settings = document["settings"]
        self.phrases = [phrase_of(*pair) for pair in document["phrases"]]
        self.history = list(document["history"])
        self.text = document["text"]
        texts = [self.text, *self.history]
        if not (
            isinstance(self.settings, dict) and all(isinstance(t, str) for t in texts)
        ):
            raise TypeError("a field is of the wrong kind")


def known_names() -> list[str]:
    """Return the names of all profiles that can be read."""
    names = []
    for file in home().glob("people/*/profile.json"):
        with suppress(OSError, ValueError, KeyError, TypeError, RecursionError):
            names.append(str(json.loads(file.read_bytes()[:_LARGEST])["name"]))
    return sorted(names)


def _kind(simulated: bool) -> str:
    return "simulated" if simulated else "model"
