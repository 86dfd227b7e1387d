"""An EEG stream, in volts and in the order of a model's channels."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...core import (
    Array,
    logger,
    not_eeg,
    pick_channels,
    same_rate,
    standard_names,
    stream_volts,
    volts_per,
    warn,
)
from ..decoding._model import match_channels
from ._lsl import Inlet

_NO_EEG = {
    "acc",
    "aux",
    "ecg",
    "emg",
    "eog",
    "marker",
    "markers",
    "misc",
    "stim",
    "trg",
}


@dataclass(frozen=True)
class Source:
    """An EEG stream's name, and what it may not say of itself."""

    name: str
    timeout: float = 30.0
    ch_names: Sequence[str] | None = None
    units: str | None = None
    picks: Sequence[str] | None = None
    exclude: Sequence[str] | None = None


class Amplifier:
    """Reads the channels that are asked for, or else all that are EEG."""

    def __init__(
        self,
        source: Source,
        ch_names: Sequence[str] | None = None,
        sfreq: float | None = None,
    ) -> None:
        self._source = source
        self._inlet = Inlet(source.name, source.timeout)
        self._info = self._inlet.info
        self.stream_rate = float(self._info.sfreq)
        if not self.stream_rate:
            raise ValueError(f"The stream {source.name!r} has no regular rate.")
        self.sfreq = sfreq or self.stream_rate
        self.ch_names = list(ch_names or self._choose())
        self._describe(self._info)

    def pull(self, timeout: float) -> tuple[Array, Array]:
        """Return channels by samples, and their times on LSL's clock."""
        chunk, stamps = self._inlet.pull(timeout)
        if self._inlet.info is not self._info:  # it restarted, perhaps with changes
            self._describe(self._inlet.info)
        if not len(stamps):
            return np.zeros((len(self._rows), 0)), stamps
        return chunk.T[self._rows] * self._volts[:, None], stamps

    def _names(self, info: Any) -> list[str]:
        names = self._source.ch_names or info.get_channel_names()
        if not names or len(names) != info.n_channels:
            raise ValueError(
                f"The stream {info.name!r} needs a name for each of its "
                f"{info.n_channels} channels: give them with --ch-names."
            )
        return [name or "" for name in names]

    def _choose(self) -> list[str]:
        names = standard_names(self._names(self._info))
        kinds = self._info.get_channel_types() or [None] * len(names)

        def find(wanted: Sequence[str] | None) -> list[str]:
            rows = pick_channels(wanted or (), names)
            return [names[row] for row in rows]

        eeg = [
            name
            for name, kind in zip(names, kinds, strict=True)
            if not not_eeg(name) and (kind or "").lower() not in _NO_EEG
        ]
        picked = find(self._source.picks) or eeg
        excluded = find(self._source.exclude)
        chosen = [name for name in picked if name not in excluded]
        if not chosen:
            raise ValueError(f"No EEG among {', '.join(names)}: name it with --picks.")
        others = ", ".join(name for name in names if name not in chosen) or "none"
        logger.info(f"EEG channels: {', '.join(chosen)}. Left out: {others}.")
        return chosen

    def _describe(self, info: Any) -> None:
        """Take a stream's description. If it does not fit, every pull says so."""
        if not same_rate(info.sfreq, self.sfreq):
            raise ValueError(
                f"The stream {info.name!r} runs at {info.sfreq:g} Hz, but the model "
                f"was trained at {self.sfreq:g} Hz."
            )
        self._rows = match_channels(self.ch_names, self._names(info))
        self._info = info
        if self._source.units is not None:
            self._volts = np.full(len(self._rows), volts_per(self._source.units))
            return
        stated = dict(enumerate(info.get_channel_units() or ()))
        volts = [stream_volts(stated.get(row)) for row in self._rows]
        if None in volts:
            warn(
                "unit",
                "The stream states no known unit: taking microvolts. Set --units if "
                "not.",
            )
        self._volts = np.array([size or 1e-6 for size in volts])
