"""A simulated person, who reads the screen and picks a key."""

import itertools
import re
from collections import deque
from typing import NamedTuple

from ..core import Layout
from ..language import is_backspace
from ..speller import WAKE, View
from ._dialog import BACK, NO, YES, Board, Dialog
from ._keyboard import CLEAR_TEXT, COMMAND_KEYS, symbols_in

#: The seconds that the person stays asleep.
_NAP = 8.0
_COMMAND = re.compile(f"({'|'.join([*COMMAND_KEYS, WAKE])})", re.IGNORECASE)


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


class SimulatedPerson:
    """Types a text with its commands, corrects its errors, and then looks away."""

    def __init__(self, script: str, layout: Layout, view: View) -> None:
        #: Each step is a command, or keys to type.
        self._steps: deque[str | list[str]] = deque()
        for index, part in enumerate(_COMMAND.split(script)):
            if index % 2:
                self._steps.append(part.lower())
                if part.lower() not in (*layout.symbols, WAKE):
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
            return self._on_board(dialog.board)
        return Attention(self._on_keyboard(scene.view))

    def _on_board(self, board: Board) -> Attention:
        if board.kind == "phrases":
            return Attention(BACK)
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
        return (
            self._steps[0] if self._steps and isinstance(self._steps[0], str) else None
        )

    def _take_keys(self) -> None:
        """Start on the next step, if that is typing."""
        if self._steps and isinstance(self._steps[0], list):
            self._keys = list(self._steps.popleft())
            pieces = (self._writes[key] for key in self._keys)
            self._stages = list(itertools.accumulate(pieces, initial=self._stages[-1]))
