"""What a layout's symbols write: letters, spaces, digits and punctuation."""

import re
import unicodedata
from collections.abc import Sequence
from functools import cache

#: Names of keys, in lower case.
SPACES = frozenset({"_", " ", "␣", "sp", "space", "<sp>", "<space>"})
BACKSPACES = frozenset({"⌫", "<", "←", "bs", "<bs>", "backspace", "<backspace>"})
#: Stands in a folded text for a letter that the layout cannot write.
MISSING = "\x01"
#: Plain spellings of letters that Unicode does not take apart.
_PLAIN = {
    "ø": "o",
    "ł": "l",
    "đ": "d",
    "æ": "ae",
    "œ": "oe",
    "ı": "i",
    "þ": "th",
    "ð": "d",
}
_APOSTROPHES = "'’"
#: Words that lose their vowel before another, and then end at their apostrophe.
_ELIDED = {
    "fr": ("c", "d", "j", "l", "m", "n", "s", "t", "qu"),
    "it": ("c", "d", "l"),
    "ca": ("d", "l", "m", "n", "s", "t"),
}


def is_backspace(symbol: str) -> bool:
    """Tell whether a key's name says that it erases."""
    return symbol.lower() in BACKSPACES


def lower(text: str, language: str) -> str:
    """Fold the case as wordfreq does."""
    if language == "tr":
        text = text.replace("İ", "i").replace("I", "ı")
    return unicodedata.normalize("NFC", text).casefold()


def is_letter(character: str) -> bool:
    """Tell whether a character can be part of a word."""
    return unicodedata.category(character)[0] in "LM" or character in _APOSTROPHES


def words_in(text: str, language: str) -> list[str]:
    """Split a text into words in lower case."""
    text = lower(text, language)
    if language in _ELIDED:
        text = _elision(_ELIDED[language]).sub(r"\1 ", text)
    breaks = {ord(c): " " for c in set(text) if not is_letter(c)}
    words = (word.strip(_APOSTROPHES) for word in text.translate(breaks).split())
    return [word for word in words if word]


@cache
def _elision(words: tuple[str, ...]) -> re.Pattern[str]:
    return re.compile(rf"(?<![\w'’])({'|'.join(words)})['’]")


class _Folding(dict[int, str]):
    """A table for ``str.translate`` onto some letters, with a space for any break."""

    def __init__(self, letters: str) -> None:
        self._letters = letters

    def __missing__(self, code: int) -> str:
        folded = self._fold(chr(code))
        self[code] = folded
        return folded

    def _fold(self, character: str) -> str:
        if character in self._letters:
            return character
        if character in _APOSTROPHES:
            return "'" if "'" in self._letters else ""
        if not is_letter(character):
            return " "
        parts = _PLAIN.get(character) or unicodedata.normalize("NFKD", character)
        if (
            len(parts) > 1
            and (kept := unicodedata.normalize("NFC", parts[:-1])) != parts[0]
        ):
            parts = kept + parts[-1]  # of two accents, the layout may have the first
        if parts != character:
            return parts.translate(self)
        return "" if unicodedata.category(character) == "Mn" else MISSING


class Keys:
    """The letters of a layout, and what each of its symbols spells with them."""

    def __init__(self, symbols: Sequence[str], language: str) -> None:
        self.symbols = tuple(symbols)
        self._language = language
        if language == "tr" and not {"İ", "ı"} & set(symbols):
            self._language = ""  # one I serves for both
        #: For each symbol that writes letters: those, and a space if it ends a word.
        self.spelling: dict[str, str] = {}
        for symbol in symbols:
            text = lower(symbol, self._language).replace("’", "'")
            word = text.rstrip("_ ")
            if word and all(map(is_letter, word)) and text not in SPACES | BACKSPACES:
                self.spelling[symbol] = word if word == text else word + " "
        self.letters = "".join(sorted(set("".join(self.spelling.values())) - {" "}))
        #: The words that end at their apostrophe, where the layout has one.
        self.elided = _ELIDED.get(language, ()) if "'" in self.letters else ()
        self.spaces = [symbol for symbol in symbols if symbol.lower() in SPACES]
        self.folding = _Folding(self.letters)
        single = [s for s in self.spelling if len(self.spelling[s]) == 1]
        self._writers = {self.spelling[s]: s for s in sorted(single, key=str.islower)}

    def fold(self, text: str) -> str:
        """Return a text in the layout's letters, with spaces between its words."""
        folded = lower(text, self._language).translate(self.folding)
        return _elision(self.elided).sub(r"\1' ", folded) if self.elided else folded

    def ends_in_elision(self, text: str) -> bool:
        """Tell whether a text ends in a word like the l' of l'eau."""
        return text[-1:] in ("'", "’") and self.fold(text[-4:]).endswith(" ")

    def write(self, letters: str) -> str:
        """Return folded letters as symbols, in lower case where there is a choice."""
        return "".join(self._writers.get(letter, letter) for letter in letters)


def capital_share(text: str) -> float:
    """Return how likely the next letter is a capital, on a layout with both cases."""
    if re.search(r"(^|[.?!])[\s_]*$", text[-4:]):
        return 0.7
    if text[-1].isalpha():
        return (
            0.9
            if len(text) > 1 and text[-2:].isalpha() and text[-2:].isupper()
            else 0.03
        )
    return 0.6 if text[-4:].isupper() and text[-3:-1].isalpha() else 0.12
