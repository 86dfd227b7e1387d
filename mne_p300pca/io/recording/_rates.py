"""The rate of a file that both states one and has timestamps."""

from pathlib import Path

from ...core import Clock, warn

#: Clocks that are off by more than this are not the same rate.
_TOLERANCE = 0.02


def settle_rate(path: Path, clock: Clock, stated: float | None) -> float:
    """Return the stated rate, with a warning if the timestamps give another."""
    if stated is None:
        return clock.nominal_rate
    if abs(clock.rate / stated - 1) > _TOLERANCE:
        warn(
            f"{path}: the rate is given as {stated:g} Hz, but the timestamps say "
            f"{clock.nominal_rate:g} Hz. They disagree; used the first (sfreq=)."
        )
    return stated
