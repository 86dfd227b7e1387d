"""From epochs to numbers."""

from ._dwt import DWTFeatures
from ._peaks import largest_peak, measure_peaks
from ._single_trial import SingleTrialERP

# Users are promised these. The other names above are for the other parts.
__all__ = ["DWTFeatures", "SingleTrialERP", "measure_peaks"]
