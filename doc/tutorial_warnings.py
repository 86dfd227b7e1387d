"""Make a warning fail a tutorial, unless the tutorial is about it.

An example that warns would teach the reader to overlook warnings.
"""

import warnings
from contextlib import ExitStack

#: These show the package's warnings about a study, and explain them.
EXPLAINING = ("plot_13_erp_study.py",)
_filters = ExitStack()


def as_errors(gallery_conf, fname, when):
    """Set the filters before a tutorial, and put them back after it."""
    _filters.close()
    if when == "before" and fname:
        _filters.enter_context(warnings.catch_warnings(action="error"))
        warnings.simplefilter("ignore", ResourceWarning)
        if fname in EXPLAINING:
            warnings.simplefilter("default", RuntimeWarning)
