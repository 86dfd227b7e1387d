"""Units of voltage."""

from ..flashes._codes import as_code

_VOLTS = {
    "v": 1.0,
    "volts": 1.0,
    "mv": 1e-3,
    "millivolts": 1e-3,
    "uv": 1e-6,
    "μv": 1e-6,
    "muv": 1e-6,
    "microvolts": 1e-6,
    "nv": 1e-9,
    "nanovolts": 1e-9,
}
_SHOWN = {"csd": ("µV/m²", 1e6), "mag": ("fT", 1e15), "grad": ("fT/cm", 1e13)}


def known_unit(unit: str | None) -> float | None:
    """Return the size of a unit in volts, or None if it is not a voltage."""
    name = (unit or "").strip().casefold()
    return _VOLTS.get(name) or _VOLTS.get(name + "s")


def volts_per(unit: str | float) -> float:
    """Return the size in volts of a unit that the user names, or gives as a number."""
    if volts := known_unit(str(unit)):
        return volts
    try:
        if 1e-30 < float(unit) < 1e30:
            return float(unit)
    except ValueError:
        pass
    raise ValueError(
        f"Unknown unit {unit!r}: use V, mV, uV, nV, or the volts of one step."
    )


def stream_volts(unit: str | None) -> float | None:
    """Read the unit of an LSL channel, which mne-lsl states as a power of ten."""
    power = as_code(unit or "")
    if isinstance(power, int) and abs(power) < 13:
        return 10.0**power
    return known_unit(unit)


def shown_unit(kind: str) -> tuple[str, float]:
    """Return the unit that a type of channel is shown in, and how many make MNE's."""
    return _SHOWN.get(kind, ("µV", 1e6))
