"""What an estimator lets a sweep share between its candidates."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Sharing:
    """An estimator's promises to :func:`sweep`, as its attribute ``sweep_sharing``.

    Any such attribute promises that the estimator never writes to its input, so the
    data need not be copied for it. It is not inherited, since a subclass may not keep
    the promises of its parent.

    Parameters
    ----------
    after_fit : tuple of str
        The parameters of a transformer that ``fit`` does not depend on. It is fitted
        once in each fold. For each setting, a shallow copy gets the parameters and then
        transforms.
    refresh : callable | None
        Called with that copy, once it has its parameters, to update what follows from
        them.

    Examples
    --------
    >>> import mne_p300pca as p3
    >>> from sklearn.base import BaseEstimator, TransformerMixin
    >>> class Loudest(TransformerMixin, BaseEstimator):
    ...     sweep_sharing = p3.Sharing(after_fit=("count",))
    ...
    ...     def __init__(self, count=4):
    ...         self.count = count
    ...
    ...     def fit(self, X, y=None):
    ...         self.order_ = X.std(axis=(0, 2)).argsort()[::-1]
    ...         return self
    ...
    ...     def transform(self, X):
    ...         return X[:, self.order_[: self.count]]
    """

    after_fit: tuple[str, ...] = ()
    refresh: Callable[[Any], object] | None = None


def sharing_of(estimator: Any) -> Sharing | None:
    """Return what an estimator's own class declares."""
    return vars(type(estimator)).get("sweep_sharing")
