"""Measures of averages, their errors, contrasts, and the verdict on one person."""

from ._measure import conditions_in, measure_erp
from ._scoring import MEASURES
from .averaging._baseline import RegressionBaseline
from .study._design import Design as StudyDesign
from .study._planned import pairs_of
from .study._result import (
    FILES,
    ERPStudy,
    column_of,
    estimates_in_units,
    measures_in_units,
    unit_of,
)
from .study._study import erp_study
from .verdict._attended import candidates_in, find_attended, ranking_lines
from .verdict._detect import Detection, detect_p300

# Users are promised these. The other names above are for the other parts.
__all__ = [
    "Detection",
    "ERPStudy",
    "RegressionBaseline",
    "detect_p300",
    "erp_study",
    "find_attended",
    "measure_erp",
]
