"""The regression of each sample on its trial's baseline. Plain functions on arrays."""

from dataclasses import dataclass

import mne
import numpy as np

from ...core import Array, Batch, inverse_scale, listed
from ._leak import leak_weights, warn_of_leak

Interval = tuple[float | None, float | None]
#: The baseline's trend is a second covariate where it explains this share of what its
#: mean leaves, at an F of at least that. Elsewhere it would only add noise.
_DRIFT_SHARE = 0.15
_DRIFT_F = 4.0
_LEAST_FOR_TREND = 4
#: After a high-pass, a baseline is taken to be zero on average, unless it is so many
#: standard errors from that.
_OFF_ZERO = 3.0


@dataclass(frozen=True)
class BaselineModel:
    """Takes out what the baseline predicts. The first axis is of the channels."""

    before: slice
    #: By the baseline's mean and its trend, by times.
    slopes: Array
    mean_trend: Array
    #: By times. With the offset, it gives the baseline that a response should have.
    leak: Array
    offset: Array
    #: The inverse of the weighted sums of squares of the mean and the trend.
    precision: Array

    def correct(self, data: Array, rows: Array | slice = slice(None)) -> Array:
        """Return corrected epochs. They hold the channels ``rows``."""
        covariates = self._covariates(data, rows)
        slopes = self.slopes[rows]
        left = data - np.einsum("nck,ckt->nct", covariates, slopes)
        expected = np.einsum("nct,ct->nc", left, self.leak[rows]) + self.offset[rows]
        left -= expected[..., None] * (1 - slopes[:, 0])
        return left

    def unexplained(self, data: Array, rows: Array | slice = slice(None)) -> Array:
        """Return epochs by channels: each baseline, less what the filter put there."""
        covariates = self._covariates(data, rows)
        leak = self.leak[rows]
        of_slopes = np.einsum("ckt,ct->ck", self.slopes[rows], leak)
        leaked = np.einsum("nct,ct->nc", data, leak) - (covariates * of_slopes).sum(2)
        return covariates[..., 0] - leaked

    def _covariates(self, data: Array, rows: Array | slice) -> Array:
        """Return each baseline's mean, and its trend less the mean trend."""
        covariates = covariates_of(data, self.before)
        covariates[..., 1] -= self.mean_trend[rows]
        return covariates


def covariates_of(data: Array, before: slice) -> Array:
    """Return epochs by channels by the baseline's mean and its trend."""
    part = data[..., before]
    size = part.shape[-1]
    ramp = np.linspace(-1, 1, size) * (size >= _LEAST_FOR_TREND)
    return part @ np.column_stack([np.ones(size), ramp]) / size


def baseline_samples(batch: Batch, interval: Interval) -> slice:
    """Return the samples of an interval whose ends are as in MNE."""
    times = batch.signature.times
    if len(listed(interval)) != 2:
        raise ValueError(f"baseline= is (start, stop) in seconds, got {interval!r}.")
    start, stop = interval
    stop = times[-1] if stop is None else stop
    if times[0] > stop + 1e-9:
        raise ValueError(
            f"baseline= needs samples up to {stop:g} s, and the epochs start at "
            f"{times[0]:g} s."
        )
    return batch.signature.window((times[0] if start is None else start, stop))


def group_means(values: Array, codes: Array, weights: Array) -> Array:
    """Return each condition's weighted mean. The weights are epochs by channels."""
    shares = (codes == np.arange(codes.max() + 1)[:, None])[..., None] * weights
    shares *= inverse_scale(shares.sum(axis=1, keepdims=True))
    return (shares.transpose(2, 0, 1) @ values.swapaxes(0, 1)).swapaxes(0, 1)


def fit_baseline(
    batch: Batch, before: slice, codes: Array, weights: Array
) -> BaselineModel:
    """Fit one slope for all conditions."""
    data = batch.data
    covariates = covariates_of(data, before)
    if np.ptp(covariates[..., 0], axis=0).max() < 1e-6 * np.ptp(data[:8], axis=2).max():
        raise ValueError(
            "The baseline is the same in every epoch, as when it was already "
            "subtracted. Regression needs epochs that were cut with baseline=None."
        )
    centred = covariates - group_means(covariates, codes, weights)[codes]
    weighted = (weights[..., None] * centred).transpose(1, 2, 0)
    squares = weighted @ centred.swapaxes(0, 1)
    later = data[..., min(before.stop, data.shape[2] - 1) :].mean(axis=2, keepdims=True)
    later = later - group_means(later, codes, weights)[codes]
    is_steady = ~_drifts(centred, later, weights, codes.max() + 1)
    squares[is_steady, 1] = squares[is_steady, :, 1] = 0
    precision = np.linalg.pinv(squares, hermitian=True)
    slopes = precision @ (weighted @ data.swapaxes(0, 1))

    info = None if batch.epochs is None else batch.epochs.info
    times = batch.signature.times
    usual_slope = float(np.median(slopes[:, 0, (before.stop + len(times) - 1) // 2]))
    warn_of_leak(info, times, before, usual_slope)
    leak = leak_weights(info, times, before)
    # What regression leaves of the leak is in the response too, and leaks in turn.
    leaks = leak / (1 + (1 - slopes[:, 0]) @ leak).clip(min=0.2)[:, None]
    mean_trend = np.average(covariates[..., 1], axis=0, weights=weights)
    offset = np.zeros(len(slopes))
    model = BaselineModel(before, slopes, mean_trend, leaks, offset, precision)
    offset += _offset(model.unexplained(data), weights, info)
    return model


def _drifts(centred: Array, later: Array, weights: Array, n_conditions: int) -> Array:
    """Tell the channels at which the baseline's trend goes on into the epoch."""
    both = np.concatenate([centred, later], axis=2)
    products = np.einsum("nc,nci,ncj->cij", weights, both, both)
    by_mean = products[:, 1:, :1] * products[:, :1, 1:]
    left = products[:, 1:, 1:] - by_mean * inverse_scale(products[:, :1, :1])
    spread = left[:, 0, 0] * left[:, 1, 1]
    share = left[:, 0, 1] ** 2 / np.where(spread > 0, spread, np.inf)
    free = weights.sum(axis=0) ** 2 / (weights**2).sum(axis=0) - n_conditions - 2
    return (share > _DRIFT_SHARE) & (share * free > _DRIFT_F * (1 - share))


def _offset(baselines: Array, weights: Array, info: mne.Info | None) -> Array:
    """Return the mean baseline of all trials, where that is not known to be zero."""
    shares = weights / weights.sum(axis=0)
    mean = (shares * baselines).sum(axis=0)
    if info is None or not info["highpass"]:
        return mean
    error = np.sqrt(((shares * (baselines - mean)) ** 2).sum(axis=0))
    return mean * (np.abs(mean) > _OFF_ZERO * error)
