"""The candidates of a sweep, and which of their steps are alike."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any

from sklearn.base import clone
from sklearn.pipeline import Pipeline

from ...core import Sharing, sharing_of


@dataclass(frozen=True)
class Step:
    """An unfitted step of one candidate."""

    name: str
    estimator: Any
    #: Equal for steps that share a fit, and for those that are the same.
    family: Hashable
    setting: Hashable


@dataclass(frozen=True)
class Candidate:
    """The steps that are still to fit."""

    index: int
    steps: tuple[Step, ...]

    @classmethod
    def of(cls, index: int, estimator: Any, params: Mapping[str, Any]) -> "Candidate":
        """Take a setting of the parameters apart."""
        whole = clone(estimator).set_params(**clone(dict(params), safe=False))
        if type(whole) is not Pipeline:
            return cls(index, (Step("only", whole, index, index),))
        names = [name for name, _ in whole.steps]
        steps = []
        for name, step in whole.steps:
            if name != names[-1] and step in (None, "passthrough"):
                continue
            other_steps = set(names) - {name}
            setting = {
                key: _identity(value)
                for key, value in params.items()
                if key.split("__")[0] not in other_steps
            }
            sharing = sharing_of(step) or Sharing()
            after_fit = {f"{name}__{parameter}" for parameter in sharing.after_fit}
            family = {key: setting[key] for key in setting.keys() - after_fit}
            steps.append(Step(name, step, _key(name, family), _key(name, setting)))
        return cls(index, tuple(steps))


def _identity(value: Any) -> Hashable:
    plain = value is None or isinstance(value, int | float | str)
    return repr(value) if plain else id(value)


def _key(name: str, parameters: dict[str, Hashable]) -> Hashable:
    return name, frozenset(parameters.items())


def grouped(candidates: list[Candidate], by: str) -> list[list[Candidate]]:
    """Group candidates by an attribute of their next step. A last step is alone."""
    groups: dict[Hashable, list[Candidate]] = {}
    for candidate in candidates:
        step, *rest = candidate.steps
        key = getattr(step, by) if rest else candidate.index
        groups.setdefault(key, []).append(candidate)
    return list(groups.values())
