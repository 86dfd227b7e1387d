"""A component that moves and scales from trial to trial, in whitened background EEG.

Each trial is a fixed part, plus ``gain`` times the template delayed by ``lag``, plus
noise. The lags and the gains have Gaussian priors, whose widths are learned.
"""

from dataclasses import dataclass

import numpy as np
from scipy.fft import dct
from scipy.ndimage import gaussian_filter1d
from scipy.special import softmax

from ..core import Array, flat, fold_labels, loudness_weights
from ._background import Whitener, fit_whitener
from ._delaying import delayed_by

#: How far back the background's model looks, in seconds.
_MEMORY = 0.1
_N_LAGS = 61
_N_FOLDS = 10
#: More rounds align the noise of a weak response, and lose accuracy.
_N_ROUNDS = 2
_GAIN_VARIANCES = (0.02, 0.05, 0.1, 0.2, 0.4)
#: The background epochs that set the scale of the noise.
_N_QUIET = 600
#: A log likelihood within this of the highest is inside its 95% interval.
_TOP = 1.92


@dataclass
class Matches:
    """Trials by lags: each trial against the delayed template, over its noise."""

    #: The product of the trial's moving part and the template.
    product: Array
    #: The template's own squared length.
    energy: Array

    def likelihood(
        self, variance: float, mean: float = 1.0
    ) -> tuple[Array, Array, Array]:
        """Return each lag's log likelihood, and the gain's mean and variance there."""
        excess = self.product - mean * self.energy
        doubt = 1 / (self.energy + 1 / variance)
        fit = mean * (self.product + excess) / 2 + excess**2 * doubt / 2
        return fit + np.log(doubt / variance) / 2, mean + excess * doubt, doubt


@dataclass
class TrialEstimates:
    """What is known of each trial."""

    #: Trials by lags.
    weights: Array
    gains: Array
    lag: Array
    lag_sd: Array
    gain: Array
    gain_variance: Array


class JitterModel:
    """Learns from binned epochs. Fold ``-1`` has the template of all trials."""

    def __init__(
        self, trials: Array, noise: Array, taper: Array, rate: float, reach: float
    ) -> None:
        """Take the trials and background without the stimuli's common response."""
        self.lags = np.linspace(-reach, reach, _N_LAGS)
        n_bins = trials.shape[2]
        unit = np.broadcast_to(np.eye(n_bins), (_N_LAGS, n_bins, n_bins))
        self._delays = delayed_by(unit, self.lags * rate)
        order = min(max(1, round(_MEMORY * rate)), n_bins // 3)
        self._whiten: Whitener = fit_whitener(noise, order)
        self._outside = trials.mean(axis=0) * (1 - taper)
        # Whitening looks back, so the component leaves a tail after the window.
        self._active = np.convolve(taper > 0.02, np.ones(3))[:n_bins] > 0
        widths = np.linspace(0.002, 0.7, 80)[:, None] * reach
        self._priors = softmax(-((self.lags / widths) ** 2) / 2, axis=1)
        self.folds = fold_labels(np.arange(len(trials)), _N_FOLDS)

    def fit(self, trials: Array, noise: Array, moves: bool) -> TrialEstimates:
        """Align and re-estimate. With ``moves``, the noise holds the jitter too."""
        white = self._whiten(trials - self._outside)
        quiet = self._whiten(noise[1 :: -(-len(noise) // _N_QUIET)])
        self._learn_loudness(white, quiet)
        trust = 1 / self._loudness(white - self._mean)
        trust /= trust.mean()
        weights = np.zeros((len(white), _N_LAGS))
        weights[:, _N_LAGS // 2] = 1
        squares = np.ones(len(white))
        for _ in range(_N_ROUNDS):
            self._learn_templates(white, trust, weights, squares)
            self._learn_noise(quiet, moves)
            matches = self._match(white, self.folds)
            self._learn_priors(matches)
            found = self.posterior(matches)
            weights = found.weights * found.gains
            squares = found.gain**2 + found.gain_variance
        self._learn_spread(matches)
        fit = matches.likelihood(self._gain_variance)[0]
        #: The lags to average over. A wider prior would align the noise, or blur.
        self.alignment = softmax(fit + np.log(self._spread_prior), axis=1)
        #: How much of a change in gain its posterior mean shows.
        self.gain_slope = max(
            0.01, 1 - found.gain_variance.mean() / self._gain_variance
        )
        return found

    def match(self, trials: Array, folds: Array) -> Matches:
        """Match each binned epoch with the template that its fold was left out of."""
        return self._match(self._whiten(trials - self._outside), folds)

    def posterior(self, matches: Matches) -> TrialEstimates:
        """Weigh the lags of each trial."""
        fit, gains, doubt = matches.likelihood(self._gain_variance)
        weights = softmax(fit + np.log(self._prior), axis=1)
        lag = weights @ self.lags
        gain = (weights * gains).sum(axis=1)
        step = self.lags[1] - self.lags[0]
        lag_sd = np.sqrt(weights @ self.lags**2 - lag**2 + step**2 / 12)
        variance = (weights * (gains**2 + doubt)).sum(axis=1) - gain**2
        return TrialEstimates(weights, gains, lag, lag_sd, gain, variance)

    def whitened(self, trials: Array) -> tuple[Array, Array]:
        """Whiten binned epochs, less the mean outside the window, and weigh them.

        An epoch counts less if the whole of it is large. Near the component alone, an
        unusual latency would pass for noise.
        """
        white = self._whiten(trials - self._outside)
        rest = white - self._mean
        return white, loudness_weights(np.einsum("ijk,ijk->i", rest, rest))

    def delayed(self, template: Array) -> Array:
        """Return a flat copy of a template for each lag."""
        return flat(template @ self._delays)

    def _match(self, white: Array, folds: Array) -> Matches:
        product, energy = np.zeros((2, len(white), _N_LAGS))
        for fold in np.unique(folds):
            rows = folds == fold
            delayed = self.delayed(self._templates[fold])
            product[rows] = flat(white[rows] - self._fixed[fold]) @ delayed.T
            energy[rows] = (delayed**2).sum(axis=1)
        noise = self._noise * self._loudness(white - self._mean)[:, None]
        return Matches(product / noise, energy / noise)

    def _learn_loudness(self, white: Array, quiet: Array) -> None:
        """Find the channels and frequencies whose noise can pass for the component."""
        power = (white - white.mean(axis=0)).var(axis=(1, 2))
        trust = 1 / power.clip(min=np.median(power))
        self._mean = np.tensordot(trust / trust.sum(), white, 1)
        template = self._denoised(self._mean)
        maps, strength, _ = np.linalg.svd(template, full_matrices=False)
        self._maps = (maps * np.sqrt(strength)).T
        slopes = dct(np.gradient(template, axis=1), norm="ortho")
        self._spectrum = np.sqrt(gaussian_filter1d((slopes**2).sum(axis=0), 2))
        self._spectrum /= self._spectrum.sum() * strength.sum()
        self._least = 0.0
        # A flat epoch is not a precise one.
        self._least = 0.3 * np.median(self._loudness(quiet))

    def _loudness(self, white: Array) -> Array:
        power = (dct(self._maps @ white, norm="ortho") ** 2).sum(axis=1)
        return (power @ self._spectrum).clip(min=self._least)

    def _denoised(self, mean: Array) -> Array:
        """Shrink the weak components a little, since they hold the most noise."""
        maps, strength, waves = np.linalg.svd(mean * self._active, full_matrices=False)
        return maps * (strength * (strength / strength[0]) ** 0.15) @ waves

    def _learn_templates(
        self, white: Array, trust: Array, weights: Array, squares: Array
    ) -> None:
        weights = weights * trust[:, None]
        aligned = white @ np.tensordot(weights, self._delays[::-1], 1)
        templates = []
        means = []
        blurs = []
        for fold in [*np.unique(self.folds), -1]:
            rest = (self.folds != fold).astype(float)
            count = rest @ (trust * squares)
            total = rest @ trust
            mean = np.tensordot(rest / count, aligned, 1)
            templates.append(self._denoised(mean))
            means.append(np.tensordot(rest * trust / total, white, 1))
            blurs.append(np.tensordot(rest @ weights / total, self._delays, 1))
        self._templates = np.array(templates)
        self._fixed = np.array(means) - self._templates @ np.array(blurs)

    def _learn_noise(self, quiet: Array, moves: bool) -> None:
        """Measure the noise along the template's slope, which decides the lags.

        Where the background holds the jitter too, look half an epoch away from it.
        """
        delayed = self._templates[-1] @ self._delays[_N_LAGS // 2 + np.array([-1, 1])]
        slopes = delayed[1] - delayed[0]
        n_bins = quiet.shape[2]
        shifts = range(n_bins // 3, 2 * n_bins // 3 + 1) if moves else [0]
        probes = flat(np.array([np.roll(slopes, shift, axis=1) for shift in shifts]))
        power = ((flat(quiet) @ probes.T) ** 2).mean(axis=1) / (slopes**2).sum()
        self._noise = float(np.mean(power / self._loudness(quiet)))

    def _learn_priors(self, matches: Matches) -> None:
        """Weigh the widths of the priors, with the lags and gains integrated out."""
        fits = (matches.likelihood(variance)[0] for variance in _GAIN_VARIANCES)
        evidence = np.array([_integrate(f, self._priors).sum(axis=0) for f in fits])
        best = evidence.max(axis=1).argmax()
        self._gain_variance = _GAIN_VARIANCES[best]
        self._width = evidence[best].argmax()
        self._prior = softmax(evidence[best]) @ self._priors + 1e-300

    def _learn_spread(self, matches: Matches) -> None:
        """Find the spread of the true lags from the differences between trials alone.

        The prior's width is too large without jitter, since the fixed part favours
        the width that it was made with. So here each width gets its own: the mean trial
        less the template blurred by that width. That errs upward for a weak response
        instead, so the smaller of the two stands.
        """
        delayed = [self.delayed(template) for template in self._templates]
        grams = np.array([part @ part.T for part in delayed])
        precision = matches.energy[:, :1] / grams[self.folds, :1, 0]
        centred = matches.product - precision * matches.product.sum(0) / precision.sum()
        curve = np.zeros(len(self._priors))
        for index, prior in enumerate(self._priors):
            mean = (grams @ prior)[self.folds] * precision
            moving = Matches(centred + mean, matches.energy)
            fits = (moving.likelihood(variance)[0] for variance in _GAIN_VARIANCES)
            curve[index] = max(_integrate(fit, prior[None]).sum() for fit in fits)
            curve[index] -= (mean @ prior).sum() / 2
        self._spread_prior = self._priors[min(curve.argmax(), self._width)] + 1e-300
        self.spread = float(np.sqrt(self._spread_prior @ self.lags**2))
        # The true spread lies about between the two, and within the curve's top.
        fitting = [self._width, *np.flatnonzero(curve >= curve.max() - _TOP)]
        #: How far apart the spreads are that fit these trials.
        self.spread_doubt = float(np.ptp(np.sqrt(self._priors[fitting] @ self.lags**2)))


def _integrate(fit: Array, priors: Array) -> Array:
    """Return each trial's log likelihood under each prior over the lags."""
    top = fit.max(axis=1, keepdims=True)
    return np.log(np.exp(fit - top) @ priors.T + 1e-300) + top
