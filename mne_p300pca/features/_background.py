"""Background EEG as a vector autoregression, and the filter that whitens it."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import cholesky, solve_triangular

from ..core import Array, batches, inverse_scale, loudness_weights

#: More epochs than this no longer change the model.
_ENOUGH = 1500


@dataclass(frozen=True)
class Whitener:
    """Gives what each sample adds to those before it, with unit variance."""

    #: Block row k takes the first k + 1 samples. The last serves all later ones.
    factor: Array
    n_channels: int

    def __call__(self, data: Array) -> Array:
        """Whiten (n_epochs, n_channels, n_times)."""
        size = self.n_channels
        order = len(self.factor) // self.n_channels - 1
        out = np.empty(data.shape)
        for rows in batches(len(data), data[0].size * (order + 1), 2**19):
            lagged = _lagged(data[rows], order)
            start = lagged[:, 0] @ self.factor[:-size].T
            start = start.reshape(len(lagged), order, size)
            white = np.concatenate([start, lagged @ self.factor[-size:].T], axis=1)
            out[rows] = white.transpose(0, 2, 1)
        return out


def fit_whitener(noise: Array, order: int) -> Whitener:
    """Model epochs whose mean has been removed. High-amplitude epochs count less."""
    noise = noise[:: -(-len(noise) // _ENOUGH)]
    power = np.einsum("ijk,ijk->ij", noise, noise) / noise.shape[2]
    gain = inverse_scale(np.sqrt(np.median(power, axis=0)))
    if not gain.any():
        raise ValueError("The epochs do not differ from each other on any channel.")
    trust = loudness_weights(power @ gain**2)
    size = len(gain) * (order + 1)
    moments = np.zeros((size, size))
    for rows in batches(len(noise), noise[0].size * (order + 1), 2**19):
        scaled = noise[rows] * gain[:, None] * np.sqrt(trust[rows])[:, None, None]
        lagged = _lagged(scaled, order).reshape(-1, size)
        moments += lagged.T @ lagged
    n_rows = trust.sum() * (noise.shape[2] - order)
    # The floor keeps what the band-pass or the reference removed from being raised.
    floor = 3e-3 + size / n_rows
    lower = cholesky(moments / n_rows + floor * np.eye(size), lower=True)
    factor = solve_triangular(lower, np.eye(size), lower=True)
    return Whitener(factor * np.tile(gain, order + 1), len(gain))


def _lagged(data: Array, order: int) -> Array:
    """Put each sample in a row with those before it, oldest first."""
    by_time = np.ascontiguousarray(data.transpose(0, 2, 1))
    count = data.shape[2] - order
    return np.concatenate([by_time[:, k : k + count] for k in range(order + 1)], axis=2)
