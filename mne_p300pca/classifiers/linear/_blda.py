"""Bayesian linear discriminant analysis."""

from typing import Any, Self

import numpy as np
from scipy.special import log_expit, softmax
from sklearn.base import BaseEstimator
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from ...core import Array, FeatureInput, Sharing, read_classes, targets_among
from ._calibration import FlashClassifier, fit_sigmoid
from ._regression import Posterior, fisher_targets, fit_posterior, own_leverage


class BLDA(FlashClassifier, FeatureInput, BaseEstimator):
    r"""Bayesian linear discriminant analysis, after [Hoffmann2008]_.

    A Bayesian regression onto N/N₊ for targets and −N/N₋ for the rest, with a
    flat prior on the bias. The evidence sets the regularisation, so there is
    nothing to tune. It takes a feature matrix, and flattens epochs into one.

    With three classes or more, each is regressed against the rest. The scores are then
    log odds with a column for each class, and every attribute below has a row for each.

    Parameters
    ----------
    pos_label : int | str | bool | None
        The target's label, or ``"minority"`` for :ref:`the rarer class <labels>`. By
        default the one that sorts last.

    Attributes
    ----------
    classes_ : array, shape (2,)
        The non-target and the target label.
    coef_ : array, shape (n_features,)
        The posterior mean of the weights.
    patterns_ : array, shape (n_features,)
        How each feature changes with the score (Haufe et al. 2014). Unlike the weights,
        it shows the response.
    bias_ : float
        The posterior mean of the regression's bias.
    intercept_ : float
        The bias, shifted so that ``X @ coef_ + intercept_``, the score, is zero at
        even odds.
    slope_ : float
        The log odds for each unit of score, fitted to leave-one-out scores.
    alpha_, beta_ : float
        The precisions of the weights' prior and of the noise.
    log_evidence_ : float
        The log marginal likelihood at those precisions.

    See Also
    --------
    DWTFeatures : Its features in the 2013 paper.
    P300Classifier : More accurate after a short calibration.

    Notes
    -----
    The :math:`N` rows of features :math:`X`, in any one unit, and the regression
    targets :math:`t` are centred. With the noise precision :math:`\beta` and a Gaussian
    prior of precision :math:`\alpha`, the posterior mean of the weights is

    .. math:: w = (X^\top X + \lambda I)^{-1} X^\top t, \qquad \lambda = \alpha / \beta.

    The ridge :math:`\lambda` maximises the evidence. With :math:`\beta` at its own
    maximum, that is to minimise

    .. math::

       (N - 1) \log(\lVert t - X w \rVert^2 + \lambda \lVert w \rVert^2)
       + \log \det(I + X^\top X / \lambda).

    Sample weights multiply the squares, and add up to :math:`N`. The score is
    :math:`w^\top x + b`. :ref:`Platt scaling <platt>` of the leave-one-out scores sets
    :math:`b`, and the slope of the probabilities. Unlike the widely copied MATLAB code,
    we do not shrink the bias, and have no absolute tolerance, so the unit does not
    matter.

    References
    ----------
    Hoffmann et al. [Hoffmann2008]_; Perseh and Kiamini [Perseh2013]_.

    Examples
    --------
    >>> import mne_p300pca as p3
    >>> from sklearn.pipeline import make_pipeline
    >>> train = p3.simulate_speller("BRAIN", random_state=0)
    >>> model = make_pipeline(p3.ChannelScaler(), p3.DWTFeatures(), p3.BLDA())
    >>> model = model.fit(train, train.metadata["target"])
    >>> test = p3.simulate_speller("HI", random_state=1)
    >>> p3.spell(model.decision_function(test), test.metadata)
    ['H', 'I']
    """

    sweep_sharing = Sharing()
    coef_: Array
    patterns_: Array
    intercept_: Any
    slope_: Any
    beta_: Any

    def __init__(self, pos_label: Any = None) -> None:
        self.pos_label = pos_label

    def fit(self, X: Any, y: Any, sample_weight: Any = None) -> Self:
        """Fit the classifier.

        Parameters
        ----------
        X : array, shape (n_epochs, n_features) | Epochs
            The features, or epochs to flatten.
        y : array, shape (n_epochs,)
            The labels.
        sample_weight : array, shape (n_epochs,) | None
            How many times each epoch counts. Keep the mean near one, since the sum
            stands for the amount of data. Weights that sum to 1 or less, as
            AdaBoost's do, are scaled to that mean.

        Returns
        -------
        BLDA
            The fitted classifier.
        """
        X = self._read_features(X, reset=True)
        classes = read_classes(y, len(X))[0]
        if len(classes) == 2:
            members = self._read_labels(y, len(X))[np.newaxis]
        else:
            members = targets_among(y, len(X), self.pos_label)
            self.classes_, self._direction = classes, 1
        fits = [
            _fit_one(X, each, _read_weights(sample_weight, each)) for each in members
        ]
        self._posteriors = [posterior for posterior, _ in fits]
        for name, value in fits[0][1].items():
            rows = [attributes[name] for _, attributes in fits]
            setattr(self, name, np.array(rows) if self._is_multiclass else value)
        if self._gains is not None:  # back to the units of the input
            self.coef_ = self.coef_ * self._gains
            self.patterns_ = self.patterns_ / self._gains
        return self

    def decision_function(self, X: Any) -> Array:
        """Return a score for each epoch, higher for targets."""
        X = self._features(X)
        coef = self.coef_ if self._gains is None else self.coef_ / self._gains
        scores = X @ coef.T + self.intercept_
        return scores * self.slope_ if self._is_multiclass else self._sign * scores

    def predict(self, X: Any) -> Array:
        """Return the most probable label of each epoch."""
        scores = self.decision_function(X)
        if self._is_multiclass:
            return self.classes_[scores.argmax(axis=1)]
        return self.classes_[(scores > 0).astype(int)]

    def predict_proba(self, X: Any) -> Array:
        """Return the probability of each of ``classes_``."""
        check_is_fitted(self, "coef_")
        if not self._is_multiclass:
            return super().predict_proba(X)
        return softmax(log_expit(self.decision_function(X)), axis=1)

    def predict_variance(self, X: Any) -> Array:
        """Return the predictive variance of each score, the noise included."""
        X = self._features(X)
        leverages = np.transpose([each.leverage(X) for each in self._posteriors])
        return (
            1 + (leverages if self._is_multiclass else leverages[:, 0])
        ) / self.beta_

    @property
    def _is_multiclass(self) -> bool:
        return len(self._posteriors) > 1

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "_posterior" in state:  # an earlier release knew two classes only
            state["_posteriors"] = [state.pop("_posterior")]
        super().__setstate__(state)

    def _log_odds(self, X: Any) -> Array:
        return self.decision_function(X) * self.slope_

    def _features(self, X: Any) -> Array:
        check_is_fitted(self, "coef_")
        return self._read_features(X, reset=False)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.three_d_array = True
        tags.classifier_tags.multi_class = True
        return tags


def _fit_one(
    X: Array, is_target: Array, weights: Array
) -> tuple[Posterior, dict[str, Any]]:
    """Regress one class against the rest. Return the fitted attributes by name."""
    if not (used := weights > 0).all():
        X, is_target, weights = X[used], is_target[used], weights[used]
    targets = fisher_targets(is_target, weights)
    posterior = fit_posterior(X, targets, weights)
    leverage = own_leverage(posterior, X, weights)
    bias = float(posterior.y_mean - posterior.x_mean @ posterior.coef)
    fitted = X @ posterior.coef + bias
    centred = weights * (fitted - np.average(fitted, weights=weights))
    left_out = targets - (targets - fitted) / (1 - leverage * weights.clip(max=1))
    slope, offset = fit_sigmoid(left_out, is_target, weights)
    return posterior, {
        "coef_": posterior.coef,
        "patterns_": centred @ X / (centred @ fitted or 1.0),
        "bias_": bias,
        "intercept_": bias + offset / slope,
        "slope_": slope,
        "alpha_": posterior.alpha,
        "beta_": posterior.beta,
        "log_evidence_": posterior.log_evidence,
    }


def _read_weights(sample_weight: Any, is_target: Array) -> Array:
    if sample_weight is None:
        return np.ones(len(is_target))
    weights = np.asarray(sample_weight, dtype=float)
    if weights.shape != is_target.shape:
        raise ValueError(
            f"sample_weight has shape {weights.shape} for {len(is_target)} epochs."
        )
    if not (np.isfinite(weights) & (weights >= 0)).all():
        raise ValueError("sample_weight must be finite and not negative.")
    if not (weights[is_target].any() and weights[~is_target].any()):
        raise ValueError("sample_weight is zero for a whole class: one class is left.")
    if weights.sum() <= 1 + 1e-9:  # they are shares, and no counts
        return weights * np.count_nonzero(weights) / weights.sum()
    return weights
