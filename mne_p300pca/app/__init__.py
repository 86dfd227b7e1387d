"""The speller page and its local server. All decoding is in ``online``.

``session`` runs the speller in one thread, ``page`` talks to the page in another,
and ``static`` is the page.
"""

import lazy_loader

# The server needs an extra, so each name of __init__.pyi is imported on first use.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
