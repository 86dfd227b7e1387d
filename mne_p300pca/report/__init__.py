"""The HTML reports."""

from ._erp import erp_page, make_erp_report
from ._erp_sentences import erp_lines
from ._page import REPORT
from ._report import make_report
from ._study import make_study_report, study_lines, study_page
from ._summary import decoding_lines

# Users are promised these. The other names above are for the other parts.
__all__ = ["make_erp_report", "make_report", "make_study_report"]
