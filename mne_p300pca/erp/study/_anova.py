"""The analysis of variance for repeated measures, groups and covariates."""

from collections.abc import Mapping
from itertools import combinations

import numpy as np
import pandas as pd
from scipy import linalg, stats

from ...core import Array
from ._design import Design

COLUMNS = [
    "effect",
    "F",
    "df1",
    "df2",
    "epsilon",
    "p_value",
    "p_uncorrected",
    "partial_eta_squared",
    "n_people",
]


def between_terms(
    groups: Array, levels: list[str], covariates: pd.DataFrame
) -> dict[str, Array]:
    """Return each term's columns of the linear model. Those of groups sum to zero."""
    terms = {}
    if len(levels) > 1:
        members = groups[:, None] == np.array(levels, object)
        terms["group"] = members @ linalg.helmert(len(levels)).T
    return terms | {name: each.to_numpy()[:, None] for name, each in covariates.items()}


def model_matrix(terms: Mapping[str, Array], rows: Array, centred: list[str]) -> Array:
    """Return the intercept and the terms, for some people."""
    columns = [
        each[rows] - each[rows].mean(axis=0) * (name in centred)
        for name, each in terms.items()
    ]
    return np.column_stack([np.ones(rows.sum()), *columns])


def can_fit(matrix: Array) -> bool:
    """Tell whether a model leaves an error, and has no term that the others give."""
    lengths = np.linalg.norm(matrix, axis=0)
    if len(matrix) <= matrix.shape[1] or not lengths.all():
        return False
    return bool(np.linalg.matrix_rank(matrix / lengths, 1e-8) == matrix.shape[1])


def anova(
    values: Array, design: Design, terms: Mapping[str, Array], centred: list[str]
) -> pd.DataFrame:
    """Test people by conditions, with type III sums of squares.

    Each within-person effect is a set of orthonormal contrasts of a person's values. A
    person who lacks a value is left out.
    """
    rows = np.asarray(np.isfinite(values).all(axis=1))
    matrix = model_matrix(terms, rows, centred) if rows.any() else np.zeros((0, 1))
    ends = np.cumsum([0, 1, *(each.shape[1] for each in terms.values())])
    found = []
    for factors, contrasts in _within_effects(design).items():
        for name, start, stop in zip(["", *terms], ends, ends[1:], strict=False):
            if effect := ":".join(filter(None, (name, *factors))):
                test = _f_test(values[rows] @ contrasts, matrix, slice(start, stop))
                found.append({"effect": effect, **test, "n_people": int(rows.sum())})
    return pd.DataFrame(found, columns=COLUMNS)


def _within_effects(design: Design) -> dict[tuple[str, ...], Array]:
    """Return conditions by contrasts, for the mean and for each set of factors."""
    codes = {}
    for factor in design.factors:
        if len(levels := design.levels(factor)) > 1:
            places = list(map(levels.index, design.column(factor)))
            codes[factor] = linalg.helmert(len(levels)).T[places]
    effects = {}
    for size in range(len(codes) + 1):
        for factors in combinations(codes, size):
            contrasts = np.ones((len(design.cells), 1))
            for factor in factors:
                contrasts = linalg.khatri_rao(contrasts.T, codes[factor].T).T
            effects[factors] = contrasts / np.linalg.norm(contrasts, axis=0)
    return effects


def _f_test(scores: Array, matrix: Array, term: slice) -> dict[str, float]:
    """Test one term on people by contrasts, with Greenhouse and Geisser's epsilon."""
    if not can_fit(matrix):
        return {}
    inverse = np.linalg.pinv(matrix)
    fitted = inverse @ scores
    residuals = scores - matrix @ fitted
    errors = residuals.T @ residuals
    error = np.trace(errors)
    if error <= 1e-20 * (scores**2).sum():  # everyone has the same value
        return {}
    spread = inverse[term] @ inverse[term].T
    effect = np.trace(fitted[term].T @ np.linalg.solve(spread, fitted[term]))
    size = scores.shape[1]
    df1, df2 = size * len(spread), size * (len(matrix) - matrix.shape[1])
    f = (effect / df1) / (error / df2)
    epsilon = min(1.0, error**2 / (size * (errors**2).sum()))
    return {
        "F": f,
        "df1": df1,
        "df2": df2,
        "epsilon": epsilon,
        "p_value": stats.f.sf(f, epsilon * df1, epsilon * df2),
        "p_uncorrected": stats.f.sf(f, df1, df2),
        "partial_eta_squared": effect / (effect + error),
    }
