"""One person's averages, and trials whose plain statistics hold for them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import stats

from ...core import Array, Batch, check_choice, warn
from ._regression import (
    BaselineModel,
    baseline_samples,
    covariates_of,
    fit_baseline,
    group_means,
)
from ._weights import noise_weights

REGRESSION = "regression"
NEEDS_TRIALS = (
    "A regression baseline or a robust average needs single trials, and these are "
    "averages."
)
#: The levels at which conditions are said to differ in their baselines and weights.
BASELINE_ALPHA = 0.05
WEIGHT_ALPHA = 0.01
BEFORE_THE_STIMULUS = (
    "The conditions differ in the baseline (p = {p:.2g}), as after a cue or in blocks. "
    "Regression leaves part of that in the measures, and subtracting does not."
)
UNEQUAL_WEIGHTS = (
    "The trials of some conditions are noisier, and get lower weights (p = {p:.2g}). "
    "So artefacts may follow one condition, or its response may vary much."
)


@dataclass(frozen=True)
class Averaging:
    """How trials are averaged."""

    regresses: bool = False
    average: str = "mean"

    def __post_init__(self) -> None:
        check_choice("average", self.average, ("mean", "robust"))

    @property
    def is_usual(self) -> bool:
        """Whether it is the plain mean of the epochs as they are."""
        return not self.regresses and self.average == "mean"

    def fit(
        self,
        batch: Batch,
        codes: Array,
        windows: Sequence[slice],
    ) -> "Average":
        """Fit the weights and the slopes of each channel on its own."""
        data = batch.data
        weights = np.ones(data.shape[:2])
        if self.average == "robust":
            weights = noise_weights(data, batch.signature, codes, windows)
        model = None
        if self.regresses:
            before = baseline_samples(batch, (None, 0))
            if any(window.start < before.stop - 1 for window in windows):
                raise ValueError(
                    "baseline='regression' takes all before time zero for the "
                    "baseline, so the window must lie after it."
                )
            model = fit_baseline(batch, before, codes, weights)
        return Average(data, codes, weights, model)


@dataclass(frozen=True)
class Average:
    """Epochs, the number of each one's condition, their weights, and the slopes."""

    data: Array
    codes: Array
    weights: Array
    model: BaselineModel | None

    def means(self) -> Array:
        """Return conditions by channels by times."""
        means = group_means(self.data, self.codes, self.weights)
        return means if self.model is None else self.model.correct(means)

    def trials(self, rows: Array) -> Array:
        """Return the corrected trials at some channels."""
        data = self.data[:, rows]
        return data if self.model is None else self.model.correct(data, rows)

    def pseudo_trials(self, rows: Array) -> Array:
        """Return epochs by times, for the mean of some channels.

        Each is its condition's average, plus that trial's influence on it. So their
        plain mean is the weighted average, and their standard error is the sandwich
        one: HC2, or with weights HC3, since those are fitted too. The bootstrap and the
        split halves can take them for trials.
        """
        trials, codes, weights = self.trials(rows), self.codes, self.weights[:, rows]
        is_weighted = (weights != 1).any()
        if self.model is None and not is_weighted:
            return trials.mean(axis=1)
        means = group_means(trials, codes, weights)[codes]
        counts = np.bincount(codes)[codes, None]
        totals = counts * _plain_means(weights, codes)
        leverage, widening = weights / totals, np.ones(weights.shape)
        if self.model is not None:
            own = covariates_of(self.data[:, rows], self.model.before)
            centres = group_means(own, codes, weights)[codes]
            usual = np.average(own, axis=0, weights=weights[..., None] + 0 * own)
            precision = self.model.precision[rows]
            leverage = leverage + weights * _squared(own - centres, precision)
            # The slope's error moves a condition as far as its baseline is unusual.
            widening += totals * _squared(centres - usual, precision)
        unexplained = (1 - leverage).clip(min=0.05) ** (2 if is_weighted else 1)
        scale = np.sqrt(counts * (counts - 1) * widening / unexplained)
        influence = ((trials - means) * (scale * weights / totals)[..., None]).mean(1)
        return means.mean(axis=1) + influence - _plain_means(influence, codes)

    def n_effective(self, rows: Array) -> Array:
        """Return the number of equal trials that each condition's weights amount to."""
        members = self.codes == np.arange(self.codes.max() + 1)[:, None]
        weights = self.weights[:, rows]
        return ((members @ weights) ** 2 / (members @ weights**2)).mean(axis=1)

    def baselines(self, rows: Array) -> Array:
        """Return pseudo-trials of the baseline's mean, less the filter's leak."""
        if self.model is None:
            return np.zeros(len(self.codes))
        values = self.model.unexplained(self.data[:, rows], rows)[..., None]
        alone = Average(values, self.codes, self.weights[:, rows], None)
        return alone.pseudo_trials(np.arange(len(rows)))[:, 0]


def warn_of_conditions(average: Average) -> None:
    """Say if one person's conditions differ in their baselines, or in their weights."""
    rows = np.arange(average.data.shape[1])
    p_value = _p_of_difference(average.baselines(rows), average.codes)
    if p_value < BASELINE_ALPHA:
        warn("before_stimulus", BEFORE_THE_STIMULUS.format(p=p_value))
    p_value = _p_of_difference(average.weights.mean(axis=1), average.codes)
    if p_value < WEIGHT_ALPHA:
        warn("unequal_weights", UNEQUAL_WEIGHTS.format(p=p_value))


def _p_of_difference(values: Array, codes: Array) -> float:
    """Compare the conditions' means, whose variances need not be equal."""
    groups = [values[codes == code] for code in np.unique(codes)]
    if len(groups) < 2 or not all(len(g) > 2 and np.ptp(g) > 0 for g in groups):
        return 1.0
    return float(stats.alexandergovern(*groups).pvalue)


def _plain_means(values: Array, codes: Array) -> Array:
    """Give each row the mean of its condition."""
    members = codes == np.arange(codes.max() + 1)[:, None]
    return (members @ values / members.sum(axis=1, keepdims=True).clip(min=1))[codes]


def _squared(vectors: Array, precision: Array) -> Array:
    return np.einsum("nci,cij,ncj->nc", vectors, precision, vectors)
