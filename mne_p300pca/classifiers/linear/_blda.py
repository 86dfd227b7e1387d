"""Bayesian linear discriminant analysis."""

from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from ...core import Array, FeatureInput, Sharing
from ._calibration import FlashClassifier, fit_sigmoid
from ._regression import fisher_targets, fit_posterior, own_leverage


class BLDA(FlashClassifier, FeatureInput, BaseEstimator):
    """Bayesian linear discriminant analysis, after [Hoffmann2008]_.

    A Bayesian regression onto N/N₊ for targets and −N/N₋ for the rest, with a
    flat prior on the bias. The evidence sets the regularisation, so there is
    nothing to tune. It takes a feature matrix, and flattens epochs into one.

    Parameters
    ----------
    pos_label : int | str | bool | None
        The target's label. By default the one that sorts last.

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
            stands for the amount of data.

        Returns
        -------
        BLDA
            The fitted classifier.
        """
        X = self._read_features(X, reset=True)
        is_target = self._read_labels(y, len(X))
        weights = _read_weights(sample_weight, is_target)
        if not (used := weights > 0).all():
            X = X[used]
            is_target = is_target[used]
            weights = weights[used]
        targets = fisher_targets(is_target, weights)
        posterior = fit_posterior(X, targets, weights)
        leverage = own_leverage(posterior, X, weights)
        self._posterior = posterior
        self.coef_ = posterior.coef
        self.bias_ = float(posterior.y_mean - posterior.x_mean @ self.coef_)
        self.alpha_ = posterior.alpha
        self.beta_ = posterior.beta
        self.log_evidence_ = posterior.log_evidence
        fitted = X @ self.coef_ + self.bias_
        centred = weights * (fitted - np.average(fitted, weights=weights))
        self.patterns_ = centred @ X / (centred @ fitted or 1.0)
        residual = targets - fitted
        left_out = targets - residual / (1 - leverage * weights.clip(max=1))
        self.slope_, offset = fit_sigmoid(left_out, is_target, weights)
        self.intercept_ = self.bias_ + offset / self.slope_
        return self

    def decision_function(self, X: Any) -> Array:
        """Return a score for each epoch, higher for targets."""
        return self._direction * (self._features(X) @ self.coef_ + self.intercept_)

    def predict_variance(self, X: Any) -> Array:
        """Return the predictive variance of each score, the noise included."""
        X = self._features(X)
        return (1 + self._posterior.leverage(X)) / self.beta_

    def _log_odds(self, X: Any) -> Array:
        return self.decision_function(X) * self.slope_

    def _features(self, X: Any) -> Array:
        check_is_fitted(self, "coef_")
        return self._read_features(X, reset=False)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.three_d_array = True
        return tags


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
    if weights.sum() <= 1 + 1e-9:
        raise ValueError(
            "sample_weight counts epochs, so its sum must be above 1: scale it to a "
            "mean of 1."
        )
    return weights
