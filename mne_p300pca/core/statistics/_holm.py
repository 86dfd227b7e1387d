"""Allow for several tests."""

from typing import Any

import numpy as np

from ..support._arrays import Array


def holm(p_values: Any) -> Array:
    """Return p-values with Holm's correction. A missing one counts as no test."""
    corrected = np.array(p_values, float)
    order = corrected.argsort()[: np.isfinite(corrected).sum()]
    steps = corrected[order] * np.arange(len(order), 0, -1)
    corrected[order] = np.maximum.accumulate(steps).clip(max=1)
    return corrected
