"""Find failed channels before there is a model of them, from their size alone."""

from typing import NamedTuple

import numpy as np

from ...core import Array, batches, flat, in_threads, inverse_scale
from ._repair import FEWEST_BINS, FLAT_SHARE

#: A channel fails in an epoch if it is so much larger than it usually is, or flat.
_LARGER = 4.0
#: A channel that fails in over this share of the epochs is left out.
_MOST_FAILED = 0.35
#: A channel is unlike the others if none shares more of its variance than this.
_UNRELATED = 0.2


class Screening(NamedTuple):
    """What is fit to train on."""

    channels: Array
    #: The epochs in which none of those channels fails.
    epochs: Array


def screen(X: Array) -> Screening:
    """Judge binned epochs of shape (n_epochs, n_channels, n_bins)."""
    n_epochs, n_channels, n_bins = X.shape
    everything = Screening(np.ones(n_channels, bool), np.ones(n_epochs, bool))
    if n_bins < FEWEST_BINS:
        return everything
    parts = [X[rows] for rows in batches(n_epochs, X[0].size, 2**17)]
    sizes = np.concatenate(in_threads(_step_sizes, parts, X.size))
    usual = np.array([_usual_size(channel) for channel in sizes.T])
    relative = sizes * inverse_scale(usual)
    # When all channels are large at once, that is the person and no electrode.
    quietest = np.where(relative < FLAT_SHARE, np.inf, relative).min(
        axis=1, keepdims=True
    )
    failed = (relative < FLAT_SHARE) | (relative > _LARGER * quietest.clip(min=1))
    channels = (failed.mean(axis=0) <= _MOST_FAILED) & ~outliers(
        X[:: n_epochs // 200 + 1]
    )
    if not channels.any():
        return everything
    epochs = ~failed[:, channels].any(axis=1)
    return Screening(channels, epochs if epochs.mean() > 0.2 else everything.epochs)


def outliers(X: Array) -> Array:
    """Tell the channels that are far flatter or larger than the rest, and unlike."""
    usual = np.median(_step_sizes(X), axis=0)
    if not usual.any():
        return usual == 0
    live = np.sort(usual[usual > 0])
    typical = live[(len(live) - 1) // 2]
    odd = (usual < FLAT_SHARE / 2 * typical) | (usual > _LARGER * typical)
    if odd.any():
        signs = np.sign(flat(np.diff(X).transpose(1, 0, 2)))
        # This is the correlation of normal signals, and no high-amplitude stretch sways
        # it.
        correlation = np.sin(np.pi / 2 * signs[odd] @ signs[~odd].T / signs.shape[1])
        odd[odd] = np.square(correlation).max(axis=1) < _UNRELATED
    return odd


def _usual_size(sizes: Array) -> float:
    """Return a channel's size while it is good, even if it is mostly noisy."""
    median = np.median(sizes)
    quiet = np.quantile(sizes[sizes >= FLAT_SHARE * median], 0.15)
    return float(min(median, 1.5 * quiet))


def _step_sizes(X: Array) -> Array:
    steps = np.diff(X)
    return np.einsum("ijk->ij", np.abs(steps, out=steps)) / steps.shape[2]
