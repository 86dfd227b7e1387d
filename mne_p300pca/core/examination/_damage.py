"""Epochs that cannot be EEG, and recordings with too many of them."""

import mne
import numpy as np

from ..estimators._gate import read_input
from ..support._arrays import Array, batches
from ..support._problems import warn

#: No brain, blink or movement takes an epoch's deviation outside these, in volts.
_POSSIBLE = (0.02e-6, 5e-3)
#: With a larger share of such epochs, the others are not to be trusted either.
_MOST_DAMAGED = 0.1


def damaged_epochs(data: Array, picks: list[int] | slice = slice(None)) -> Array:
    """Tell in which epochs all channels are flat, or half far too large for EEG."""
    with np.errstate(over="ignore", invalid="ignore"):
        parts = [data[rows].std(axis=2) for rows in batches(len(data), data[0].size)]
    sizes = np.concatenate(parts)[:, picks]
    too_large = np.mean(~(sizes <= _POSSIBLE[1]), axis=1) >= 0.5
    return too_large | (sizes < _POSSIBLE[0]).all(axis=1)


def huge_waves(waves: Array) -> Array:
    """Tell which rows of one channel are far too large for EEG."""
    return waves.std(axis=1) > _POSSIBLE[1]


def without_damage(epochs: mne.BaseEpochs) -> mne.BaseEpochs:
    """Leave out a few epochs that are no EEG, and refuse a recording with many."""
    data = read_input(epochs).data
    damaged = damaged_epochs(data)
    if not damaged.any():
        return epochs
    cause = f"{damaged.sum()} of the {len(damaged)} epochs are no plausible EEG"
    size = 1e6 * np.median(data[damaged][:200].std(axis=2))
    cause += f", with a typical deviation of {size:.3g} µV"
    if damaged.mean() > _MOST_DAMAGED:
        raise ValueError(
            f"Set aside: {cause}. The recording is damaged, or its unit is wrong "
            "(units=)."
        )
    warn("implausible_epochs", f"Left out: {cause}.")
    return epochs[~damaged]
