"""Neuroscan CNT, whose header does not say how large a sample is."""

import struct
from contextlib import suppress
from functools import partial
from pathlib import Path

import mne
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...core import collect_problems, first_bytes
from ..recording._options import Options
from ..recording._recording import Recording
from ._mne import load_raw, with_markers


def is_neuroscan(path: Path) -> bool:
    """Tell it from ANT's format, which has the same suffix."""
    return first_bytes(path, 4) not in (b"RIFF", b"RF64")


def read_cnt(path: Path, options: Options) -> Recording:
    """Read with the sample size that the header's counts give, or else the samples."""
    size = _stated_size(path)
    how = "as its header's counts say"
    if size is None:
        size = _apparent_size(path)
        how = "which gives the smoother signal"
    recording = Recording(_load(path, size), volts=(1e-6, 1.0))
    recording.notes.append(f"Its samples were read as {size}, {how}.")
    return with_markers(recording, options)


def _load(path: Path, size: str) -> mne.io.BaseRaw:
    return load_raw(path, partial(mne.io.read_raw_cnt, data_format=size))


def _stated_size(path: Path) -> str | None:
    """Divide the bytes before the table of events by the number of values."""
    header = first_bytes(path, 900).ljust(900, b"\0")
    (n_channels,) = struct.unpack_from("<H", header, 370)
    (n_samples,) = struct.unpack_from("<i", header, 864)
    (events_at,) = struct.unpack_from("<i", header, 886)
    n_bytes = events_at - 900 - 75 * n_channels
    sizes = {2 * n_samples * n_channels: "int16", 4 * n_samples * n_channels: "int32"}
    return sizes.get(n_bytes) if n_bytes > 0 else None


def _apparent_size(path: Path) -> str:
    roughness = {}
    for size in ("int16", "int32"):
        # The wrong size gives warnings and errors that are not the file's fault.
        with suppress(ValueError), collect_problems(silent=True):
            roughness[size] = _roughness(_load(path, size))
    return min(roughness, key=roughness.__getitem__, default="int16")


def _roughness(raw: mne.io.BaseRaw) -> float:
    """Tell how badly a sample follows from the eight before it.

    The wrong size interleaves channels or halves of numbers, which nothing predicts.
    Mains hum is rough from one sample to the next, but easy to predict.
    """
    data = raw.get_data(stop=min(raw.n_times, 20_000))[:16]
    shares = []
    for channel in data[data.var(axis=1) > 0] if data.shape[1] > 50 else ():
        windows = sliding_window_view(channel - channel.mean(), 9)
        weights = np.linalg.lstsq(windows[:, :-1], windows[:, -1])[0]
        shares.append(
            (windows[:, -1] - windows[:, :-1] @ weights).var() / channel.var()
        )
    return float(np.mean(shares)) if shares else np.inf
