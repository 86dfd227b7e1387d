"""What can serve as a language. It imports none, so that analysis need not."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Union

if TYPE_CHECKING:
    from ...language import LanguageModel

#: A model, the code of a language, or a function from a text to next-symbol weights.
Language = Union["LanguageModel", str, Callable[[str], Mapping[str, float]], None]
