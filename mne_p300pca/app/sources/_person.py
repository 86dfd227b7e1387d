"""A simulated person, who reads the screen and picks a key."""

import itertools
import re
from collections import deque
from typing import NamedTuple

from ...core import Layout, warn
from ...language import is_backspace
from ...speller import WAKE, View
from ..keys._dialog import BACK, MORE, NO, YES, Board, Dialog, step_of
from ..keys._keyboard import CLEAR_TEXT, COMMAND_KEYS, PHRASES, symbols_in

#: The seconds that the person stays asleep.
_NAP = 8.0
_PHRASE = re.compile(f"{YES}|{NO}|<say [^<>]+>")
_COMMAND = re.compile(
    f"({'|'.join([*COMMAND_KEYS, WAKE, _PHRASE.pattern])})", re.IGNORECASE
)


class Scene(NamedTuple):
    """What is on the screen before a selection."""

    view: View
    #: The key that the person is asked to attend.
    cue: str | None
    dialog: Dialog


class Attention(NamedTuple):
    """A key or none, and the seconds before the person looks at it."""

    key: str | None
    after: float = 0.0


def _key_for(step: str) -> str:
    """Return the key of the keyboard with which a step starts."""
    return PHRASES if _PHRASE.fullmatch(step) else step


class SimulatedPerson:
    """Types a text with its commands, corrects its errors, and then looks away."""

    def __init__(self, script: str, layout: Layout, view: View) -> None:
        #: Each step is a command, or keys to type.
        self._steps: deque[str | list[str]] = deque()
        for index, part in enumerate(_COMMAND.split(script)):
            if index % 2:
                self._steps.append(part.lower())
                if _key_for(part.lower()) not in (*layout.symbols, WAKE):
                    raise ValueError(f"The layout has no key {part}.")
            elif part.strip():
                self._steps.append(symbols_in(part, layout))
        letters = [
            key for step in self._steps if isinstance(step, list) for key in step
        ]
        if not self._steps or not all(view.writes[key] for key in letters):
            raise ValueError("The simulated text needs keys that write, and no others.")
        self._writes = view.writes
        self._practice = letters or [key for key in view.writes if view.writes[key]][:5]
        erasers = (
            key for key in view.writes if is_backspace(key) and not view.writes[key]
        )
        self._backspace = next(erasers, None)
        self._n_done = 0
        #: The keys that are being typed, and the text before each and after the last.
        self._keys: list[str] = []
        self._stages = [""]
        self._take_keys()
        before = "".join(view.pieces)
        if before not in self._stages:  # it is of an earlier session, and stays
            self._stages = [before + stage for stage in self._stages]

    def choose(self, scene: Scene) -> Attention:
        """Decide what to attend in the next selection."""
        if scene.cue is not None:
            return Attention(scene.cue)
        dialog = scene.dialog
        if dialog.n_done > self._n_done:
            self._n_done = dialog.n_done
            if dialog.done == CLEAR_TEXT:
                self._keys = []
                self._stages = [""]
            if self._steps and self._steps[0] == dialog.done:
                self._steps.popleft()
        if dialog.board is not None:
            if dialog.board.kind == "phrases":
                return Attention(self._among_phrases(dialog.board, dialog))
            return self._on_board(dialog.board)
        return Attention(self._on_keyboard(scene.view))

    def _among_phrases(self, board: Board, dialog: Dialog) -> str:
        step = self._steps[0] if self._steps else None
        if not isinstance(step, str) or not _PHRASE.fullmatch(step):
            return BACK
        if step in board.labels:
            return step
        for key, label in board.labels.items():
            if key.isdecimal() and step_of(label) == step:
                return key
        if any(step_of(phrase.label) == step for phrase in dialog.phrases):
            return MORE
        warn("input_ignored", f"There is no phrase for {self._steps.popleft()}.")
        return BACK

    def _on_board(self, board: Board) -> Attention:
        if board.kind == "asleep" or board.command == WAKE:
            if not self._steps:
                return Attention(None)
            return Attention(WAKE, _NAP) if board.kind == "asleep" else Attention(YES)
        return Attention(YES if self._steps and self._steps[0] == board.command else NO)

    def _on_keyboard(self, view: View) -> str | None:
        text = "".join(view.pieces)
        if view.learning:  # it needs something attended, even beyond the text
            done = len(text) - len(self._stages[0]) + view.n_unread
            keys = self._keys or self._practice
            return keys[done % len(keys)]
        if text == self._stages[-1]:
            while self._steps and self._steps[0] == WAKE:  # it is awake already
                self._steps.popleft()
            self._take_keys()
        stages = self._stages
        if text not in stages and self._backspace is not None:
            if not stages[0].startswith(text):
                return self._backspace
            self._stages = [text + stage[len(stages[0]) :] for stage in stages]
            return self._on_keyboard(view)  # earlier text was erased: let it be
        for key, offer in view.offers.items():
            if text + offer.adds in stages:
                return key
        done = stages.index(text) if text in stages else len(view.pieces)
        if done < len(self._keys):
            return self._keys[done]
        step = self._steps[0] if self._steps else None
        return _key_for(step) if isinstance(step, str) else None

    def _take_keys(self) -> None:
        """Start on the next step, if that is typing."""
        if self._steps and isinstance(self._steps[0], list):
            self._keys = list(self._steps.popleft())
            pieces = (self._writes[key] for key in self._keys)
            self._stages = list(itertools.accumulate(pieces, initial=self._stages[-1]))
