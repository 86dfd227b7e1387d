"""Correct the EEG for blinks and saccades. MNE fits either method, without labels.

Both come to a matrix on the channels, which is applied to the epochs as they are. So a
baseline that they have stays subtracted.
"""

import inspect

import mne
import numpy as np
from scipy.signal import detrend

from ...core import (
    NO_EYES,
    Array,
    eog_channels,
    eye_traces,
    implausible,
    is_frontal,
    log_level,
    note_correction,
    places_of,
)
from ._trials import Trials

#: With fewer channels, a component holds both the eyes and the brain.
LEAST_FOR_ICA = 8
_MOST_COMPONENTS = 20
#: A component is removed if it correlates with a trace of the eyes above this.
OCULAR_CORRELATION = 0.5
#: ICA wants about so many samples for each weight, and gains little beyond the most.
_SAMPLES_A_WEIGHT = 10
_MOST_SAMPLES = 50_000
_RATE = 60
#: MNE 1.13 renamed this parameter.
_SEED = (
    "rng"
    if "rng" in inspect.signature(mne.preprocessing.ICA).parameters
    else "random_state"
)


def correct_ocular(trials: Trials, method: str) -> None:
    """Correct the epochs in place. Bad channels take no part, and stay as they are."""
    epochs, record = trials.epochs, trials.record
    eeg = [
        epochs.ch_names[row]
        for row in mne.pick_types(epochs.info, eeg=True)
        if epochs.ch_names[row] not in record.faults
    ]
    sample = _for_fitting(epochs, eeg + eog_channels(epochs.info))
    with log_level("error"):
        if method == "ica":
            sources, ocular = eeg, _by_ica(sample, eeg, trials)
        else:
            sources = record.ocular_channels = eog_channels(epochs.info)
            ocular = _by_regression(sample, eeg, sources)
    rows, columns = (
        [epochs.ch_names.index(n) for n in each] for each in (eeg, sources)
    )
    for epoch in epochs.get_data(copy=False):
        epoch[rows] -= ocular @ np.nan_to_num(epoch[columns])
    record.ocular = method
    note_correction(epochs.info, method)


def _for_fitting(epochs: mne.BaseEpochs, names: list[str]) -> mne.BaseEpochs:
    """Return some plausible epochs without their trend, which acts as a high-pass."""
    step = max(1, int(epochs.info["sfreq"] // _RATE))
    usable = np.flatnonzero(~implausible(epochs))
    if not (len(usable) and names):
        raise ValueError("ocular= needs epochs of plausible EEG, and there are none.")
    usable = usable[:: len(usable) * len(epochs.times) // (step * _MOST_SAMPLES) + 1]
    rows = [epochs.ch_names.index(name) for name in names]
    data = epochs.get_data(copy=False)[..., ::step][np.ix_(usable, rows)]
    # A new info has no projectors, which MNE would apply once more.
    kinds = epochs.get_channel_types(names)
    info = mne.create_info(names, epochs.info["sfreq"] / step, kinds)
    for channel, row in zip(info["chs"], rows, strict=True):
        channel["loc"][:] = epochs.info["chs"][row]["loc"]
    return mne.EpochsArray(detrend(np.nan_to_num(data)), info, verbose="error")


def _by_regression(sample: mne.BaseEpochs, eeg: list[str], eog: list[str]) -> Array:
    """Return the share of each EOG channel in each EEG channel."""
    if not eog:
        raise ValueError(
            "ocular='regression' needs an EOG channel, and there is none. Name the "
            "channels at the eyes with eog=."
        )
    if flat := [name for name in eog if not sample.get_data([name]).std() > 1e-12]:
        raise ValueError(f"ocular='regression' cannot use {flat[0]}, which is flat.")
    sample.set_eeg_reference([])  # tells MNE to take the reference as it is
    return mne.preprocessing.EOGRegression(eeg, picks_artifact=eog).fit(sample).coef_


def _by_ica(sample: mne.BaseEpochs, eeg: list[str], trials: Trials) -> Array:
    """Return the matrix that gives the ocular part of the EEG."""
    if len(eeg) < LEAST_FOR_ICA:
        raise ValueError(
            f"ocular='ica' needs at least {LEAST_FOR_ICA} good EEG channels, and there "
            f"are {len(eeg)}. Drop the blinks with reject=, or with an EOG channel use "
            "ocular='regression'."
        )
    traces = eye_traces(sample)
    if traces is None:
        raise ValueError(
            f"ocular='ica' cannot tell which components to remove. {NO_EYES}"
        )
    signals = np.hstack(sample.get_data(eeg))
    rank = np.linalg.matrix_rank(np.cov(signals), rtol=1e-7, hermitian=True)
    allowed = int(np.sqrt(signals.shape[1] / _SAMPLES_A_WEIGHT))
    count = min(_MOST_COMPONENTS, int(rank), allowed)
    if count < LEAST_FOR_ICA - 2:
        raise ValueError(
            f"ocular='ica' needs more signal: {len(sample)} epochs of rank {rank} "
            f"allow only {count} components."
        )
    ica = mne.preprocessing.ICA(count, max_iter=500, **{_SEED: 0}).fit(sample, eeg)
    sources = np.hstack(ica.get_sources(sample).get_data())
    eyes = np.hstack(list(np.concatenate([traces.vertical, traces.horizontal], axis=1)))
    correlations = np.corrcoef(sources, eyes)[:count, count:]
    # The traces see the brain too, so a component must also be largest at the front.
    patterns = ica.get_components()
    is_ocular = (np.abs(correlations) > OCULAR_CORRELATION).any(axis=1)
    is_ocular &= _peaks_in_front(patterns, ica.info)
    trials.record.n_components, trials.record.n_removed = count, int(is_ocular.sum())
    units = mne.EvokedArray(np.eye(len(eeg), len(eeg) + 1), ica.info)
    kept = ica.apply(units, exclude=np.flatnonzero(is_ocular).tolist()).data
    return np.eye(len(eeg)) - (kept[:, :-1] - kept[:, -1:])


def _peaks_in_front(patterns: Array, info: mne.Info) -> Array:
    """Tell the frontal patterns. Without frontal places, all pass."""
    places = places_of(info)
    front = is_frontal(places)
    if not front.any():
        return np.ones(patterns.shape[1], bool)
    front |= places[:, 1] > places[front, 1].min() - 0.03
    return front[np.abs(patterns - np.median(patterns, axis=0)).argmax(axis=0)]
