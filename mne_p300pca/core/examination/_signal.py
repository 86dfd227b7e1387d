"""The checks of the signal that every job runs on its epochs."""

from collections.abc import Mapping

import mne
import numpy as np
import pandas as pd

from ..flashes._record import record_of
from ..signals._channels import data_channels, voltage_channels
from ..signals._places import distances_between, places_of
from ..signals._quality import (
    CONTACT_BAND,
    MOST_BAD,
    NOISY,
    flat_in_epochs,
    implausible_epochs,
    is_plausible,
    probes,
    spreads_of,
    typical_amplitudes,
)
from ..support._arrays import Array
from ..support._messages import as_sentence
from ..support._problems import warn

#: A channel's typical amplitude is that of about so many epochs.
_N_JUDGED = 24
_MOST_LISTED = 12
#: In a cap of so many channels, one is compared with the median of its nearest, if
#: those are within so many metres.
_LEAST_DENSE = 16
_N_NEIGHBOURS = 4
_NEAR = 0.07
#: It is bad if it differs from them by so many times their size, and by as many times
#: the usual difference. The second spares a channel beside the reference.
_UNLIKE = 3.0


def flat_channels(epochs: mne.BaseEpochs, spreads: Array | None = None) -> pd.DataFrame:
    """Tell for each epoch and good data channel whether it is flat.

    A filter hides that a channel has stuck, so give the ``spreads`` from before it.
    """
    if spreads is None:
        spreads = spreads_of(
            epochs.get_data(copy=False)[..., probes(len(epochs.times))]
        )
    names = data_channels(epochs.info)
    picks = [epochs.ch_names.index(name) for name in names]
    in_volts = np.isin(names, voltage_channels(epochs.info))
    return pd.DataFrame(flat_in_epochs(spreads[:, picks], in_volts), columns=names)


def bad_channels(epochs: mne.BaseEpochs, flat: pd.DataFrame) -> dict[str, str]:
    """Say what is wrong with each channel that is often flat, or typically noisy."""
    found = {}
    # Where all channels are flat, the amplifier failed and no electrode.
    for name, share in flat[~flat.all(axis=1)].mean().items():
        if share > MOST_BAD:
            found[name] = "flat" if share == 1 else f"flat in {share:.0%} of the epochs"
    sizes = _amplitudes(epochs)
    if is_plausible(sizes.median()):
        for name, size in sizes[sizes > NOISY].items():
            found.setdefault(name, f"noisy, at {1e6 * size:.0f} µV")
        for name, factor in _unlike_neighbours(epochs).items():
            found.setdefault(
                name, f"unlike its neighbours, by {factor:.0f} times their size"
            )
    return found


def _unlike_neighbours(epochs: mne.BaseEpochs) -> dict[str, float]:
    """Find the channels of a dense cap that their neighbours do not follow.

    The skull blurs the brain's waves and the eyes', so that only an electrode's own
    fault stays in one channel.
    """
    places = places_of(epochs.info)
    rows = mne.pick_types(epochs.info, eeg=True)
    rows = rows[np.isfinite(places[rows, 0])]
    if len(rows) < _LEAST_DENSE:
        return {}
    distances = distances_between(places[rows], places[rows])
    nearest = np.argsort(distances, axis=1)[:, 1 : _N_NEIGHBOURS + 1]
    is_surrounded = np.take_along_axis(distances, nearest, 1)[:, -1] < _NEAR
    every = len(epochs) // _N_JUDGED + 1, None, len(epochs.times) // 64 + 1
    some = epochs.get_data(copy=False)[tuple(slice(None, None, n) for n in every)]
    some = some[:, rows] - some[:, rows].mean(axis=2, keepdims=True)
    apart = np.median((some - np.median(some[:, nearest], axis=2)).std(axis=2), axis=0)
    around = np.median(np.median(some.std(axis=2), axis=0)[nearest], axis=1)
    is_odd = (apart > _UNLIKE * np.median(apart)) & (apart > _UNLIKE * around)
    return {
        epochs.ch_names[rows[k]]: float(apart[k] / around[k])
        for k in np.flatnonzero(is_odd & is_surrounded & (around > 0))
    }


def warn_of_channels(
    faults: Mapping[str, str], where: str = "", will_interpolate: bool = False
) -> None:
    """Name some bad channels, each with its fault."""
    if faults:
        parts = [f"{name} is {fault}" for name, fault in faults.items()]
        if len(parts) > _MOST_LISTED:
            parts[_MOST_LISTED:] = [f"and {len(parts) - _MOST_LISTED} more are bad"]
        advice = (
            "leave such a channel out with exclude=, or replace it with interpolate="
        )
        if will_interpolate:
            advice = "such a channel is interpolated"
        warn(
            "bad_channel",
            f"{where}{'; '.join(parts)}. Unless it is the reference, {advice}.",
            channels=faults,
        )


def implausible(epochs: mne.BaseEpochs) -> Array:
    """Tell the epochs that cannot be EEG. Other signals than voltages all pass."""
    picks = [epochs.ch_names.index(name) for name in voltage_channels(epochs.info)]
    if not picks:
        return np.zeros(len(epochs), bool)
    return implausible_epochs(epochs.get_data(copy=False), picks)


def implausible_finding(is_implausible: Array) -> str | None:
    """Name the epochs that cannot be EEG, for a job that keeps them."""
    if not is_implausible.any():
        return None
    return (
        f"{is_implausible.sum()} of the {len(is_implausible)} epochs are not plausible "
        "EEG: they are flat, or vary by over 5 mV. No average should keep them: see "
        "reject=."
    )


def check_signal(epochs: mne.BaseEpochs) -> None:
    """Warn of what is wrong with a user's loaded epochs, unless the loader has.

    They may be in any unit.
    """
    record = record_of(epochs)
    known = {*record.faults, record.reference}  # a reference channel is rightly flat
    faults = bad_channels(epochs, flat_channels(epochs))
    warn_of_channels({n: fault for n, fault in faults.items() if n not in known})
    if record.is_checked or not is_plausible(_amplitudes(epochs).median()):
        return
    if finding := implausible_finding(implausible(epochs)):
        warn("implausible_epochs", as_sentence(finding))


def _amplitudes(epochs: mne.BaseEpochs) -> pd.Series:
    """Return the typical amplitude of each good channel that is in volts."""
    names = voltage_channels(epochs.info)
    picks = [epochs.ch_names.index(name) for name in names]
    some = epochs.get_data(copy=False)[:: len(epochs) // _N_JUDGED + 1, picks]
    if not names:
        return pd.Series([], dtype=float)
    return pd.Series(
        typical_amplitudes(some, epochs.info["sfreq"], CONTACT_BAND), names
    )
