"""What a study compares, and how each person is measured."""

from collections.abc import Mapping, Sequence, Sized
from dataclasses import dataclass
from typing import Any

from ..._settings import MEASURING, Settings
from ...core import Code, Picks, listed
from ...io import Behaviour
from .._scoring import Scoring
from ..averaging._average import Averaging
from ._design import CONDITION, MOST_CONDITIONS, Cell, Design, crossed

#: Changes whenever a stored result would come out otherwise.
_VERSION = 5
#: The tables have these columns of their own.
RESERVED = ("person", "group", "component", "n_trials")
_OF_A_COMPONENT = ("window", "picks", "polarity", "fraction")


@dataclass(frozen=True)
class Component:
    """Where and how one wave is measured."""

    scoring: Scoring
    picks: Picks | None


@dataclass(frozen=True)
class Conditions:
    """How a trial gets its condition."""

    #: Each name that the user gave, and the markers or values that belong to it.
    named: dict[str, list[Code]]
    #: The factors that the parts of those names stand for.
    named_factors: tuple[str, ...]
    #: The columns that hold those values. Without any, they are markers.
    columns: tuple[str, ...]
    #: More factors: columns whose values are their levels.
    crossed: tuple[str, ...]
    pairs: tuple[tuple[str, str], ...] | None
    #: The keyword that named the factors.
    option: str

    @property
    def factors(self) -> tuple[str, ...]:
        """All within-person factors."""
        return *self.named_factors, *self.crossed

    def parts(self, name: str) -> Cell:
        """Return the levels in one of the user's names."""
        return tuple(name.split("/")) if self.named_factors[1:] else (name,)

    def design(self, levels: Sequence[Sequence[str]] = ()) -> Design:
        """Return the design, given the levels of the crossed columns."""
        names = [list(self.named)] * bool(self.named)
        cells = crossed([*names, *levels], [CONDITION] * len(names) + [*self.crossed])
        if self.named:
            cells = tuple((*self.parts(cell[0]), *cell[1:]) for cell in cells)
        return Design(self.factors, cells, self.pairs)


@dataclass(frozen=True)
class Plan:
    """All that one person's figures depend on, but for their data and its reading."""

    conditions: Conditions
    #: Without ``components=``, there is one whose name is empty.
    components: dict[str, Component]
    behaviour: Behaviour
    averaging: Averaging
    denoiser: Any
    single_trials: bool
    seed: int
    defaults: Settings = MEASURING
    version: int = _VERSION


def read_conditions(
    conditions: Any, by: Any, within: Any, differences: Any
) -> Conditions:
    """Check the keywords that say what is compared."""
    columns, factors = (tuple(map(str, listed(each))) for each in (by, within))
    if columns and factors:
        raise ValueError("Give by= or within=, and not both: each names the factors.")
    if conditions is None and not columns:
        raise ValueError("Give the conditions, or the columns that hold them as by=.")
    option = "within" if factors else "by"
    factors = columns or factors or (CONDITION,)
    if len(set(factors)) < len(factors):
        raise ValueError(f"{option}= names a factor twice in {list(factors)}.")
    if factors[1:] and (taken := set(factors).intersection(RESERVED)):
        raise ValueError(f"{option}= cannot have a factor called {min(taken)!r}.")
    named = {} if conditions is None else _named(conditions)
    count = _n_parts(named, factors, option) if named else 0
    found = Conditions(
        named,
        factors[:count],
        columns[:count],
        factors[count:],
        _pairs(differences),
        option,
    )
    if not found.crossed:
        found.design().differences  # noqa: B018 - it fails now if a name is unknown
    return found


def _named(conditions: Any) -> dict[str, list[Code]]:
    """Take a list of markers, or a mapping from names to one marker or several."""
    is_sized = isinstance(conditions, Sized) and not isinstance(conditions, str)
    if is_sized and len(conditions) > MOST_CONDITIONS:
        raise ValueError(
            f"There are {len(conditions)} conditions, and the most is "
            f"{MOST_CONDITIONS}."
        )
    if not isinstance(conditions, Mapping):
        names = listed(conditions)
        conditions = {name: name for name in names}
        if len(conditions) < len(names):
            raise ValueError(f"A condition is given twice in {names}.")
    if not conditions:
        raise ValueError("conditions is empty.")
    return {str(name): listed(markers) for name, markers in conditions.items()}


def _n_parts(named: Mapping[str, Any], factors: Sequence[str], option: str) -> int:
    """Return how many factors the conditions' names stand for."""
    if len(factors) == 1:
        return 1
    cells = [tuple(name.split("/")) for name in named]
    count = len(cells[0])
    if count > len(factors) or any(len(cell) != count for cell in cells):
        raise ValueError(
            f"{option}= needs conditions whose names have a part for each of "
            f"{list(factors)}, like valid/left. They are {list(named)}."
        )
    levels = [list(dict.fromkeys(each)) for each in zip(*cells, strict=True)]
    if lacking := [
        cell for cell in crossed(levels, factors[:count]) if cell not in cells
    ]:
        raise ValueError(
            f"{option}= needs every combination of the levels, and there is no "
            f"condition {'/'.join(lacking[0])!r}."
        )
    return count


def _pairs(differences: Any) -> tuple[tuple[str, str], ...] | None:
    if differences is True:
        return None
    pairs = []
    for pair in differences or ():
        names = [str(name) for name in listed(pair)]
        if len(set(names)) != 2 or len(names) != 2:
            raise ValueError(f"differences must be pairs of conditions, got {pair!r}.")
        pairs.append((names[0], names[1]))
    return tuple(pairs)


def read_components(components: Any, **usual: Any) -> dict[str, Component]:
    """Check each component. What it does not say is as in the ``usual`` keywords."""
    if components is None:
        components = {"": {}}
    elif not (isinstance(components, Mapping) and components and all(components)):
        raise ValueError(
            "components= gives names and their settings, like "
            "{'P3b': dict(window=(0.3, 0.6), picks='Pz')}."
        )
    found = {}
    for name, own in components.items():
        if not isinstance(own, Mapping) or set(own) - set(_OF_A_COMPONENT):
            raise ValueError(
                f"The component {name!r} may set {', '.join(_OF_A_COMPONENT)}, got "
                f"{own!r}."
            )
        window, picks, polarity, fraction = (
            {**usual, **own}[n] for n in _OF_A_COMPONENT
        )
        found[str(name)] = Component(Scoring(window, polarity, fraction), picks)
    return found
