"""A matched filter for the target response, on binned and softly clipped epochs."""

from dataclasses import dataclass

import numpy as np
from scipy.stats import norm

from ...core import Array, batches, chance_auc, flat
from ._noise import Design
from ._repair import SOUND, ChannelModel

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
    #: What repairs a failed channel. Models of formats 1 and 2 have none.
    channels: ChannelModel | None = None
    #: The log odds of an epoch that gives no evidence, and those of the average epoch.
    base_odds: float = 0.0
    mean_odds: float = 0.0

    def typical_size(self, design: Design) -> float:
        """Return about how large the training signals were."""
        live = self.gain[self.gain > 0]
        return float(1 / np.median(live) / design.clip) if len(live) else 0.0

    def binned_log_odds(self, binned: Array) -> Array:
        """Score binned epochs, overwriting them."""
        return self.assess(binned)[0]

    def assess(self, binned: Array) -> tuple[Array, Array]:
        """Return the log odds of binned epochs, and the states of their channels."""
        states = self.prepare(binned)
        linear = flat(binned) @ flat(self.weights).T + self.offsets
        odds = self.slope * np.logaddexp.reduce(linear, axis=1) + self.intercept
        if self.channels is not None and states.any():
            failed = states != SOUND
            # With less to go on, the average epoch lies nearer to the base rate.
            lost = self.channels.lost_share(
                self.weights[len(self.weights) // 2], failed
            )
            odds += lost * (self.base_odds - self.mean_odds)
            odds[self.channels.too_many(failed)] = self.base_odds
        return odds, states

    def prepare(self, binned: Array) -> Array:
        """Standardise, repair and saturate in place. Return the channels' states."""
        states = np.zeros(binned.shape[:2], np.int8)
        for rows in batches(len(binned), binned[0].size, 2**17):
            X = standardise(binned[rows], self.centre, self.gain)
            if self.channels is not None:
                states[rows] = self.channels.failures(X)
                if states[rows].any():
                    self.channels.replace(X, states[rows] != SOUND)
            saturate(X)
        return states

    def failures(self, binned: Array) -> Array:
        """Return the state of each channel in binned epochs, which stay as they are."""
        assert self.channels is not None
        return self.channels.failures(
            standardise(binned.astype(float), self.centre, self.gain)
        )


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


def standardise(X: Array, centre: Array, gain: Array) -> Array:
    """Centre and scale each channel in place."""
    X -= centre[:, None]
    X *= gain[:, None]
    return X.clip(-1e6, 1e6, out=X)


def saturate(X: Array) -> Array:
    """Take the tanh in place, in half the time of NumPy's own."""
    X *= 2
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
    """Tell whether a labelled fit's held-out AUC beats chance, as far as is known."""
    limit = luck_limit(trained)
    return trained.auc is None or limit is None or trained.auc > limit
