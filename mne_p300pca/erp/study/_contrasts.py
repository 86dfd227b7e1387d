"""Test contrasts. Each is a t-test on one number a person, so none needs sphericity."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
from scipy import stats

from ...core import Array, holm
from ._anova import between_terms, can_fit, model_matrix
from ._group import StudyData
from ._planned import PlannedContrast

COLUMNS = [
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
    "test",
]
_FIGURES = ["estimate", "error", "t", "df", "p_uncorrected", "effect_size"]


def contrast_table(
    values: Array, contrasts: Iterable[PlannedContrast], data: StudyData
) -> pd.DataFrame:
    """Test one measure, whose values are people by conditions and differences."""
    names = list(data.design.waves)
    rows = []
    for contrast in contrasts:
        numbers = contrast.of(values, names)
        if len(data.covariates.columns):
            row = _adjusted(numbers, contrast, data)
        else:
            between = contrast.between.items()
            row = _welch([(w, numbers[data.groups == g]) for g, w in between])
        labels = {"effect": contrast.effect, "contrast": contrast.name}
        rows.append(labels | row | {"test": name_of_test(contrast, data)})
    if not rows:
        return pd.DataFrame(columns=COLUMNS)
    table = pd.DataFrame(rows)
    family = table.groupby("effect")["p_uncorrected"]
    table["p_value"] = family.transform(holm)
    level = 0.025 / family.transform("count").clip(lower=1)
    half = stats.t.isf(level, table["df"]) * table["error"]
    table["low"], table["high"] = table["estimate"] - half, table["estimate"] + half
    return table[COLUMNS]


def name_of_test(contrast: PlannedContrast, data: StudyData) -> str:
    """Name a contrast's test, so that a reader can redo it."""
    if len(data.covariates.columns):
        terms = ["group"] * (len(data.levels) > 1) + list(data.covariates)
        return f"t-test in a linear model of {' and '.join(terms)}"
    if contrast.compares_groups:
        return "Welch's t-test"
    if len(contrast.between) > 1:
        return "t-test of the mean of the groups' means, with Welch's df"
    weights = list(contrast.within.values())
    is_paired = min(weights) < 0 and np.isclose(np.abs(weights).sum(), 2)
    return "paired t-test" if is_paired else "one-sample t-test"


def _adjusted(
    numbers: Array, contrast: PlannedContrast, data: StudyData
) -> dict[str, float]:
    """Test the groups' means at the mean of the covariates, as the ANOVA does."""
    rows = np.isfinite(numbers)
    row = dict.fromkeys(_FIGURES, np.nan) | {"n_people": rows.sum()}
    terms = between_terms(data.groups, data.levels, data.covariates)
    covariates = list(data.covariates)
    if not rows.any() or not can_fit(matrix := model_matrix(terms, rows, covariates)):
        return row
    wanted = np.zeros(matrix.shape[1])
    for group, weight in contrast.between.items():
        wanted += weight * matrix[data.groups[rows] == group][0]
    wanted[-len(covariates) :] = 0
    inverse = np.linalg.pinv(matrix)
    df = len(matrix) - matrix.shape[1]
    residuals = numbers[rows] - matrix @ inverse @ numbers[rows]
    deviation = np.sqrt(residuals @ residuals / df)
    row["estimate"] = wanted @ inverse @ numbers[rows]
    if not deviation:
        return row
    error = deviation * np.linalg.norm(wanted @ inverse)
    return row | _t_test(row["estimate"], error, df, deviation, df)


def _welch(parts: list[tuple[float, Array]]) -> dict[str, float]:
    """Test a weighted sum of groups' means, with Welch's degrees of freedom."""
    weights = np.array([weight for weight, _ in parts])
    groups = [numbers[np.isfinite(numbers)] for _, numbers in parts]
    sizes = np.array([len(numbers) for numbers in groups])
    row = dict.fromkeys(_FIGURES, np.nan)
    row["n_people"] = sizes.sum()
    if sizes.min() < 2:
        return row
    variances = np.array([numbers.var(ddof=1) for numbers in groups])
    shares = weights**2 * variances / sizes
    row["estimate"] = weights @ [numbers.mean() for numbers in groups]
    if not shares.any():
        return row
    df = shares.sum() ** 2 / (shares**2 / (sizes - 1)).sum()
    free = (sizes - 1).sum()
    pooled = np.sqrt((sizes - 1) @ variances / free)
    return row | _t_test(row["estimate"], np.sqrt(shares.sum()), df, pooled, free)


def _t_test(
    estimate: float, error: float, df: float, deviation: float, free: int
) -> dict[str, float]:
    """Add Hedges' g, from a standard deviation and its degrees of freedom."""
    return {
        "error": error,
        "t": estimate / error,
        "df": df,
        "p_uncorrected": 2 * stats.t.sf(abs(estimate / error), df),
        "effect_size": (1 - 3 / (4 * free - 1)) * estimate / deviation,
    }
