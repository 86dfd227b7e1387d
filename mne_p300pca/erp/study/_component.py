"""Measure one component in one person."""

import numpy as np

from ...core import Array, Batch, warn
from ...features import SingleTrialERP
from .._scoring import Parts, Scoring
from ..averaging._average import Average, Averaging
from ..averaging._regression import baseline_samples
from ._design import Design
from ._loading import CLASSES
from ._plan import Component, Plan

_N_SPLITS = 50
#: What ``SingleTrialERP`` adds to the table of trials.
SINGLE_TRIAL = ["latency", "latency_sd", "amplitude"]


def measure_component(
    average: Average,
    batch: Batch,
    design: Design,
    component: Component,
    picks: list[int],
    plan: Plan,
) -> dict[str, Array]:
    """Return the figures by their names. ``measures`` has a row for each wave."""
    rows, scoring, codes = np.array(picks), component.scoring, average.codes
    inside = scoring.samples(batch.signature)
    times = batch.signature.times[inside]
    rng = np.random.default_rng(plan.seed)
    trials = average.pseudo_trials(rows)
    measures, halves = [], []
    for parts in _parts(trials[:, inside], codes, design):
        measures.append(scoring.measure(parts, times, rng))
        halves.append(_split_halves(parts, scoring, times, rng))
    figures = {
        "waves": _means(trials, codes),
        "measures": np.array(measures),
        "halves": np.array(halves, np.float32),
        "mean_amplitude": average.trials(rows)[..., inside].mean(axis=(1, 2)),
    }
    if not plan.averaging.is_usual:
        weights = average.weights[:, rows].mean(axis=1)
        figures |= {
            "weight": weights,
            "mean_weights": _means(weights, codes),
            "n_effective": average.n_effective(rows),
            "baselines": _means(average.baselines(rows), codes),
            "usual": _the_usual_way(batch, rows, inside, codes, plan.averaging),
        }
    if plan.single_trials:
        figures |= _single_trials(average, batch, design, component)
    return figures


def _means(values: Array, codes: Array) -> Array:
    return np.array([values[codes == k].mean(axis=0) for k in range(codes.max() + 1)])


def _parts(trials: Array, codes: Array, design: Design) -> list[Parts]:
    own = {name: trials[codes == k] for k, name in enumerate(design.conditions)}
    return [
        [(weight, own[name]) for name, weight in weights.items() if weight]
        for weights in design.waves.values()
    ]


def _the_usual_way(
    batch: Batch, rows: Array, inside: slice, codes: Array, averaging: Averaging
) -> Array:
    """Return each condition's plain mean amplitude, and its squared error."""
    waves = batch.data[:, rows].mean(axis=1)
    values = waves[:, inside].mean(axis=1)
    if averaging.regresses:
        values -= waves[:, baseline_samples(batch, (None, 0))].mean(axis=1)
    means = _means(values, codes)
    free = np.bincount(codes) - 1
    return np.array([means, _means((values - means[codes]) ** 2, codes) / free.clip(1)])


def _single_trials(
    average: Average, batch: Batch, design: Design, component: Component
) -> dict[str, Array]:
    """Fit all conditions together. Non-targets have no wave, and so get no values."""
    scoring = component.scoring
    erp = SingleTrialERP(scoring.window, scoring.polarity, picks=component.picks)
    values = np.full((len(average.codes), len(SINGLE_TRIAL)), np.nan)
    has_wave = np.ones(len(values), bool)
    if set(design.levels(design.factors[0])) == CLASSES:
        has_wave = np.array(design.column(design.factors[0]))[average.codes] == "target"
    try:
        if len(values) < len(batch.data) or len(values) == len(design.cells):
            raise ValueError("These are averages.")
        epochs = batch.wrap(average.trials(np.arange(batch.signature.n_channels)))
        erp.fit(epochs, None if has_wave.all() else has_wave)
        values[has_wave] = erp.measure(epochs)[SINGLE_TRIAL].to_numpy()[has_wave]
    except ValueError as reason:
        warn("not_applied", f"single_trials= was not applied. {reason}")
    return dict(zip(SINGLE_TRIAL, values.T, strict=True))


def _split_halves(
    parts: Parts,
    scoring: Scoring,
    times: Array,
    rng: np.random.Generator,
) -> Array:
    """Return the measures of random halves of the trials: 2 by splits by measures."""
    averages = np.zeros((2, _N_SPLITS, len(times)))
    for sign, trials in parts:
        if len(trials) < 2:
            return np.full((2, _N_SPLITS, 4), np.nan)
        odd = rng.permuted(np.tile(np.arange(len(trials)) % 2, (_N_SPLITS, 1)), axis=1)
        weights = np.array([odd, 1 - odd])
        averages += sign * weights @ trials / weights.sum(axis=2, keepdims=True)
    return np.array([scoring.score(half, times) for half in averages])
