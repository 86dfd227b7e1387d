"""The spaces around word keys, which follow from the text alone."""

from collections.abc import Sequence

_CLINGING = (".", ",", "?", "!")
#: A new word after one of these needs a space.
_ENDING = (*_CLINGING, ":", ";", ")")


def tightened(pieces: Sequence[str], space: str) -> list[str]:
    """Let a full stop, or a like sign, take the place of the space after a word.

    The pieces stay apart, so a backspace after the sign brings the space back.
    """
    result = list(pieces)
    text = ""
    for index, piece in enumerate(pieces):
        word = text.removesuffix(space)
        if piece in _CLINGING and word != text and word[-1:].isalnum():
            result[index - 1] = pieces[index - 1].removesuffix(space)
        text = text[-len(space) - 1 :] + piece
    return result


def gap_before_word(text: str, space: str) -> str:
    """Return what a word key must write before a whole word."""
    return space if text.endswith(_ENDING) else ""
