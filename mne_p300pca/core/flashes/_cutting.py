"""From continuous signal to one epoch for each flash."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import mne
import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from ..signals._decimation import Decim, decimated_info, decimation
from ..signals._epochs import SliceableEpochs
from ..signals._quality import probes, spreads_of
from ..support._arrays import Array, batches
from ..support._checks import check_number
from ..support._problems import warn
from ..support._threads import in_threads
from ._record import INCOMPLETE, MARKED, Record, attach_record
from ._signal import Signal
from ._table import join_tables

EVENT_ID = {"nontarget": 1, "target": 2, "unknown": 3}
#: Epochs of more bytes than this get a hint, if they could be decimated.
_LARGE = 2**30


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
    #: How many of the dropped flashes touch a stretch that is marked as bad.
    n_marked: int = 0
    #: Once it is cut, for each epoch and channel: how much it varied unfiltered.
    spreads: Array | None = None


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
    decim: Decim = 1,
    delay: float = 0.0,
) -> SliceableEpochs:
    """Cut the ``usable_flashes`` of runs into one array, of the channels named.

    The ``delay``, which is in their onsets already, goes into the record.
    """
    info = runs[0].signal.info.copy()
    if names is not None:
        picks = [info["ch_names"].index(name) for name in names]
        info = mne.pick_info(info, picks, verbose="error")
    bads = {name for run in runs for name in run.signal.info["bads"]}
    info["bads"] = sorted(bads.intersection(info["ch_names"]))
    sfreq = info["sfreq"]
    first, length = window_samples(tmin, tmax, sfreq)
    factor = decimation(decim, info)
    # As in MNE, the sample of the flash itself is among those that are kept.
    lags = range(first + -first % factor, first + length, factor)
    if not lags:
        raise ValueError(f"decim={factor} leaves no sample from tmin to tmax.")
    shape = sum(map(np.count_nonzero, kept)), info["nchan"], len(lags)
    if factor == 1:
        _hint_at_decimation(8 * np.prod(shape, dtype=float), info)
    data = np.empty(shape)
    samples: list[int] = []
    offset = 0
    for run, keep in zip(runs, kept, strict=True):
        onsets = run.onsets[keep]
        rest = data[len(samples) :]
        run.spreads = _cut_into(rest, run.signal, info["ch_names"], onsets, lags)
        samples.extend(offset + onsets)
        offset += run.signal.raw.n_times
    table = join_tables([run.table for run in runs])[np.concatenate(kept)]
    epochs = flash_epochs(
        data,
        decimated_info(info, factor),
        np.array(samples),
        lags[0] / sfreq,
        join_tables([table]),
        sfreq,
    )
    record = Record(was_cut_here=True, delay=delay)
    for run in runs:
        record.count_dropped(MARKED, run.n_marked)
        record.count_dropped(INCOMPLETE, sum(run.dropped.values()) - run.n_marked)
    attach_record(epochs, record)
    return epochs


def _cut_into(
    epochs: Array, signal: Signal, names: list[str], onsets: Array, lags: range
) -> Array:
    """Filter and cut, and return how much each epoch's channels varied before."""
    spreads = np.empty((len(onsets), len(names)))
    probed = onsets[:, None] + np.array(lags)[probes(len(lags))]
    for rows, data in signal.groups(names):
        for row, channel in zip(range(len(names))[rows], data, strict=True):
            spreads[:, row] = spreads_of(channel.take(probed))
        signal.apply_filter(data)
        windows = sliding_window_view(data, lags[-1] - lags[0] + 1, axis=1)
        windows = windows[..., :: lags.step].transpose(1, 0, 2)
        copy = partial(_copy, epochs[: len(onsets), rows], windows, onsets + lags[0])
        in_threads(copy, batches(len(onsets), windows[0].size), data.size)
        del data, channel, windows, copy  # before the next group is read
    return spreads


def _copy(epochs: Array, windows: Array, starts: Array, some: slice) -> None:
    epochs[some] = windows[starts[some]]


def _hint_at_decimation(n_bytes: float, info: mne.Info) -> None:
    factor = decimation("auto", info)
    if n_bytes > _LARGE and factor > 1:
        warn(
            "performance",
            f"These epochs take {n_bytes / 1e9:.1f} GB, at {info['sfreq']:g} Hz. They "
            f'are low-passed, so reading them with decim="auto" needs 1/{factor}.',
        )


def window_samples(tmin: float, tmax: float, sfreq: float) -> tuple[int, int]:
    """Return the first sample and the length of a window."""
    check_number("tmin", tmin)
    check_number("tmax", tmax, tmin, strict=True)
    first = round(tmin * sfreq)
    return first, round(tmax * sfreq) - first + 1


def usable_flashes(run: Run, first: int, length: int) -> Array:
    """Tell which flashes have a whole, undamaged window, and count the others."""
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
        run.n_marked = int(run.signal.is_marked(run.onsets + first, length).sum())
        marked = f" {run.n_marked} of them are marked as bad." if run.n_marked else ""
        warn(
            "flashes_dropped",
            f"{run.name}: dropped {np.count_nonzero(~keep)} of {len(keep)} flashes "
            f"whose window {cause}.{marked}",
        )
    return keep
