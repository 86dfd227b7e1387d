"""The noise model and the templates that a matched filter is made of."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import toeplitz
from scipy.ndimage import gaussian_filter1d
from scipy.special import softmax

from ...core import Array, area_under_roc, batches, flat, loudness_weights
from ..linear._regression import fit_posterior

#: Latencies to average over, in standard deviations of the jitter.
LAGS = np.arange(-2.0, 3.0)
#: The exponents of the shrinkage to try, over the usual one for so many channels.
_FACTORS = np.array([0.7, 1.0, 1.3])


@dataclass(frozen=True)
class Design:
    """The parts of the method. The benchmarks switch each off to show what it adds."""

    #: Where samples saturate, in robust standard deviations.
    clip: float = 4.0
    #: Whether loud epochs count less in training.
    reweight: bool = True
    #: Whether the spatial shrinkage is chosen from the data.
    choose_shrinkage: bool = True
    #: Whether weak components of the response are shrunk.
    low_rank: bool = True
    #: The smoothness in seconds of the envelope that mutes times without a response.
    envelope: float = 0.05
    #: How many components the Bayesian regression refits.
    n_components: int = 6
    #: The standard deviation of the response's latency, in seconds.
    jitter: float = 0.015


class NoiseModel:
    """The noise model, which needs no labels, and filters for any training subset."""

    def __init__(self, X: Array, rate: float, start: float, design: Design) -> None:
        n_epochs, n_channels, n_bins = X.shape
        self.X = X
        self.rate = rate
        self.start = start
        self.design = design
        self.trust = np.ones(n_epochs)
        if design.reweight:
            power = np.einsum("ij,ij->i", flat(X), flat(X))
            self.trust = loudness_weights(power)
        self.mean = np.tensordot(self.trust, X, 1) / self.trust.sum()
        X -= self.mean
        chunks = list(batches(n_epochs, X[0].size))
        space = np.zeros((n_channels,) * 2)
        time = np.zeros((n_bins,) * 2)
        root = np.sqrt(self.trust)[:, None, None]
        for rows in chunks:
            part = flat((X[rows] * root[rows]).transpose(1, 0, 2))
            space += part @ part.T
        self._covariance = space
        self._usual = min(1.0, 3.2 / np.sqrt(n_channels))
        self.space = _whitener(
            space, n_epochs, self._usual if design.choose_shrinkage else 0.5
        )
        for rows in chunks:
            part = (self.space @ X[rows] * root[rows]).reshape(-1, n_bins)
            time += part.T @ part
        # Background EEG is stationary: its covariance depends on the lag alone.
        lagged = [np.trace(time, lag) for lag in range(n_bins)]
        self.time = _whitener(toeplitz(lagged), n_epochs)

    def whitened(self, kernel: Array) -> tuple[Array, Array]:
        """Return the epochs and their mean with white noise, then times ``kernel``."""
        space = _whitener(self._covariance, len(self.X), _FACTORS[-1] * self._usual)
        time = self.time @ kernel
        epochs = space @ self.X @ time * self.trust[:, None, None]
        return epochs, space @ self.mean @ time

    def choose_shrinkage(self, labels: Array, folds: Array, use: Array) -> None:
        """Set the spatial shrinkage by how well plain templates separate the folds.

        Many channels want much of it and few want little, but people differ. The
        exponents are averaged by their merit, since a short calibration is too noisy
        to pick one.
        """
        differences = [
            self.difference(labels, use & (folds != fold)) for fold in np.unique(folds)
        ]
        merits = []
        for exponent in self._usual * _FACTORS:
            self.space = _whitener(self._covariance, len(self.X), exponent)
            filters = np.array([self._template(d)[0].ravel() for d in differences])
            scores = flat(self.X) @ filters.T
            scores /= scores.std(axis=0).clip(min=1e-300)
            held_out = scores[np.arange(len(folds)), folds]
            merits.append(area_under_roc(held_out[use], labels[use]))
        belief = softmax(15 * np.sqrt(labels @ use) * np.array(merits))
        exponent = self._usual * belief @ _FACTORS
        self.space = _whitener(self._covariance, len(self.X), exponent)

    def difference(self, labels: Array, train: Array) -> Array:
        """Return the mean target less the mean non-target, also for unsure labels."""
        trust = self.trust * train
        contrast = trust * (labels - trust @ labels / (trust.sum() or 1.0))
        return np.tensordot(contrast / (contrast @ labels or 1.0), self.X, 1)

    def weights(self, labels: Array, train: Array) -> Array:
        """Return the filter at each latency, giving scores of unit deviation."""
        design = self.design
        difference = self.difference(labels, train)
        plain, maps, envelope = self._template(difference)
        filters = [plain]
        if design.n_components:
            # A regression on the few components needs no separable noise model.
            spatial = maps[:, : design.n_components].T @ self.space
            features = (spatial @ self.X)[train] * np.sqrt(envelope)
            wanted = labels[train].astype(float)
            coef = fit_posterior(flat(features), wanted, self.trust[train]).coef
            filters.append(
                spatial.T @ coef.reshape(len(spatial), -1) * np.sqrt(envelope)
            )
        total = np.sum([f / (np.vdot(f, difference) or 1.0) for f in filters], axis=0)
        total = total / ((flat(self.X) @ total.ravel())[train].std() or 1.0)
        bins = np.arange(len(envelope))
        shifts = LAGS[:, None, None] * design.jitter * self.rate
        return total @ np.sinc(bins[:, None] - bins - shifts)

    def patterns(self, labels: Array) -> tuple[Array, Array]:
        """Return maps and waveforms whose products add up to the response."""
        difference = self.difference(labels, np.ones(len(labels), bool))
        maps, strength, waves = self._components(difference)
        count = max(1, self.design.n_components)
        spatial = np.linalg.solve(self.space, maps[:, :count])
        temporal = np.linalg.solve(self.time, (waves.T * strength)[:, :count])
        return spatial.T, temporal.T

    def _template(self, difference: Array) -> tuple[Array, Array, Array]:
        """Return the plain matched filter, its shrunk maps, and its envelope."""
        design = self.design
        maps, strength, waves = self._components(difference)
        # Noise spreads evenly over the components and the times; the response does not.
        share = strength / (strength[0] or 1.0) if design.low_rank else strength**0
        template = maps * (share * strength) @ waves
        envelope = np.ones(template.shape[1])
        if design.envelope and template.any():
            power = (template**2).sum(axis=0)
            power = gaussian_filter1d(power, design.envelope * self.rate)
            envelope = power / (power + power.mean())
        return self.space @ (template * envelope) @ self.time, maps * share, envelope

    def _components(self, difference: Array) -> tuple[Array, Array, Array]:
        return np.linalg.svd(self.space @ difference @ self.time, full_matrices=False)


def _whitener(covariance: Array, n_epochs: int, exponent: float = 0.5) -> Array:
    """Return the inverse square root of a shrunk covariance.

    The oracle-approximating shrinkage (Chen et al. 2010) is best for the covariance
    itself. Its inverse is far more fragile, so an ``exponent`` below 1 shrinks more.
    """
    power, axes = np.linalg.eigh(covariance)
    power = power.clip(min=0) / power.mean() if power.any() else power + 1
    size = len(power)
    spread = power.var()
    oracle = (1 + spread + size) / ((n_epochs + 1) * max(spread, 1e-12))
    shrinkage = min(1.0, oracle) ** exponent
    return axes / np.sqrt((1 - shrinkage) * power + shrinkage) @ axes.T
