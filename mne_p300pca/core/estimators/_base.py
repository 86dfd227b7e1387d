"""The base classes of estimators, which pass their input through the gate."""

from typing import Any

import mne
import numpy as np
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted, validate_data

from ..signals._epochs import is_epochs_list, stack_epochs
from ..support._arrays import Array, flat
from ..support._problems import warn
from ._gate import Batch, EpochsLike, is_epochs, read_input
from ._signature import Signature
from ._types import type_gains

#: Data this many times larger or smaller than in fit is in another unit.
_OTHER_UNIT = 200


def typical_size(data: Array) -> float:
    """Return the median deviation within a few of the epochs."""
    few = data[:: len(data) // 16 + 1]
    with np.errstate(over="ignore", invalid="ignore"):
        sizes = (few - few[..., :1]).std(axis=2)
    live = np.sort(sizes[sizes > 0])
    return float(live[len(live) // 2]) if len(live) else 0.0


def _check_size(data: Array, fitted: float) -> None:
    if fitted and (ratio := typical_size(data) / fitted):
        factor = max(ratio, 1 / ratio)
        if _OTHER_UNIT < factor < np.inf:
            warn(
                "unit",
                f"These signals are about {10.0 ** round(np.log10(factor)):,.0f} times "
                f"{'larger' if ratio > 1 else 'smaller'} than those seen in fit, so "
                "the results mean little. Check the unit of both (units=, --units).",
            )


class EpochsEstimator(BaseEstimator):
    """Base of the estimators that take signals."""

    #: How large the signals were in fit. Zero stands for any size.
    _size = 0.0

    def _fit_input(self, X: EpochsLike) -> Batch:
        batch = read_input(
            X, sfreq=getattr(self, "sfreq", None), tmin=getattr(self, "tmin", 0.0)
        )
        self._remember(batch.signature, batch.info())
        self._size = typical_size(batch.data)
        return batch

    def _remember(self, signature: Signature, info: mne.Info | None) -> None:
        self.signature_ = signature
        self.info_ = info
        self.ch_names_ = signature.names
        self.n_features_in_ = signature.n_channels

    def _input(self, X: EpochsLike, may_be_bad: bool = False) -> Batch:
        if not hasattr(self, "signature_"):
            check_is_fitted(self, "signature_")
        batch = read_input(X, fitted=self.signature_, may_be_bad=may_be_bad)
        _check_size(batch.data, self._size)
        return batch

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.two_d_array = False
        tags.input_tags.three_d_array = True
        return tags


class EpochsTransformer(TransformerMixin, EpochsEstimator):
    """Base of the transformers that take signals."""

    def __init_subclass__(cls, **options: Any) -> None:
        # Signals fit no DataFrame, so set_output must leave them alone.
        super().__init_subclass__(**{"auto_wrap_output_keys": None, **options})

    def set_output(self, *, transform: str | None = None) -> Any:
        """Choose the container of features; signals always keep their own."""
        inherited = getattr(super(), "set_output", None)
        return self if inherited is None else inherited(transform=transform)

    def get_feature_names_out(self, input_features: Any = None) -> Array:
        """Return the names of the channels that ``transform`` returns."""
        check_is_fitted(self, "ch_names_")
        return np.array(self.ch_names_, object)

    def fit_transform(self, X: EpochsLike, y: Any = None, **params: Any) -> Any:
        """Fit, then transform the same epochs.

        Parameters
        ----------
        X : Epochs | array, shape (n_epochs, n_channels, n_times)
            The signals.
        y : array, shape (n_epochs,) | None
            The labels, if the estimator uses any.
        **params
            Passed to ``fit``.

        Returns
        -------
        Epochs | array
            What ``transform`` returns.
        """
        if is_epochs_list(X):
            X = stack_epochs(X)
        return self.fit(X, y, **params).transform(X)


class FeatureInput:
    """Base of the estimators that take a feature matrix, or flatten epochs into one."""

    signature_: Signature | None
    #: How large the signals were in fit. Zero stands for any size.
    _size = 0.0
    #: What each flattened sample is multiplied by, if the channels' types differ.
    _gains: Array | None = None

    def _read_features(self, X: Any, *, reset: bool) -> Array:
        if is_epochs(X) or _is_3d(X):
            batch = read_input(X, fitted=None if reset else self.signature_)
            if reset:
                self.signature_ = batch.signature
                self._size = typical_size(batch.data)
                gains = type_gains(batch)
                n_times = batch.signature.n_times
                self._gains = None if gains is None else np.repeat(gains, n_times)
            else:
                _check_size(batch.data, self._size)
            X = flat(batch.data)
        elif reset:
            self.signature_ = None
            self._gains = None
        X = validate_data(self, X, dtype=np.float64, reset=reset)
        return X if self._gains is None else X * self._gains


def _is_3d(X: Any) -> bool:
    if isinstance(X, list | tuple):
        return bool(X) and np.ndim(X[0]) == 2
    return getattr(X, "ndim", None) == 3
