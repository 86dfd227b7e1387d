"""Epochs that were cut and saved earlier."""

from pathlib import Path

import mne

from ...core import Code, as_code
from ..recording._errors import parsed_as
from ..recording._fif import check_fif_ends
from ..recording._options import Options
from ..recording._recording import Marks, Recording


def read_saved(path: Path, options: Options) -> Recording:
    """Read MNE's saved epochs."""
    with parsed_as("saved epochs"):
        check_fif_ends(path)
        epochs = mne.read_epochs(path, proj=False, verbose="error")
        epochs.get_channel_types()  # MNE checks these only when asked
    # Both the name and the number of an event can be asked for.
    known = {n: f"{k}/{n}" for k, n in epochs.event_id.items() if as_code(k) != n}
    numbers: list[Code] = epochs.events[:, 2].tolist()
    marks = Marks("the events", epochs.events[:, 0], [known.get(n, n) for n in numbers])
    table = epochs.metadata
    if options.layout is None:
        marks.codes = numbers
    elif table is not None and "code" in table:
        marks.names = [as_code(code) for code in table["code"]]
    elif set(epochs.event_id) <= {"target", "nontarget", "unknown"}:
        raise ValueError("Its events hold no stimulus codes for a layout.")
    return Recording(epochs, [marks], volts=(1.0,))
