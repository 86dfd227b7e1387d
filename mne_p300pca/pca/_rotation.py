"""Rotations of loadings. Each returns the matrix to multiply them by."""

import numpy as np
from scipy.optimize import minimize

from ..core import Array

#: Geomin's constant, as Scharf et al. (2022) set it.
_EPSILON = 0.01
_PROMAX_POWER = 3
#: The relative change at which Geomin stops: in the end, and while starts are compared.
_EXACT = 1e-14
_ROUGH = 1e-6
_FINE = 1e-9
#: Starts are compared on about so many times, and on no fewer for each factor than
#: that.
_MOST_TIMES = 120
_TIMES_A_FACTOR = 4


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


def best_geomins(loadings: Array, starts: Array, count: int) -> list[Array]:
    """Return the rotations of the best starts, the very best first.

    Neighbouring times have nearly the same loadings. So with many, the starts are
    compared on some of them, and only the winner is fitted to all.
    """
    step = len(loadings) // max(_MOST_TIMES, _TIMES_A_FACTOR * loadings.shape[1])
    if step < 2:
        return _ranked(loadings, starts, _EXACT)[:count]
    some = loadings[step // 2 :: step]
    turns = _ranked(some, starts, _ROUGH)[:count]
    best, *others = _ranked(some, np.linalg.inv(turns).swapaxes(1, 2), _FINE)
    return [geomin(loadings, np.linalg.inv(best).T, _FINE)[0], *others]


def _ranked(loadings: Array, starts: Array, tolerance: float) -> list[Array]:
    found = [geomin(loadings, start, tolerance) for start in starts]
    return [turn for turn, _ in sorted(found, key=lambda each: each[1])]


def geomin(
    loadings: Array, start: Array, tolerance: float = _EXACT
) -> tuple[Array, float]:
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

    options = {"maxiter": 3000, "ftol": tolerance, "gtol": 1e-7}
    found = minimize(
        criterion, start.ravel(), jac=True, method="L-BFGS-B", options=options
    )
    directions = found.x.reshape(size, size)
    directions /= np.linalg.norm(directions, axis=0)
    return np.linalg.inv(directions).T, float(found.fun)
