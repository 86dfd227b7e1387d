"""A matched filter for the target response, on binned and softly clipped epochs."""

from dataclasses import dataclass

import numpy as np
from scipy.stats import norm

from ...core import Array, bin_means, chance_auc, flat
from ._noise import Design

#: The rate that epochs are binned to, in Hz: twice the band of evoked potentials.
BIN_RATE = 40.0


@dataclass
class MatchedFilter:
    """All that scoring needs."""

    bin_size: int
    #: For each channel: subtract ``centre``, multiply by ``gain``, take the tanh.
    centre: Array
    gain: Array
    #: A linear score for each latency: (n_lags, n_channels, n_bins) and (n_lags,).
    weights: Array
    offsets: Array
    #: From the log of the likelihood ratio, summed over latencies, to log odds.
    slope: float
    intercept: float

    def typical_size(self, design: Design) -> float:
        """Return about how large the training signals were."""
        live = self.gain[self.gain > 0]
        return float(1 / np.median(live) / design.clip) if len(live) else 0.0

    def log_odds(self, data: Array) -> Array:
        """Score epochs of shape (n_epochs, n_channels, n_times)."""
        return self.binned_log_odds(bin_means(data, self.bin_size))

    def binned_log_odds(self, binned: Array) -> Array:
        """Score binned epochs, overwriting them."""
        X = saturate(binned, self.centre, self.gain)
        linear = flat(X) @ flat(self.weights).T + self.offsets
        return self.slope * np.logaddexp.reduce(linear, axis=1) + self.intercept


@dataclass
class FittedFilter:
    """A filter, the response's patterns, and how the training went."""

    filter: MatchedFilter
    spatial_patterns: Array
    temporal_patterns: Array
    auc: float | None = None
    target_rate: float | None = None
    n_targets: float | None = None


def bin_size(sfreq: float, n_times: int) -> int:
    """Return the number of samples in a bin."""
    return min(max(1, round(sfreq / BIN_RATE)), n_times)


def saturate(X: Array, centre: Array, gain: Array) -> Array:
    """Standardise and saturate in place."""
    X -= centre[:, None]
    # This is the tanh, in half the time of NumPy's own.
    X *= 2 * gain[:, None]
    with np.errstate(over="ignore"):
        np.exp(X, out=X)
    X += 1
    return np.subtract(1, np.divide(2, X, out=X), out=X)


def separation_of(trained: FittedFilter) -> float:
    """Return the separation of the classes that a model's AUC stands for."""
    return float(np.sqrt(2) * norm.ppf(np.clip(trained.auc or 0.88, 0.5, 0.99)))


def luck_limit(trained: FittedFilter) -> float | None:
    """Return the held-out AUC that 1 in 100 fits without a response would exceed."""
    if not trained.n_targets or not trained.target_rate:
        return None
    variance = 1 / (12 * trained.n_targets * (1 - trained.target_rate))
    return chance_auc(np.sqrt(variance))


def beats_chance(trained: FittedFilter) -> bool:
    """Tell whether a labelled fit's held-out AUC is beyond luck, as far as is known."""
    limit = luck_limit(trained)
    return trained.auc is None or limit is None or trained.auc > limit
