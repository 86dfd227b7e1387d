"""How a source becomes Epochs. It imports nothing heavy, since the help reads it.

Each field is a keyword of the readers and the studies, and a flag of the commands.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any, Self

Reference = str | Sequence[str] | None
Baseline = tuple[float | None, float | None] | None
Reject = float | Mapping[str, float] | None
#: From MNE's Raw to Raw.
Prepare = Callable[[Any], Any] | None
OCULAR = ("ica", "regression")


class Default(float):
    """A default in a signature. No number that a caller gives is the same object."""


@dataclass(frozen=True)
class Settings:
    """The steps, in their order. Each default here means that its step is not taken."""

    prepare: Prepare = None
    l_freq: float | None = None
    h_freq: float | None = None
    causal: bool | str = False
    #: Epochs that are already cut keep their window as far as it lies within this.
    tmin: float = -math.inf
    tmax: float = math.inf
    #: A factor, "auto", or the ``TargetRate`` of a model.
    decim: Any = 1
    proj: bool = False
    #: The name of the electrode, or "file" for the one that the file names.
    recorded_reference: str | None = None
    ocular: str | None = None
    interpolate: bool = False
    reference: Reference = None
    baseline: Baseline = None
    reject: Reject = None
    #: Those that the user asked for. Each is applied, or a message says why not. A
    #: default is only applied where it fits.
    given: tuple[str, ...] = ()

    def updated(self, **values: Any) -> Self:
        """Return these settings with some that the user gave."""
        return replace(self, **values, given=tuple(sorted({*self.given, *values})))

    def without_defaults(self, *names: str) -> Self:
        """Switch some steps off, unless the user asked for them."""
        off = {n: getattr(Settings(), n) for n in names if n not in self.given}
        return replace(self, **off)


SETTINGS = tuple(field.name for field in fields(Settings) if field.name != "given")
FILTER = ("l_freq", "h_freq", "causal")
WINDOW = ("tmin", "tmax")

#: For classifiers, and for the verdict on one person.
DECODING = Settings(
    l_freq=Default(0.5), h_freq=Default(20.0), tmin=Default(0.0), tmax=Default(0.8)
)
#: For measuring averages. A higher high-pass would distort a P300.
MEASURING = Settings(
    l_freq=0.1, h_freq=30.0, tmin=-0.2, tmax=0.8, proj=True, baseline=(None, 0)
)
