"""Rotations of whitened signals (components by samples) that separate their sources."""

import itertools

import numpy as np

from ..core import Array

_N_LAGS = 10
_N_SEGMENTS = 12
_N_PASSES = 10
_FORGETTING = 0.99
#: Rotating ends when no angle is larger than this, or after so many sweeps.
_LEAST_ANGLE = 1e-5
_MOST_SWEEPS = 100
#: JADE's cumulants grow with the fourth power of this.
MOST_FOR_JADE = 32


def sobi(stretches: Array) -> Array:
    """Diagonalise the covariances at lags of 1 to 10 samples, within each stretch."""
    lags = range(1, min(_N_LAGS + 1, stretches.shape[2]))
    if not lags:
        raise ValueError("SOBI needs at least 2 samples in an epoch.")
    matrices = [
        (stretches[..., lag:] @ stretches[..., :-lag].transpose(0, 2, 1)).sum(axis=0)
        for lag in lags
    ]
    return diagonalise(np.array(matrices))


def nss_jd(samples: Array) -> Array:
    """Diagonalise the covariances of 12 successive segments."""
    count = max(1, min(_N_SEGMENTS, samples.shape[1] // 2))
    segments = np.array_split(samples, count, axis=1)
    return diagonalise(np.array([np.atleast_2d(np.cov(part)) for part in segments]))


def jade(samples: Array) -> Array:
    """Diagonalise the matrices of fourth-order cumulants."""
    size, n_samples = samples.shape
    eye = np.eye(size)
    matrices = []
    for i, j in itertools.combinations_with_replacement(range(size), 2):
        moments = (samples * (samples[i] * samples[j])) @ samples.T / n_samples
        pair = np.outer(eye[i], eye[j])
        # The matrix of two different components stands for both of their orders.
        weight = 1 if i == j else np.sqrt(2)
        matrices.append(weight * (moments - eye[i, j] * eye - pair - pair.T))
    return diagonalise(np.array(matrices))


def npca(samples: Array) -> Array:
    """Make ten passes of the nonlinear PCA rule, with tanh."""
    rotation = np.eye(len(samples))
    power = len(samples) / (1 - _FORGETTING)
    for _ in range(_N_PASSES):
        for sample in samples.T:
            sources = rotation @ sample
            squashed = np.tanh(sources)
            power = _FORGETTING * power + sources @ sources
            rotation += np.outer(squashed, sample - squashed @ rotation) / power
    return rotation


def diagonalise(matrices: Array) -> Array:
    """Return the rotation that makes some matrices most nearly diagonal together.

    It turns each pair of axes by the Jacobi angle of Cardoso and Souloumiac (1996).
    """
    stack = np.ascontiguousarray((matrices + matrices.transpose(0, 2, 1)).T)
    rotation = np.eye(len(stack))
    for _ in range(_MOST_SWEEPS):
        largest = 0.0
        for p, q in itertools.combinations(range(len(stack)), 2):
            on, off = stack[p, p] - stack[q, q], 2 * stack[p, q]
            angle = np.arctan2(2 * on @ off, on @ on - off @ off) / 4
            largest = max(largest, abs(angle))
            if abs(angle) > _LEAST_ANGLE:
                cos, sin = np.cos(angle), np.sin(angle)
                for rows in (stack, stack.swapaxes(0, 1), rotation):
                    first, second = rows[p].copy(), rows[q]
                    rows[p] = cos * first + sin * second
                    rows[q] = cos * second - sin * first
        if largest <= _LEAST_ANGLE:
            break
    return rotation
