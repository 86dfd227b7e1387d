"""Evaluate one person of a study."""

from contextlib import suppress
from typing import Any, NamedTuple

import mne
import numpy as np

from ...core import collect_warnings, data_channels, one_thread
from ...io import read_flashes
from ..person._evaluate import evaluate, labelled, targets_of
from ..person._response import find_peaks
from ..person._trials import fit_trials
from ._people import fingerprint, keywords_of
from ._results import RESULT_VERSION, PersonResult

_MIDLINE = ("Fz", "Cz", "Pz", "Oz")
#: The rate at which mean responses are stored, in Hz.
_WAVE_RATE = 100
#: The name of each person's own channel among the stored responses.
_CLEAREST = "Each person's clearest channel"


class Settings(NamedTuple):
    """How everyone is evaluated."""

    methods: list[tuple[str, Any]]
    split: str
    n_folds: int


def evaluate_person(
    name: str,
    source: Any,
    options: dict[str, Any],
    settings: Settings,
    stored: PersonResult | None,
) -> PersonResult:
    """Evaluate one person, unless the stored result is of the same files."""
    told: list[str] = []
    try:
        keywords = keywords_of(source, options, told)
        result = PersonResult(name, fingerprint(keywords, (RESULT_VERSION, *settings)))
        if stored is not None and stored.fingerprint == result.fingerprint:
            return stored
        # One thread, so that the figures do not depend on the number of workers.
        with collect_warnings(told, silent=True), one_thread():
            epochs = labelled(read_flashes(**keywords, verbose="warning"))
            _add_decoding(result, epochs, settings)
            _add_response(result, epochs)
    except (ValueError, OSError, ImportError) as error:
        result = PersonResult(name, error=str(error))
    except Exception as error:  # whatever it is, the others go on
        result = PersonResult(name, error=f"{type(error).__name__}: {error}")
    result.warnings = " ".join(told)
    return result


def _add_decoding(
    result: PersonResult, epochs: mne.BaseEpochs, settings: Settings
) -> None:
    for method, estimator in settings.methods:
        found = evaluate(
            epochs,
            estimator,
            split=settings.split,
            n_folds=settings.n_folds,
            verbose="warning",
        )
        if not result.aucs:
            result.n_flashes = len(found.flashes)
            result.n_targets = int(found.flashes["target"].sum())
            result.chance_auc = found.chance_auc
            if found.curve is not None and len(found.attended or ()) > 1:
                result.accuracies = found.curve["accuracy"].tolist()
        result.aucs[method] = found.auc


def _add_response(result: PersonResult, epochs: mne.BaseEpochs) -> None:
    """Add the P300, and the mean responses at a few channels."""
    clearest, p300 = find_peaks(epochs)
    result.p300_found = p300 is not None and p300.significant
    if p300 is not None:
        result.p300_channel = p300.channel
        result.p300_amplitude_uv = 1e6 * p300.volts
        result.p300_latency_ms = 1e3 * p300.time
    with suppress(ValueError):  # too few targets, or the window is too short
        spread = 1e3 * fit_trials(epochs, p300).latency_spread_
        result.latency_spread_ms = None if np.isnan(spread) else spread

    channels = {name: name for name in _MIDLINE if name in data_channels(epochs.info)}
    channels[_CLEAREST] = (p300 or clearest).channel
    first = np.ceil(epochs.tmin * _WAVE_RATE)
    last = np.floor(epochs.tmax * _WAVE_RATE)
    times = np.arange(first, last + 1) / _WAVE_RATE
    is_target = targets_of(epochs)
    waves = {}
    for title, name in channels.items():
        data = 1e6 * epochs.get_data([epochs.ch_names.index(name)])[:, 0]
        means = (data[members].mean(axis=0) for members in (is_target, ~is_target))
        waves[title] = [
            np.interp(times, epochs.times, mean).round(3).tolist() for mean in means
        ]
    result.responses = {"times": times.tolist(), "microvolts": waves}
