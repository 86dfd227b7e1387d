"""One file, once it has been read."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ...core import (
    Array,
    Code,
    Description,
    Run,
    Signal,
    UnfilteredRun,
    data_channels,
    whole_channels,
)
from ..markers._labelling import Flashes
from ..recording._recording import Marks, Recording


@dataclass
class ReadFile:
    """One file, with its flashes."""

    #: Raw or Epochs.
    signal: Any
    is_cut: bool
    marks: Marks
    flashes: Flashes | None
    description: Description
    #: A few samples at each flash, by which a copy is known.
    prints: set[bytes]
    #: What the file says of its reference electrode.
    reference: str = ""
    #: The markers of the epochs that it marks as bad.
    marked: Sequence[Code] = ()
    unfiltered: UnfilteredRun | None = None
    #: Which flashes have an epoch.
    usable: Array | None = None

    @property
    def onsets(self) -> Array:
        """The sample of each flash."""
        assert self.flashes is not None
        return self.marks.onsets[self.flashes.keep]

    @property
    def markers(self) -> Array:
        """The marker of each flash."""
        assert self.flashes is not None
        return np.array(self.marks.names, object)[self.flashes.keep]

    @property
    def n_marked(self) -> int:
        """How many of the epochs that are marked as bad would have been flashes."""
        assert self.flashes is not None
        pairs = zip(self.marks.names, self.flashes.keep, strict=True)
        others = {name for name, is_flash in pairs if not is_flash}
        return sum(name not in others for name in self.marked)

    def prepare(self) -> None:
        """Make a continuous signal ready to filter, and examine it unfiltered."""
        if self.is_cut:
            data = self.signal.get_data(data_channels(self.signal.info))
            sfreq = self.description.sfreq
            self.unfiltered = UnfilteredRun.of_epochs(data, sfreq, self.signal.tmin)
        else:
            self.signal = Signal.from_raw(self.signal)
            self.unfiltered = UnfilteredRun.of_signal(self.signal)

    def as_run(self, table: pd.DataFrame) -> Run:
        """Return a prepared, continuous file as a run to cut."""
        assert self.flashes is not None
        lost = None if self.marks.lost is None else self.marks.lost[self.flashes.keep]
        return Run(self.description.file, self.signal, self.onsets, table, lost=lost)

    def count_windows(self, run: Run, usable: Array) -> None:
        """Take note of the flashes that have no epoch."""
        self.usable = usable
        self.description.dropped |= run.dropped
        tally = self.description.account["markers"]
        tally.used = int(usable.sum())
        for reason, count in run.dropped.items():
            tally.put_aside(reason, count)


def count_roles(run: ReadFile, labels: pd.Series | None) -> None:
    """Describe what became of each marker."""
    roles = np.full(len(run.marks.names), "unlabelled", object)
    if run.flashes is not None and labels is not None:
        names = {True: "target", False: "non-target"}
        roles[:] = "ignored"
        roles[run.flashes.keep] = [names.get(x, "unlabelled") for x in labels.tolist()]
    for (name, role), count in Counter(
        zip(run.marks.names, roles, strict=True)
    ).items():
        run.description.markers.setdefault(str(name), {})[role] = count


def prints_of(recording: Recording, marks: Marks, found: Description) -> set[bytes]:
    """Return a few samples at each marker, by which a copy of the file is known."""
    signal = recording.signal
    live = sorted(set(found.channels) - set(found.flat))[:2]
    picks = [signal.ch_names.index(name) for name in live]
    if not picks or not marks.names:
        return set()
    if recording.is_cut:
        data = signal.get_data(picks)
        snippets = data[..., :: max(1, len(signal.times) // 8)]
    else:
        data = whole_channels(signal, picks)
        index = marks.onsets[:, None] + np.arange(0, 32, 4)
        snippets = data.take(index, axis=1, mode="clip").transpose(1, 0, 2)
    with np.errstate(over="ignore", invalid="ignore"):
        snippets = snippets.astype(np.float32)
        varied = (np.diff(snippets) != 0).mean(axis=(1, 2)) > 0.5
    finite = np.isfinite(snippets).all(axis=(1, 2))
    return {snippet.tobytes() for snippet in snippets[varied & finite]}
