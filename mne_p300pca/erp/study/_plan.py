"""What a study compares, and how each person is measured."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any

from ..._settings import MEASURING, Settings
from ...core import Code, Picks, listed
from .._scoring import Scoring

#: Changes whenever a stored result would come out otherwise.
_VERSION = 4


@dataclass(frozen=True)
class Plan:
    """All that one person's figures depend on, but for their data and its reading."""

    #: Each condition's name, and the markers or values that belong to it.
    conditions: dict[str, list[Code]]
    #: Each difference wave's name, and its two conditions.
    differences: dict[str, tuple[str, str]]
    by: str | None
    scoring: Scoring
    picks: Picks | None
    denoiser: Any
    seed: int
    defaults: Settings = MEASURING
    version: int = _VERSION

    @property
    def signs(self) -> dict[str, dict[str, int]]:
        """For each condition and difference, the conditions that it adds up."""
        waves = {name: {name: 1} for name in self.conditions}
        return waves | {
            name: {a: 1, b: -1} for name, (a, b) in self.differences.items()
        }


def read_conditions(conditions: Any) -> dict[str, list[Code]]:
    """Take a list of markers, or a mapping from names to one marker or several."""
    if not isinstance(conditions, Mapping):
        names = listed(conditions)
        conditions = {name: name for name in names}
        if len(conditions) < len(names):
            raise ValueError(f"A condition is given twice in {names}.")
    if not conditions:
        raise ValueError("conditions is empty.")
    return {str(name): listed(markers) for name, markers in conditions.items()}


def read_differences(
    differences: Sequence[Sequence[Any]] | bool | None, conditions: Mapping[str, Any]
) -> dict[str, tuple[str, str]]:
    """Name each pair of conditions whose difference is measured."""
    found = {}
    if differences is True:
        differences = list(combinations(conditions, 2))
    for pair in differences or ():
        names = [str(name) for name in listed(pair)]
        if len(set(names) & set(conditions)) != 2 or len(names) != 2:
            raise ValueError(
                f"differences must be pairs among {list(conditions)}, got {pair!r}."
            )
        found[less(*names)] = names[0], names[1]
    return found


def less(first: str, second: str) -> str:
    """Name a difference."""
    return f"{first} minus {second}"
