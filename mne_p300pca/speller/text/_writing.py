"""Join what the keys wrote, as people write it."""

from collections.abc import Sequence

_CLINGING = frozenset(".,?!")


def tightened(pieces: Sequence[str], space: str) -> list[str]:
    """Let a full stop, or a like sign, take the place of the space of a word key.

    The pieces stay apart, so a backspace after the sign brings the space back.
    """
    result = list(pieces)
    for index, piece in enumerate(pieces[1:]):
        before = pieces[index]
        if piece in _CLINGING and len(before) > len(space) and before.endswith(space):
            result[index] = before.removesuffix(space)
    return result
