"""The conditions of a study, as the cells of its within-person factors."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import combinations, product

from ...core import as_code

#: The name of the one factor of conditions that come with no other.
CONDITION = "condition"
MOST_CONDITIONS = 100
Cell = tuple[str, ...]
#: A weight for each of some conditions or difference waves.
Weights = dict[str, float]


@dataclass(frozen=True)
class Design:
    """The factors, and each condition's level of every one."""

    factors: tuple[str, ...]
    cells: tuple[Cell, ...]
    #: The pairs of conditions, or of levels, whose difference is measured. None is all.
    pairs: tuple[tuple[str, str], ...] | None = ()

    @property
    def conditions(self) -> list[str]:
        """The name of each cell."""
        return list(map(name_of, self.cells))

    def levels(self, factor: str) -> list[str]:
        """Return a factor's levels, in their order."""
        return list(dict.fromkeys(self.column(factor)))

    def column(self, factor: str) -> list[str]:
        """Return each condition's level of a factor."""
        return [cell[self.factors.index(factor)] for cell in self.cells]

    def label(self, factor: str, level: str) -> str:
        """Name a level so that it can stand alone."""
        is_shared = sum(level in self.levels(each) for each in self.factors) > 1
        is_vague = is_shared or not isinstance(as_code(level), str)
        return f"{factor} {level}" if is_vague and self.factors[1:] else level

    def mean_of(self, levels: dict[str, str]) -> Weights:
        """Return the plain mean of the conditions that have some levels."""
        places = {self.factors.index(name): level for name, level in levels.items()}
        names = [
            name_of(cell)
            for cell in self.cells
            if all(cell[place] == level for place, level in places.items())
        ]
        return dict.fromkeys(names, 1 / len(names))

    @property
    def differences(self) -> dict[str, Weights]:
        """Each difference wave's name, and its weights."""
        pairs = combinations(self.conditions, 2) if self.pairs is None else self.pairs
        return {less(a, b): minus(self._side(a), self._side(b)) for a, b in pairs}

    @property
    def waves(self) -> dict[str, Weights]:
        """Each condition and then each difference, as weights of the conditions."""
        return {name: {name: 1.0} for name in self.conditions} | self.differences

    def _side(self, name: str) -> Weights:
        if name in self.conditions:
            return {name: 1.0}
        factors = [factor for factor in self.factors if name in self.levels(factor)]
        if len(factors) != 1:
            raise ValueError(
                f"differences must be pairs among {self.conditions}, or of one "
                f"factor's levels, got {name!r}."
            )
        return self.mean_of({factors[0]: name})


def crossed(
    levels: Sequence[Sequence[str]], factors: Sequence[str]
) -> tuple[Cell, ...]:
    """Return every combination of some factors' levels."""
    if (count := math.prod(map(len, levels))) > MOST_CONDITIONS:
        largest = max(zip(map(len, levels), factors, strict=True))
        raise ValueError(
            f"by= gives {count} conditions, and the most is {MOST_CONDITIONS}: "
            f"{largest[1]} has {largest[0]} values."
        )
    return tuple(product(*levels))


def in_order(levels: Iterable[str]) -> list[str]:
    """Sort the values of a column: targets first, and numbers by their size."""

    def key(level: str) -> tuple[bool, bool, int | str]:
        code = as_code(level)
        return level != "target", isinstance(code, str), code

    return sorted(set(levels), key=key)


def name_of(cell: Cell) -> str:
    """Name a condition as MNE does."""
    return "/".join(cell)


def less(first: str, second: str) -> str:
    """Name a difference."""
    return f"{first} minus {second}"


def minus(first: Weights, second: Weights) -> Weights:
    """Subtract one weighted sum from another."""
    return {name: first.get(name, 0) - second.get(name, 0) for name in first | second}
