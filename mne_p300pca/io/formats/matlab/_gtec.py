"""g.tec style MATLAB files."""

from pathlib import Path

import numpy as np

from ...markers._triggers import add_trigger_channel
from ...recording._options import Options
from ...recording._recording import Recording, make_raw
from ._variables import numbers, read_variables, variable_names


def is_gtec(path: Path) -> bool:
    """Tell the files by their variables."""
    return {"y", "trig"} <= variable_names(path)


def read_gtec(path: Path, options: Options) -> Recording:
    """Read the signal and its triggers."""
    variables = read_variables(path, ("y", "trig", "fs"))
    signal = numbers(variables, "y")
    trigger = numbers(variables, "trig").ravel()
    if signal.ndim == 1:
        signal = signal[:, np.newaxis]
    if signal.ndim != 2 or len(trigger) not in signal.shape:
        raise ValueError(
            f"y has shape {signal.shape}, but trig has {len(trigger)} samples."
        )
    if (sfreq := options.sfreq) is None:
        if numbers(variables, "fs").size != 1:
            raise ValueError("fs must be one number.")
        sfreq = float(numbers(variables, "fs").item())
    signal = signal.T if len(signal) == len(trigger) else signal
    data = np.multiply(signal, 1e-6, dtype=float, order="C")
    recording = Recording(make_raw(data, sfreq, None))
    add_trigger_channel(recording, "trig", trigger.astype(float), options)
    for marks in recording.sources:
        if set(marks.names) == {-1, 1}:
            marks.targets = np.array(marks.names) == 1
    return recording
