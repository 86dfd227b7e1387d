"""How likely each next symbol is."""

from ._context import Context
from ._keys import SPACES, is_backspace, is_letter
from ._lexicon import letter_shares
from ._model import LanguageModel, can_write
from ._predictor import FLOOR, Completion

# Users are promised these. The other names above are for the other parts.
__all__ = ["LanguageModel"]
