"""Put the leads of a recording right before it is spelled, or stop."""

from ..classifiers import P300Classifier, described, undoing
from ..core import SliceableEpochs, find_channel, warn


def mend_wiring(file: str, model: P300Classifier, epochs: SliceableEpochs) -> None:
    """Undo in place the faults that are certain. Any other is an error."""
    try:
        faults = model.wiring_faults(epochs)
    except ValueError:  # too little to judge by, or an error that scoring will name
        return
    if not faults:
        return
    if not all(fault.certain for fault in faults):
        raise ValueError(
            f"{file}: it seems that {described(faults)}, so the text could be wrong. "
            "Train on a recording with these leads. If they are right, or the model is "
            "of another person, give --ignore-wiring."
        )
    rows = [find_channel(name, epochs.ch_names) for name in model.ch_names_]
    matrix = undoing(faults, model.ch_names_)
    for epoch in epochs.get_data(copy=False):
        epoch[rows] = matrix @ epoch[rows]
    warn("wiring", f"{file}: it seems that {described(faults)}. That was undone.")
