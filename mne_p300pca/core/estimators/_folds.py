"""Folds that never put overlapping epochs on both sides."""

from typing import Any

import mne
import numpy as np

from ..flashes._joins import flash_table
from ..flashes._table import find_bursts
from ..signals._epochs import event_rate
from ..support._arrays import Array

_N_BLOCKS = 5


def fold_labels(units: Any, n_folds: int) -> Array:
    """Assign epochs to contiguous folds of whole units, such as their characters.

    There are fewer than ``n_folds`` folds when there are fewer units.
    """
    index = np.unique(units, return_inverse=True)[1]
    n_units = index.max() + 1
    return index * min(n_folds, n_units) // n_units


def class_folds(classes: Array, n_folds: Any) -> Array:
    """Cut each class into contiguous blocks on its own."""
    folds = np.zeros(len(classes), int)
    for members in classes == np.unique(classes)[:, None]:
        folds[members] = fold_labels(np.flatnonzero(members), n_folds)
    return folds


def takes_groups(cv: Any) -> bool:
    """Tell whether one of scikit-learn's splitters needs groups."""
    routing = getattr(cv, "get_metadata_routing", None)
    return routing is not None and bool(routing().consumes("split", ["groups"]))


def natural_groups(epochs: mne.BaseEpochs | None, n_epochs: int, cv: Any) -> Array:
    """Return groups for a splitter: characters, runs, pauses or blocks, if enough."""
    least = getattr(cv, "n_splits", None) or getattr(cv, "n_groups", 1) + 1
    candidates = []
    if epochs is not None:
        table = flash_table(epochs)
        if table is not None:
            candidates = [
                table[n].to_numpy() for n in ("character", "run") if n in table
            ]
        candidates.append(find_bursts(epochs.events[:, 0]))
    for groups in candidates:
        # One stray pause would leave a stump to train on.
        counts = np.unique(groups, return_counts=True)[1]
        if len(counts) >= least and counts.max() <= 0.75 * n_epochs:
            return groups
    return fold_labels(np.arange(n_epochs), max(least, _N_BLOCKS))


def held_out_splits(epochs: mne.BaseEpochs, folds: Array) -> list[tuple[Array, Array]]:
    """Hold out each fold, and train on the epochs that share no sample with it."""
    samples = epochs.events[:, 0]
    # Epochs made from an array are numbered 0, 1, 2... and their times are unknown.
    length = len(epochs.times) * event_rate(epochs) / epochs.info["sfreq"]
    length = length if np.median(np.abs(np.diff(samples))) > 1 else 1
    splits = []
    for fold in np.unique(folds):
        test = np.flatnonzero(folds == fold)
        held = np.sort(samples[test])
        apart = np.searchsorted(held, samples - length, "right") == np.searchsorted(
            held, samples + length, "left"
        )
        splits.append((np.flatnonzero(apart), test))
    return splits
