"""An account of all that a file holds: each item is used, or set aside for a reason."""

from dataclasses import dataclass, field
from typing import Any


@dataclass
class Tally:
    """The items of one kind, such as the markers."""

    #: How many the file holds.
    total: int = 0
    used: int = 0
    #: How many were set aside, for each reason.
    set_aside: dict[str, int] = field(default_factory=dict)

    @property
    def unexplained(self) -> int:
        """How many are neither used nor set aside. It is zero unless a reader errs."""
        return self.total - self.used - sum(self.set_aside.values())

    def put_aside(self, reason: str, count: Any) -> None:
        """Count some items that are not used."""
        if count:
            self.set_aside[reason] = self.set_aside.get(reason, 0) + int(count)

    def add(self, other: "Tally") -> None:
        """Count the items of another tally too."""
        self.total += other.total
        self.used += other.used
        for reason, count in other.set_aside.items():
            self.put_aside(reason, count)

    def __str__(self) -> str:
        parts = [f"{self.used} used"]
        parts += [f"{count} {reason}" for reason, count in self.set_aside.items()]
        return f"{self.total} = {' + '.join(parts)}"
