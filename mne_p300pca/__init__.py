"""Find the P300 in single EEG trials and turn it into spelled text."""

import lazy_loader

from ._moved import allow_old_modules as _allow_old_modules

_allow_old_modules()

# Each name of __init__.pyi is imported when it is first used.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
