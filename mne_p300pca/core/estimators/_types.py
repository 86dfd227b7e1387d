"""Channels of several types, whose units differ by a factor of up to 10⁸."""

import mne
import numpy as np

from ..signals._units import shown_unit
from ..support._arrays import Array
from ._gate import Batch


def type_index(info: mne.Info | None) -> Array | None:
    """Return a number for each channel's type, unless all are in one unit."""
    kinds = [] if info is None else info.get_channel_types()
    units = [shown_unit(kind)[0] for kind in kinds]
    if len(set(units)) < 2:
        return None
    return np.unique(units, return_inverse=True)[1]


def has_several_types(info: mne.Info | None) -> bool:
    """Tell whether some channels are in different units."""
    return type_index(info) is not None


def type_gains(batch: Batch, info: mne.Info | None = None) -> Array | None:
    """Return a factor for each channel that makes all types as large as the largest.

    As in MNE's ICA, a type's size is measured over all its channels. One type has None.
    """
    types = type_index(info or batch.info())
    if types is None:
        return None
    few = batch.data[:: len(batch.data) // 64 + 1]
    spreads = (few - few[..., :1]).std(axis=2)
    sizes = np.array([np.median(spreads[:, types == k]) for k in np.unique(types)])
    return (
        (sizes.max() / np.where(sizes > 0, sizes, sizes.max()))[types]
        if sizes.any()
        else None
    )
