"""The AUC of cross-validated scores, with its chance limit and its interval.

Each fold is scored by a model of its own, whose offset follows the share of targets
that the fold left for training. Comparing scores across folds therefore pulls the AUC
below a half (Forman and Scholz 2010). Here a target meets only its own fold's others.
"""

from dataclasses import dataclass

import numpy as np
from scipy.stats import norm, rankdata

from ..support._arrays import Array
from ._scores import area_under_roc, chance_auc

#: The most neighbours whose scores may depend on each other.
_MOST_LAGS = 30
#: From about so many standard errors above a half, the folds' models agree.
_AGREEING = 4.0


@dataclass(frozen=True)
class HeldOutAuc:
    """An AUC, the one that chance exceeds once in 100 times, and a 95% interval."""

    auc: float
    by_luck: float
    interval: tuple[float, float]


def weighted_folds(is_target: Array, folds: Array) -> list[tuple[Array, float]]:
    """Return the rows of each fold that holds both classes, and its weight.

    The weights add up to one, and are the inverse of each fold's variance by chance.
    """
    every = [np.flatnonzero(folds == fold) for fold in np.unique(folds)]
    mixed = [rows for rows in every if 0 < is_target[rows].sum() < len(rows)]
    if not mixed:
        raise ValueError("No fold holds both targets and non-targets.")
    precisions = np.array([1 / _variance(is_target[rows], 0.5) for rows in mixed])
    return list(zip(mixed, precisions / precisions.sum(), strict=True))


def auc_within_folds(is_target: Array, scores: Array, folds: Array) -> float:
    """Return the weighted mean of the folds' AUCs."""
    parts = weighted_folds(is_target, folds)
    mean = sum(w * area_under_roc(scores[rows], is_target[rows]) for rows, w in parts)
    return round(float(mean), 12)  # the weights add up to one only nearly


def held_out_auc(is_target: Array, scores: Array, folds: Array) -> HeldOutAuc:
    """Judge the held-out scores of flashes that are in the order recorded."""
    auc = auc_within_folds(is_target, scores, folds)
    parts = weighted_folds(is_target, folds)
    # The interval holds each true AUC that this one is not surprising for.
    truths = np.arange(10001) / 10000
    variance = np.sum([w**2 * _variance(is_target[r], truths) for r, w in parts], 0)
    variance *= _dependence(is_target, scores, [rows for rows, _ in parts])
    by_chance = float(np.sqrt(variance[len(truths) // 2]))
    # Each pair of folds meets twice, as training and test. That doubles the variance
    # of models made of noise, and adds none to that of models which agree.
    clarity = (truths - 0.5).clip(min=0) / by_chance
    variance *= 1 + 1 / (1 + (clarity / _AGREEING) ** 2)
    held = truths[np.abs(truths - auc) <= norm.ppf(0.975) * np.sqrt(variance)]
    interval = float(held.min(initial=auc)), float(held.max(initial=auc))
    return HeldOutAuc(auc, chance_auc(by_chance), interval)


def _variance(is_target: Array, auc: Array | float) -> Array:
    """Return the variance of one fold's AUC (Newcombe 2006, method 5)."""
    n_targets = is_target.sum()
    n_others = len(is_target) - n_targets
    shape = (1 - auc) / (2 - auc) + auc / (1 + auc)
    factor = 1 + (len(is_target) / 2 - 1) * shape
    return np.asarray(auc * (1 - auc) * factor / (n_targets * n_others))


def _dependence(is_target: Array, scores: Array, folds: list[Array]) -> float:
    """Return how much the likeness of neighbours widens the variance (Bartlett 1935).

    The ranks are taken less their class's mean, so a response adds no similarity.
    """
    labels = []
    residuals = []
    for rows in folds:
        hits = is_target[rows]
        ranks = rankdata(scores[rows]) / len(rows)
        labels.append(hits - hits.mean())
        residuals.append(
            ranks - np.where(hits, ranks[hits].mean(), ranks[~hits].mean())
        )
    n_lags = min(_MOST_LAGS, min(map(len, folds)) // 8)
    products = [
        _correlation(labels, lag) * _correlation(residuals, lag)
        for lag in range(1, n_lags + 1)
    ]
    return max(0.5, 1 + 2 * sum(products))


def _correlation(parts: list[Array], lag: int) -> float:
    power = sum(part @ part for part in parts)
    return float(sum(part[lag:] @ part[:-lag] for part in parts) / (power or 1.0))
