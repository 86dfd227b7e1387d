"""What the estimators that work sample by sample share."""

from dataclasses import replace
from typing import Any

import mne
import numpy as np

from ..core import Array, Batch, EpochsTransformer, epochs_like, is_epochs, read_input

#: More rows than this are samples, not channels.
_MOST_CHANNELS = 512


def as_epochs(X: Any) -> tuple[Any, bool]:
    """Make one epoch of a continuous signal, and tell whether it was one."""
    if isinstance(X, mne.io.BaseRaw):
        data = X.get_data()[np.newaxis]
        return mne.EpochsArray(data, X.info, proj=False, verbose="error"), True
    if is_epochs(X) or np.ndim(X) != 2:
        return X, False
    if len(X) > _MOST_CHANNELS:
        raise ValueError(
            f"A continuous signal is channels by samples, got shape {np.shape(X)}: "
            "transpose it."
        )
    return np.asarray(X)[np.newaxis], True


class SampleTransformer(EpochsTransformer):
    """Maps each sample's channels to components, in epochs or a continuous signal."""

    _continuous = False

    def _first_signal(self, X: Any) -> Batch:
        X, self._continuous = as_epochs(X)
        return self._fit_input(X)

    def _signal(self, X: Any) -> tuple[Batch, bool]:
        X, continuous = as_epochs(X)
        if not hasattr(self, "signature_") or not (continuous or self._continuous):
            return self._input(X), continuous
        return read_input(X, fitted=self.signature_, any_window=True), continuous

    def _as_components(self, batch: Batch, data: Array, continuous: bool) -> Any:
        if continuous or batch.epochs is None:
            return data[0] if continuous else data
        # Typed as EEG, since the next step takes data channels only.
        names = self.get_feature_names_out().tolist()
        info = mne.create_info(names, batch.signature.rate, "eeg")
        info["description"] = batch.epochs.info["description"]
        return epochs_like(batch.epochs, data, info)

    def _read_components(self, X: Any) -> tuple[Batch, bool]:
        return self._read_output(X, self._component_names())

    def _read_channels(self, X: Any) -> tuple[Batch, bool]:
        return self._read_output(X, self.ch_names_)

    def _are_channels(self, X: Any) -> bool:
        """Tell channels from components, which ``inverse_transform`` always takes."""
        components = self._component_names()
        if self.get_params()["output"] != "channels":
            return False
        if is_epochs(X):
            return read_input(X).signature.names != components
        has_their_number = np.ndim(X) > 1 and np.shape(X)[-2] == len(components)
        return len(components) == self.n_features_in_ or not has_their_number

    def _read_output(self, X: Any, names: list[str]) -> tuple[Batch, bool]:
        """Check what ``transform`` gave. A later step may have flattened it."""
        n_values = len(names) * self.signature_.n_times
        is_matrix = not (self._continuous or is_epochs(X)) and np.ndim(X) == 2
        if is_matrix and np.shape(X)[1] == n_values and len(X) != len(names):
            X = np.reshape(X, (len(X), len(names), -1))
        X, continuous = as_epochs(X)
        fitted = replace(
            self.signature_,
            n_channels=len(names),
            ch_names=tuple(names),
            band=None,
            reference=None,
        )
        return read_input(X, fitted=fitted, any_window=True), continuous

    def _as_channels(self, batch: Batch, data: Array, continuous: bool) -> Any:
        if continuous or batch.epochs is None:
            return data[0] if continuous else data
        info = self.info_ or mne.create_info(
            self.ch_names_, batch.signature.rate, "eeg"
        )
        return epochs_like(batch.epochs, data, info)

    def _component_names(self) -> list[str]:
        raise NotImplementedError

    def get_feature_names_out(self, input_features: Any = None) -> Array:
        """Return the names of what ``transform`` returns."""
        names = self._component_names()
        rebuilt = self.get_params()["output"] == "channels"
        return np.array(self.ch_names_ if rebuilt else names, dtype=object)
