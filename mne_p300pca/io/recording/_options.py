"""What the user says of a file. Every step of reading gets this one object."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...core import (
    Code,
    Layout,
    PathLike,
    Picks,
    as_layout,
    check_number,
    listed,
    volts_per,
)

Markers = Code | Sequence[Code]
#: The options that only some files have a use for, and what those are.
NOT_FOR_ALL = {
    "marker_column": "text, XDF and tables of events",
    "stim_channel": "a continuous signal with channels of markers",
    "n_repetitions": "the characters of a speller, where no flash table is saved",
    "nontarget": "an oddball, where no flash table is saved",
}


@dataclass
class Options:
    """The keywords of ``read_flashes`` that concern one file."""

    layout: Layout | None = None
    target: Markers | None = None
    nontarget: Markers | None = None
    n_repetitions: int | None = None
    ch_names: Sequence[str] | None = None
    picks: Picks | None = None
    exclude: Picks | None = None
    sfreq: float | None = None
    units: str | float | None = None
    marker_column: str | int | None = None
    stim_channel: str | None = None
    events: Any = None
    delay: float = 0.0
    eeg_stream: str | None = None
    marker_stream: str | None = None
    eog: Picks | None = None
    session: str | int | None = None
    acquisition: str | int | None = None
    #: Whether the signal is wanted as it is, even if it is made of segments.
    needs_continuous: bool = False
    #: Whether the file's own layout is wanted, and so must be valid.
    spells: bool = True
    #: Whether other files are read with it, which may hold the markers that it lacks.
    among_others: bool = False
    #: Whether every stimulus is wanted, if nothing says which are targets.
    every_stimulus: bool = False
    #: Those of ``NOT_FOR_ALL`` that a step has taken.
    taken: set[str] = field(default_factory=set)

    def __post_init__(self) -> None:
        if self.layout is not None:
            if self.target is not None:
                raise ValueError("With a layout, labels come from text=, not target=.")
            self.layout = as_layout(self.layout)
        if self.units is not None:
            volts_per(self.units)
        if self.sfreq is not None:
            check_number("sfreq", self.sfreq, 1, 1e6)
        check_number("delay, in seconds,", self.delay, -10, 10)

    def take(self, name: str) -> Any:
        """Return an option that only some files have a use for, and note that use."""
        self.taken.add(name)
        return getattr(self, name)

    @property
    def asked(self) -> list[Code]:
        """The markers that the user expects the file to hold."""
        return list(self.layout) if self.layout is not None else listed(self.target)


def each_file(files: Sequence[PathLike], keywords: dict[str, Any]) -> list[Options]:
    """Give each file its options: a list of events has an entry for each."""
    if not files:
        raise ValueError("No files were given.")
    events = keywords.pop("events", None)
    several = isinstance(events, list | tuple) and not (
        len(events) and np.ndim(events[0]) == 1
    )
    tables = list(events) if several else [events]
    if events is None:
        tables *= len(files)
    if len(tables) != len(files):
        raise ValueError(
            f"events= needs one table for each of the {len(files)} files, got "
            f"{len(tables)}."
        )
    several_files = len(files) > 1
    return [
        Options(events=table, spells=True, among_others=several_files, **keywords)
        for table in tables
    ]
