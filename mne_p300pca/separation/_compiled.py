"""The sample loop under numba, with its small matrix products as explicit loops."""

from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from numba.extending import overload, register_jitable

from . import _loop


def _replaces(function: Callable[..., Any]) -> Callable[..., Any]:
    def register(body: Callable[..., Any]) -> Callable[..., Any]:
        options = {"fastmath": {"reassoc", "contract"}}
        overload(function, jit_options=options, strict=False)(lambda *args: body)
        return body

    return register


@_replaces(_loop.times)
def _times(*args: Any) -> Any:
    matrix, vector = args
    out = np.empty(matrix.shape[0])
    for i in range(matrix.shape[0]):
        total = 0.0
        for j in range(matrix.shape[1]):
            total += matrix[i, j] * vector[j]
        out[i] = total
    return out


@_replaces(_loop.times_transposed)
def _times_transposed(*args: Any) -> Any:
    matrix, vector = args
    out = np.zeros(matrix.shape[1])
    for i in range(matrix.shape[0]):
        weight = vector[i]
        for j in range(matrix.shape[1]):
            out[j] += matrix[i, j] * weight
    return out


@_replaces(_loop.power)
def _power(*args: Any) -> Any:
    total = 0.0
    for value in args[0]:
        total += value * value
    return total


@_replaces(_loop.add_outer)
def _add_outer(*args: Any) -> None:
    matrix, keep, gain, a, b = args
    for i in range(matrix.shape[0]):
        weight = gain * a[i]
        for j in range(matrix.shape[1]):
            matrix[i, j] = keep * matrix[i, j] + weight * b[j]


@_replaces(_loop.oja_step)
def _oja_step(*args: Any) -> None:
    axes, gain, vector = args
    rest = vector.copy()
    for i in range(axes.shape[0]):
        weight = 0.0
        for j in range(axes.shape[1]):
            weight += axes[i, j] * vector[j]
        for j in range(axes.shape[1]):
            rest[j] -= weight * axes[i, j]
            axes[i, j] += gain * weight * rest[j]


register_jitable(_loop.largest_gain)
register_jitable(_loop.orthonormal)
try:
    adapt = numba.njit(cache=True, error_model="numpy")(_loop.adapt)
except RuntimeError:  # there is no writable folder for the cache
    adapt = numba.njit(error_model="numpy")(_loop.adapt)
