"""The markers that a live speller is given."""

import json
import numbers
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from ...core import Code, Layout, answers_to, as_code, marker_code

#: A flash: a code of the layout, or the symbols that it lit.
Flash = Code | tuple[str, ...]


def check_marker(marker: Any, symbols: Sequence[str] | None) -> None:
    """Require a sample index with a code, or with some of the symbols."""
    if not (
        isinstance(marker, Sequence | np.ndarray)
        and len(marker) == 2
        and isinstance(marker[0], numbers.Real)
        and float(marker[0]).is_integer()
    ):
        raise ValueError(f"A marker is (sample index, code), got {marker!r}.")
    if symbols is not None and is_lit(marker[1]):
        unknown = sorted(set(marker[1]).difference(symbols), key=str)
        if unknown:
            raise ValueError(f"A flash lit {unknown}, which the layout lacks.")


def is_lit(name: Any) -> bool:
    """Tell a list of symbols from a code."""
    return isinstance(name, list | tuple | set | frozenset | np.ndarray)


def meaning_of(name: Any, layout: Layout, start_marker: Code) -> Flash:
    """Return the flash or the start that a marker stands for, or else its bare code."""
    if is_lit(name):
        return name if isinstance(name, tuple) else tuple(name)  # it may be numbered
    if as_code(name) in layout:
        return as_code(name)
    if isinstance(name, str) and name.startswith('["'):  # a stream carries only text
        with suppress(ValueError, TypeError, RecursionError):
            if set(json.loads(name)) <= set(layout.symbols):
                return tuple(json.loads(name))
    code = marker_code(name)
    return (
        start_marker if code not in layout and answers_to(name, start_marker) else code
    )
