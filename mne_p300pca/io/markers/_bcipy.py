"""BciPy's triggers: lines of label, kind and time."""

import re

import numpy as np

from ..recording._errors import parsed_as
from ..recording._recording import Marks, Recording
from ._event_times import samples_at

_TRIGGER = re.compile(r"(\S+) +([a-z_]+) +(-?[\d.]+(?:e[-+]?\d+)?) *")


def from_bcipy(lines: list[str], recording: Recording) -> Marks | None:
    """Read the lines, or return None if they are not such triggers."""
    found = [match for match in map(_TRIGGER.fullmatch, lines) if match]
    if not found or len(found) < len(lines):
        return None
    labels = np.array([match[1] for match in found])
    kinds = np.array([match[2] for match in found])
    with parsed_as("BciPy's triggers"):
        times = np.array([float(match[3]) for match in found])

    # The starting offset leads to seconds from the first sample.
    is_offset = np.char.startswith(kinds, "offset")
    starts = times[(labels == "starting_offset") & (kinds == "offset")]
    if is_offset.any() and not len(starts):
        raise ValueError(
            "Its offset is of a kind that this release does not know. Give events= "
            "with the seconds from the first sample in a column onset."
        )
    times += recording.events_offset
    if len(starts):
        onsets = samples_at(times + starts[0], 1.0, True, Recording(recording.signal))
    else:
        onsets = samples_at(times, 1.0, False, recording)
    marks = Marks("triggers", onsets, kinds.tolist(), codes=labels.tolist())
    marks.stimuli = np.isin(kinds, ("target", "nontarget"))
    marks.targets = kinds == "target"
    return marks.skip("offsets of the clock", is_offset)
