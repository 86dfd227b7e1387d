"""Where on the head each channel lies, as far as its name or its position tells."""

import mne
import numpy as np

from ..support._arrays import Array
from ._channels import has_position, standard_place

#: The names are taken for 10-05 ones if this share of them is. BioSemi's A1 and C3 are
#: other places.
_MOST_NAMED = 0.75
#: In metres, in MNE's head frame. The row F lies further toward the nose than this.
_FRONTAL = 0.068
_EYES = np.array([[-0.033, 0.085, -0.005], [0.033, 0.085, -0.005]])
#: Fp1, AF3 and F7 are nearer to an eye than this, and AFz, F3 and FT7 are not.
_NEAR_AN_EYE = 0.0675


def places_of(info: mne.Info) -> Array:
    """Return each channel's place in metres, or NaN. Only EEG channels have one."""
    is_eeg = np.isin(info.get_channel_types(), ("eeg", "csd"))
    named = np.array([standard_place(name) for name in info["ch_names"]])
    own = np.array([channel["loc"][:3] for channel in info["chs"]])
    own[~has_position(info)] = np.nan
    for places, least in ((named, _MOST_NAMED), (own, _MOST_NAMED), (named, 0.5)):
        if is_eeg.any() and np.isfinite(places[is_eeg, 0]).mean() >= least:
            return np.where(is_eeg[:, None], places, np.nan)
    return np.full_like(own, np.nan)


def is_frontal(places: Array) -> Array:
    """Tell the places in the row F or before it."""
    return places[:, 1] > _FRONTAL


def is_at_the_eyes(places: Array) -> Array:
    """Tell the places on the forehead and at the temples, such as Fp1 and F7."""
    return distances_between(places, _EYES).min(axis=1) < _NEAR_AN_EYE


def distances_between(places: Array, others: Array) -> Array:
    """Return the distance of each place to each other one. An unknown one is far."""
    found = np.linalg.norm(places[:, None] - others, axis=2)
    return np.nan_to_num(found, nan=np.inf)
