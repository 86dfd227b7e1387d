"""Contrasts of conditions, of groups, and of their interaction.

Each is a t-test on one number a person, so none assumes equal variances or sphericity.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd
from scipy import stats

from ...core import Array, holm
from .._scoring import LATENCIES, MEASURES
from ._group import Sample
from ._plan import Plan, less

COLUMNS = [
    "measure",
    "effect",
    "contrast",
    "estimate",
    "low",
    "high",
    "p_value",
    "p_uncorrected",
    "t",
    "df",
    "effect_size",
    "n_people",
    "method",
]


@dataclass(frozen=True)
class Contrast:
    """A weight for each condition or difference wave, and one for each group."""

    effect: str
    name: str
    within: dict[str, float]
    between: dict[str, float]

    def of(self, values: Array, names: list[str]) -> Array:
        """Combine the conditions, which are on the second axis of ``values``."""
        parts = [w * values[:, names.index(name)] for name, w in self.within.items()]
        return np.sum(parts, axis=0)


def planned_contrasts(plan: Plan, levels: list[str]) -> Iterator[Contrast]:
    """Yield every pair of conditions, of groups, and of both. Groups count equally."""
    pairs = list(combinations(plan.conditions, 2))
    for a, b in pairs:
        everyone = dict.fromkeys(levels, 1 / len(levels))
        yield Contrast("condition", less(a, b), {a: 1, b: -1}, everyone)
    for g, h in combinations(levels, 2):
        mean = dict.fromkeys(plan.conditions, 1 / len(plan.conditions))
        yield Contrast("group", less(g, h), mean, {g: 1, h: -1})
    for g, h in combinations(levels, 2):
        for a, b in pairs:
            name = f"{less(a, b)}, in {less(g, h)}"
            yield Contrast("interaction", name, {a: 1, b: -1}, {g: 1, h: -1})


def contrast_table(
    values: dict[str, Array], sample: Sample, plan: Plan
) -> pd.DataFrame:
    """Test each measure, whose values are people by conditions and differences."""
    contrasts = list(planned_contrasts(plan, sample.levels))
    for g, h in combinations(sample.levels, 2):
        contrasts += [
            Contrast("group", f"{less(g, h)}, in {wave}", {wave: 1}, {g: 1, h: -1})
            for wave in plan.differences
        ]
    values = values | _jackknifed(sample, plan)
    rows = []
    for measure, each in values.items():
        method = "jackknife" if measure.endswith("latency") else "t-test"
        for contrast in contrasts:
            numbers = contrast.of(each, list(plan.signs))
            parts = [
                (w, numbers[sample.groups == g]) for g, w in contrast.between.items()
            ]
            labels = {"measure": measure, "effect": contrast.effect, "method": method}
            rows.append(labels | {"contrast": contrast.name} | _test(parts))
    if not rows:
        return pd.DataFrame(columns=COLUMNS)
    table = pd.DataFrame(rows)
    family = table.groupby(["measure", "effect"])["p_uncorrected"]
    table["p_value"] = family.transform(holm)
    level = 0.025 / family.transform("count").clip(lower=1)
    half = stats.t.isf(level, table["df"]) * table["error"]
    table["low"], table["high"] = table["estimate"] - half, table["estimate"] + half
    return table[COLUMNS]


def _test(parts: list[tuple[float, Array]]) -> dict[str, float]:
    """Test a weighted sum of groups' means, with Welch's degrees of freedom."""
    weights = np.array([weight for weight, _ in parts])
    groups = [numbers[np.isfinite(numbers)] for _, numbers in parts]
    sizes = np.array([len(numbers) for numbers in groups])
    row = dict.fromkeys(
        ["estimate", "error", "t", "df", "p_uncorrected", "effect_size"], np.nan
    )
    row["n_people"] = sizes.sum()
    if sizes.min() < 2:
        return row
    variances = np.array([numbers.var(ddof=1) for numbers in groups])
    shares = weights**2 * variances / sizes
    row["estimate"] = weights @ [numbers.mean() for numbers in groups]
    if not shares.any():
        return row
    t = row["estimate"] / np.sqrt(shares.sum())
    df = shares.sum() ** 2 / (shares**2 / (sizes - 1)).sum()
    free = (sizes - 1).sum()
    pooled = np.sqrt((sizes - 1) @ variances / free)
    return row | {
        "error": np.sqrt(shares.sum()),
        "t": t,
        "df": df,
        "p_uncorrected": 2 * stats.t.sf(abs(t), df),
        "effect_size": (1 - 3 / (4 * free - 1)) * row["estimate"] / pooled,  # Hedges
    }


def _jackknifed(sample: Sample, plan: Plan) -> dict[str, Array]:
    """Return each person's latencies, as the grand averages without them imply.

    Those averages are far less noisy than a person's own (Miller et al. 1998). Scaled
    back up, their latencies can go into ordinary tests (Smulders 2010).
    """
    start, stop = plan.scoring.window
    inside = (sample.times >= start - 1e-9) & (sample.times <= stop + 1e-9)
    names = list(plan.conditions)
    scores = np.full((len(sample.waves), len(plan.signs), len(MEASURES)), np.nan)
    for level in sample.levels:
        members = sample.groups == level
        size = members.sum()
        for column, signs in enumerate(plan.signs.values() if size > 1 else ()):
            weights = [signs.get(name, 0) for name in names]
            waves = np.array(weights) @ sample.waves[members][..., inside]
            others = (waves.sum(axis=0) - waves) / (size - 1)
            found = plan.scoring.score(others, sample.times[inside], exact=True)
            scores[members, column] = found.sum(axis=0) - (size - 1) * found
    return {name: scores[..., MEASURES.index(name)] for name in LATENCIES}
