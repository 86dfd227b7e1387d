"""The sample loop of ANPCA, in plain NumPy; ``_compiled`` compiles this same code."""

from typing import Any

import numpy as np

from ..core import Array

#: The slots of the ``sums`` array: the number of samples, and each stage's power.
COUNT, PRESEPARATION, WHITENING, SEPARATION, ESTIMATION = range(5)
#: A sample above this many times the usual power is scaled down to it.
_LOUDEST = 25.0
#: Power below this share of the initial one is not amplified any further.
_FLOOR = 1e-6
_TIDY_EVERY = 32
#: The samples over which the mean is tracked.
_MEAN_MEMORY = 10_000.0


def times(matrix: Array, vector: Array) -> Array:
    """Return ``matrix @ vector``."""
    return matrix @ vector


def times_transposed(matrix: Array, vector: Array) -> Array:
    """Return ``matrix.T @ vector``."""
    return vector @ matrix


def power(vector: Array) -> Any:
    """Return the sum of squares."""
    return vector @ vector


def add_outer(matrix: Array, keep: float, gain: float, a: Array, b: Array) -> None:
    """Set ``matrix`` to ``keep * matrix + gain * outer(a, b)``."""
    if keep != 1.0:
        matrix *= keep
    matrix += (gain * a)[:, None] * b


def oja_step(axes: Array, gain: float, vector: Array) -> None:
    """Move each row toward the main axis of what the rows above it leave over."""
    weights = (axes @ vector)[:, None]
    axes += gain * weights * (vector - np.cumsum(weights * axes, axis=0))


def adapt(
    samples: Array,
    lagged: Array,
    has_lag: Array,
    mean: Array,
    sphering: Array,
    V: Array,
    P: Array,
    W: Array,
    Q: Array,
    moments: Array,
    sums: Array,
    rates: Array,
    fixed_tanh: bool,
    track_mean: bool,
) -> None:
    """Update the state in place from samples by channels.

    ``W`` holds the separating vectors in its rows. ``rates`` are the paper's
    beta, xi, gamma and alpha.
    """
    beta = rates[0]
    xi = rates[1]
    gamma = rates[2]
    alpha = rates[3]
    size = len(W)
    loudest = _LOUDEST * size
    for k in range(len(samples)):
        sums[COUNT] += 1
        x = samples[k] - mean
        sphered = times(sphering, x)

        # 1. Pre-separation, by the sequential Oja rule on x(k) + x(k - lag).
        if has_lag[k]:
            summed = sphered + times(sphering, lagged[k] - mean)
            loudness = power(summed)
            sums[PRESEPARATION] += min(loudness, 4 * loudest)
            oja_step(
                V, beta / sums[PRESEPARATION] / max(1, loudness / loudest / 4), summed
            )

        # 2. Whitening.
        u = times(P, times(V, sphered))
        loudness = power(u)
        if loudness > loudest:
            u *= np.sqrt(loudest / loudness)
            x *= np.sqrt(loudest / loudness)
        # Silence counts as some power, or it would raise the rates without bound.
        loudness = min(max(loudness, 0.1 * size), loudest)
        sums[WHITENING] = xi * sums[WHITENING] + loudness
        eta = 1 / sums[WHITENING]
        add_outer(P, 1 + eta, -eta, u, times_transposed(P, u))

        # 3. Separation.
        y = times(W, u)
        f = np.tanh(y)
        if fixed_tanh:
            sums[SEPARATION] = gamma * sums[SEPARATION] + loudness
            add_outer(W, 1.0, 1 / sums[SEPARATION], f, u - times_transposed(W, f))
        else:
            step = 1 - gamma
            moments[0] += step * (y * f - moments[0])
            moments[1] += step * (1 - f * f - moments[1])
            moments[2] += step * (y * y - moments[2])
            # E[y tanh y] - E[y²] E[tanh' y] is positive for sub-Gaussian sources and
            # negative for spiky ones. The linear part of tanh would only add noise.
            kind = np.tanh(100 * (moments[0] - moments[1] * moments[2]))
            f -= y * moments[0] / (moments[2] + _FLOOR)
            sums[SEPARATION] = gamma * sums[SEPARATION] + max(power(f), 0.004 * size)
            f *= kind
            back = times_transposed(W, f)
            add_outer(W, 1.0, 1 / sums[SEPARATION], f, u)
            add_outer(W, 1.0, -1 / sums[SEPARATION], y, back)

        # 4. Estimation of the mixing matrix.
        sums[ESTIMATION] = gamma * sums[ESTIMATION] + max(loudness, power(y))
        add_outer(Q, 1.0, alpha / sums[ESTIMATION], x - times(Q, y), y)

        if track_mean:
            mean += x / min(sums[COUNT], _MEAN_MEMORY)
        if not fixed_tanh and sums[COUNT] % _TIDY_EVERY == 0:
            W[:] = orthonormal(W)
        if sums[COUNT] % _TIDY_EVERY == 0 and (P * P).sum() * _FLOOR > 1:
            left, gains, right = np.linalg.svd(P)
            P[:] = (left * np.minimum(gains, largest_gain(size))) @ right


def largest_gain(size: int) -> Any:
    """Return how much a direction that has fallen silent is amplified at most."""
    return 0.5 / np.sqrt(_FLOOR * size)


def orthonormal(W: Array) -> Array:
    """Take Newton steps toward the nearest orthonormal matrix."""
    for _ in range(50):
        gram = W @ W.T
        error = np.abs(gram - np.eye(len(W))).sum(axis=1).max()
        if error > 1:  # a step would overshoot
            W = W / np.sqrt(1 + error)
            gram = gram / (1 + error)
        W = 1.5 * W - 0.5 * (gram @ W)
        if not error > 0.05:
            break
    return W
