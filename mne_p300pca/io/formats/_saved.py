"""Epochs that were cut and saved earlier."""

from pathlib import Path

import mne

from ...core import Code, as_code, marker_code
from ..markers._choice import unwanted_responses
from ..recording._errors import parsed_as
from ..recording._fif import check_fif_ends
from ..recording._options import Options
from ..recording._recording import RESERVED_COLUMNS, Marks, Recording


def load_saved(path: Path) -> mne.BaseEpochs:
    """Return MNE's saved epochs as they are, with no projector applied."""
    with parsed_as("saved epochs"):
        check_fif_ends(path)
        epochs = mne.read_epochs(path, proj=False, verbose="error")
        epochs.get_channel_types()  # MNE checks these only when asked
    return epochs


def read_saved(path: Path, options: Options) -> Recording:
    """Read MNE's saved epochs."""
    epochs = load_saved(path)
    known, shadowed = _names(epochs.event_id)
    numbers: list[Code] = epochs.events[:, 2].tolist()
    marks = Marks("the events", epochs.events[:, 0], [known.get(n, n) for n in numbers])
    table = epochs.metadata
    if options.layout is None:
        own = {n: marker_code(name) for name, n in epochs.event_id.items()}
        marks.codes = [own.get(n, n) for n in numbers] if shadowed else numbers
    elif table is not None and "code" in table:
        marks.names = [as_code(code) for code in table["code"]]
    elif set(epochs.event_id) <= {"target", "nontarget", "unknown"}:
        raise ValueError("Its events hold no stimulus codes for a layout.")
    if (responses := unwanted_responses(marks.names, options)).any():
        marks.stimuli = ~responses
    if table is not None and (more := [c for c in table if c not in RESERVED_COLUMNS]):
        marks.extras = table[more].rename(columns=str).to_dict("records")
    recording = Recording(epochs, [marks], volts=(1.0,))
    if responses.any():
        recording.notes.append(f"Took {responses.sum()} responses for no stimuli.")
    if shadowed:
        recording.notes.append(
            "Some events are named like MNE's number of another. Took "
            f"{', '.join(map(str, shadowed))} for names."
        )
    return recording


def _names(event_id: dict[str, int]) -> tuple[dict[Code, Code], list[int]]:
    """Name each event so that both its name and MNE's number can be asked for.

    A number that is also another event's name is left out, and listed.
    """
    names: dict[Code, Code] = {}
    shadowed = []
    for name, number in event_id.items():
        if marker_code(name) == number:
            names[number] = number if as_code(name) == number else f"{name}/{number}"
        elif any(marker_code(other) == number for other in event_id):
            names[number] = as_code(name)
            shadowed.append(number)
        else:
            names[number] = f"{name}/{number}"
    return names, sorted(shadowed)
