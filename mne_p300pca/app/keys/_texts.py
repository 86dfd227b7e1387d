"""All that the page shows, in the person's language. ``texts`` has a file for each."""

import json
import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from importlib import resources
from typing import Any

from ...core import PathLike, read_text, reading, warn

LANGUAGES = ("en", "fr", "de", "es")
_LARGEST = 2**18
_FIELD = re.compile(r"\{\w+\}")


@dataclass(frozen=True)
class Texts:
    """The sentences by their names, and the phrases of someone who has none yet."""

    words: Mapping[str, str]
    phrases: tuple[str, ...]

    def __getitem__(self, name: str) -> str:
        return self.words[name]

    def translate(self, english: str | None) -> str | None:
        """Translate one of the page's own sentences, and leave any other as it is."""
        names = (name for name, text in built_in("en").words.items() if text == english)
        return next((self.words[name] for name in names), english)


@cache
def built_in(language: str) -> Texts:
    """Return the texts of one of ``LANGUAGES``."""
    file = resources.files("mne_p300pca.app") / "texts" / f"{language}.json"
    words = json.loads(file.read_text("utf-8"))
    return Texts(words, tuple(words.pop("usual_phrases")))


def texts_for(language: str | None, path: PathLike | None = None) -> Texts:
    """Return a language's texts, with those of a carer's own file in their place."""
    code = (language or "en").split("-")[0]
    texts = built_in(code if code in LANGUAGES else "en")
    if path is None:
        if code not in LANGUAGES:
            warn(
                "language",
                f"The page has no texts in {code!r}, so it is in English. See --texts.",
            )
        return texts
    with reading(path) as file:
        if file.stat().st_size > _LARGEST:
            raise ValueError("It is too large to be a file of texts.")
        try:
            own = json.loads(read_text(file))
        except (json.JSONDecodeError, RecursionError) as error:
            raise ValueError(f"It is not JSON ({error}).") from error
        _check(own, texts)
    phrases = tuple(own.pop("usual_phrases", texts.phrases))
    return Texts({**texts.words, "lang": code, **own}, phrases)


def _check(own: Any, usual: Texts) -> None:
    if not isinstance(own, dict):
        raise ValueError('It must be JSON like {"key_yes": "yes please"}.')
    for name, text in own.items():
        if name == "usual_phrases":
            if not (isinstance(text, list) and all(isinstance(t, str) for t in text)):
                raise ValueError("usual_phrases must be a list of texts.")
        elif name not in usual.words:
            raise ValueError(f"The page has no text named {name!r}.")
        elif not (isinstance(text, str) and text.strip()):
            raise ValueError(f"{name} must be a text.")
        elif set(_FIELD.findall(text)) != set(_FIELD.findall(usual[name])):
            raise ValueError(f"{name} must have the same braces as {usual[name]!r}.")
    words = {**usual.words, **own}
    if words["key_yes"].casefold() == words["key_no"].casefold():
        raise ValueError("key_yes and key_no are the same.")
