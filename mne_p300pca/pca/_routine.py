"""Decompose each epoch, keep some components, and project back."""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from scipy import signal

from ..core import Array, inverse_scale, times_matrix

#: The longest epoch that is filtered as a matrix, whose size is quadratic in it.
_MATRIX_LIMIT = 640
#: Whether each channel of an epoch gets unit variance; or a number for each channel's
#: type, and then each type does.
Scaling = bool | tuple[int, ...]


class LowPass:
    """A Butterworth low-pass, run forward and backward over epochs of one length."""

    def __init__(self, n_times: int, sfreq: float, h_freq: float, order: int) -> None:
        self._sos = signal.butter(order, h_freq, fs=sfreq, output="sos")
        self._padding = min(3 * (order + 1), n_times - 1)  # SciPy's, if it fits
        self._n_times = n_times

    def __call__(self, data: Array) -> Array:
        """Filter the last axis."""
        if self._n_times > _MATRIX_LIMIT:
            return self._filter(data)
        return times_matrix(data, self._matrix)

    def condense(self, data: Array) -> Array:
        """Return shorter rows with the inner products of the filtered rows."""
        if self._n_times > _MATRIX_LIMIT:
            return self._filter(data)
        return times_matrix(data, self._factor)

    def _filter(self, data: Array) -> Array:
        return signal.sosfiltfilt(self._sos, data, padlen=self._padding)

    @cached_property
    def _matrix(self) -> Array:
        return np.ascontiguousarray(self._filter(np.eye(self._n_times)))

    @cached_property
    def _factor(self) -> Array:
        axes, gains, _ = np.linalg.svd(self._matrix)
        # A gain of 1e-7 changes a ratio of powers by 1e-14.
        return np.ascontiguousarray((axes * gains)[:, gains > 1e-7 * gains[0]])


low_pass = lru_cache(maxsize=8)(LowPass)


def centre(data: Array, standardize: Scaling) -> tuple[Array, Array | None]:
    """Return epochs less their channel means, and any scale that was taken out."""
    n_times = data.shape[2]
    centred = data - (data @ np.full(n_times, 1 / n_times))[..., None]
    if standardize is False:
        return centred, None
    power = np.einsum("ijk,ijk->ij", centred, centred) / n_times
    if isinstance(standardize, tuple):
        alike = np.equal.outer(standardize, standardize)
        power = power @ (alike / alike.sum(axis=0))
    scale = np.sqrt(power)
    centred *= inverse_scale(scale)[..., None]
    return centred, scale


@dataclass
class Spectrum:
    """The principal components of a batch of epochs, largest first."""

    centred: Array
    scale: Array | None
    #: Sums of squares, shape (n_epochs, n_channels).
    power: Array
    #: One in each row. There are no more than samples: the others would hold nothing.
    vectors: Array
    n_times: int
    #: What ``power_ratio`` gave, once it has been asked.
    ratio: Array | None = None
    #: What each epoch is remembered by, if it is.
    keys: list[bytes] | None = None

    @classmethod
    def of(cls, data: Array, standardize: Scaling) -> "Spectrum":
        """Decompose each epoch."""
        (centred, scale) = centre(data, standardize)
        n_times = data.shape[2]
        power, vectors = np.linalg.eigh(centred @ centred.transpose(0, 2, 1))
        vectors = np.ascontiguousarray(vectors.transpose(0, 2, 1)[:, ::-1][:, :n_times])
        return cls(centred, scale, power[:, ::-1].clip(min=0), vectors, n_times)

    def take(self, rows: Array) -> "Spectrum":
        """Return the components of some of the epochs."""
        arrays = {k: v for k, v in vars(self).items() if isinstance(v, np.ndarray)}
        parts: dict[str, Any] = {name: array[rows] for name, array in arrays.items()}
        return replace(self, **parts)

    @property
    def shares(self) -> Array:
        """Each component's share of its epoch's variance."""
        total = self.power.sum(axis=1, keepdims=True)
        return self.power / np.where(total > 0, total, 1)

    def power_ratio(self, low: LowPass) -> Array:
        """Return each component's power after a low-pass over its power before."""
        if self.ratio is None:
            passed = self.vectors @ low.condense(self.centred)
            after = 0 * self.power
            after[:, : passed.shape[1]] = np.einsum("ijk,ijk->ij", passed, passed)
            real = self.power > 1e-14 * self.power[:, :1]  # the rest is rounding error
            self.ratio = np.divide(after, self.power, out=0 * after, where=real)
        return self.ratio

    def project(self, kept: Array, out: Array) -> None:
        """Write the sum of the kept components, by the way that costs least."""
        n_channels, n_times = self.centred.shape[1:]
        kept = kept[:, : self.vectors.shape[1]]
        n_kept, n_dropped = kept.sum(axis=1).max(), (~kept).sum(axis=1).max()
        subtracts = n_dropped < n_kept
        count = min(n_kept, n_dropped)
        vectors = self._chosen(~kept if subtracts else kept, count)
        back = vectors.transpose(0, 2, 1)
        if not count:
            out[:] = self.centred if subtracts else 0
        elif count * (2 * n_times - n_channels) < n_channels * n_times:
            np.matmul(back, vectors @ self.centred, out=out)
            if subtracts:
                np.subtract(self.centred, out, out=out)
        else:
            projector = back @ vectors
            if subtracts:
                projector = np.eye(n_channels) - projector
            np.matmul(projector, self.centred, out=out)
        out[~kept.any(axis=1)] = 0  # exactly, and not but for rounding
        if self.scale is not None:
            out *= self.scale[..., None]

    def _chosen(self, chosen: Array, count: int) -> Array:
        """Return each epoch's chosen vectors, and zeros up to so many."""
        order = np.argsort(~chosen, axis=1, kind="stable")[:, :count]
        vectors = self.vectors[np.arange(len(chosen))[:, None], order]
        vectors *= np.take_along_axis(chosen, order, axis=1)[..., None]
        return vectors
