"""Replace bad EEG channels by MNE's spherical splines."""

import mne
import numpy as np

from ...core import has_position, note_correction
from ._trials import Trials

#: Fewer good channels do not describe the scalp.
_LEAST_GOOD = 4
#: The centre of the head in metres, where there are too few positions to fit one.
_ORIGIN = (0.0, 0.0, 0.04)
_LEAST_TO_FIT = 16


def interpolate_bad(trials: Trials, references: list[str]) -> None:
    """Interpolate what is marked or was found bad. A reference is rightly flat."""
    epochs, record = trials.epochs, trials.record
    rows = mne.pick_types(epochs.info, eeg=True, exclude=())
    eeg = np.array(epochs.ch_names)[rows].tolist()
    found = [
        n
        for n, fault in record.faults.items()
        if fault != "flat" or n not in references
    ]
    bad = [name for name in eeg if name in (*epochs.info["bads"], *found)]
    record.n_eeg = len(eeg)
    if not bad:
        return
    placed = np.array(epochs.ch_names)[has_position(epochs.info)].tolist()
    if unplaced := [name for name in bad if name not in placed]:
        raise ValueError(
            f"interpolate= needs the position of {', '.join(unplaced)}, which is bad. "
            "Give the channels 10-05 names with ch_names=, or leave it out with "
            "exclude=."
        )
    good = [name for name in eeg if name in placed and name not in bad]
    if len(good) < max(_LEAST_GOOD, len(bad)):
        raise ValueError(
            f"interpolate= cannot rebuild {', '.join(bad)} from {len(good)} good "
            f"channels with positions. It needs {_LEAST_GOOD}, and no fewer than are "
            "bad."
        )
    others = [name for name in epochs.info["bads"] if name not in bad]
    epochs.info["bads"] = bad
    data = epochs.get_data(copy=False)
    data[:, [epochs.ch_names.index(name) for name in bad]] = 0  # they may hold NaN
    can_fit = len(epochs.info["dig"] or ()) >= _LEAST_TO_FIT
    epochs.interpolate_bads(
        origin="auto" if can_fit else _ORIGIN,
        exclude=[name for name in eeg if name not in placed],
        verbose="error",
    )
    epochs.info["bads"] = others
    record.interpolated += [name for name in bad if name not in record.interpolated]
    record.faults = {n: fault for n, fault in record.faults.items() if n not in bad}
    trials.flat = trials.flat.assign(**dict.fromkeys(bad, False))
    note_correction(epochs.info, "interpolate")
