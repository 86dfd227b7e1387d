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

from ...classifiers import P300Classifier, read_classifier
from ...core import (
    find_channel,
    first_bytes,
    parse_json,
    require,
    same_rate,
    warn,
    write_atomically,
)
from ..keys._phrases import Phrase, phrase_of, usual_phrases

PROFILE_FORMAT = "mne-p300pca profile"
PROFILE_VERSION = 1
#: The most characters of earlier texts, from which the person's own words are learned.
_MOST_HISTORY = 200_000
_LARGEST = 16 * 2**20


_DAMAGE = (KeyError, TypeError, RecursionError, ValueError)


class _DamagedError(ValueError):
    """A profile's file is not as it was written."""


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
    the disk fails, ``trouble`` says so, and the next ``save`` tries again. With
    ``read=False`` it opens even if it is damaged, to ``delete`` or to ``salvage``.
    """

    def __init__(self, name: str, create: bool = True, read: bool = True) -> None:
        self.name = " ".join(unicodedata.normalize("NFC", name).split())
        if not self.name:
            raise ValueError("A person's name must not be empty.")
        # A name may hold anything, so it is never a path.
        digest = hashlib.sha256(self.name.casefold().encode(errors="backslashreplace"))
        self.path = home() / "people" / digest.hexdigest()[:32]
        self._file = self.path / "profile.json"
        self.is_new = not self._file.exists()
        if not (create or self.path.is_dir()):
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
            if read:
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
                warn("damaged_file", f"A model of {self.name} cannot be used. {error}")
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

    def salvage(self) -> None:
        """Read the settings and the phrases as far as possible, in order to forget."""
        try:
            self._read()
        except _DamagedError:
            # They stand before the typed text, where most of the file is.
            head = first_bytes(self._file, _LARGEST).partition(b'"history"')[0]
            try:
                self._take(parse_json(head + b'"history": [], "text": ""}'))
            except _DAMAGE:
                warn(
                    "damaged_file",
                    f"The profile of {self.name} was damaged, so settings or phrases "
                    "may be back to the usual ones.",
                )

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
                warn("not_saved", trouble)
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
        try:
            if self._file.stat().st_size > _LARGEST:
                raise TypeError("it is too large")
            document = parse_json(self._file.read_bytes())
            if document["format"] != PROFILE_FORMAT:
                raise TypeError("it is not a profile")
            version = _field(document, "format_version", int)
            if version == PROFILE_VERSION:
                return self._take(document)
        except _DAMAGE as error:
            raise _DamagedError(
                f"{self._file}: It is damaged ({error!r}). Fix it, or move it away to "
                "start anew; the models beside it will still be used. The command "
                "person can still --forget or --delete it."
            ) from error
        raise ValueError(
            f"{self._file}: Its format is {version!r}: upgrade mne-p300pca."
        )

    def _take(self, document: Any) -> None:
        self.settings = _field(document, "settings", dict)
        self.phrases = [_phrase(each) for each in _field(document, "phrases", list)]
        self.history = _field(document, "history", list)
        self.text = _field(document, "text", str)
        if not all(isinstance(text, str) for text in self.history):
            raise TypeError("history holds more than texts")


def _field(document: Any, name: str, kind: type) -> Any:
    if not isinstance(document[name], kind):
        raise TypeError(f"{name} is not a {kind.__name__}")
    return document[name]


def _phrase(stored: Any) -> Phrase:
    """Take a label with what it says, or a text alone, as someone may write it."""
    texts = stored if isinstance(stored, list) else [stored]
    if not (1 <= len(texts) <= 2 and all(isinstance(text, str) for text in texts)):
        raise TypeError(f"the phrase {stored!r:.60} is not text")
    return phrase_of(*texts)


def known_names() -> list[str]:
    """Return the names of all profiles that can be read."""
    names = []
    for file in home().glob("people/*/profile.json"):
        with suppress(OSError, ValueError, KeyError, TypeError, RecursionError):
            names.append(str(parse_json(file.read_bytes()[:_LARGEST])["name"]))
    return sorted(names)


def _kind(simulated: bool) -> str:
    return "simulated" if simulated else "model"
