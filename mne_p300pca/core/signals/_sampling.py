"""Signals on another grid of times."""

import numpy as np

from ..support._arrays import Array


def bin_means(data: Array, size: int) -> Array:
    """Average the last axis in bins, leaving out an incomplete last one."""
    if size == 1:
        return np.array(data, float)
    n_times = data.shape[-1]
    bins = np.arange(n_times)[:, None] // size == np.arange(n_times // size)
    return times_matrix(data, bins / size)


def times_matrix(data: Array, matrix: Array) -> Array:
    """Multiply the last axis by a matrix, in one product."""
    return (data.reshape(-1, data.shape[-1]) @ matrix).reshape(*data.shape[:-1], -1)
