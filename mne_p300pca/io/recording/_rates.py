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
            "sources_disagree",
            f"{path}: the rate is given as {stated:g} Hz, but the timestamps say "
            f"{clock.nominal_rate:g} Hz. They disagree; used the first (sfreq=).",
        )
    return stated


def warn_of_breaks(name: str, clock: Clock) -> None:
    """Warn of the gaps in a file's timestamps, and of their steps back."""
    steps_back = clock.steps_back
    gaps = [gap for gap in clock.gaps.tolist() if gap not in steps_back]
    if gaps:
        warn(
            "gap",
            f"{name}: {len(gaps)} gap(s) in the timestamps, the first before sample "
            f"{gaps[0] + 1}. No filter or epoch will cross them.",
        )
    if steps_back:
        sample, seconds = next(iter(steps_back.items()))
        warn(
            "timing",
            f"{name}: the EEG's clock steps back {len(steps_back)} time(s), first by "
            f"{seconds:.2f} s at sample {sample}. No filter or epoch will cross that. "
            "Markers that have times of their own, from a clock that did not step, are "
            "late by as much from there on.",
        )
