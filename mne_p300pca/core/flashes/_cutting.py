"""From continuous signal to one epoch for each flash."""

from collections.abc import Sequence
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
from ._table import join_tables

EVENT_ID = {"nontarget": 1, "target": 2, "unknown": 3}
_JOINS = ("edge", "boundary", "new segment", "bad boundary", "bad_boundary")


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
    #: Which flashes came while no EEG was recorded.
    lost: Array | None = None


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
    runs: Sequence[Run],
    kept: Sequence[Array],
    tmin: float,
    tmax: float,
    names: Sequence[str] | None = None,
) -> SliceableEpochs:
    """Cut the ``usable_flashes`` of runs into one array, of the channels named."""
    info = runs[0].signal.info.copy()
    if names is not None:
        picks = [info["ch_names"].index(name) for name in names]
        info = mne.pick_info(info, picks, verbose="error")
    bads = {name for run in runs for name in run.signal.info["bads"]}
    info["bads"] = sorted(bads.intersection(info["ch_names"]))
    first, length = window_samples(tmin, tmax, info["sfreq"])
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
    lost = np.zeros(len(run.onsets), bool) if run.lost is None else run.lost
    keep = run.signal.holds(run.onsets + first, length) & ~lost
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
        for reason, dropped in (
            ("flashes within a gap in the EEG", lost),
            (f"flashes whose window {cause}", ~keep & ~lost),
        ):
            if dropped.any():
                run.dropped[reason] = int(dropped.sum())
        warn(
            f"{run.name}: dropped {np.count_nonzero(~keep)} of {len(keep)} flashes "
            f"whose window {cause}."
        )
    return keep
