"""Fit the matched filter to characters whose symbols are unknown."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.stats import norm

from ...core import Array, AttentionEstimate, Character, Expected, flat, weigh
from ..matched._filter import FittedFilter, separation_of
from ..matched._noise import LAGS
from ..matched._training import TrainingSet
from ._agreement import agree

#: The log likelihood at which scores that were fixed beforehand count as beyond chance.
SURE = 6.0
_N_FOLDS = 5
_N_ROUNDS = 3
#: The shares of the initial filter to try.
_BLENDS = np.linspace(0, 1, 11)
#: The targets behind a model that does not tell how many it saw.
_USUAL_TARGETS = 150.0
#: The most targets that a model counts for.
_MOST_TARGETS = 1000.0


@dataclass
class UnlabelledFit:
    """A filter, and what it makes of each character while that is held out."""

    trained: FittedFilter
    estimate: AttentionEstimate
    log_odds: Array
    reliable: bool


def learn(
    training: TrainingSet,
    characters: Sequence[Character],
    initial: FittedFilter | None = None,
    scores: Array | None = None,
    *,
    search: bool = True,
) -> UnlabelledFit:
    """Alternate between symbols and filter, from what is given and from afresh.

    ``scores`` are by a model that had not seen these flashes; by default by
    ``initial``. A fresh start overrules them only if it beats shuffled flashes.
    """
    climb = _Climb(training, characters, initial)
    scores = climb.first_scores() if scores is None else scores
    best = None
    reliable = False
    if scores is not None:
        reliable = weigh(scores, characters).likelihood > SURE
        best = climb.run(weigh(scores, characters, climb.expected))
    if best is None or (search and len(characters) > 1):
        posterior, agreed = agree(training.noise, characters)
        if best is None or agreed:
            afresh = _Climb(training, characters, None)
            blank = weigh(np.zeros(len(training.noise.X)), characters)
            fresh = afresh.run(replace(blank, posterior=posterior))
            if best is None or fresh.likelihood > best.likelihood + _luck(characters):
                best = fresh
                climb = afresh
        reliable = reliable or agreed
    learned = climb.finish(best)
    if all(character.known is not None for character in characters):
        reliable = learned.estimate.likelihood > SURE
    learned.reliable = reliable and learned.estimate.likelihood > 0
    return learned


def _luck(characters: Sequence[Character]) -> float:
    """Return the log likelihood that a free choice of symbols can find in noise."""
    return 1 + 0.4 * sum(np.log(c.lit.shape[1]) for c in characters if c.known is None)


class _Round(NamedTuple):
    """What one refit came to."""

    estimate: AttentionEstimate
    #: Each flash's held-out score at each latency.
    scores: Array
    #: The share of the initial filter in those scores.
    initial_share: float
    #: The deviation of the new filter's scores, before they were scaled to one.
    scale: float


class _Climb:
    """Expectation-maximisation in which no character is scored by its own labels."""

    def __init__(
        self,
        training: TrainingSet,
        characters: Sequence[Character],
        initial: FittedFilter | None,
    ) -> None:
        self._training = training
        self._characters = characters
        self._noise = training.noise
        self._initial = initial
        self._folds = self._spread(np.arange(len(characters)) % _N_FOLDS)
        self.expected: Expected | None = None
        if initial is not None:
            self._n_old = min(initial.n_targets or _USUAL_TARGETS, _MOST_TARGETS)
            doubt = 0.35 + 2 / np.sqrt(self._n_old)
            self.expected = Expected(separation_of(initial), doubt)
            gain = np.where(training.gain > 0, training.gain, np.inf)
            weights = initial.filter.weights
            if initial.filter.channels is not None:
                weights = initial.filter.channels.without(weights, training.gain == 0)
            weights = weights * (initial.filter.gain / gain)[:, None]
            self._old, self._old_scores = _unit(weights, self._score(weights))

    def first_scores(self) -> Array | None:
        return None if self._initial is None else self._old_scores[:, len(LAGS) // 2]

    def run(self, estimate: AttentionEstimate) -> AttentionEstimate:
        for _ in range(_N_ROUNDS - 1):
            estimate = self._step(estimate).estimate
        return estimate

    def finish(self, estimate: AttentionEstimate) -> UnlabelledFit:
        labels, use = self._labels(estimate)
        if use.any():
            self._noise.shrink_for(float(labels @ use))
        estimate, held_out, share, size = self._step(estimate)
        labels, use = self._labels(estimate)
        weights = (1 - share) / size * self._weights(labels, use)
        if self._initial is not None:
            weights = weights + share * self._old
        rows = use if use.any() else ~use
        trained, log_odds = self._training.finish(
            labels, held_out, weights, lambda scores: estimate.line(scores[rows])
        )
        trained.auc = float(norm.cdf(estimate.separation / np.sqrt(2)))
        trained.target_rate = estimate.target_rate
        inherited = share * self._n_old if share else 0.0
        trained.n_targets = max(1.0, labels @ use + inherited)
        return UnlabelledFit(trained, estimate, log_odds, False)

    def _step(self, estimate: AttentionEstimate) -> _Round:
        """Refit to the labels that an estimate gives, and weigh the new scores."""
        labels, use = self._labels(estimate)
        new = np.zeros((len(use), len(LAGS)))
        middle = len(LAGS) // 2
        for fold in np.unique(self._folds):
            test = self._folds == fold
            new[test] = self._score(self._weights(labels, use & ~test), test)
        size = new[:, middle].std()
        new /= size or 1.0
        if self._initial is None:
            estimate = weigh(new[:, middle], self._characters)
            return _Round(estimate, new, 0.0, size or 1.0)
        # Each filter deserves about its share of the targets, unless the data object.
        sure = estimate.posterior.max(axis=1)
        usual = self._n_old / (self._n_old + 0.8 * labels @ (use * self._spread(sure)))
        tried = []
        merits = []
        for share in _BLENDS if size else [1.0]:
            scores = share * self._old_scores + (1 - share) * new
            estimate = weigh(scores[:, middle], self._characters, self.expected)
            merit = estimate.likelihood - ((share - usual) / 0.12) ** 2 / 2
            merits.append(merit)
            tried.append(_Round(estimate, scores, float(share), size or 1.0))
        return tried[np.argmax(merits)]

    def _labels(self, estimate: AttentionEstimate) -> tuple[Array, Array]:
        """Return each flash's chance of being a target, and whether to learn on it."""
        labels = np.zeros(len(self._folds))
        for character, chances in zip(
            self._characters, estimate.posterior, strict=True
        ):
            labels[character.rows] = character.lit @ chances
        return labels.clip(0, 1), self._spread(estimate.attended)

    def _weights(self, labels: Array, use: Array) -> Array:
        if use.sum() < 4 or labels[use].std() < 1e-6:
            return np.zeros((len(LAGS), *self._noise.X.shape[1:]))
        return self._noise.weights(labels, use)

    def _score(self, weights: Array, rows: Array | slice = slice(None)) -> Array:
        return flat(self._noise.X[rows]) @ flat(weights).T

    def _spread(self, values: Array) -> Array:
        """Give each flash its character's value."""
        spread = np.zeros(len(self._noise.X), values.dtype)
        for character, value in zip(self._characters, values, strict=True):
            spread[character.rows] = value
        return spread


def _unit(weights: Array, scores: Array) -> tuple[Array, Array]:
    size = scores[:, len(LAGS) // 2].std() or 1.0
    return weights / size, scores / size
