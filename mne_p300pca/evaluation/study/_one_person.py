"""Evaluate one person of a study."""

from contextlib import suppress
from typing import Any, NamedTuple

import mne
import numpy as np

from ..._settings import DECODING, Settings
from ...core import data_channels, huge_waves, warn
from ...io import Needs, PersonRecord, load_person
from ..person._evaluate import evaluate, labelled, targets_of
from ..person._response import find_response
from ..person._trials import fit_trials
from ._results import RESULT_VERSION, PersonResult

_MIDLINE = ("Fz", "Cz", "Pz", "Oz")
#: The rate at which mean responses are stored, in Hz.
_WAVE_RATE = 100
#: Two peaks at one channel are of one wave if they are this close, in seconds.
_SAME_WAVE = 0.05
#: The name of each person's own channel among the stored responses.
_CLEAREST = "Each person's clearest channel"


class Procedure(NamedTuple):
    """How everyone is evaluated."""

    methods: list[tuple[str, Any]]
    split: str
    n_folds: int
    defaults: Settings = DECODING
    version: int = RESULT_VERSION


def evaluate_person(result: PersonResult, source: Any, procedure: Procedure) -> None:
    """Fill in a person's result, from their Epochs or from keywords of the reader."""
    epochs = plausible_flashes(result, source)
    _add_decoding(result, epochs, procedure)
    _add_response(result, epochs)


def plausible_flashes(person: PersonRecord, source: Any) -> mne.BaseEpochs:
    """Return a person's labelled flashes, if they are plausible EEG."""
    trials = load_person(person, source, DECODING, Needs(plausible_only=True))
    return labelled(trials.epochs)


def _add_decoding(
    result: PersonResult, epochs: mne.BaseEpochs, procedure: Procedure
) -> None:
    errors = {}
    for index, (method, estimator) in enumerate(procedure.methods):
        try:
            found = evaluate(
                epochs,
                estimator,
                split=procedure.split,
                n_folds=procedure.n_folds,
                verbose="warning",
            )
        except Exception as error:  # whatever it is, the other methods go on
            errors[method] = error
            continue
        result.n_flashes = len(found.flashes)
        result.n_targets = int(found.flashes["target"].sum())
        result.split = found.split
        result.aucs[method] = found.auc
        if index == 0:
            result.chance_auc = found.chance_auc
            result.interval_low, result.interval_high = found.auc_interval
        if found.curve is not None and len(found.attended or ()) > 1:
            result.accuracies[method] = found.curve["accuracy"].tolist()
    if not result.aucs:
        raise next(iter(errors.values()))
    for method, cause in errors.items():
        warn(
            "fit_failed", f"The method {method} failed: {' '.join(str(cause).split())}"
        )


def _add_response(result: PersonResult, epochs: mne.BaseEpochs) -> None:
    """Add the P300, and the mean responses at a few channels."""
    response = find_response(epochs)
    p300 = response.p300
    result.p300_found = p300 is not None
    if (verdict := response.verdict) is not None:
        result.p300_kind = verdict.kind
        result.p300_p_value = verdict.p_value
        result.p300_channel = verdict.channel
        result.p300_amplitude_uv = 1e6 * verdict.amplitude
        result.p300_latency_ms = 1e3 * verdict.latency
    if p300 is not None:
        with suppress(ValueError):  # too few targets, or the window is too short
            erp = fit_trials(epochs, response)
            is_same = abs(erp.latency_ - p300.latency) <= _SAME_WAVE
            if is_same and np.isfinite(erp.latency_spread_):
                result.latency_spread_ms = 1e3 * erp.latency_spread_

    channels = {name: name for name in _MIDLINE if name in data_channels(epochs.info)}
    channels[_CLEAREST] = response.best_channel
    first = np.ceil(epochs.tmin * _WAVE_RATE)
    last = np.floor(epochs.tmax * _WAVE_RATE)
    times = np.arange(first, last + 1) / _WAVE_RATE
    is_target = targets_of(epochs)
    waves = {}
    for title, name in channels.items():
        data = epochs.get_data([epochs.ch_names.index(name)])[:, 0]
        sound = ~huge_waves(data)  # one failed channel must not ruin the group's mean
        classes = [sound & is_target, sound & ~is_target]
        if not np.any(classes, axis=1).all():
            continue
        means = (1e6 * data[members].mean(axis=0) for members in classes)
        waves[title] = [
            np.interp(times, epochs.times, mean).round(3).tolist() for mean in means
        ]
    result.responses = {"times": times.tolist(), "microvolts": waves}
