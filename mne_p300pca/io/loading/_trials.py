"""Epochs on their way through the loader, and what a job wants of them."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field

import mne
import numpy as np
import pandas as pd

from ...core import Array, EyeMovements, Picks, Record, SliceableEpochs
from ..recording._options import Markers
from ..recording._recording import NAVE
from ..steps._file import ReadFile
from ._behaviour import Behaviour


@dataclass(frozen=True)
class Needs:
    """What a job needs. By default, flashes with their labels."""

    #: Cut at these markers, of which none is a target. They go into the column marker.
    markers: Markers | None = None
    #: Without markers or labels, cut at every stimulus.
    every_stimulus: bool = False
    #: The responses, and the rules by which trials are kept.
    behaviour: Behaviour | None = None
    #: If the files are MNE's saved epochs, take them with their metadata and window.
    as_saved: bool = False
    #: Gives each epoch's condition. Those with an empty one are not wanted.
    conditions: Callable[[mne.BaseEpochs], Array] | None = None
    #: The columns that tell conditions apart, so that their values are not pooled.
    factors: tuple[str, ...] = ()
    #: Gives the channels whose amplitude is measured, so that none of them may fail.
    measured: Callable[[mne.BaseEpochs], list[str]] | None = None
    #: The channels that the user wants measured, which may be external inputs.
    picks: Picks | None = None
    #: Drop a few epochs that cannot be EEG, and refuse a recording with many.
    plausible_only: bool = False


@dataclass
class Trials:
    """Epochs with their record. The fields with a row for each epoch stay in step."""

    epochs: SliceableEpochs
    record: Record
    #: Whether each good data channel was flat in each epoch, before any step.
    flat: pd.DataFrame
    #: Each epoch's condition, or else its class.
    conditions: Array = field(default_factory=lambda: np.zeros(0, object))
    #: How many epochs of each condition were dropped as artefacts.
    rejected: Counter[str] = field(default_factory=Counter)
    files: list[ReadFile] = field(default_factory=list)
    #: What the eyes did, before any correction.
    eyes: EyeMovements | None = None

    @property
    def nave(self) -> Array | None:
        """If the epochs are averages, the number of trials in each."""
        table = self.epochs.metadata
        if table is None or NAVE not in table or table[NAVE].isna().all():
            return None
        return table[NAVE].fillna(1).to_numpy(int)

    def keep(self, rows: Array, reason: str | None = None) -> None:
        """Keep some epochs. With a reason, the others count as artefacts."""
        if not rows.all():
            self.epochs = self.epochs[rows]
            self.follow(rows, reason)

    def follow(self, rows: Array, reason: str | None) -> None:
        """Take note that only some epochs are left."""
        if reason is not None:
            self.record.count_dropped(reason, int((~rows).sum()))
            self.rejected.update(self.conditions[~rows])
        self.flat = self.flat[rows]
        self.conditions = self.conditions[rows]
        self.eyes = None if self.eyes is None else self.eyes.of(rows)


class UnusableError(ValueError):
    """Epochs were read, but cannot be used. Their record still counts in a study."""

    def __init__(self, message: str, record: Record | None = None) -> None:
        super().__init__(message)
        self.record = record
