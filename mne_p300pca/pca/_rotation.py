"""Rotations of loadings. Each returns the matrix to multiply them by."""

import numpy as np
from scipy.optimize import minimize

from ..core import Array

#: Geomin's constant, as Scharf et al. (2022) set it.
_EPSILON = 0.01
_PROMAX_POWER = 3


def varimax(loadings: Array) -> Array:
    """Turn the factors at right angles, so that their squared loadings vary most."""
    turn = np.eye(loadings.shape[1])
    last = 0.0
    for _ in range(2000):
        turned = loadings @ turn
        slope = loadings.T @ (turned**3 - turned * (turned**2).mean(axis=0))
        left, values, right = np.linalg.svd(slope)
        turn = left @ right
        if values.sum() <= last * (1 + 1e-10):
            break
        last = values.sum()
    return turn


def promax(loadings: Array) -> Array:
    """Let Varimax's factors correlate, to come near a power of their loadings."""
    first = varimax(loadings)
    turned = loadings @ first
    wanted = np.sign(turned) * np.abs(turned) ** _PROMAX_POWER
    turn = first @ np.linalg.lstsq(turned, wanted)[0]
    return turn * np.linalg.norm(np.linalg.inv(turn), axis=1)


def geomin(loadings: Array, start: Array) -> tuple[Array, float]:
    """Find the minimum of Geomin that is nearest to a start; return its value too.

    Geomin is the sum, over the times, of the geometric mean of the squared loadings.
    """
    size = len(start)

    def criterion(values: Array) -> tuple[float, Array]:
        # Each column is a factor's direction, so unit length gives unit variance.
        lengths = np.linalg.norm(values.reshape(size, size), axis=0)
        directions = values.reshape(size, size) / lengths
        inverse = np.linalg.inv(directions)
        turned = loadings @ inverse.T
        squares = turned**2 + _EPSILON
        means = np.exp(np.log(squares).mean(axis=1))
        slope = -(turned.T @ (2 / size * turned / squares * means[:, None]) @ inverse).T
        slope -= directions * (directions * slope).sum(axis=0)
        return means.sum(), (slope / lengths).ravel()

    options = {"maxiter": 3000, "ftol": 1e-14, "gtol": 1e-7}
    found = minimize(
        criterion, start.ravel(), jac=True, method="L-BFGS-B", options=options
    )
    directions = found.x.reshape(size, size)
    directions /= np.linalg.norm(directions, axis=0)
    return np.linalg.inv(directions).T, float(found.fun)
