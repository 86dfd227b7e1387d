"""The backward-forward search, and two ways to score its candidates."""

from collections.abc import Callable, Iterator
from typing import Any, Protocol

import numpy as np
from joblib import Parallel, delayed
from sklearn.base import clone

from ..core import Array, Batch
from ._tableau import Tableau

Splits = list[tuple[Array, Array]]

#: The evidence is maximised anew once the set has shrunk to this share.
_REFRESH = 0.7


class Judge(Protocol):
    """Scores sets of channels, each given as a mask."""

    def begin(self, chosen: Array) -> None:
        """Prepare for a stage that starts from ``chosen``."""

    def score(self, chosen: Array) -> float:
        """Score the current set."""

    def neighbours(self, chosen: Array, channels: Array) -> Array:
        """Score the current set with each of ``channels`` toggled in turn."""

    def toggle(self, channel: int) -> None:
        """Follow the search, which has added or removed a channel."""


def search(judge: Judge, n_channels: int) -> Iterator[list[tuple[float, Array]]]:
    """Remove two channels and add one, down to one; yield each stage's sets."""
    chosen = np.ones(n_channels, bool)
    judge.begin(chosen)
    yield [(judge.score(chosen), chosen.copy())]
    while chosen.sum() > 1:
        judge.begin(chosen)
        seen = []
        for removing in (True, True, False):
            channels = np.flatnonzero(chosen == removing)
            last = removing and len(channels) == 1
            scores = np.zeros(1) if last else judge.neighbours(chosen, channels)
            best = int(channels[scores.argmax()])
            chosen[best] = not removing
            judge.toggle(best)
            if not last:
                seen.append((float(scores.max()), chosen.copy()))
        yield seen


def criterion(scores: Array, is_target: Array) -> Array:
    """Return TP / (TP + FP + FN) of each row of scores, thresholded at zero.

    Counts often tie, so a millionth of the correlation with the labels is added.
    """
    said = scores > 0
    overlap = (said & is_target).sum(axis=-1) / (said | is_target).sum(-1).clip(min=1)
    centred = scores - scores.mean(axis=-1, keepdims=True)
    labels = is_target - is_target.mean()
    size = np.linalg.norm(centred, axis=-1) * np.linalg.norm(labels)
    return overlap + 1e-6 * (centred @ labels) / np.where(size > 0, size, 1)


class RefitJudge:
    """Fit an estimator anew for every candidate and fold."""

    def __init__(
        self,
        batch: Batch,
        y: Array,
        splits: Splits,
        estimator: Any,
        scorer: Callable[..., float],
        n_jobs: int | None,
    ) -> None:
        self._task = (batch, y, splits, estimator, scorer)
        self._n_jobs = n_jobs

    def begin(self, chosen: Array) -> None:
        """Keep no state."""

    def toggle(self, channel: int) -> None:
        """Keep no state."""

    def score(self, chosen: Array) -> float:
        """Score the current set."""
        return _refit(chosen, *self._task)

    def neighbours(self, chosen: Array, channels: Array) -> Array:
        """Score the current set with each of ``channels`` toggled in turn."""
        masks = chosen ^ np.eye(len(chosen), dtype=bool)[channels]
        jobs = (delayed(_refit)(mask, *self._task) for mask in masks)
        return np.array(Parallel(self._n_jobs)(jobs))


def _refit(
    chosen: Array,
    batch: Batch,
    y: Array,
    splits: Splits,
    estimator: Any,
    scorer: Callable[..., float],
) -> float:
    X = batch.wrap(batch.data[:, chosen], np.flatnonzero(chosen))
    scores = [
        scorer(clone(estimator).fit(X[train], y[train]), X[test], y[test])
        for train, test in splits
    ]
    if not np.isfinite(scores).all():
        raise ValueError(f"The scorer gave {scores} over the validation folds.")
    return float(np.mean(scores))


class BlockJudge:
    """Score BLDA on every candidate without a refit, by block pivots.

    Each row of ``members`` is a class to tell from the rest.
    """

    def __init__(
        self, features: Array, members: Array, splits: Splits, ridge: float | None
    ) -> None:
        self._folds = [
            Tableau(features, each, *split) for split in splits for each in members
        ]
        self._ridge = ridge
        self._refresh_at = np.inf

    def begin(self, chosen: Array) -> None:
        """Solve afresh now and then, which also clears rounding errors."""
        if chosen.sum() <= self._refresh_at:
            self._refresh_at = _REFRESH * chosen.sum()
            for fold in self._folds:
                fold.solve(chosen, self._ridge)

    def score(self, chosen: Array) -> float:
        """Score the current set."""
        return float(np.mean([criterion(f.scores(), f.labels) for f in self._folds]))

    def neighbours(self, chosen: Array, channels: Array) -> Array:
        """Score the current set with each of ``channels`` toggled in turn."""
        values = [criterion(f.toggled(channels), f.labels) for f in self._folds]
        return np.mean(values, axis=0)

    def toggle(self, channel: int) -> None:
        """Add or remove a channel."""
        for fold in self._folds:
            fold.pivot(channel)
