"""Neuroscan CNT, whose header does not say how large a sample is."""

from functools import partial
from pathlib import Path

import mne
import numpy as np

from ...core import first_bytes
from ..recording._options import Options
from ..recording._recording import Recording
from ._mne import load_raw, with_markers


def is_neuroscan(path: Path) -> bool:
    """Tell it from ANT's format, which has the same suffix."""
    return first_bytes(path, 4) not in (b"RIFF", b"RF64")


def read_cnt(path: Path, options: Options) -> Recording:
    """Read with the sample size that gives the smoother signal."""
    best = None
    failure = None
    for size in ("int16", "int32"):
        try:
            raw = load_raw(path, partial(mne.io.read_raw_cnt, data_format=size))
        except ValueError as error:
            failure = error
            continue
        if best is None or _roughness(raw) < _roughness(best[0]):
            best = raw, size
    if best is None:
        assert failure is not None
        raise failure
    recording = Recording(best[0], volts=(1e-6, 1.0))
    recording.notes.append(f"Its samples were read as {best[1]}.")
    return with_markers(recording, options)


def _roughness(raw: mne.io.BaseRaw) -> float:
    """Compare steps of one sample with steps of two: the wrong size interleaves.

    Read too wide, it skips every other sample; too narrow, it alternates channels.
    """
    data = raw.get_data(stop=min(raw.n_times, 20_000))
    near = np.diff(data).var(axis=1)
    spread = data.var(axis=1)
    live = spread > 0
    return float(np.mean(near[live] / spread[live])) if live.any() else np.inf
