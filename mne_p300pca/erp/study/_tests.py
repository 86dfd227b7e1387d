"""Test each measure of one component, and say where a test cannot be trusted."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...core import Array
from .._scoring import MEASURES, Scoring
from ._anova import anova, between_terms
from ._contrasts import contrast_table
from ._design import Weights
from ._group import StudyData
from ._planned import (
    ZERO,
    PlannedContrast,
    against_zero,
    in_differences,
    main_contrasts,
    simple_effects,
)

#: Peaks are flagged if one side of a contrast has so many times the other's trials.
_UNEQUAL = 1.5
_JACKKNIFED = "area_latency"


@dataclass(frozen=True)
class Tests:
    """The tables of ``ERPStudy`` that have these names."""

    anova: pd.DataFrame
    contrasts: pd.DataFrame
    means: pd.DataFrame


def run_tests(
    values: dict[str, Array],
    data: StudyData,
    component: int,
    scoring: Scoring,
    unstable: list[str],
) -> Tests:
    """Take each measure's values, which are people by conditions and differences."""
    design, groups = data.design, data.levels
    values = values | {_JACKKNIFED: _jackknifed(data, component, scoring)}
    terms = between_terms(data.groups, groups, data.covariates)
    planned = [*main_contrasts(design, groups), *simple_effects(design, groups)]
    effects, contrasts, means = [], [], []
    for measure, each in values.items():
        is_jackknifed = measure == _JACKKNIFED
        if _is_linear(measure):
            own = planned
            zeros = contrast_table(each, against_zero(design, groups), data)
            means.append(zeros.assign(condition=design.conditions, measure=measure))
        else:  # a peak or a latency is never zero
            own = [contrast for contrast in planned if contrast.effect != ZERO]
            own += in_differences(design, groups)
        table = contrast_table(each, own, data)
        table["test"] += " on jackknife pseudo-values" * is_jackknifed
        table["method"] = "jackknife" if is_jackknifed else "t-test"
        table["note"] = [
            _note(
                measure,
                p,
                n,
                _unequal(contrast, data),
                unstable,
                _n_people(contrast, data),
            )
            for contrast, p, n in zip(
                own, table["p_value"], table["n_people"], strict=True
            )
        ]
        contrasts.append(table.assign(measure=measure))

        table = anova(
            each[:, : len(design.cells)], design, terms, list(data.covariates)
        )
        table["note"] = [
            _note(
                measure, p, n, _unequal_in(effect, planned, data), unstable, len(each)
            )
            for effect, p, n in table[["effect", "p_value", "n_people"]].to_numpy()
        ]
        effects.append(table.assign(measure=measure))
    table = _joined(means).drop(columns=["effect", "contrast"])
    table.insert(1, "condition", table.pop("condition"))
    return Tests(_joined(effects), _joined(contrasts), table)


def _joined(tables: list[pd.DataFrame]) -> pd.DataFrame:
    table = pd.concat([t for t in tables if len(t)] or tables[:1], ignore_index=True)
    table.insert(0, "measure", table.pop("measure"))
    return table


def _is_linear(measure: str) -> bool:
    return measure not in MEASURES[1:]


def _n_people(contrast: PlannedContrast, data: StudyData) -> int:
    return int(np.isin(data.groups, list(contrast.between)).sum())


def _note(
    measure: str,
    p_value: float,
    n_tested: int,
    counts: tuple[float, float] | None,
    unstable: list[str],
    n_people: int,
) -> str:
    notes = []
    if n_tested < n_people:
        what = "peak" if measure.startswith("peak") else "area"
        whose = f"For {n_people - n_tested} of {n_people} people, an average has"
        if measure == _JACKKNIFED:
            whose = "A group is of one person, or a grand average has"
        notes.append(f"{whose} no {what} of that polarity in the window.")
    elif np.isnan(p_value):
        notes.append("There are too few people for a test, or all have the same value.")
    if counts and measure.startswith("peak"):
        notes.append(
            f"The numbers of trials differ ({counts[0]:.0f} and {counts[1]:.0f}). "
            "Noise raises and moves a peak, so that alone can give a difference."
        )
    if measure in unstable:
        notes.append(
            "This factor is not stable, and may not come back in other people."
        )
    return " ".join(notes)


def _unequal(contrast: PlannedContrast, data: StudyData) -> tuple[float, float] | None:
    """Return the usual trials on the two sides of a contrast, if they differ much."""
    names, waves = data.design.conditions, data.design.waves
    weights: Weights = {}
    for wave, weight in contrast.within.items():
        weights |= dict.fromkeys(waves[wave], weight)
    signs = np.outer(
        [contrast.between.get(group, 0) for group in data.groups],
        [weights.get(name, 0) for name in names],
    )
    if not ((signs > 0).any() and (signs < 0).any()):
        return None
    # The noise of an average goes with the inverse of its trials.
    first, second = (
        1 / (1 / data.n_trials[side]).mean() for side in (signs > 0, signs < 0)
    )
    return (first, second) if max(first / second, second / first) > _UNEQUAL else None


def _unequal_in(
    effect: str, planned: list[PlannedContrast], data: StudyData
) -> tuple[float, float] | None:
    """Return the first unequal counts among the contrasts of an ANOVA's effect."""
    if len(data.design.factors) == 1:  # whose contrasts have plainer names
        factor = data.design.factors[0]
        effect = {factor: "condition", f"group:{factor}": "interaction"}.get(
            effect, effect
        )
    found = (_unequal(each, data) for each in planned if each.effect == effect)
    return next(filter(None, found), None)


def _jackknifed(data: StudyData, component: int, scoring: Scoring) -> Array:
    """Return each person's area latencies, as the grand averages without them imply.

    Those averages are far less noisy than a person's own (Miller et al. 1998). Scaled
    back up, their latencies can go into ordinary tests (Smulders 2010). That fails for
    the latency of a peak, which jumps between ripples.
    """
    start, stop = scoring.window
    inside = (data.times >= start - 1e-9) & (data.times <= stop + 1e-9)
    design = data.design
    scores = np.full((len(data.waves), len(design.waves)), np.nan)
    for level in data.levels:
        members = data.groups == level
        size = members.sum()
        for column, signs in enumerate(design.waves.values() if size > 1 else ()):
            weights = np.array([signs.get(name, 0) for name in design.conditions])
            waves = weights @ data.waves[members, component][..., inside]
            others = (waves.sum(axis=0) - waves) / (size - 1)
            found = scoring.score(others, data.times[inside], exact=True)[:, -1]
            scores[members, column] = found.sum() - (size - 1) * found
    return scores
