"""A continuous signal. It is taken piece by piece, so it need not fit in memory."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import mne
import numpy as np

from ..signals._filters import Band
from ..support._arrays import Array, batches, true_runs
from ..support._messages import T, log_level
from ..support._threads import in_threads

_JOINS = (
    "edge",
    "boundary",
    "new segment",
    "dc correction",
    "bad boundary",
    "bad_boundary",
)
#: The values in a piece of time, which stays in cache.
_PIECE = 2**20
#: The values in a group of whole channels. From disk, each group costs a pass.
_GROUP = 2**24
_GROUP_FROM_DISK = 2**26


def map_pieces(
    raw: mne.io.BaseRaw,
    picks: Sequence[int],
    function: Callable[[Array, int], T],
    multiple: int = 1,
) -> list[T]:
    """Give a function some channels piece by piece, each with its first sample.

    All pieces but the last are a multiple long.
    """
    step = max(1, _PIECE // (len(raw.ch_names) * multiple)) * multiple

    def apply(start: int) -> T:
        stop = min(start + step, raw.n_times)
        return function(raw.get_data(picks, start, stop), start)

    with log_level("error"):
        return in_threads(apply, range(0, raw.n_times, step), len(picks) * raw.n_times)


def whole_channels(raw: mne.io.BaseRaw, picks: Sequence[int]) -> Array:
    """Return what ``raw.get_data(picks)`` does. From disk, pieces are far faster."""
    if raw.preload:
        return raw.get_data(picks)
    data = np.empty((len(picks), raw.n_times))

    def store(piece: Array, start: int) -> None:
        data[:, start : start + piece.shape[1]] = piece

    map_pieces(raw, picks, store)
    return data


def annotation_samples(raw: mne.io.BaseRaw) -> Array:
    """Return the index into the data of each annotation."""
    seconds = raw.annotations.onset - raw.first_time
    return np.round(seconds * raw.info["sfreq"]).astype(int)


@dataclass
class Signal:
    """Continuous samples, with the stretches that can be filtered and cut."""

    #: It is never changed.
    raw: mne.io.BaseRaw
    info: mne.Info
    stretches: list[tuple[int, int]]
    bad: Array
    #: The filter that ``apply_filter`` applies.
    band: Band = Band(None, None)

    @classmethod
    def from_raw(cls, raw: mne.io.BaseRaw) -> "Signal":
        """Take the channels of ``raw``, less the stim channels."""
        picks = [i for i, kind in enumerate(raw.get_channel_types()) if kind != "stim"]
        if not picks:
            raise ValueError("The recording has no signal channel.")
        info = mne.pick_info(raw.info, picks)
        usable = _finite_samples(raw)
        bad = np.zeros_like(usable)
        joins = []
        notes = raw.annotations
        places = (notes.onset - raw.first_time) * info["sfreq"]
        for place, description, seconds in zip(
            places.tolist(), notes.description, notes.duration, strict=True
        ):
            name = description.lower()
            onset = round(place)
            length = max(1, round(seconds * info["sfreq"]))
            span = slice(max(0, onset), max(0, onset + length))
            if name.startswith(_JOINS):
                # EEGLAB puts a boundary halfway between the two samples that it parts.
                joins.append(math.ceil(place - 0.4))
            elif name == "bad_acq_skip":
                usable[span] = False
            elif name.startswith("bad"):
                bad[span] = True
        stretches: list[tuple[int, int]] = []
        for start, stop in true_runs(usable):
            cuts = sorted({start, stop, *(j for j in joins if start < j < stop)})
            stretches.extend(zip(cuts[:-1], cuts[1:], strict=True))
        return cls(raw, info, stretches, bad)

    def filter(self, band: Band) -> None:
        """Set the filter, which each stretch goes through on its own."""
        band.sos(self.info["sfreq"])  # fails now if the edges do not fit the rate
        self.band = band
        self.info = band.stamp(self.info)

    def picks(self, names: Sequence[str]) -> list[int]:
        """Return where some channels are in ``raw``."""
        return [self.raw.ch_names.index(name) for name in names]

    def groups(self, names: Sequence[str]) -> Iterator[tuple[slice, Array]]:
        """Yield unfiltered whole channels, each group with its place in the names."""
        picks = self.picks(names)
        budget = _GROUP if self.raw.preload else _GROUP_FROM_DISK
        for rows in batches(len(picks), self.raw.n_times, budget):
            yield rows, whole_channels(self.raw, picks[rows])

    def apply_filter(self, data: Array) -> None:
        """Filter some whole channels in place."""
        for start, stop in self.stretches:
            self.band.apply(data[:, start:stop], self.info["sfreq"])

    def holds(self, starts: Array, length: int) -> Array:
        """Tell which windows lie within one stretch and touch nothing bad."""
        if not self.stretches:
            return np.zeros(len(starts), bool)
        first, last = np.array(self.stretches).T
        index = np.searchsorted(first, starts, "right") - 1
        is_whole = (index >= 0) & (starts + length <= last[index])
        return is_whole & ~self.is_marked(starts, length)

    def is_marked(self, starts: Array, length: int) -> Array:
        """Tell which windows touch a stretch that is marked as bad."""
        bad = np.flatnonzero(self.bad)
        return np.searchsorted(bad, starts) != np.searchsorted(bad, starts + length)


def _finite_samples(raw: mne.io.BaseRaw) -> Array:
    """Tell the samples at which every channel that counts is a number."""
    picks = [
        index
        for index, kind in enumerate(raw.get_channel_types())
        if kind not in ("stim", "misc") and raw.ch_names[index] not in raw.info["bads"]
    ]
    if not picks:
        return np.ones(raw.n_times, bool)

    def judge(piece: Array, start: int) -> tuple[Any, Any]:
        finite = np.isfinite(piece)
        return finite.any(axis=1), finite.all(axis=0)

    channels, parts = zip(*map_pieces(raw, picks, judge), strict=True)
    has_any = np.any(channels, axis=0)
    if not has_any.all():
        name = raw.ch_names[picks[has_any.argmin()]]
        raise ValueError(f"Channel {name} holds only NaN or infinity.")
    return np.concatenate(parts)
