"""Checks of parameters, with errors that name them."""

import numbers
from collections.abc import Collection
from typing import Any

import numpy as np


def check_number(
    name: str,
    value: Any,
    low: float = -np.inf,
    high: float = np.inf,
    *,
    integer: bool = False,
    strict: bool = False,
) -> None:
    """Require a finite number between two bounds, excluded if ``strict``."""
    kind = numbers.Integral if integer else numbers.Real
    if isinstance(value, kind) and np.isfinite(number := float(value)):
        inside = low < number < high if strict else low <= number <= high
        if inside:
            return
    bounds = []
    if np.isfinite(low):
        bounds.append(f" {'above' if strict else 'at least'} {low:g}")
    if np.isfinite(high):
        bounds.append(f" {'below' if strict else 'at most'} {high:g}")
    raise ValueError(
        f"{name} must be {'a whole' if integer else 'a finite'} number"
        f"{' and'.join(bounds)}, got {value!r}."
    )


def check_choice(name: str, value: Any, choices: Collection[Any]) -> None:
    """Require one of a few values."""
    if value not in tuple(choices):
        raise ValueError(f"{name} must be one of {list(choices)}, got {value!r}.")
