"""Fit the matched filter to labelled epochs."""

from collections.abc import Callable

import numpy as np
from scipy.special import logit

from ...core import (
    Array,
    area_under_roc,
    batches,
    class_folds,
    flat,
    in_threads,
    inverse_scale,
    one_thread,
)
from ..linear._calibration import fit_sigmoid
from ._filter import FittedFilter, MatchedFilter, saturate, standardise
from ._noise import LAGS, Design, NoiseModel
from ._repair import FEWEST_BINS, SOUND, ChannelModel
from ._screening import screen

_N_FOLDS = 5
#: With more channels, their covariance would not fit into a model file.
_MOST_CHANNELS = 512


_LAG_PRIOR = -(LAGS**2) / 2


class TrainingSet:
    """Standardised epochs and their noise model. It overwrites the binned ``X``.

    The ``gains`` make channels of several types comparable in size.
    """

    def __init__(
        self,
        X: Array,
        size: int,
        sfreq: float,
        tmin: float,
        design: Design,
        gains: Array | None = None,
    ) -> None:
        sound = screen(X if gains is None else X * gains[:, None])
        rows = np.flatnonzero(sound.epochs)
        sample = X[rows[:: max(1, len(rows) // 250)]]
        self.size = size
        self.centre = np.median(sample, axis=(0, 2))
        deviation = np.median(np.abs(sample - self.centre[:, None]), axis=(0, 2))
        deviation[deviation <= 1e-12 * np.abs(self.centre)] = 0
        deviation[~sound.channels] = 0
        if not deviation.any():
            raise ValueError("Every channel is flat for most of the time.")
        self.span = 1.4826 * design.clip * deviation
        self.gain = inverse_scale(self.span)
        self.channels = None
        if design.repair and X.shape[2] >= FEWEST_BINS and X.shape[1] <= _MOST_CHANNELS:
            some = X[rows[:: len(rows) // 600 + 1]]
            with one_thread():
                self.channels = ChannelModel.fit(
                    standardise(some, self.centre, self.gain)
                )

        def prepare(part: slice) -> None:
            epochs = standardise(X[part], self.centre, self.gain)
            if self.channels is not None:
                self.channels.replace(epochs, self.channels.failures(epochs) != SOUND)
            saturate(epochs)

        in_threads(prepare, batches(len(X), X[0].size, 2**17), X.size)
        self.noise = NoiseModel(X, sfreq / size, tmin, design)

    def finish(
        self,
        labels: Array,
        held_out: Array,
        weights: Array,
        line: Callable[[Array], tuple[float, float]],
    ) -> tuple[FittedFilter, Array]:
        """Calibrate the filter ``weights``; return it and the held-out log odds.

        ``held_out`` has each epoch's score at each latency, and ``line`` gives the
        slope and the offset from scores to log odds. Labels may be probabilities.
        """
        scale = line(held_out[:, len(LAGS) // 2])[0]
        summed = np.logaddexp.reduce(scale * held_out + _LAG_PRIOR, axis=1)
        offsets = _LAG_PRIOR - scale * flat(weights) @ self.noise.mean.ravel()
        slope, intercept = line(summed)
        matched = MatchedFilter(
            self.size,
            self.centre,
            self.gain,
            scale * weights,
            offsets,
            slope,
            intercept,
            self.channels,
            base_odds=float(logit(np.clip(labels.mean(), 1e-6, 1 - 1e-6))),
            mean_odds=float(slope * summed.mean() + intercept),
        )
        spatial, temporal = self.noise.patterns(labels)
        spatial *= self.span
        peak = np.take_along_axis(spatial, np.abs(spatial).argmax(1)[:, None], 1)
        trained = FittedFilter(
            filter=matched,
            spatial_patterns=spatial / np.where(peak, peak, 1),
            temporal_patterns=temporal * peak,
            auc=area_under_roc(summed, labels),
            target_rate=float(labels.mean()),
            n_targets=float(labels.sum()),
        )
        return trained, slope * summed + intercept


def fit_labelled(training: TrainingSet, is_target: Array) -> tuple[FittedFilter, Array]:
    """Fit the filter to labelled epochs; return it and the held-out log odds."""
    noise = training.noise
    # Stretches of time, cut for each class so that every fold holds both.
    folds = class_folds(is_target, min(_N_FOLDS, is_target.sum(), (~is_target).sum()))
    with one_thread():
        noise.shrink_for(is_target.sum())

    def without(fold: int) -> tuple[Array, Array]:
        """Return the filter of the other folds, and its scores of this one."""
        weights = noise.weights(is_target, folds != fold)
        return weights, flat(noise.X[folds == fold]) @ flat(weights).T

    # No epoch is in the fold -1, so its filter is of them all.
    (weights, _), *parts = in_threads(without, [-1, *np.unique(folds)], noise.X.size)
    held_out = np.zeros((len(folds), len(LAGS)))
    for fold, (_, scores) in zip(np.unique(folds), parts, strict=True):
        held_out[folds == fold] = scores
    with one_thread():
        return training.finish(
            is_target, held_out, weights, lambda scores: fit_sigmoid(scores, is_target)
        )
