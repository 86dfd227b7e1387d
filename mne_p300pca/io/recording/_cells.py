"""How tables of samples and of events spell numbers, times and units."""

import re

NUMBER = re.compile(
    r"[-+−]?(\d+([.,]\d*)?|[.,]\d+)([eE][-+]?\d+)?|-?nan", re.IGNORECASE
)


TIME = re.compile(
    r"(lsl[ _]?)?(time[ _]?stamps?|times?|t)([ _]\w+|:\d+Hz)?", re.IGNORECASE
)


SECONDS = {"s": 1.0, "sec": 1.0, "ms": 1e-3, "us": 1e-6, "μs": 1e-6}


_UNIT = re.compile(
    r"(.*?)\s*[(\[_]\s*((?:[mnuµμ]|mu)?v|[muµμ]?s|sec)\s*[)\]]?", re.IGNORECASE
)


def split_unit(name: str) -> tuple[str, str]:
    """Split ``Cz (mV)`` into the name and the unit."""
    match = _UNIT.fullmatch(name[:200])
    return (match[1], match[2]) if match else (name, "")
