"""Measures of averages, their errors, and the contrasts of a whole study."""

from ._measure import conditions_in, measure_erp
from ._scoring import MEASURES
from .study._plan import READING
from .study._result import (
    FILES,
    ERPStudy,
    contrasts_in_units,
    measures_in_units,
    unit_of,
)
from .study._study import erp_study

# Users are promised these. The other names above are for the other parts.
__all__ = ["ERPStudy", "erp_study", "measure_erp"]
