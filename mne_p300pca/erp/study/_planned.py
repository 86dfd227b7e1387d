"""Which contrasts a design gives."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations, permutations

import numpy as np

from ...core import Array
from ._design import CONDITION, Design, Weights, less, minus

#: The effect of a condition against zero, and that of groups in a difference wave.
ZERO = "zero"
DIFFERENCE = "group in a difference"


@dataclass(frozen=True)
class PlannedContrast:
    """A weight for each condition or difference wave, and one for each group."""

    effect: str
    name: str
    within: Weights
    between: Weights

    def of(self, values: Array, names: list[str]) -> Array:
        """Combine the conditions, which are on the second axis of ``values``."""
        parts = [w * values[:, names.index(n)] for n, w in self.within.items() if w]
        return np.sum(parts, axis=0)

    @property
    def compares_groups(self) -> bool:
        """Whether it is one group less another."""
        return min(self.between.values()) < 0


def main_contrasts(design: Design, groups: list[str]) -> Iterator[PlannedContrast]:
    """Yield each pair of levels, of groups, and of two such pairs.

    Groups count equally, and so do the levels of the other factors.
    """
    everyone = _everyone(groups)
    if len(design.cells) == 1:
        yield from against_zero(design, groups)
    is_factorial = len(design.factors) > 1
    for factor in design.factors:
        for name, weights in pairs_of(design, factor, {}):
            yield PlannedContrast(
                factor if is_factorial else CONDITION, name, weights, everyone
            )
    for first, second in combinations(design.factors, 2):
        for c, d in combinations(design.levels(second), 2):
            at_c, at_d = (pairs_of(design, first, {second: level}) for level in (c, d))
            other = less(design.label(second, c), design.label(second, d))
            for (name, one), (_, two) in zip(at_c, at_d, strict=True):
                yield PlannedContrast(
                    f"{first}:{second}",
                    f"{name}, in {other}",
                    minus(one, two),
                    everyone,
                )
    for g, h in combinations(groups, 2):
        yield PlannedContrast("group", less(g, h), design.mean_of({}), {g: 1, h: -1})
    for factor in design.factors:
        effect = f"group:{factor}" if is_factorial else "interaction"
        for g, h in combinations(groups, 2):
            for name, weights in pairs_of(design, factor, {}):
                yield PlannedContrast(
                    effect, f"{name}, in {less(g, h)}", weights, {g: 1, h: -1}
                )


def simple_effects(design: Design, groups: list[str]) -> Iterator[PlannedContrast]:
    """Yield what follows up an interaction: a factor at each level of another."""
    for factor, other in permutations(design.factors, 2):
        for level in design.levels(other) if design.levels(other)[1:] else ():
            for name, weights in pairs_of(design, factor, {other: level}):
                yield PlannedContrast(
                    f"{factor} within {other}",
                    f"{name}, in {design.label(other, level)}",
                    weights,
                    _everyone(groups),
                )
    for factor in design.factors if groups[1:] and design.factors[1:] else ():
        for group in groups:
            for name, weights in pairs_of(design, factor, {}):
                yield PlannedContrast(
                    f"{factor} within group", f"{name}, in {group}", weights, {group: 1}
                )


def in_differences(design: Design, groups: list[str]) -> Iterator[PlannedContrast]:
    """Yield the groups in each difference wave. For a mean, that is the interaction."""
    for g, h in combinations(groups, 2):
        for wave in design.differences:
            name = f"{less(g, h)}, in {wave}"
            yield PlannedContrast(DIFFERENCE, name, {wave: 1}, {g: 1, h: -1})


def against_zero(design: Design, groups: list[str]) -> Iterator[PlannedContrast]:
    """Yield each condition by itself."""
    for name in design.conditions:
        yield PlannedContrast(ZERO, less(name, ZERO), {name: 1}, _everyone(groups))


def pairs_of(
    design: Design, factor: str, at: dict[str, str]
) -> Iterator[tuple[str, Weights]]:
    """Yield the name and the weights of each pair of levels, ``at`` others' levels."""
    for a, b in combinations(design.levels(factor), 2):
        first, second = (design.mean_of(at | {factor: level}) for level in (a, b))
        name = less(design.label(factor, a), design.label(factor, b))
        yield name, minus(first, second)


def _everyone(groups: list[str]) -> Weights:
    return dict.fromkeys(groups, 1 / len(groups))
