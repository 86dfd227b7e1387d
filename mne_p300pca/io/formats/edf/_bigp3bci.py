"""bigP3BCI: EDF files with BCI2000's states, and a signal for each cell."""

import re
from pathlib import Path

import numpy as np

from ....core import Array, warn
from ...recording._options import Options
from ...recording._recording import (
    Marks,
    Recording,
    characters_from_phase,
    rising_edges,
)
from ._reader import EdfHeader, edf_channel, open_edf, read_edf

_CELL = re.compile(r"(.+)_(\d+)_(\d+)")


def is_bigp3bci(path: Path) -> bool:
    """Tell the files by their signals."""
    labels = EdfHeader.read(path).labels
    return (
        "StimulusBegin" in labels and sum(map(bool, map(_CELL.fullmatch, labels))) > 1
    )


def read_bigp3bci(path: Path, options: Options) -> Recording:
    """Read the EEG, and what each flash lit."""
    if options.take("stim_channel") is not None:
        return read_edf(path, options)
    recording, header = open_edf(path)
    raw = recording.signal

    def state(name: str) -> Array:
        if name not in raw.ch_names:
            return np.zeros(raw.n_times, int)
        values = edf_channel(path, raw, header, name)
        tiny = 0 < np.abs(values).max() < 0.5  # declared in µV
        return np.round(values * (1e6 if tiny else 1)).astype(int)

    found = [
        m for n in raw.ch_names if not n.startswith("EEG") and (m := _CELL.fullmatch(n))
    ]
    cells = sorted(found, key=lambda cell: (int(cell[2]), int(cell[3])))
    symbols: list[str] = []
    for cell in cells:
        symbol = "_" if cell[1] == "Sp" else cell[1]
        symbols.append(cell[0] if symbol in symbols else symbol)
    if options.layout is not None:
        if len(options.layout.symbols) != len(symbols):
            raise ValueError(f"It has its own layout, of {len(symbols)} cells.")
        symbols = list(options.layout.symbols)
    onsets = rising_edges(state("StimulusBegin"))
    shown = np.array([state(cell[0])[onsets] > 0 for cell in cells]).T
    marks = Marks("StimulusBegin", onsets, state("StimulusCode")[onsets].tolist())
    marks.lit = [tuple(symbols[i] for i in np.flatnonzero(row)) for row in shown]
    marks.stimuli = np.array([bool(lit) for lit in marks.lit], bool)
    if n_dark := marks.lit.count(()):
        warn(
            "flashes_dropped", f"{path}: left out {n_dark} flashes that light no cell."
        )
    if (hits := state("StimulusType")[onsets] > 0).any():
        marks.targets = hits
    # CurrentTarget counts the places of the matrix row by row, from 1.
    width = max(int(cell[3]) for cell in cells)
    places = [(int(cell[2]) - 1) * width + int(cell[3]) for cell in cells]
    symbol_at = dict(zip(places, symbols, strict=True))
    marks.attended = [symbol_at.get(place) for place in state("CurrentTarget")[onsets]]
    marks.characters = characters_from_phase(state("PhaseInSequence"), onsets)
    recording.sources = [marks]
    if any(name.startswith("EEG") for name in raw.ch_names):
        others = [name for name in raw.ch_names if not name.startswith("EEG")]
        recording.account["channels"].total = len(raw.ch_names)
        raw.drop_channels(others)
        recording.left_out = dict.fromkeys(others, "cells and states")
    return recording
