"""What the channel selectors share."""

from dataclasses import replace
from typing import Any

import numpy as np
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from ..core import Array, EpochsLike, EpochsTransformer, epochs_like, read_output


class ChannelSelector(EpochsTransformer):
    """Keep the channels in ``support_``."""

    support_: Array

    @property
    def selected_(self) -> list[str]:
        """The names of the chosen channels."""
        return [self.ch_names_[index] for index in self.get_support(indices=True)]

    def get_support(self, indices: bool = False) -> Array:
        """Return a mask of the chosen channels, or their indices."""
        check_is_fitted(self, "support_")
        return np.flatnonzero(self.support_) if indices else self.support_

    def get_feature_names_out(self, input_features: Any = None) -> Array:
        """Return the names of the chosen channels."""
        return np.array(self.selected_, dtype=object)

    def transform(self, X: EpochsLike) -> Any:
        """Return the chosen channels, as Epochs if ``X`` is Epochs."""
        batch = self._input(X)
        picks = self.get_support(indices=True)
        return batch.wrap(batch.data.take(picks, axis=1), picks)

    def inverse_transform(self, X: EpochsLike) -> Any:
        """Put the chosen channels back in their places, and zeros in the others."""
        picks = self.get_support(indices=True)
        names = self.signature_.ch_names and tuple(self.selected_)
        chosen = replace(self.signature_, n_channels=len(picks), ch_names=names)
        batch = read_output(X, chosen)
        data = np.zeros((len(batch.data), len(self.support_), chosen.n_times))
        data[:, picks] = batch.data
        if batch.epochs is None or self.info_ is None:
            return data
        return epochs_like(batch.epochs, data, self.info_)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = True
        return tags
