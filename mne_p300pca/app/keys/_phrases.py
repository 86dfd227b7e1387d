"""Things that a person says often, and can choose whole."""

import unicodedata
from collections import deque
from collections.abc import Iterable
from typing import Any, NamedTuple

from ._texts import LANGUAGES, Texts, built_in

MOST_PHRASES = 200
#: The most characters of a phrase.
LONGEST_PHRASE = 100
_MOST_UNDONE = 50


class Phrase(NamedTuple):
    """What a key shows, and what choosing it says."""

    label: str
    speech: str


def phrase_of(label: str, speech: str | None = None) -> Phrase:
    """Make a phrase of plain text on one line, or raise ``ValueError``."""
    phrase = Phrase(_one_line(label), _one_line(speech or "") or _one_line(label))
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


def usual_phrases(texts: Texts | None = None) -> list[Phrase]:
    """Return the phrases of someone who has none of their own yet."""
    return [phrase_of(text) for text in (texts or built_in("en")).phrases]


def in_language(phrases: list[Phrase], texts: Texts) -> None:
    """Translate the usual phrases of any language, and leave a person's own alone."""
    usual = [usual_phrases(built_in(code)) for code in LANGUAGES]
    wanted = usual_phrases(texts)[:MOST_PHRASES]
    if phrases in usual:
        phrases[:] = wanted
    elif wanted in usual:  # a carer's own list has no counterparts
        known = {
            old: new for own in usual for old, new in zip(own, wanted, strict=True)
        }
        phrases[:] = dict.fromkeys(known.get(phrase, phrase) for phrase in phrases)


class PhraseEditor:
    """Changes a list of phrases in place, and can take each change back."""

    def __init__(self, phrases: list[Phrase]) -> None:
        self._phrases = phrases
        self._before: deque[list[Phrase]] = deque(maxlen=_MOST_UNDONE)

    @property
    def can_undo(self) -> bool:
        """Whether there is a change to take back."""
        return bool(self._before)

    def obey(self, message: dict[str, Any]) -> None:
        """Carry out a message of the page, or raise ``ValueError``."""
        phrases = list(self._phrases)
        match message:
            case {"type": "undoPhrases"} if self._before:
                self._phrases[:] = self._before.pop()
                return
            case {"type": "addPhrase", "text": text}:
                add_phrases(phrases, [phrase_of(text, message.get("speech"))])
            case {"number": int(number)} if not 0 <= number < len(phrases):
                return
            case {"type": "editPhrase", "number": int(number), "text": text}:
                phrases[number] = phrase_of(text, message.get("speech"))
            case {"type": "removePhrase", "number": int(number)}:
                del phrases[number]
            case {"type": "movePhrase", "number": int(number)} if number:
                phrases.insert(number - 1, phrases.pop(number))
        if phrases != self._phrases:
            self._before.append(list(self._phrases))
            self._phrases[:] = phrases


def _one_line(text: str) -> str:
    kept = (" " if unicodedata.category(c) in ("Cc", "Cs") else c for c in text)
    return " ".join("".join(kept).split())
