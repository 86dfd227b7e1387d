"""Signals on another grid of times."""

import numpy as np
from scipy.ndimage import spline_filter1d

from ..support._arrays import Array, batches


def bin_means(data: Array, size: int) -> Array:
    """Average the last axis in bins, leaving out an incomplete last one."""
    if size == 1:
        return np.array(data, float)
    n_times = data.shape[-1]
    bins = np.arange(n_times)[:, None] // size == np.arange(n_times // size)
    return times_matrix(data, bins / size)


def delayed_by(data: Array, samples: Array) -> Array:
    """Delay each epoch by its own, fractional, number of samples. The edges hold."""
    out = np.zeros(data.shape)
    n_times = data.shape[2]
    for rows in batches(len(data), data[0].size):
        knots = spline_filter1d(data[rows], axis=2, mode="reflect")
        source = (np.arange(n_times) - samples[rows, None]).clip(0, n_times - 1)
        for tap in range(-1, 3):
            index = np.floor(source).astype(int) + tap
            gap = np.abs(source - index)
            weight = ((2 - gap) ** 3 - 4 * (1 - gap).clip(min=0) ** 3) / 6
            inside = index.clip(0, n_times - 1)[:, None]
            out[rows] += weight[:, None] * np.take_along_axis(knots, inside, axis=2)
    return out


def times_matrix(data: Array, matrix: Array) -> Array:
    """Multiply the last axis by a matrix, in one product."""
    return (data.reshape(-1, data.shape[-1]) @ matrix).reshape(*data.shape[:-1], -1)
