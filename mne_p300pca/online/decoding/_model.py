"""What a fitted model expects of live epochs, and how to score them."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import mne
import numpy as np
from scipy.special import expit
from sklearn.pipeline import Pipeline

from ..._settings import DECODING
from ...classifiers import MatchedFilter, P300Classifier, target_column
from ...core import (
    AS_RECORDED,
    LIVE,
    Array,
    Band,
    Picks,
    Signature,
    check_number,
    collect_problems,
    corrections_in_words,
    find_channel,
    listed,
    read_input,
    warn,
    window_samples,
)

#: What read_flashes applies unless told otherwise.
_USUAL = Band.edges(DECODING.l_freq, DECODING.h_freq, causal=True)
#: At this rate in Hz and below, its low-pass is left out.
_LEAST_FOR_LOW_PASS = 45


def live_signature(model: Any, like: mne.BaseEpochs | None) -> Signature:
    """Find the channels, rate, window and band that a model was trained on."""
    signature = _remembered(model) if like is None else read_input(like[:1]).signature
    if signature is None or signature.sfreq is None:
        raise ValueError(
            "The model is not fitted, or it did not keep its channels, rate and "
            "window: fit it on Epochs, or pass its training Epochs as like=."
        )
    if signature.corrections:
        raise ValueError(
            "The model was trained on EEG with "
            f"{corrections_in_words(signature.corrections)}, which a live stream does "
            "not get. Train it without ocular=, interpolate= and prepare=, and leave a "
            "bad channel out with exclude=."
        )
    if signature.reference not in (None, AS_RECORDED):
        warn(
            "unlike_training",
            f"The model was trained with another reference ({signature.reference}) "
            "than an amplifier usually sends. Live samples must have the same one.",
        )
    if signature.baseline is not None:
        warn(
            "unlike_training",
            "The model was trained with a baseline, which live epochs do not get.",
        )
    if signature.band is None:
        warn(
            "unlike_training",
            f"The model was fitted on arrays: taking its filter to be {_USUAL}.",
        )
        return replace(signature, band=_USUAL)
    band = signature.band
    if not band.causal and (band.l_freq or band.h_freq):
        warn(
            "unlike_training",
            "The model was not trained on this causal filter, which delays the "
            "response, so it will do worse live. Train it on "
            "read_flashes(causal='live') or causal=True, or with train --live.",
        )
    return signature


def blank_signature(ch_names: Sequence[str] | None, sfreq: float | None) -> Signature:
    """Describe the epochs of a speller that starts from nothing."""
    if ch_names is None or sfreq is None or isinstance(ch_names, str):
        raise ValueError("With model=None, give the stream's ch_names= and sfreq=.")
    names = tuple(map(str, ch_names))
    if not names or len(set(names)) < len(names):
        raise ValueError(f"ch_names must be distinct, and at least one, got {names}.")
    check_number("sfreq", sfreq, 10, 1e5)
    band = replace(_USUAL, causal=LIVE)
    if sfreq <= _LEAST_FOR_LOW_PASS:
        band = replace(band, h_freq=None)
    first, length = window_samples(DECODING.tmin, DECODING.tmax, sfreq)
    return Signature(len(names), length, names, float(sfreq), first / sfreq, band)


def repairing_filter(model: Any) -> MatchedFilter | None:
    """Return a model's filter, if it can replace a failed channel."""
    if not isinstance(model, P300Classifier):
        return None
    matched = model.to_stored().trained.filter
    return None if matched.channels is None else matched


def excluded_rows(
    signature: Signature, exclude: Picks | None, can_replace: bool
) -> list[int]:
    """Return where the channels to exclude are among a model's."""
    rows = sorted(set(signature.picks(exclude))) if listed(exclude) else []
    if rows and not can_replace:
        raise ValueError(
            "This model cannot replace a channel. Train a P300Classifier again, or "
            "train this model without that channel."
        )
    if 2 * len(rows) > signature.n_channels:
        raise ValueError("exclude= leaves fewer than half of the model's channels.")
    return rows


def _remembered(model: Any) -> Signature | None:
    if isinstance(model, Pipeline):
        steps = [step for _, step in model.steps if step not in (None, "passthrough")]
        return _remembered(steps[0])
    if hasattr(model, "best_estimator_"):
        return _remembered(model.best_estimator_)
    if hasattr(model, "calibrated_classifiers_"):
        return _remembered(model.calibrated_classifiers_[0].estimator)
    if hasattr(model, "estimators_"):
        return _remembered(model.estimators_[0])
    return getattr(model, "signature_", None)


class Scorer:
    """Turns one epoch into the probability that it is a target."""

    #: Where the target is among the model's classes. Earlier releases knew only one.
    _column = 1

    def __init__(self, model: Any, signature: Signature) -> None:
        self._model = model
        self._column = target_column(model)
        self._signature = signature
        self._info: mne.Info | None = None
        shape = signature.n_channels, signature.n_times
        smooth = np.random.default_rng(0).normal(0, 1e-6, shape).cumsum(axis=1)
        # A trial run warms the model up. Arrays are far faster than Epochs, but a
        # user's own step may insist on Epochs.
        with collect_problems(silent=True):
            try:
                self(smooth)
            except (AttributeError, TypeError):
                self._info = mne.create_info(signature.names, signature.rate, "eeg")
                self(smooth)

    def __call__(self, epoch: Array) -> float:
        """Score channels by samples."""
        X = epoch[np.newaxis]
        if self._info is not None:
            tmin = self._signature.tmin
            X = mne.EpochsArray(X, self._info, tmin=tmin, verbose="error")
            X.baseline = self._signature.baseline  # its lack was told at the start
        if hasattr(self._model, "predict_proba"):
            return float(self._model.predict_proba(X)[0, self._column])
        return float(expit(self._model.decision_function(X)[0]))


def match_channels(
    wanted: Sequence[str], offered: Sequence[str], numbers: Sequence[int] = ()
) -> Array:
    """Return the rows of a stream that hold the wanted channels."""
    rows = [find_channel(name, offered, numbers) for name in wanted]
    missing = [name for name, row in zip(wanted, rows, strict=True) if row is None]
    if missing:
        raise ValueError(
            f"The stream lacks the model's channels {', '.join(missing)}. It has "
            f"{', '.join(offered)}."
        )
    return np.array(rows, int)
