"""What is wrong with the data or the call, and the one way to warn of it."""

import inspect
import traceback
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Literal

#: The kinds of problem. doc/reference/problems.rst explains each. Programs read them,
#: so none is ever renamed.
ProblemCode = Literal[
    # Files
    "damaged_file",
    "from_mne",
    "gap",
    "input_ignored",
    "sources_disagree",
    "timing",
    # The signal
    "bad_channel",
    "channel_recovered",
    "eyes",
    "implausible_epochs",
    "most_channels_bad",
    "not_eeg",
    "reference",
    "unit",
    "wiring",
    # The flashes
    "duplicate",
    "finding",
    "flashes_dropped",
    "flashes_skipped",
    "labels",
    # The analysis
    "at_chance",
    "before_stimulus",
    "below_chance",
    "channels_differ",
    "doubtful_test",
    "filter_leak",
    "fit_failed",
    "no_component",
    "not_applied",
    "not_converged",
    "other_component",
    "performance",
    "person_left_out",
    "small_group",
    "unequal_weights",
    "unlike_training",
    "unusual_scores",
    # Live spelling, and writing
    "cannot_type",
    "file_in_the_way",
    "language",
    "new_profile",
    "pooled",
    "no_position",
    "no_symbol",
    "not_saved",
    "stream",
]

#: A warning points at the first line that is in none of these.
_LIBRARIES = {"mne_p300pca", "sklearn", "joblib"}


@dataclass(frozen=True)
class Problem:
    """A code for programs, the words for people, and what is concerned."""

    code: ProblemCode
    message: str
    channels: tuple[str, ...] = ()
    people: tuple[str, ...] = ()

    @property
    def label(self) -> str:
        """The code with what is concerned, as in ``bad_channel(Pz, Oz)``."""
        concerned = ", ".join(self.channels + self.people)
        return f"{self.code}({concerned})" if concerned else self.code


#: The lists that collect problems here, and whether each keeps them to itself.
_listeners: ContextVar[tuple[tuple[list[Problem], bool], ...]] = ContextVar(
    "listeners", default=()
)


@contextmanager
def collect_problems(*, silent: bool = False) -> Iterator[list[Problem]]:
    """Collect this thread's problems, each once. Show them too, unless ``silent``."""
    found: list[Problem] = []
    token = _listeners.set((*_listeners.get(), (found, silent)))
    try:
        yield found
    finally:
        _listeners.reset(token)


def warn(
    code: ProblemCode,
    message: str,
    *,
    channels: Iterable[str] = (),
    people: Iterable[str] = (),
    category: type[Warning] = RuntimeWarning,
) -> None:
    """Tell those who collect problems, and warn at the user's own line."""
    problem = Problem(code, message, tuple(map(str, channels)), tuple(people))
    for found, silent in reversed(_listeners.get()):
        if problem not in found:
            found.append(problem)
        if silent:
            return
    level = 1
    for frame, _ in traceback.walk_stack(inspect.currentframe()):
        if frame.f_globals.get("__name__", "").split(".")[0] not in _LIBRARIES:
            break
        level += 1
    warnings.warn(message, category, stacklevel=level)  # noqa: TID251
