"""What the command keys do, and the boards that they open in place of the keyboard."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ...speller import WAKE, Question, WakeWatch
from ._keyboard import CALL, CLEAR_TEXT, SLEEP, SPEAK
from ._phrases import Phrase
from ._texts import Texts

YES = "<yes>"
NO = "<no>"
MORE = "<more>"
BACK = "<back>"
#: The commands that are costly to get wrong, and the texts that confirm them.
_QUESTIONS = {
    CLEAR_TEXT: "ask_clear",
    CALL: "ask_call",
    SLEEP: "ask_sleep",
    WAKE: "ask_wake",
}
_PHRASES_SHOWN = 8
#: The seconds after which a board without an answer closes.
_SECONDS = {"asking": 30.0, "phrases": 45.0}


@dataclass(frozen=True)
class Board:
    """Some keys to choose from."""

    #: "asking", "phrases" or "asleep".
    kind: str
    title: str
    #: What each key shows.
    labels: Mapping[str, str]
    n_columns: int
    #: The command that it asks about.
    command: str | None = None

    @property
    def rows(self) -> list[list[str]]:
        """The keys, row by row."""
        keys = list(self.labels)
        starts = range(0, len(keys), self.n_columns)
        return [keys[start : start + self.n_columns] for start in starts]


def step_of(label: str) -> str:
    """Name the choice of a phrase, as a simulated person's script does."""
    return f"<say {label}>".lower()


class Dialog:
    """Goes from board to board. ``board`` is None while the keyboard is shown."""

    def __init__(self, phrases: list[Phrase], texts: Texts) -> None:
        self._texts = texts
        self._asleep = Board(
            "asleep", texts["how_to_wake"], {WAKE: texts["key_wake"]}, 1
        )
        self._answers = {YES: texts["key_yes"], NO: texts["key_no"]}
        self.phrases = phrases
        self.board: Board | None = None
        #: Whether the person has called, and nobody has answered yet.
        self.calling = False
        #: How often something was said, and the last thing.
        self.n_spoken = 0
        self.spoken = ""
        #: How many commands were carried out, and the last one.
        self.n_done = 0
        self.done: str | None = None
        self._first_phrase = 0
        self._shown: dict[str, Phrase] = {}

    def command(self, key: str, text: str) -> None:
        """Take a command key of the keyboard, on which ``text`` stands."""
        if key in _QUESTIONS:
            self._confirm(key)
            return
        if key == SPEAK:
            self.say(text)
        else:
            self._show_phrases(0)
        self._did(key)

    def ask(self, **options: Any) -> Question | WakeWatch:
        """Return what flashes the board, and reads the answer."""
        assert self.board is not None
        if self.board.kind == "asleep":
            del options["flashes"]
            return WakeWatch(**options)
        return Question(list(self.board.labels), _SECONDS[self.board.kind], **options)

    def take(self, answer: str | None) -> str | None:
        """Take the board's answer, if any. Return a command that it confirms."""
        board = self.board
        assert board is not None
        if board.kind == "asleep":
            self._confirm(WAKE)
        elif board.kind == "phrases":
            self._take_phrase(answer)
        elif answer != YES:
            self.board = self._asleep if board.command == WAKE else None
        else:
            self.board = self._asleep if board.command == SLEEP else None
            self.calling |= board.command == CALL
            self._did(board.command)
            return board.command
        return None

    def fall_asleep(self) -> None:
        """Sleep without being asked to."""
        self.board = self._asleep

    def _confirm(self, command: str) -> None:
        self.board = Board(
            "asking", self._texts[_QUESTIONS[command]], self._answers, 2, command
        )

    def _take_phrase(self, answer: str | None) -> None:
        if answer in (None, BACK):
            self.board = None
        elif answer == MORE:
            self._show_phrases(self._first_phrase + _PHRASES_SHOWN)
        else:
            self.board = None  # or a person who keeps looking would say it again
            self.say(self._shown[answer].speech)
            self._did(
                answer
                if answer in self._answers
                else step_of(self._shown[answer].label)
            )

    def _show_phrases(self, first: int) -> None:
        self._first_phrase = first if first < len(self.phrases) else 0
        some = self.phrases[self._first_phrase :][:_PHRASES_SHOWN]
        self._shown = {key: Phrase(word, word) for key, word in self._answers.items()}
        self._shown |= {str(number): phrase for number, phrase in enumerate(some)}
        labels = {key: phrase.label for key, phrase in self._shown.items()}
        if len(self.phrases) > _PHRASES_SHOWN:
            labels[MORE] = self._texts["key_more"]
        labels[BACK] = self._texts["key_back"]
        self.board = Board("phrases", self._texts["choose_phrase"], labels, 3)

    def say(self, text: str) -> None:
        """Have a text spoken and shown."""
        if text.strip():
            self.spoken = text.strip()
            self.n_spoken += 1

    def _did(self, command: str | None) -> None:
        self.done = command
        self.n_done += 1
