"""How well values separate targets from the rest."""

import numpy as np
from scipy.stats import norm, rankdata

from ..support._arrays import Array, batches, flat


def class_moments(data: Array, is_target: Array) -> tuple[Array, Array]:
    """Return the means and unbiased variances of the targets and of the others.

    The means are less the first item, which makes a constant exactly zero.
    """
    return _moments(data, 1 - is_target.astype(int))


def class_separation(data: Array, classes: Array) -> Array:
    """Return the F-score of each value along the first axis, for classes from 0 on."""
    counts = np.bincount(classes, minlength=2)
    if counts.min() < 2:
        raise ValueError("The F-score needs at least 2 epochs of each class.")
    means, variances = _moments(data, classes.astype(int))
    means -= means[0]  # so that equal means differ by exactly zero
    overall = np.tensordot(counts / counts.sum(), means, 1)
    between = np.square(means - overall).sum(axis=0)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(between > 0, between / variances.sum(axis=0), 0.0)


def chance_separation(classes: Array) -> float:
    """Return the F-score that a value has on average if the classes do not differ."""
    counts = np.bincount(classes)
    return float(np.mean(1 / counts - 1 / counts.sum()))


def _moments(data: Array, classes: Array) -> tuple[Array, Array]:
    members = (classes == np.arange(max(2, classes.max() + 1))[:, None]).astype(float)
    counts = members.sum(axis=1, keepdims=True)
    size = data[0].size
    means, squares = np.zeros((2, len(members), size))
    for rows in batches(len(data), size):
        means += members[:, rows] @ flat(data[rows] - data[0]) / counts
    for rows in batches(len(data), size):
        values = flat(data[rows] - data[0])
        values -= means[classes[rows]]
        squares += members[:, rows] @ np.square(values, out=values)
    shape = len(members), *data.shape[1:]
    return means.reshape(shape), (squares / (counts - 1)).reshape(shape)


def area_under_roc(scores: Array, labels: Array) -> float:
    """Return the AUC. Labels may be probabilities."""
    hits = labels.sum()
    pairs = hits * (len(labels) - hits)
    return float(((rankdata(scores) - 0.5) @ labels - hits**2 / 2) / (pairs or 1.0))


def chance_auc(spread: float) -> float:
    """Return the held-out AUC that chance exceeds once in 100 recordings.

    ``spread`` is the standard deviation of the AUC of scores that know nothing.
    """
    # Each pair of folds meets twice, as training and test, which doubles the variance.
    return float(min(1.0, 0.5 + norm.ppf(0.99) * np.sqrt(2) * spread))


def loudness_weights(power: Array) -> Array:
    """Weigh epochs so that none counts as larger than the median one."""
    usual = np.median(power)
    return usual / power.clip(min=usual)
