"""Set a regression baseline or a robust average beside the usual way."""

import numpy as np
import pandas as pd

from ...core import Array, warn
from ..averaging._average import (
    BASELINE_ALPHA,
    BEFORE_THE_STIMULUS,
    UNEQUAL_WEIGHTS,
    WEIGHT_ALPHA,
)
from ._anova import anova
from ._contrasts import contrast_table
from ._design import CONDITION, Design
from ._group import StudyData
from ._planned import main_contrasts

_SHOWN = ["estimate", "low", "high", "p_value"]


def comparison_table(data: StudyData, component: int) -> pd.DataFrame:
    """Test the mean amplitude both ways, and compare each person's errors."""
    names = data.design.conditions
    contrasts = list(main_contrasts(data.design, data.levels))
    new = data.stacked("measures", component)[:, : len(names)]
    usual = data.stacked("usual", component)
    table = contrast_table(new[..., 0], contrasts, data)[
        ["effect", "contrast", *_SHOWN]
    ]
    other = contrast_table(usual[:, 0], contrasts, data)[_SHOWN].add_prefix("usual_")
    ratios = []
    for contrast in contrasts:
        squares = np.array([contrast.within.get(name, 0) for name in names]) ** 2
        ratios.append(
            np.nanmedian(usual[:, 1] @ squares / (new[..., 1] ** 2 @ squares))
        )
    return table.join(other).assign(trials_ratio=ratios)


def check_conditions(data: StudyData, components: list[str]) -> list[str]:
    """Warn if the conditions differ in baselines or weights, and return the words."""
    said = []
    for index, name in enumerate(components):
        start = f"{name}: " * bool(name)
        p_value = _p_of_difference(data.stacked("baselines", index), data)
        if p_value < BASELINE_ALPHA:
            said.append(start + BEFORE_THE_STIMULUS.format(p=p_value))
            warn("before_stimulus", said[-1])
        p_value = _p_of_difference(data.stacked("mean_weights", index), data)
        if p_value < WEIGHT_ALPHA:
            said.append(start + UNEQUAL_WEIGHTS.format(p=p_value))
            warn("unequal_weights", said[-1])
    return said


def _p_of_difference(values: Array, data: StudyData) -> float:
    """Test all conditions at once. Where they cannot differ, the result is NaN."""
    one_way = Design((CONDITION,), tuple((name,) for name in data.design.conditions))
    return float(anova(values, one_way, {}, [])["p_value"].min())
