"""What a speller shows to the parts above it: a snapshot, and events."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from ..core import Array
from .text._writing import tightened


@dataclass(frozen=True)
class Decision:
    """A spelled symbol.

    Attributes
    ----------
    symbol : str
        The most probable symbol.
    probability : float
        Its posterior probability.
    n_flashes : int
        The number of flashes that it took.
    """

    symbol: str
    probability: float
    n_flashes: int


class Offer(NamedTuple):
    """The word on a word key, and what choosing it adds to the text."""

    word: str
    adds: str


@dataclass(frozen=True)
class View:
    """What the person reads between two characters."""

    #: What each selection wrote, and how many of them are final.
    pieces: tuple[str, ...]
    n_final: int
    #: The characters that were attended while the speller could not read yet.
    n_unread: int
    offers: Mapping[str, Offer]
    #: What each key writes: nothing, for a backspace or a word key.
    writes: Mapping[str, str]
    #: The symbol to copy.
    cue: str | None
    #: Whether the speller is still learning, so that no key acts yet.
    learning: bool
    #: Whether the words to offer are still being worked out.
    predicting: bool
    #: What goes between two selections, and what stands for a space.
    joiner: str
    space: str
    #: The symbol of each character that typed one, by its number.
    chosen: Mapping[int, str] = field(compare=False, repr=False)
    #: Whether keys write whole words, with a space that a full stop then replaces.
    has_word_keys: bool = False

    @cached_property
    def text(self) -> str:
        """The text as people write it."""
        return self._join(len(self.pieces))

    @cached_property
    def final_text(self) -> str:
        """The start of ``text`` that only a backspace can change."""
        return self._join(self.n_final)

    def _join(self, count: int) -> str:
        pieces = list(self.pieces)
        if self.has_word_keys:
            pieces = tightened(pieces, self.space)
        return self.joiner.join(pieces[:count]).replace(self.space, " ")


@dataclass(frozen=True)
class Snapshot:
    """The state of a speller at one moment. It never changes."""

    view: View
    #: Whether the scores are of a model that is known to beat chance.
    reliable: bool
    #: Whether text that has been shown may change.
    revisable: bool
    #: The number of the current character, counted from 0.
    number: int
    #: For the current character: its flashes so far, and what they say.
    n_flashes: int
    attention: float
    posterior: Mapping[str, float]
    #: Its flashes by symbols: true where the flash showed the symbol.
    lit: Array = field(compare=False, repr=False)
    #: Whether the recent scores are unlike those of training, and count for less.
    unusual: bool = False


@dataclass(frozen=True, eq=False)
class Closed:
    """The event that a character has had its flashes. It is of one of three kinds."""

    number: int
    #: Flashes by symbols: true where the flash showed the symbol.
    lit: Array = field(repr=False)
    #: The log prior of each symbol, unless the symbol was given or could not be read.
    log_prior: Array | None = field(repr=False)


@dataclass(frozen=True, eq=False)
class Decided(Closed):
    """A symbol was chosen."""

    decision: Decision


@dataclass(frozen=True, eq=False)
class Idle(Closed):
    """Nobody was seen to attend, so nothing was typed."""


@dataclass(frozen=True, eq=False)
class Copied(Closed):
    """The person was told the symbol, so nothing was typed."""

    symbol: str


@dataclass(frozen=True)
class Revised:
    """The event that recent characters were read again, with new scores."""

    text: str


@dataclass(frozen=True)
class Fault:
    """The event that something is wrong with a stream.

    Attributes
    ----------
    message : str
        What is wrong, in English.
    code : str
        Its kind, from :doc:`/reference/problems`.
    channels : tuple of str
        The channels that it concerns, if any.
    """

    message: str
    code: str = field(default="stream", compare=False)
    channels: tuple[str, ...] = field(default=(), compare=False)


Event = Closed | Revised | Fault
#: The most events that wait to be taken. Older ones are forgotten.
MOST_EVENTS = 256
