"""The noise model and the templates that a matched filter is made of."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.linalg import toeplitz
from scipy.ndimage import gaussian_filter1d
from scipy.special import softmax

from ...core import Array, batches, flat, in_threads, loudness_weights, one_thread
from ..linear._regression import fit_posterior

#: Latencies to average over, in standard deviations of the jitter.
LAGS = np.arange(-2.0, 3.0)
#: The components of the response that a model shows.
_N_PATTERNS = 6
#: With so many targets, the exponent of the spatial shrinkage is half its largest.
_FEW_TARGETS = 10
#: With up to so many channels, the data weigh several spatial shrinkages.
_FEW_CHANNELS = 4
#: Responses lie around this time, give or take so much, in seconds.
_USUAL_TIME = 0.33
_USUAL_SPREAD = 0.3


@dataclass(frozen=True)
class Design:
    """The parts of the method. The benchmarks switch each off to show what it adds."""

    #: Where samples saturate, in robust standard deviations.
    clip: float = 4.0
    #: Whether high-amplitude epochs count less in training.
    reweight: bool = True
    #: Whether failed channels are replaced.
    repair: bool = True
    #: Whether times count more the nearer they are to where responses usually lie.
    time_prior: bool = True
    #: Whether the spatial shrinkage follows the numbers of channels and targets.
    choose_shrinkage: bool = True
    #: The exponents of the shrinkages that are weighed for few channels.
    exponents: tuple[float, ...] = (0.15, 0.5, 1.3)
    #: Whether weak components of the response are shrunk.
    low_rank: bool = True
    #: The smoothness in seconds of the envelope that mutes times without a response.
    envelope: float = 0.05
    #: How many components the Bayesian regression refits.
    n_components: int = 8
    #: The standard deviation of the response's latency, in seconds.
    jitter: float = 0.01


class NoiseModel:
    """The noise model, which needs no labels, and filters for any training subset."""

    #: The spatial whiteners whose filters are mixed, in place of that of ``space``.
    _rivals: tuple[Array, ...] = ()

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
        with one_thread():
            self.mean = np.tensordot(self.trust, X, 1) / self.trust.sum()
        chunks = list(batches(n_epochs, X[0].size, 2**17))
        root = np.sqrt(self.trust)[:, None, None]

        def in_space(rows: slice) -> Array:
            X[rows] -= self.mean
            part = flat((X[rows] * root[rows]).transpose(1, 0, 2))
            return part @ part.T

        def in_time(rows: slice) -> Array:
            part = (self.space @ X[rows] * root[rows]).reshape(-1, n_bins)
            return part.T @ part

        space = np.sum(in_threads(in_space, chunks, X.size), axis=0)
        self._covariance = space
        n_live = max(1, int(np.count_nonzero(np.diag(space))))
        self._usual = min(1.0, 3.2 / np.sqrt(n_live))
        self.space = _whitener(
            space, n_epochs, self._usual if design.choose_shrinkage else 0.5
        )
        times = start + (np.arange(n_bins) + 0.5) / rate
        bump = np.exp(-(((times - _USUAL_TIME) / _USUAL_SPREAD) ** 2) / 2)
        self._time_prior = 0.15 + bump if design.time_prior else np.ones(n_bins)
        time = np.sum(in_threads(in_time, chunks, X.size), axis=0)
        # Background EEG is stationary: its covariance depends on the lag alone.
        lagged = [np.trace(time, lag) for lag in range(n_bins)]
        self.time = _whitener(toeplitz(lagged), n_epochs)

    def whitened(self, kernel: Array) -> tuple[Array, Array]:
        """Return the epochs and their mean with white noise, then times ``kernel``."""
        space = self.whitener(1.3)
        time = self.time @ kernel
        epochs = space @ self.X @ time * self.trust[:, None, None]
        return epochs, space @ self.mean @ time

    def whitener(self, strength: float) -> Array:
        """Return a spatial whitener. A ``strength`` of 1 is usual, and 0 is none."""
        return _whitener(self._covariance, len(self.X), strength * self._usual)

    def shrink_for(self, n_targets: float) -> None:
        """Set the spatial shrinkage: more of it for many channels, and for few targets.

        Whitening turns up the weak directions, and with them the errors of a template
        that few targets gave. With few channels no one rule fits: whitening takes out
        what they share, and that is a broad P300 in one person and the noise in
        another. There the labels weigh several shrinkages.
        """
        if self.design.choose_shrinkage:
            exponent = 1.2 * self._usual * n_targets / (n_targets + _FEW_TARGETS)
            self.space = _whitener(self._covariance, len(self.X), exponent)
            if 1 < np.count_nonzero(np.diag(self._covariance)) <= _FEW_CHANNELS:
                self._rivals = tuple(
                    _whitener(self._covariance, len(self.X), exponent)
                    for exponent in self.design.exponents
                )

    def difference(self, labels: Array, train: Array) -> Array:
        """Return the mean target less the mean non-target, also for unsure labels."""
        contrast = self._contrast(labels, train)
        return np.tensordot(contrast / (contrast @ labels or 1.0), self.X, 1)

    def weights(self, labels: Array, train: Array) -> Array:
        """Return the filter at each latency, giving scores of unit deviation."""
        if self._rivals:
            filters = [self._filter(space, labels, train) for space in self._rivals]
            merits = [self._merit(space, labels, train) for space in self._rivals]
            total = self._unit(np.tensordot(softmax(merits), filters, 1), train)
        else:
            total = self._filter(self.space, labels, train)
        bins = np.arange(total.shape[1])
        shifts = LAGS[:, None, None] * self.design.jitter * self.rate
        return total @ np.sinc(bins[:, None] - bins - shifts)

    def patterns(self, labels: Array) -> tuple[Array, Array]:
        """Return maps and waveforms whose products add up to the response."""
        difference = self.difference(labels, np.ones(len(labels), bool))
        maps, strength, waves = self._components(self.space, difference)
        count = _N_PATTERNS
        spatial = np.linalg.solve(self.space, maps[:, :count])
        temporal = np.linalg.solve(self.time, (waves.T * strength)[:, :count])
        return spatial.T, temporal.T

    def _contrast(self, labels: Array, train: Array) -> Array:
        trust = self.trust * train
        return trust * (labels - trust @ labels / (trust.sum() or 1.0))

    def _filter(self, space: Array, labels: Array, train: Array) -> Array:
        design = self.design
        difference = self.difference(labels, train)
        plain, maps, envelope = self._template(space, difference)
        filters = [plain]
        if design.n_components:
            # A regression on the few components needs no separable noise model.
            spatial = maps[:, : design.n_components].T @ space
            features = (spatial @ self.X)[train]
            features *= np.sqrt(envelope)
            wanted = labels[train].astype(float)
            coef = fit_posterior(flat(features), wanted, self.trust[train]).coef
            filters.append(
                spatial.T @ coef.reshape(len(spatial), -1) * np.sqrt(envelope)
            )
        total = np.sum([f / (np.vdot(f, difference) or 1.0) for f in filters], axis=0)
        return self._unit(total, train)

    def _unit(self, weights: Array, train: Array) -> Array:
        return weights / ((flat(self.X) @ weights.ravel())[train].std() or 1.0)

    def _merit(self, space: Array, labels: Array, train: Array) -> float:
        """Return how much likelier a whitening makes the labels than chance, as a log.

        Each epoch is scored by the plain template of the others.
        """
        contrast = self._contrast(labels, train)[train]
        white = flat(space @ self.X[train] @ (self.time * np.sqrt(self._time_prior)))
        scores = white @ (contrast @ white) - contrast * (white**2).sum(axis=1)
        error = np.linalg.norm(contrast) * scores.std() if len(scores) else 0.0
        return float(max(0.0, contrast @ scores / error) ** 2 / 2) if error else 0.0

    def _template(self, space: Array, difference: Array) -> tuple[Array, Array, Array]:
        """Return the plain matched filter, its shrunk maps, and its envelope."""
        design = self.design
        root = np.sqrt(self._time_prior)
        maps, strength, waves = self._components(space, difference, root)
        # Noise spreads evenly over the components and the times; the response does not.
        share = strength / (strength[0] or 1.0) if design.low_rank else strength**0
        template = maps * (share * strength) @ waves
        envelope = np.ones(template.shape[1])
        if design.envelope and template.any():
            power = (template**2).sum(axis=0)
            power = gaussian_filter1d(power, design.envelope * self.rate)
            envelope = power / (power + 3 * power.mean())
        plain = space @ (template * envelope * root) @ self.time
        return plain, maps * share, envelope * self._time_prior

    def _components(
        self, space: Array, difference: Array, by_time: Any = 1.0
    ) -> tuple[Array, Array, Array]:
        white = space @ difference @ self.time
        return np.linalg.svd(white * by_time, full_matrices=False)


@one_thread()
def _whitener(covariance: Array, n_epochs: int, exponent: float = 0.5) -> Array:
    """Return the inverse square root of a shrunk covariance.

    The oracle-approximating shrinkage (Chen et al. 2010) is best for the covariance
    itself. Its inverse is far more fragile, so an ``exponent`` below 1 shrinks more.
    """
    whitener = np.eye(len(covariance))
    live = np.diag(covariance) > 0  # a channel that is left out must change nothing
    if not live.any():
        return whitener
    block = np.ix_(live, live)
    power, axes = np.linalg.eigh(covariance[block])
    power = power.clip(min=0) / power.mean()
    size = len(power)
    spread = power.var()
    oracle = (1 + spread + size) / ((n_epochs + 1) * max(spread, 1e-12))
    shrinkage = min(1.0, oracle) ** exponent
    whitener[block] = axes / np.sqrt((1 - shrinkage) * power + shrinkage) @ axes.T
    return whitener
