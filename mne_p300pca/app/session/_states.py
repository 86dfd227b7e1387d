"""The states of a session, and the events that lead from one to another.

Keys flash in one state only, so leaving it ends the selection. Two things go on beside
the states: which board is shown (``Dialog``), and a call, which only an answer ends.
"""

from enum import Enum, auto


class State(Enum):
    """What a session is doing."""

    READY = auto()
    PAUSED = auto()
    #: The pause before a selection.
    RESTING = auto()
    FLASHING = auto()
    #: Something keeps the person from typing. It goes on by itself.
    INTERRUPTED = auto()

    @property
    def is_running(self) -> bool:
        """Whether a helper has started it, and has not paused it."""
        return self not in (State.READY, State.PAUSED)


class Event(Enum):
    """What can happen."""

    #: A helper's buttons.
    START = auto()
    PAUSE = auto()
    #: The pause before a selection is over.
    DUE = auto()
    #: The selection has its answer, or is of no use since the screen has changed.
    OVER = auto()
    FAULT = auto()
    MENDED = auto()


#: An event that is not listed for a state changes nothing.
TRANSITIONS = {
    State.READY: {Event.START: State.RESTING},
    State.PAUSED: {Event.START: State.RESTING},
    State.RESTING: {
        Event.DUE: State.FLASHING,
        Event.OVER: State.RESTING,
        Event.FAULT: State.INTERRUPTED,
        Event.PAUSE: State.PAUSED,
    },
    State.FLASHING: {
        Event.OVER: State.RESTING,
        Event.FAULT: State.INTERRUPTED,
        Event.PAUSE: State.PAUSED,
    },
    State.INTERRUPTED: {Event.MENDED: State.RESTING, Event.PAUSE: State.PAUSED},
}
