"""How the channels vary together, in training and now, and how far that differs."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from ...core import Array, inverse_scale
from ..matched._filter import BIN_RATE, MatchedFilter, standardise
from ..matched._noise import Design
from ..matched._repair import ChannelModel
from ..matched._screening import screen

#: Keeps the correlations invertible, as under an average reference.
_RIDGE = 0.01
#: The alpha rhythm in Hz, with room for the blur of a short epoch's spectrum.
_ALPHA = (6.5, 14.5)


@dataclass(frozen=True)
class Covariances:
    """Of the channels, in the signal's unit. One that has failed has no variance."""

    #: Of the bins, where slow waves count most, and of the steps between them.
    slow: Array
    fast: Array
    #: Like ``slow``, with each channel's alpha rhythm taken out. A model has none.
    beside_alpha: Array | None = None

    @classmethod
    def of_training(cls, matched: MatchedFilter) -> Self | None:
        """Return what a filter has kept, which for an old model is nothing."""
        if matched.channels is None:
            return None
        return cls._in_units(matched.channels, inverse_scale(matched.gain))

    @classmethod
    def of_epochs(cls, binned: Array) -> Self:
        """Measure binned epochs as training does, each channel on its own scale."""
        sound = screen(binned)
        X = binned[sound.epochs].astype(float)
        centre = np.median(X, axis=(0, 2))
        deviation = np.median(np.abs(X - centre[:, None]), axis=(0, 2))
        span = 1.4826 * Design.clip * deviation * sound.channels
        standardise(X, centre, inverse_scale(span))
        whole = cls._in_units(ChannelModel.fit(X), span)
        kept = np.sqrt(_share_beside_alpha(X))
        return replace(whole, beside_alpha=whole.slow * np.outer(kept, kept))

    @classmethod
    def _in_units(cls, model: ChannelModel, span: Array) -> Self:
        scale = np.outer(span, span)
        return cls(model.covariance * scale, model.step_covariance * scale)

    @property
    def sizes(self) -> Array:
        """The size of each channel's steps."""
        return np.sqrt(np.diag(self.fast).clip(min=0))

    def mixed(self, matrix: Array) -> Self:
        """Return those of other channels, each a row of weights on these."""
        return self._changed(lambda each: matrix @ each @ matrix.T)

    def of(self, channels: Array) -> Self:
        """Return those of some channels."""
        return self._changed(lambda each: each[np.ix_(channels, channels)])

    def _changed(self, change: Callable[[Array], Array]) -> Self:
        beside = None if self.beside_alpha is None else change(self.beside_alpha)
        return type(self)(change(self.slow), change(self.fast), beside)

    def is_nearer_than(self, other: Self, usual: Self) -> bool:
        """Tell whether these fit the usual ones better than some others do."""
        both = np.flatnonzero((usual.sizes * self.sizes * other.sizes) > 0)
        scale = np.outer(usual.sizes[both], usual.sizes[both])
        ridge = _RIDGE * np.eye(len(both))
        wanted, own, theirs = (
            each.of(both).fast / scale + ridge for each in (usual, self, other)
        )
        return _divergence(wanted, own) < _divergence(wanted, theirs)

    @cached_property
    def correlation(self) -> Array:
        """The correlations of the steps, made invertible."""
        inverse = inverse_scale(self.sizes)
        return self.fast * inverse * inverse[:, None] + _RIDGE * np.eye(len(inverse))

    def between_pairs(self, sign: int) -> Array:
        """Return the variance of the sum (1) or the difference (-1) of each pair."""
        first, second = np.triu_indices(len(self.fast), 1)
        own = np.diag(self.fast)
        variances = own[first] + own[second] + 2 * sign * self.fast[first, second]
        return variances.clip(min=1e-9 * own.mean())


def _share_beside_alpha(X: Array) -> Array:
    """Return the share of each channel's power that lies outside the alpha band."""
    n_bins = X.shape[2]
    power = np.abs(np.fft.fft(np.tanh(X / 2) * np.hanning(n_bins + 2)[1:-1])) ** 2
    freqs = np.abs(np.fft.fftfreq(n_bins, 1 / BIN_RATE))
    beside = (freqs < _ALPHA[0]) | (freqs > _ALPHA[1])
    return power[..., beside].sum(axis=(0, 2)) * inverse_scale(power.sum(axis=(0, 2)))


def unlikeness(usual: Covariances, now: Covariances) -> float:
    """Return by how much the correlation of two channels differs, on average."""
    pairs = np.triu_indices(len(usual.fast), 1)
    return float(np.abs(usual.correlation - now.correlation)[pairs].mean())


def _divergence(usual: Array, now: Array) -> float:
    """Return twice the log likelihood that a sample loses under the usual matrix."""
    ratio = np.linalg.solve(usual, now)
    return float(np.trace(ratio) - np.linalg.slogdet(ratio)[1] - len(ratio))


def divergence_due_to(
    channels: list[int], usual: Covariances, now: Covariances
) -> float:
    """Return the part of the divergence that goes when some channels are left out."""
    old, new = usual.correlation, now.correlation
    others = np.delete(np.arange(len(old)), channels)
    block = np.ix_(others, others)
    return _divergence(old, new) - _divergence(old[block], new[block])
