"""Folds that never put overlapping epochs on both sides."""

from typing import Any

import mne
import numpy as np

from ..signals._epochs import event_rate
from ..support._arrays import Array


def fold_labels(units: Any, n_folds: int) -> Array:
    """Assign epochs to contiguous folds of whole units, such as their characters.

    There are fewer than ``n_folds`` folds when there are fewer units.
    """
    index = np.unique(units, return_inverse=True)[1]
    n_units = index.max() + 1
    return index * min(n_folds, n_units) // n_units


def class_folds(is_target: Array, n_folds: Any) -> Array:
    """Cut each class into contiguous blocks on its own."""
    folds = np.zeros(len(is_target), int)
    for members in (is_target, ~is_target):
        folds[members] = fold_labels(np.flatnonzero(members), n_folds)
    return folds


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
