"""How fast a speller is."""

from typing import Any

import numpy as np
from scipy.special import xlogy

from ..core import Array, check_number


def information_transfer_rate(accuracy: Any, n_symbols: int, seconds: Any) -> Any:
    """Compute Wolpaw's information transfer rate, in bits a minute.

    Parameters
    ----------
    accuracy : float | array
        The share of selections that are right, from 0 to 1.
    n_symbols : int
        The number of symbols to choose from.
    seconds : float | array
        The time of one selection, with the pause that follows it.

    Returns
    -------
    float | array
        The rate, which is zero at or below chance.
    """
    check_number("n_symbols", n_symbols, 2, integer=True)
    right = np.asarray(accuracy, float)
    seconds = np.asarray(seconds, float)
    if not ((right >= 0) & (right <= 1)).all():
        raise ValueError(f"accuracy must be from 0 to 1, got {accuracy}.")
    if not (seconds > 0).all():
        raise ValueError(f"seconds must be above 0, got {seconds}.")
    wrong = 1 - right
    nats = xlogy(right, right * n_symbols) + xlogy(
        wrong, wrong * n_symbols / (n_symbols - 1)
    )
    return np.where(right > 1 / n_symbols, nats / np.log(2), 0.0) * 60 / seconds


def repetitions_needed(separation: float, lit: Array) -> int | None:
    """Return the repetitions, up to 30, after which 90% of symbols are right.

    ``lit`` is one repetition's flashes by symbols. Scores are drawn as independent
    and normal, with targets ``separation`` deviations above the others. Real
    flashes are not independent, and behave as if 15% less separated.
    """
    attended = np.arange(2000) % lit.shape[1]
    noise = np.random.default_rng(0).standard_normal((len(attended), len(lit))) @ lit
    signal = lit.T[attended] @ lit - lit.sum(axis=0) / 2
    for count in range(1, 31):
        best = (0.85 * separation * np.sqrt(count) * signal + noise).argmax(axis=1)
        if np.mean(best == attended) >= 0.9:
            return count
    return None
