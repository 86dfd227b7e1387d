"""Selection by the F-score."""

from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator
from sklearn.feature_selection import SelectorMixin
from sklearn.utils import Tags, check_array
from sklearn.utils.validation import check_is_fitted

from ..core import (
    Array,
    EpochsLike,
    FeatureInput,
    Sharing,
    check_number,
    class_separation,
    in_threads,
    is_epochs,
    read_classes,
    read_input,
    warn,
)
from ._base import ChannelSelector

#: P100, N200 and P300, each ±25 ms.
WINDOWS = ((0.075, 0.125), (0.175, 0.225), (0.275, 0.325))
_PAPERS_K = 20


def f_score(X: Any, y: Any) -> Array:
    """Measure how far apart the classes are, value by value.

    :class:`FScoreFeatureSelector` states the formula. Each further class adds its term
    above and below.

    Parameters
    ----------
    X : Epochs | array, shape (n_epochs, ...)
        Epochs or features.
    y : array, shape (n_epochs,)
        The labels. Which is the target makes no difference.

    Returns
    -------
    array
        A score for each channel and time, or for each feature. A constant gets 0.
    """
    if is_epochs(X):
        data = read_input(X).data
    else:
        data = check_array(X, dtype=np.float64, allow_nd=True)
    return class_separation(data, read_classes(y, len(data))[1])


class FScoreChannelSelector(ChannelSelector):
    r"""Keep the channels that best show the P100, N200 or P300, after [Perseh2013]_.

    Parameters
    ----------
    k : int
        Keep the union of each window's best ``k`` channels, so more than ``k``.
    n_channels : int | None
        Instead keep exactly this many, taking from the windows in turn.
    windows : list of (float, float)
        The windows in seconds, over which the F-score is summed. By default the
        paper's: 0.075 to 0.125, 0.175 to 0.225, and 0.275 to 0.325. For a P300 that
        peaks later, give ``[(0.3, 0.6)]``, or add that to them.
    sfreq : float | None
        The rate in Hz, for arrays.
    tmin : float
        The time of the first sample, for arrays.

    Attributes
    ----------
    scores_ : array, shape (n_windows, n_channels)
        The summed F-scores.
    support_ : array of bool, shape (n_channels,)
        Which channels are kept.
    selected_ : list of str
        Their names.

    See Also
    --------
    BFSChannelSelector : Weighs channels together.
    sweep : Tries many numbers of channels on one ranking.

    Notes
    -----
    With :math:`F_c(t)` the :func:`f_score` of a channel's sample, which has no unit,
    each window :math:`W` ranks the channels by

    .. math:: S_c = \sum_{t \in W} F_c(t).

    ``n_channels`` and other ``windows`` are our additions.

    References
    ----------
    Perseh and Kiamini [Perseh2013]_; Chen and Lin [Chen2006]_.

    Examples
    --------
    >>> import mne_p300pca as p3
    >>> flashes = p3.simulate_speller("HELLO", random_state=0)
    >>> y = flashes.metadata["target"]
    >>> p3.FScoreChannelSelector(n_channels=3).fit_transform(flashes, y).shape
    (900, 3, 193)
    """

    def __init__(
        self,
        k: int = _PAPERS_K,
        n_channels: int | None = None,
        windows: Sequence[tuple[float, float]] = WINDOWS,
        sfreq: float | None = None,
        tmin: float = 0.0,
    ) -> None:
        self.k = k
        self.n_channels = n_channels
        self.windows = windows
        self.sfreq = sfreq
        self.tmin = tmin

    def fit(self, X: EpochsLike, y: Any) -> Self:
        """Choose channels of ``X`` by the labels ``y``."""
        if not len(self.windows):
            raise ValueError("windows must hold at least one (start, stop).")
        data = self._fit_input(X).data
        classes = read_classes(y, len(data))[1]
        spans = [self.signature_.window(window) for window in self.windows]

        def summed(span: slice) -> Array:
            return class_separation(data[..., span], classes).sum(axis=1)

        self.scores_ = np.array(in_threads(summed, spans, data[..., spans[0]].size))
        return self._choose()

    def _choose(self) -> Self:
        check_number("k", self.k, 1, integer=True)
        order = np.argsort(-self.scores_, axis=1, kind="stable")
        best_rank = order.argsort(axis=1).min(axis=0)
        if self.n_channels is None:
            self.support_ = best_rank < self.k
        else:
            check_number("n_channels", self.n_channels, 1, len(best_rank), integer=True)
            if self.k != _PAPERS_K:
                warn("not_applied", "k= was not applied: n_channels= sets the number.")
            turns = np.lexsort((-self.scores_.max(axis=0), best_rank))
            self.support_ = turns.argsort() < self.n_channels
        return self

    sweep_sharing = Sharing(after_fit=("k", "n_channels"), refresh=_choose)


class FScoreFeatureSelector(SelectorMixin, FeatureInput, BaseEstimator):
    r"""Drop the features with the lowest F-score, after [Perseh2013]_.

    It takes a feature matrix, and flattens epochs into one.

    Parameters
    ----------
    drop : float
        The share of features to drop. At least one is kept.

    Attributes
    ----------
    scores_ : array, shape (n_features,)
        The F-scores.
    support_ : array of bool, shape (n_features,)
        Which features are kept.

    See Also
    --------
    DWTFeatures : Makes the features.
    FScoreChannelSelector : The same score for whole channels.

    Notes
    -----
    With the mean :math:`m` of a feature, and its means and unbiased variances in the
    two classes, its :func:`f_score` is

    .. math:: F = \frac{(m_+ - m)^2 + (m_- - m)^2}{s_+^2 + s_-^2},

    which has no unit. The paper's text lacks the formula, so this is the usual one.

    References
    ----------
    Perseh and Kiamini [Perseh2013]_; Chen and Lin [Chen2006]_.

    Examples
    --------
    >>> import mne_p300pca as p3
    >>> X = [[0, 5], [1, 3], [9, 4], [8, 5]]
    >>> p3.FScoreFeatureSelector(drop=0.5).fit(X, [0, 0, 1, 1]).get_support().tolist()
    [True, False]
    """

    def __init__(self, drop: float = 0.3) -> None:
        self.drop = drop

    def fit(self, X: Any, y: Any) -> Self:
        """Score the features ``X`` by the labels ``y``."""
        self.scores_ = f_score(self._read_features(X, reset=True), y)
        return self._choose()

    def _choose(self) -> Self:
        check_number("drop", self.drop, 0, 1)
        n_features = len(self.scores_)
        n_dropped = min(round(self.drop * n_features), n_features - 1)
        self.support_ = self.scores_.argsort(kind="stable").argsort() >= n_dropped
        return self

    sweep_sharing = Sharing(after_fit=("drop",), refresh=_choose)

    def transform(self, X: Any) -> Array:
        """Return the kept features, shape (n_epochs, n_kept)."""
        support = self._get_support_mask()
        return self._read_features(X, reset=False)[:, support]

    def inverse_transform(self, X: Any) -> Array:
        """Put zeros for the dropped features, in the shape that ``fit`` saw."""
        features = super().inverse_transform(X)
        if self._gains is not None:
            features = features / self._gains
        if self.signature_ is None:
            return features
        return features.reshape(len(features), self.signature_.n_channels, -1)

    def get_feature_names_out(self, input_features: Any = None) -> Array:
        """Return the names of the kept features; of epochs, as in ``Pz_72``."""
        check_is_fitted(self, "support_")
        if self.signature_ is not None:
            samples = range(self.signature_.n_times)
            input_features = [
                f"{c}_{k}" for c in self.signature_.names for k in samples
            ]
        return super().get_feature_names_out(input_features)

    def _get_support_mask(self) -> Array:  # the hook that SelectorMixin documents
        check_is_fitted(self, "support_")
        return self.support_

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.three_d_array = True
        tags.target_tags.required = True
        return tags
