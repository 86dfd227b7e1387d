"""Types of arrays and seeds, and small steps on arrays."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Seed = int | np.random.Generator | np.random.RandomState | None


def batches(n_items: int, item_size: int, budget: int = 2**16) -> Iterator[slice]:
    """Cover ``n_items`` with slices of about ``budget`` values, to stay in cache."""
    step = max(1, budget // max(1, item_size))
    for start in range(0, n_items, step):
        yield slice(start, start + step)


def true_runs(mask: Array) -> Array:
    """Return the ``(start, stop)`` of each stretch where ``mask`` is true."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)


def analysis_rng(random_state: Seed) -> np.random.Generator:
    """Return the generator of a fit or a test. None never lets a result vary."""
    return np.random.default_rng(0 if random_state is None else random_state)


def inverse_scale(scale: Array) -> Array:
    """Invert channel scales, with zero for those that are flat beside the others."""
    live = scale > 1e-10 * scale.max(axis=-1, keepdims=True)
    return np.divide(1.0, scale, out=np.zeros_like(scale), where=live)


def flat(X: Array) -> Array:
    """Give each item one row."""
    return X.reshape(len(X), math.prod(X.shape[1:]))


def log_mean(logs: Array) -> float:
    """Return the log of the mean of some numbers, given their logs."""
    return float(np.logaddexp.reduce(logs) - np.log(len(logs)))


def listed(value: Any) -> list[Any]:
    """Take none, one or several."""
    if value is None:
        return []
    return [value] if np.ndim(value) == 0 else list(value)
