"""The mean latency and amplitude of groups of trials, and the errors of both.

A group's mean match with the template peaks at its lag, and the height of that peak
follows its gain. Noise in the template changes neither, as long as no noise is on both
sides of a match. So a trial meets a template of other trials, and each side has its own
half of the non-targets subtracted. The average of all trials then anchors lags and
gains to seconds and volts.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.fft import dct, idct
from scipy.ndimage import gaussian_filter1d, maximum_filter1d

from ..core import Array, flat, fold_labels
from ._jitter import JitterModel

_N_FOLDS = 10
#: So many bins beyond the window still count in a trial, but not in a template.
_ROOM = 4
_N_RESAMPLES = 400
#: How far a peak may move when its trials are resampled, in seconds.
_NEAR = 0.1
#: The smoothing of the average before it is timed, as a share of the largest lag.
_SMOOTH = 0.2
#: A peak has no latency unless it is so many standard errors high.
_CLEAR = 2.5
#: The share by which the method itself errs, through its window and its lags. It
#: shows only with thousands of trials.
_OWN_ERROR = 0.02
#: With fewer trials, resampling shows too little of the error.
LEAST_TRIALS = 4
COLUMNS = [
    "latency",
    "latency_se",
    "amplitude",
    "amplitude_se",
    "latency_change",
    "latency_change_se",
    "amplitude_change",
    "amplitude_change_se",
]


@dataclass(frozen=True)
class Curves:
    """Trials by lags: each trial against the delayed template."""

    values: Array
    lags: Array
    #: How much each trial counts.
    weights: Array
    #: The share of the templates that is noise from these same trials.
    own_noise: float

    def take(self, rows: Array) -> "Curves":
        """Return some of the trials."""
        return replace(self, values=self.values[rows], weights=self.weights[rows])


class Templates:
    """The whitened mean of the trials outside each fold. The last has all trials."""

    def __init__(
        self, model: JitterModel, trials: Array, others: Array, taper: Array
    ) -> None:
        self._model = model
        # Whitening looks back, so the component leaves a tail after the window.
        taper = np.maximum(taper, np.r_[0, 0, taper[:-2]])
        # A wave that moves must not lose its edge, or it would seem to move less.
        self._taper = maximum_filter1d(taper, 2 * _ROOM + 1)
        self._halves = np.zeros((1, *trials.shape[1:]))
        if len(others):
            odd = fold_labels(np.arange(len(others)), _N_FOLDS) % 2 == 1
            means = np.array([others[odd].mean(axis=0), others[~odd].mean(axis=0)])
            white = model.whitened(means)[0]
            self._halves = (white - white.mean(axis=0)) * self._taper
        white, weights = model.whitened(trials)
        # At random, so that a fold is of no one condition.
        self._folds = np.random.default_rng(0).permutation(len(trials)) % _N_FOLDS
        rest = weights * (self._folds != np.arange(_N_FOLDS + 1)[:, None])
        means = np.tensordot(rest / rest.sum(axis=1)[:, None], white * self._taper, 1)
        self._templates = np.array(
            [
                [_denoised((mean - half) * taper) for half in self._halves[::-1]]
                for mean in means
            ]
        )
        self._own = np.array(
            [
                np.vdot(mean, t.mean(axis=0))
                for mean, t in zip(means, self._templates, strict=True)
            ]
        )

    def match(self, trials: Array, seen: Array) -> Curves:
        """Match binned epochs. ``seen`` is each one's place in training, or -1."""
        white, weights = self._model.whitened(trials)
        white *= self._taper
        folds = np.where(seen >= 0, self._folds[seen], _N_FOLDS)
        lags = self._model.lags
        values = np.zeros((len(white), len(lags)))
        for fold in np.unique(folds):
            rows = folds == fold
            for half, template in zip(self._halves, self._templates[fold], strict=True):
                delayed = self._model.delayed(template)
                values[rows] += flat(white[rows] - half) @ delayed.T / len(self._halves)
        own = weights * (seen >= 0)
        held_out = own @ values[:, len(lags) // 2]
        own_noise = 1 - held_out / (own @ self._own[folds]) if own.any() else 0.0
        return Curves(values, lags, weights, float(np.clip(own_noise, 0, 1)))


def _denoised(mean: Array) -> Array:
    """Turn down the frequencies and the maps that hold little but noise."""
    spectrum = dct(mean, norm="ortho")
    power = gaussian_filter1d((spectrum**2).sum(axis=0), 1.5)
    smooth = idct(spectrum * power / (power + 2 * power.mean()), norm="ortho")
    maps, strength, waves = np.linalg.svd(smooth, full_matrices=False)
    return maps * (strength**2 / strength[0]) @ waves


@dataclass(frozen=True)
class Anchor:
    """What turns the lag and the height of a match into a latency and an amplitude."""

    offset: float
    offset_se: float
    scale: float
    scale_se: float


def find_anchor(
    curves: Curves, waves: Array, times: Array, peak: tuple[float, float], wider: float
) -> Anchor:
    """Set all trials' match against their ``waves`` at one channel.

    ``peak`` is the latency and the positive height of the aligned average. ``wider``
    allows for the error of the non-targets' mean, which was subtracted.
    """
    counts = _resamples(len(waves), seed=0)
    lags, heights = _match_peaks(curves, counts)
    near = np.abs(times - peak[0]) <= _NEAR
    means = counts @ waves / len(waves)
    # The top of a wave is flat, so the least noise would move its highest sample far.
    width = _SMOOTH * curves.lags[-1] / (times[1] - times[0])
    latencies = _peaks(gaussian_filter1d(means, width)[:, near], times[near])[0]
    amplitudes = means[:, near].max(axis=1)
    amplitudes += peak[1] - amplitudes[0]
    scales = amplitudes / heights.clip(min=0.2 * abs(heights[0]))
    offsets = latencies - lags
    return Anchor(
        offsets[0], wider * _error(offsets), scales[0], wider * _error(scales)
    )


def compare_groups(curves: Curves, groups: list[Array], anchor: Anchor) -> pd.DataFrame:
    """Measure each group of rows, and its change from the first."""
    found = [_group(curves.take(rows), seed) for seed, rows in enumerate(groups, 1)]
    lag, lag_se, height, height_se = np.array(found).T
    # The anchor's error is common to all groups, so it nearly drops out of a change.
    rise = height - height[0]
    rise_se = np.r_[0, np.hypot(height_se[1:], height_se[0])]
    columns = [
        anchor.offset + lag,
        np.hypot(anchor.offset_se, lag_se),
        anchor.scale * height,
        np.hypot(anchor.scale_se * height, anchor.scale * height_se),
        lag - lag[0],
        np.r_[0, np.hypot(lag_se[1:], lag_se[0])],
        anchor.scale * rise,
        np.hypot(anchor.scale_se * rise, anchor.scale * rise_se),
    ]
    table = pd.DataFrame(dict(zip(COLUMNS, columns, strict=True)))
    for name in ("amplitude", "latency_change", "amplitude_change"):
        table[f"{name}_se"] = np.hypot(table[f"{name}_se"], _OWN_ERROR * table[name])
    return table


def _group(curves: Curves, seed: int) -> tuple[float, float, float, float]:
    """Return the lag and the height of a group's match, each with its error."""
    size = len(curves.values)
    lags, heights = _match_peaks(curves, _resamples(size, seed))
    if size < LEAST_TRIALS:
        return lags[0], np.nan, heights[0], np.nan
    # Resampling takes the template as given, but the trials also made each other's.
    # A small sample needs Student's wider interval too.
    wider = np.sqrt(1 + curves.own_noise) * np.sqrt(size / (size - 3))
    lag_se, height_se = wider * _error(lags), wider * _error(heights)
    if heights[0] < _CLEAR * _error(heights):
        return np.nan, np.nan, heights[0], height_se
    return lags[0], lag_se, heights[0], height_se


def _resamples(size: int, seed: int) -> Array:
    """Return how often each trial is drawn. The first row takes each once."""
    rng = np.random.default_rng(seed)
    counts = rng.multinomial(size, np.ones(size) / size, _N_RESAMPLES).astype(float)
    counts[0] = 1
    return counts


def _match_peaks(curves: Curves, counts: Array) -> tuple[Array, Array]:
    weights = counts * curves.weights
    return _peaks(weights @ curves.values / weights.sum(axis=1)[:, None], curves.lags)


def _peaks(curves: Array, places: Array) -> tuple[Array, Array]:
    """Return where each row is highest, between its samples, and how high."""
    rows = np.arange(len(curves))
    top = curves.argmax(axis=1)
    middle = top.clip(1, len(places) - 2)
    left, centre, right = (curves[rows, middle + step] for step in (-1, 0, 1))
    bend = np.minimum(left - 2 * centre + right, -1e-300)
    shift = np.where(top == middle, left - right, 0) / (2 * bend)
    return places[top] + shift * (places[1] - places[0]), curves[rows, top]


def _error(values: Array) -> float:
    return float(values[1:].std())
