"""MNE's averages. Each becomes one epoch, with its number of trials in the metadata."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import mne
import numpy as np
import pandas as pd

from ...core import as_code
from ..recording._errors import parsed_as
from ..recording._fif import check_fif_ends
from ..recording._options import Options
from ..recording._recording import NAVE, Marks, Recording

AVERAGES = ("-ave.fif", "_ave.fif", "-ave.fif.gz", "_ave.fif.gz")


def read_averages(path: Path, options: Options) -> Recording:
    """Read every average of a file, under its comment."""
    with parsed_as("MNE averages"):
        check_fif_ends(path)
        evokeds = mne.read_evokeds(path, proj=False, verbose="error")
        for evoked in evokeds:
            evoked.get_channel_types()  # MNE checks these only when asked
    epochs = averages_as_epochs(evokeds)
    names = {code: as_code(name) for name, code in epochs.event_id.items()}
    marks = Marks(
        "the comments",
        epochs.events[:, 0],
        [names[code] for code in epochs.events[:, 2]],
        extras=epochs.metadata.to_dict("records"),
    )
    return Recording(epochs, [marks], volts=(1.0,), nave=epochs.metadata[NAVE].max())


def are_averages(source: Any) -> bool:
    """Tell an Evoked, a list of them, or a mapping from names to them."""
    items = list(source.values()) if isinstance(source, Mapping) else source
    if isinstance(items, list | tuple):
        return bool(items) and all(isinstance(item, mne.Evoked) for item in items)
    return isinstance(source, mne.Evoked)


def averages_as_epochs(
    source: mne.Evoked | Sequence[mne.Evoked] | Mapping[Any, mne.Evoked],
) -> mne.EpochsArray:
    """Return an epoch for each average, whose event is its name or its comment."""
    if isinstance(source, Mapping):
        pairs = [(str(name), evoked) for name, evoked in source.items()]
    else:
        evokeds = [source] if isinstance(source, mne.Evoked) else source
        pairs = [(evoked.comment or "average", evoked) for evoked in evokeds]
    pairs = [(name, evoked) for name, evoked in pairs if evoked.kind == "average"]
    if not pairs:
        raise ValueError("There is no average, only standard errors.")
    first = pairs[0][1]
    for name, evoked in pairs:
        is_alike = evoked.ch_names == first.ch_names and (
            evoked.times.shape == first.times.shape
            and np.allclose(evoked.times, first.times, atol=1e-6)
        )
        if not is_alike:
            raise ValueError(
                f"The averages {pairs[0][0]!r} and {name!r} differ in their channels "
                "or their times."
            )
    codes, names = pd.factorize(pd.Series([name for name, _ in pairs]))
    starts = np.arange(len(pairs)) * len(first.times)
    info = first.info.copy()
    info["bads"] = sorted({bad for _, evoked in pairs for bad in evoked.info["bads"]})
    epochs = mne.EpochsArray(
        np.array([evoked.data for _, evoked in pairs]),
        info,
        np.column_stack([starts, 0 * starts, codes + 1]),
        first.tmin,
        {name: code for code, name in enumerate(names, 1)},
        metadata=pd.DataFrame({NAVE: [int(evoked.nave) for _, evoked in pairs]}),
        proj=False,
        verbose="error",
    )
    if all(evoked.baseline == first.baseline for _, evoked in pairs):
        epochs.baseline = first.baseline
    return epochs
