"""What the estimators that unmix by a matrix share."""

from typing import Any

import numpy as np
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from ..core import (
    Array,
    batches,
    chance_separation,
    check_choice,
    check_number,
    class_separation,
    read_classes,
    warn,
)
from ._base import SampleTransformer

_N_GROUPS = 8


class LinearSeparator(SampleTransformer):
    """Gives the sources, or the channels rebuilt from those that tell classes apart."""

    output: str
    n_keep: int | None
    n_components: int | None
    unmixing_: Array
    mixing_: Array
    mean_: Array
    n_components_: int
    #: What the names of the sources start with.
    _prefix: str

    def transform(self, X: Any) -> Any:
        """Return the sources or the rebuilt channels, as Epochs if ``X`` is Epochs."""
        batch, continuous = self._signal(X)
        if self.output == "sources":
            if not self.n_components_:
                raise ValueError("There are no sources yet: the stream has been flat.")
            if self.n_keep is not None:
                warn(
                    "not_applied",
                    "n_keep= was not applied: it needs output='channels'.",
                )
            sources = self._mapped(batch.data, self.unmixing_)
            return self._as_components(batch, sources, continuous)
        if not hasattr(self, "p300_components_"):
            raise ValueError("output='channels' needs a fit with labels first.")
        kept = self.p300_components_
        rebuilt = self._mapped(batch.data, self.mixing_[:, kept] @ self.unmixing_[kept])
        return rebuilt[0] if continuous else batch.wrap(rebuilt)

    def inverse_transform(self, X: Any) -> Any:
        """Return the channels, with their means, for what ``transform`` gave."""
        if self._are_channels(X):
            batch, continuous = self._read_channels(X)
            data = batch.data
        else:
            batch, continuous = self._read_components(X)
            data = self.mixing_ @ batch.data
        return self._as_channels(batch, data + self.mean_[:, None], continuous)

    def _component_names(self) -> list[str]:
        check_is_fitted(self, "unmixing_")
        return [f"{self._prefix}{index:03d}" for index in range(self.n_components_)]

    def _mapped(self, data: Array, matrix: Array) -> Array:
        """Return a matrix times the centred channels, with no array in between."""
        out = np.empty((len(data), len(matrix), data.shape[2]))
        offset = (matrix @ self.mean_)[:, None]
        for rows in batches(len(data), data[0].size, 2**18):
            np.matmul(matrix, data[rows], out=out[rows])
            out[rows] -= offset
        return out

    def _rank(self, data: Array, classes: Array) -> None:
        # A few sources at a time, so that they are never all in memory.
        groups = np.array_split(self.unmixing_, min(self.n_components_, _N_GROUPS))
        scores = np.vstack(
            [class_separation(self._mapped(data, some), classes) for some in groups]
        )
        self.scores_ = (scores - chance_separation(classes)).sum(axis=1)
        self.ranking_ = np.argsort(-self.scores_)
        strong = np.count_nonzero(self.scores_ >= self.scores_.max() / 4)
        self.p300_components_ = self.ranking_[: self.n_keep or max(1, strong)]

    def _forget(self) -> None:
        """Check the parameters that all share, and forget an earlier fit."""
        check_choice("output", self.output, ("sources", "channels"))
        for name in ("n_components", "n_keep"):
            if getattr(self, name) is not None:
                check_number(name, getattr(self, name), 1, integer=True)
        for name in ("mean_", "scores_", "ranking_", "p300_components_"):
            self.__dict__.pop(name, None)

    def _classes(self, y: Any, n_epochs: int) -> Array | None:
        if y is None and self.output == "channels":
            raise ValueError(
                "output='channels' needs labels y to find the P300. This requires y to "
                "be passed, but the target y is None."
            )
        return None if y is None else read_classes(y, n_epochs)[1]

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = self.output == "channels"
        return tags
