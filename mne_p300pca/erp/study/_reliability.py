"""How well each measure tells people apart, from random halves of their trials."""

import numpy as np
import pandas as pd
from scipy.stats import norm

from ...core import Array
from .._scoring import MEASURES
from ._group import StudyData

#: The reliability that is usually asked for.
WANTED = 0.8
_COLUMNS = ["reliability", "low", "high", "trials_needed"]


def reliability_table(sample: StudyData, component: int) -> pd.DataFrame:
    """Return a row for each measure, and each condition or difference."""
    counts = pd.DataFrame(sample.n_trials, columns=sample.design.conditions)
    everyone = sample.stacked("halves", component)
    rows = []
    for index, measure in enumerate(MEASURES):
        for column, (name, signs) in enumerate(sample.design.waves.items()):
            # The noise of an average goes with the inverse of its trials.
            n_trials = 1 / (1 / counts[list(signs)].to_numpy()).mean()
            halves = everyone[:, column, ..., index].astype(float)
            figures = _reliability(halves, sample.groups, n_trials)
            rows.append([measure, name, n_trials, *figures])
    return pd.DataFrame(rows, columns=["measure", "condition", "n_trials", *_COLUMNS])


def _reliability(halves: Array, groups: Array, n_trials: float) -> list[float]:
    """Take people by 2 by splits. A difference between groups does not count."""
    first, second = (pd.DataFrame(halves[:, side]) for side in (0, 1))
    both = first.notna() & second.notna()
    first, second = (
        x.where(both) - x.where(both).groupby(groups).transform("mean")
        for x in (first, second)
    )
    free = both.sum().mean() - len(set(groups)) - 2
    power = np.sqrt((first**2).sum() * (second**2).sum())
    half = float(((first * second).sum() / power.where(power > 0)).mean())
    if free < 1 or np.isnan(half):
        return [np.nan] * len(_COLUMNS)
    margin = norm.ppf(0.975) / np.sqrt(free) * np.array([0, -1, 1])
    halved = np.tanh(np.arctanh(np.clip(half, -0.999999, 0.999999)) + margin).clip(
        min=0
    )
    whole, low, high = 2 * halved / (1 + halved)  # Spearman and Brown
    needed = np.nan
    if low > 0:  # or else no number of trials is known to be enough
        needed = np.ceil(n_trials * WANTED / (1 - WANTED) * (1 - whole) / whole)
    return [whole, low, high, needed]
