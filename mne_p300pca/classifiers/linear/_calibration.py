"""From scores to probabilities."""

import inspect
import traceback
from typing import Any

import numpy as np
from scipy.special import expit
from sklearn.base import ClassifierMixin
from sklearn.pipeline import Pipeline
from sklearn.utils import Tags

from ...core import Array, read_labels, warn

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
    """Labels and probabilities for a classifier whose score is zero at even odds.

    Scores and probabilities always follow ``classes_``, whose last is the target. But
    with ``pos_label="minority"`` the classes stay sorted, as scikit-learn's tools need.
    """

    #: -1 where the target is the first of the stored classes.
    _direction = 1

    @property
    def classes_(self) -> Array:
        """The labels, in the order of the probabilities."""
        if "classes_" not in vars(self):
            raise AttributeError("classes_")
        return vars(self)["classes_"][:: self._turn()]

    @classes_.setter
    def classes_(self, classes: Array) -> None:
        self.__dict__["classes_"] = classes

    @property
    def pos_label_(self) -> Any:
        """The target's label, where there are two classes."""
        if len(self.classes_) != 2:
            raise AttributeError("pos_label_")
        return self.classes_[:: self._sign][1]

    @property
    def _sign(self) -> int:
        """-1 where the target is ``classes_[0]``, so that it has the lower scores."""
        return self._direction * self._turn()

    def _turn(self) -> int:
        """Return -1 where classes that are out of order must be shown sorted.

        A named target that sorts first is promised to be ``classes_[1]``, and
        CalibratedClassifierCV raises IndexError on such classes. It takes no argument
        that would tell an estimator, so the only way to serve both is to see who asks.
        """
        classes = vars(self)["classes_"]
        is_unsorted = classes[0] > classes[1]
        return -1 if is_unsorted and _is_called_from("sklearn.calibration") else 1

    def _read_labels(self, y: Any, n_epochs: int) -> Array:
        """Set the classes, and return which epochs are targets."""
        classes, is_target = read_labels(y, n_epochs, self.pos_label)
        sorts_first = classes[1] < classes[0]
        is_named = self.pos_label in classes.tolist()
        if sorts_first and is_named:
            warn(
                "labels",
                f"pos_label={self.pos_label!r} sorts first, but scikit-learn takes the "
                "label that sorts last for the target: its roc_auc and neg_log_loss "
                "will be wrong. Give pos_label='minority', or boolean labels, as in "
                f"y == {self.pos_label!r}.",
            )
        self._direction = -1 if sorts_first and not is_named else 1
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


def last_step(model: Any) -> Any:
    """Return the classifier at the end of a pipeline or a search."""
    if isinstance(model, Pipeline):
        return last_step(model[-1])
    return (
        last_step(model.best_estimator_) if hasattr(model, "best_estimator_") else model
    )


def target_column(model: Any) -> int:
    """Return where the target is among the two classes of any fitted classifier."""
    last = last_step(model)
    if hasattr(last, "classes_") and len(last.classes_) != 2:
        raise ValueError(
            f"Flashes are targets or not, and this model has {len(last.classes_)} "
            "classes. Train it on two."
        )
    is_first = isinstance(last, FlashClassifier) and last.pos_label_ == last.classes_[0]
    return 0 if is_first else 1


def flash_scores(estimator: Any, X: Any) -> Array:
    """Score flashes with any fitted classifier, higher for targets."""
    if hasattr(estimator, "decision_function"):
        scores = estimator.decision_function(X)
        return scores if target_column(estimator) else -scores
    return estimator.predict_proba(X)[:, target_column(estimator)]


def _is_called_from(module: str) -> bool:
    frames = traceback.walk_stack(inspect.currentframe())
    return any(frame.f_globals.get("__name__") == module for frame, _ in frames)
