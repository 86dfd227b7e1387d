"""From continuous signal to one epoch for each flash."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import mne
import numpy as np
import pandas as pd

from ..signals._epochs import SliceableEpochs
from ..signals._filters import Band
from ..support._arrays import Array, true_runs
from ..support._checks import check_number
from ..support._messages import warn
from ._codes import written_twice
from ._layout import LayoutLike, as_layout
from ._table import (
    check_text,
    find_characters,
    join_tables,
    oddball_table,
    speller_table,
)

EVENT_ID = {"nontarget": 1, "target": 2, "unknown": 3}
_JOINS = ("edge", "boundary", "new segment", "bad boundary")


@dataclass
class Signal:
    """Continuous samples, with the stretches that can be filtered and cut."""

    data: Array
    info: mne.Info
    stretches: list[tuple[int, int]]
    bad: Array

    @classmethod
    def from_raw(cls, raw: mne.io.BaseRaw) -> "Signal":
        """Copy the channels of ``raw``, less the stim channels."""
        picks = [i for i, kind in enumerate(raw.get_channel_types()) if kind != "stim"]
        if not picks:
            raise ValueError("The recording has no signal channel.")
        data = raw.get_data(picks)
        info = mne.pick_info(raw.info, picks)
        usable = np.ones(data.shape[1], bool)
        for name, kind, channel in zip(
            info["ch_names"], info.get_channel_types(), data, strict=True
        ):
            if kind != "misc" and name not in info["bads"]:
                finite = np.isfinite(channel)
                if not finite.any():
                    raise ValueError(f"Channel {name} holds only NaN or infinity.")
                usable &= finite
        bad = np.zeros_like(usable)
        joins = []
        for onset, note in zip(annotation_samples(raw), raw.annotations, strict=True):
            name = note["description"].lower()
            length = max(1, round(note["duration"] * info["sfreq"]))
            span = slice(max(0, onset), max(0, onset + length))
            if name.startswith(_JOINS):
                joins.append(onset)
            elif name == "bad_acq_skip":
                usable[span] = False
            elif name.startswith("bad"):
                bad[span] = True
        stretches: list[tuple[int, int]] = []
        for start, stop in true_runs(usable):
            cuts = sorted({start, stop, *(j for j in joins if start < j < stop)})
            stretches.extend(zip(cuts[:-1], cuts[1:], strict=True))
        return cls(data, info, stretches, bad)

    def filter(self, band: Band) -> None:
        """Filter each stretch on its own, in place."""
        for start, stop in self.stretches:
            band.apply(self.data[:, start:stop], self.info["sfreq"])
        self.info = band.stamp(self.info)

    def holds(self, starts: Array, length: int) -> Array:
        """Tell which windows lie within one stretch and touch nothing bad."""
        if not self.stretches:
            return np.zeros(len(starts), bool)
        first, last = np.array(self.stretches).T
        index = np.searchsorted(first, starts, "right") - 1
        bad = np.flatnonzero(self.bad)
        clean = np.searchsorted(bad, starts) == np.searchsorted(bad, starts + length)
        return (index >= 0) & (starts + length <= last[index]) & clean


@dataclass
class Run:
    """A signal with its flashes."""

    name: str
    signal: Signal
    onsets: Array
    table: pd.DataFrame
    #: How many flashes were dropped, for each reason.
    dropped: dict[str, int] = field(default_factory=dict)


def annotate_flashes(
    raw: mne.io.BaseRaw, onsets: Array, codes: Sequence[Any], targets: Array | None
) -> mne.io.BaseRaw:
    """Give each flash an annotation like ``target/3``, and return the signal."""
    kinds = ["flash"] * len(codes)
    if targets is not None:
        kinds = ["target" if hit else "nontarget" for hit in targets]
    names = [f"{kind}/{code}" for kind, code in zip(kinds, codes, strict=True)]
    raw.annotations.append(onsets / raw.info["sfreq"], 0.0, names)
    return raw


def annotation_samples(raw: mne.io.BaseRaw) -> Array:
    """Return the index into the data of each annotation."""
    seconds = raw.annotations.onset - raw.first_time
    return np.round(seconds * raw.info["sfreq"]).astype(int)


def flash_epochs(
    data: Array,
    info: mne.Info,
    samples: Array,
    tmin: float,
    table: pd.DataFrame,
    rate: float | None = None,
) -> SliceableEpochs:
    """Make Epochs whose events are named after the labels, and count at a rate."""
    ids = table["target"].astype("Int64").add(1).fillna(EVENT_ID["unknown"])
    return SliceableEpochs(
        data,
        info,
        np.column_stack([samples, np.zeros_like(samples), ids.to_numpy(int)]),
        tmin,
        {name: code for name, code in EVENT_ID.items() if (ids == code).any()},
        metadata=table.reset_index(drop=True),
        drop_log=((),) * len(data),
        raw_sfreq=rate,
        proj=False,
        verbose="error",
    )


def cut_runs(
    runs: Sequence[Run], tmin: float, tmax: float, names: Sequence[str] | None = None
) -> SliceableEpochs:
    """Cut the flashes of runs into one array, of the channels that they all have."""
    info = runs[0].signal.info.copy()
    if names is not None:
        picks = [info["ch_names"].index(name) for name in names]
        info = mne.pick_info(info, picks, verbose="error")
    bads = {name for run in runs for name in run.signal.info["bads"]}
    info["bads"] = sorted(bads.intersection(info["ch_names"]))
    first, length = window_samples(tmin, tmax, info["sfreq"])
    kept = [usable_flashes(run, first, length) for run in runs]
    data = np.empty((sum(map(np.count_nonzero, kept)), info["nchan"], length))
    samples: list[int] = []
    offset = 0
    for run, keep in zip(runs, kept, strict=True):
        order = [run.signal.info["ch_names"].index(name) for name in info["ch_names"]]
        for onset in run.onsets[keep]:
            start = onset + first
            data[len(samples)] = run.signal.data[order, start : start + length]
            samples.append(offset + onset)
        offset += run.signal.data.shape[1]
    table = join_tables([run.table for run in runs])[np.concatenate(kept)]
    return flash_epochs(
        data, info, np.array(samples), first / info["sfreq"], join_tables([table])
    )


def window_samples(tmin: float, tmax: float, sfreq: float) -> tuple[int, int]:
    """Return the first sample and the length of a window."""
    check_number("tmin", tmin)
    check_number("tmax", tmax, tmin, strict=True)
    first = round(tmin * sfreq)
    return first, round(tmax * sfreq) - first + 1


def usable_flashes(run: Run, first: int, length: int) -> Array:
    """Tell which flashes have a whole, sound window, and count the others."""
    keep = run.signal.holds(run.onsets + first, length)
    onsets = run.onsets[keep]
    codes = run.table["code"][keep].tolist()
    if len(twice := np.flatnonzero(np.diff(onsets) == 0)):
        raise ValueError(
            f"{run.name}: two flashes share the sample {onsets[twice[0]]}, with the "
            f"codes {codes[twice[0]]!r} and {codes[twice[0] + 1]!r}. If one is no "
            "flash, name the stimuli with nontarget=."
        )
    cause = "runs past an end of the recording, or into a gap or a bad stretch"
    if not keep.any():
        raise ValueError(f"{run.name}: the window of every flash {cause}.")
    if not keep.all():
        run.dropped[f"flashes whose window {cause}"] = int(np.count_nonzero(~keep))
        warn(
            f"{run.name}: dropped {np.count_nonzero(~keep)} of {len(keep)} flashes "
            f"whose window {cause}."
        )
    return keep


def make_flashes(
    raw: mne.io.BaseRaw,
    events: Array,
    layout: LayoutLike | None = None,
    *,
    text: str | Iterable[str] | None = None,
    target: int | Sequence[int] | None = None,
    tmin: float = 0.0,
    tmax: float = 0.8,
    n_repetitions: int | None = None,
) -> SliceableEpochs:
    """Cut an epoch for each flash, with the flash table as metadata.

    Parameters
    ----------
    raw : mne.io.Raw
        The recording. Filter it first: this function does not.
    events : array, shape (n_events, 3)
        MNE events whose ids are stimulus codes. With a layout, events with other
        ids are left out.
    layout : Layout | mapping | None
        The symbols that each code lights. None for an oddball.
    text : str | list of str | None
        The attended symbols of a speller, if they are known.
    target : int | list of int | None
        The target code of an oddball.
    tmin, tmax : float
        The window around each flash in seconds, both ends included.
    n_repetitions : int | None
        Split into characters after this many repetitions of every code. By
        default a pause ends a character, so an extra or a missing flash does not
        shift the ones after it.

    Returns
    -------
    SliceableEpochs
        The flashes. Those whose window is incomplete, or touches a ``bad``
        annotation, are dropped with a warning.
    """
    events = np.asarray(events)
    if events.ndim != 2 or events.shape[1] != 3 or events.dtype.kind not in "iu":
        raise ValueError("events must be an integer array of shape (n_events, 3).")
    events = events[np.argsort(events[:, 0], kind="stable")].astype(int)
    events = events[~written_twice(events[:, 0], list(events[:, 2]), raw.info["sfreq"])]
    found = np.unique(events[:, 2]).tolist()
    if layout is None:
        wanted: Any = target
        if target is None or text is not None or not np.isin(wanted, found).any():
            raise ValueError(
                "Give a layout (and text=) for a speller, or target= for an oddball, "
                f"from the event ids {found}."
            )
        onsets = events[:, 0] - raw.first_samp
        table = oddball_table(events[:, 2].tolist(), np.isin(events[:, 2], wanted))
    else:
        if target is not None:
            raise ValueError("With a layout, labels come from text=, not target=.")
        layout = as_layout(layout)
        events = events[np.array([code in layout for code in events[:, 2]], bool)]
        if not len(events):
            raise ValueError(
                f"No event id of {found} is a code of the layout, {list(layout)}."
            )
        onsets = events[:, 0] - raw.first_samp
        characters = find_characters(onsets, len(layout), n_repetitions)
        attended: Sequence[str | None] = [None] * (characters[-1] + 1)
        if text is not None:
            symbols = layout.split(text)
            check_text(symbols, len(attended))
            attended = symbols
        seconds = onsets / raw.info["sfreq"]
        codes = events[:, 2].tolist()
        lit = [layout[code] for code in codes]
        table = speller_table(seconds, codes, characters, lit, attended)
    run = Run("The recording", Signal.from_raw(raw), onsets, table)
    epochs = cut_runs([run], tmin, tmax)
    epochs.events[:, 0] += raw.first_samp
    return epochs
