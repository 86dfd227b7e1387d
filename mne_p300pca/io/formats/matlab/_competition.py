"""BCI Competition II data set IIb, and BCI Competition III data set II."""

from pathlib import Path

import numpy as np

from ....core import STANDARD_MATRIX, Array
from ...recording._options import Options
from ...recording._recording import (
    Marks,
    Recording,
    characters_from_phase,
    make_raw,
    rising_edges,
)
from ._variables import numbers, read_variables, variable_names

SFREQ = 240.0
#: No gain is published. This nominal one gives amplitudes usual for EEG.
IIB_VOLTS = 0.03e-6
CHANNELS = [
    *("FC5", "FC3", "FC1", "FCz", "FC2", "FC4", "FC6"),
    *("C5", "C3", "C1", "Cz", "C2", "C4", "C6"),
    *("CP5", "CP3", "CP1", "CPz", "CP2", "CP4", "CP6"),
    *("Fp1", "Fpz", "Fp2", "AF7", "AF3", "AFz", "AF4", "AF8"),
    *("F7", "F5", "F3", "F1", "Fz", "F2", "F4", "F6", "F8"),
    *("FT7", "FT8", "T7", "T8", "T9", "T10", "TP7", "TP8"),
    *("P7", "P5", "P3", "P1", "Pz", "P2", "P4", "P6", "P8"),
    *("PO7", "PO3", "POz", "PO4", "PO8", "O1", "Oz", "O2", "Iz"),
]
_STATES = ("Flashing", "StimulusCode", "StimulusType", "PhaseInSequence")


def is_competition(path: Path) -> bool:
    """Tell the files by their variables."""
    names = variable_names(path)
    return bool(names & {"signal", "Signal"} and names & set(_STATES))


def read_competition(path: Path, options: Options) -> Recording:
    """Read either competition's layout."""
    variables = read_variables(path, ("signal", "Signal", "TargetChar", *_STATES))
    separate = "Signal" in variables
    signal = numbers(variables, "Signal" if separate else "signal")
    if signal.ndim == 2:  # one run, or one character
        signal = signal[np.newaxis]
    if signal.ndim != 3 or signal.shape[2] != len(CHANNELS):
        raise ValueError(f"The signal must have 64 channels, got shape {signal.shape}.")
    n_parts, length, _ = signal.shape
    data = np.empty((len(CHANNELS), n_parts, length))
    volts = 1e-6 if separate else IIB_VOLTS
    np.multiply(signal.transpose(2, 0, 1), volts, out=data, dtype=float)
    joins = np.arange(1, n_parts) * length
    raw = make_raw(data.reshape(len(CHANNELS), -1), SFREQ, CHANNELS, joins)

    def state(name: str) -> Array:
        values = numbers(variables, name)
        if values.size != n_parts * length or (
            n_parts > 1 and values.shape != (n_parts, length)
        ):
            raise ValueError(f"{name} does not have one value for each sample.")
        return np.nan_to_num(values.ravel()).astype(int)

    flashing = state("Flashing").reshape(n_parts, length) > 0
    onsets = np.concatenate(
        [rising_edges(part) + i * length for i, part in enumerate(flashing)]
    )
    codes = state("StimulusCode")
    onsets = onsets[codes[onsets] != 0]
    marks = Marks("StimulusCode", onsets, codes[onsets].tolist())
    if "StimulusType" in variables and (hits := state("StimulusType")[onsets]).any():
        marks.targets = hits > 0
    if separate:
        marks.characters = onsets // length
    elif "PhaseInSequence" in variables:
        marks.characters = characters_from_phase(state("PhaseInSequence"), onsets)
    recording = Recording(raw, [marks], STANDARD_MATRIX, volts=(volts,))
    if "TargetChar" in variables:
        recording.texts = [list("".join(map(str, np.ravel(variables["TargetChar"]))))]
    if options.units is None:
        recording.notes.append(f"No gain is published: took {1e6 * volts:g} µV a unit.")
    return recording
