"""Run every check on the runs of one recording."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np
import pandas as pd

from ..flashes._layout import Layout
from ..flashes._signal import Signal, map_pieces, whole_channels
from ..signals._channels import data_channels
from ..support._arrays import Array
from ._order import apart_finding, classes_lie_apart, impossible_share, too_close
from ._repeats import Landmarks, Repeat, repeated_stretches
from ._timing import ResponseTiming, constant_shift
from ._whitened import WhitenedSignal


@dataclass(frozen=True)
class UnfilteredRun:
    """What is kept of a run's EEG, from before its filter, to examine its flashes."""

    whitened: WhitenedSignal | None
    landmarks: Landmarks
    #: For epochs, which are laid end to end: the sample of each one's flash.
    epoch_onsets: Array | None = None

    @classmethod
    def of_signal(cls, signal: Signal) -> "UnfilteredRun":
        """Take it from a continuous signal."""
        raw = signal.raw
        sfreq = signal.info["sfreq"]
        eeg = data_channels(signal.info)
        # By name, so that a copy with its channels in another order gives the same.
        channels = (
            whole_channels(raw, [pick])[0] for pick in signal.picks(sorted(eeg))
        )
        varying = (values for values in channels if np.ptp(values[::17]) != 0)
        marked = np.reshape(list(itertools.islice(varying, 2)), (-1, raw.n_times))
        whitened = None
        if eeg:
            pieces = partial(map_pieces, raw, signal.picks(eeg))
            whitened = WhitenedSignal.of(pieces, raw.n_times, sfreq, signal.stretches)
        return cls(whitened, Landmarks.of(marked, sfreq))

    @classmethod
    def of_epochs(cls, data: Array, sfreq: float, tmin: float) -> "UnfilteredRun":
        """Take it from epochs that were cut earlier."""
        n_epochs, n_channels, n_times = data.shape
        centred = data - data.mean(axis=2, keepdims=True)
        joined = centred.transpose(1, 0, 2).reshape(n_channels, -1)
        length = joined.shape[1]
        whitened = WhitenedSignal.of(
            lambda function, _: [function(joined, 0)], length, sfreq, [(0, length)]
        )
        onsets = np.arange(n_epochs) * n_times - round(tmin * sfreq)
        return cls(whitened, Landmarks.of(joined[:0, :0], sfreq), onsets)


@dataclass(frozen=True)
class ExaminedRun:
    """The flashes of one run, and its EEG."""

    name: str
    unfiltered: UnfilteredRun
    #: For each flash: its sample in the whitened signal, its time, and its row of the
    #: table.
    onsets: Array
    seconds: Array | None
    table: pd.DataFrame
    layout: Layout | None = None
    #: The seconds that were added to the markers.
    delay: float = 0.0


@dataclass
class Examined:
    """What was found in one run."""

    findings: list[str] = field(default_factory=list)
    #: How strong the response is at each of ``LAGS``, if that can be told.
    strengths: Array | None = None

    def add(self, finding: str | None) -> None:
        """Keep a finding, if there is one."""
        if finding is not None:
            self.findings.append(finding)


def examine(runs: Sequence[ExaminedRun]) -> list[Examined]:
    """Check each run, and the runs against each other."""
    results = [Examined() for _ in runs]
    out_of_step = False
    for run, result in zip(runs, results, strict=True):
        if run.seconds is not None:
            result.add(too_close(run.seconds))
        result.add(impossible_share(run.table, run.layout))
        known = run.table["target"].notna().to_numpy()
        is_target = run.table["target"][known].to_numpy(bool)
        result.add(apart_finding(is_target))
        whitened = run.unfiltered.whitened
        if (
            whitened
            and ResponseTiming.can_tell(is_target)
            and not classes_lie_apart(is_target)
        ):
            timing = ResponseTiming(whitened, run.onsets[known], is_target)
            times_are_real = run.unfiltered.epoch_onsets is None
            finding = timing.finding(run.delay, times_are_real)
            out_of_step |= finding is not None
            result.add(finding)
            result.strengths = timing.strengths if times_are_real else None

    curves = [result.strengths for result in results if result.strengths is not None]
    if len(curves) > 1 and not out_of_step:  # short runs may tell together
        shift = constant_shift(pooled_strengths(curves), runs[0].delay)
        if shift is not None:
            results[0].add(f"in all {len(curves)} files together, {shift.message}")

    for repeat in repeated_stretches([run.unfiltered.landmarks for run in runs]):
        same = repeat.earlier_run == repeat.run
        if same and _is_a_seam(repeat, runs[repeat.run]):
            continue
        where = "this file" if same else runs[repeat.earlier_run].name
        results[repeat.run].add(
            f"{repeat.seconds:.1f} s of EEG occur twice: from {repeat.start:.1f} s on, "
            f"and in {where} from {repeat.earlier_start:.1f} s on."
        )
    return results


def _is_a_seam(repeat: Repeat, run: ExaminedRun) -> bool:
    """Tell a short overlap between slow trials that were joined into one signal."""
    if run.seconds is None or repeat.start - repeat.earlier_start > 2.5:
        return False
    since = run.seconds - repeat.start
    return bool(np.count_nonzero((since >= 0) & (since <= repeat.seconds)) < 3)


def pooled_strengths(curves: Sequence[Array]) -> Array:
    """Add up the strengths of several runs, keeping a null deviation of 1."""
    return np.sum(curves, axis=0) / np.sqrt(len(curves))


def copies_finding(is_copy: Array) -> str | None:
    """Name epochs that are copies of others."""
    if not is_copy.any():
        return None
    return (
        f"{is_copy.sum()} of the {len(is_copy)} epochs are copies of others, so only "
        f"{np.count_nonzero(~is_copy)} are distinct. EEG that occurs twice would be "
        "tested on itself."
    )
