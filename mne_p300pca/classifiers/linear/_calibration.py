"""From scores to probabilities."""

import inspect
import traceback
from typing import Any

import numpy as np
from scipy.special import expit
from sklearn.base import ClassifierMixin
from sklearn.utils import Tags

from ...core import Array, read_labels

#: Scores that tell nothing keep their order, and give the base rate.
_LEAST_SLOPE = 1e-3


def fit_sigmoid(
    scores: Array, is_target: Array, weights: Array | None = None
) -> tuple[float, float]:
    """Return the positive slope and the offset that turn scores into log odds.

    This is Platt's method, whose softened labels keep the slope finite when the
    classes do not overlap.
    """
    weights = np.ones(len(scores)) if weights is None else weights
    n_targets = weights[is_target].sum()
    n_others = weights[~is_target].sum()
    soft = np.where(is_target, (n_targets + 1) / (n_targets + 2), 1 / (n_others + 2))
    centre = np.average(scores, weights=weights)
    spread = np.sqrt(np.average((scores - centre) ** 2, weights=weights)) or 1.0
    design = np.column_stack([(scores - centre) / spread, np.ones(len(scores))])

    def loss(line: Array) -> float:
        odds = design @ line
        return weights @ (np.logaddexp(0, odds) - soft * odds)

    base = np.log(n_targets / n_others)
    line = np.array([0.0, base])
    for _ in range(100):
        chance = expit(design @ line)
        hessian = (design.T * (weights * chance * (1 - chance))) @ design
        step = np.linalg.lstsq(hessian, design.T @ (weights * (chance - soft)))[0]
        while loss(line - step) > loss(line) * (1 + 1e-9):
            step /= 2
        line -= step
        if np.abs(step).max() < 1e-11:
            break
    slope, offset = line if line[0] > _LEAST_SLOPE else (_LEAST_SLOPE, base)
    return float(slope / spread), float(offset - slope * centre / spread)


class FlashClassifier(ClassifierMixin):
    """Labels and probabilities for a classifier whose score is zero at even odds."""

    classes_: Array
    #: -1 where the target is ``classes_[0]``, so that it has the lower scores.
    _direction = 1

    def _read_labels(self, y: Any, n_epochs: int) -> Array:
        """Set the classes, and return which epochs are targets."""
        # CalibratedClassifierCV fails unless the classes are sorted, and the scores are
        # for the last. Everywhere else, the target is promised to be the last.
        must_sort = _is_called_from("sklearn.calibration")
        classes, is_target = read_labels(
            y, n_epochs, self.pos_label, scored=not must_sort
        )
        self._direction = -1 if must_sort and classes[0] > classes[1] else 1
        self.classes_ = classes[:: self._direction]
        return is_target

    def _log_odds(self, X: Any) -> Array:
        return self.decision_function(X)

    def predict(self, X: Any) -> Array:
        """Return the more probable label of each epoch."""
        is_target = self.decision_function(X) > 0
        return self.classes_[is_target.astype(int)]

    def predict_proba(self, X: Any) -> Array:
        """Return the probabilities of non-target and target, shape (n_epochs, 2)."""
        return expit(self._log_odds(X)[:, None] * [-1.0, 1.0])

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.classifier_tags.multi_class = False
        return tags


def flash_scores(estimator: Any, X: Any) -> Array:
    """Score flashes with any fitted classifier."""
    if hasattr(estimator, "decision_function"):
        return estimator.decision_function(X)
    return estimator.predict_proba(X)[:, 1]


def _is_called_from(module: str) -> bool:
    frames = traceback.walk_stack(inspect.currentframe())
    return any(frame.f_globals.get("__name__") == module for frame, _ in frames)
