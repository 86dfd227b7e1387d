"""Delay epochs by fractions of a sample."""

import numpy as np
from scipy.ndimage import spline_filter1d

from ..core import Array, batches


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
