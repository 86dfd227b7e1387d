"""Things that a person says often, and can choose whole."""

import unicodedata
from collections.abc import Iterable
from typing import NamedTuple

MOST_PHRASES = 200
#: The most characters of a phrase.
LONGEST_PHRASE = 100


class Phrase(NamedTuple):
    """What a key shows, and what choosing it says."""

    label: str
    speech: str


def phrase_of(label: str, speech: str | None = None) -> Phrase:
    """Make a phrase of plain text on one line, or raise ``ValueError``."""
    phrase = Phrase(_one_line(label), _one_line(speech or label))
    if not phrase.label or max(map(len, phrase)) > LONGEST_PHRASE:
        raise ValueError(
            f"A phrase has 1 to {LONGEST_PHRASE} characters, got {label[:120]!r}."
        )
    return phrase


def add_phrases(phrases: list[Phrase], new: Iterable[Phrase]) -> None:
    """Add those that are not there yet: all of them, or with an error none."""
    joined = list(dict.fromkeys([*phrases, *new]))
    if len(joined) > MOST_PHRASES:
        raise ValueError(
            f"That makes {len(joined)} phrases, and {MOST_PHRASES} is the most."
        )
    phrases[:] = joined


def usual_phrases() -> list[Phrase]:
    """Return the phrases of someone who has none of their own yet."""
    texts = (
        "Thank you",
        "I am in pain",
        "Please move me",
        "I am thirsty",
        "I am too hot",
        "I am cold",
        "I need the toilet",
        "Please wait, I am typing",
    )
    return [Phrase(text, text) for text in texts]


def _one_line(text: str) -> str:
    kept = (" " if unicodedata.category(c) in ("Cc", "Cs") else c for c in text)
    return " ".join("".join(kept).split())
