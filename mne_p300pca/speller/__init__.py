"""From scores to symbols."""

import lazy_loader

# Analysis needs neither the live speller nor a language, so each name of __init__.pyi
# is imported on first use.
__getattr__, __dir__, _ = lazy_loader.attach_stub(__name__, __file__)

# Users are promised these. The other names there are for the other parts.
__all__ = [  # noqa: F822
    "as_typed",
    "Copied",
    "Decided",
    "Decision",
    "DynamicSpeller",
    "Fault",
    "Idle",
    "Replay",
    "Revised",
    "Snapshot",
    "accuracy_curve",
    "flash_order",
    "information_transfer_rate",
    "make_speller_scorer",
    "spell",
]
