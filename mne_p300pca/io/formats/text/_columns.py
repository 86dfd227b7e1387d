"""What each column of a table is for."""

import re
from dataclasses import dataclass, field
from pathlib import Path

from ....core import MARKER_NAME
from ...recording._cells import TIME, split_unit
from ...recording._options import Options
from ._dialect import Dialect
from ._headerless import name_columns
from ._vendors import Vendor, find_vendor

_COUNTER = re.compile(
    r"(sample|index|counter|sample[ _]?(index|number))?", re.IGNORECASE
)


@dataclass
class Columns:
    """The columns by their index, and the program that wrote them."""

    vendor: Vendor
    names: list[str]
    units: list[str]
    markers: list[int]
    marker_times: int | None = None
    time: int | None = None
    counter: int | None = None
    signals: list[int] = field(default_factory=list)
    #: Why a column is not EEG.
    left_out: dict[str, str] = field(default_factory=dict)


def find_columns(path: Path, dialect: Dialect, options: Options) -> Columns:
    """Tell the markers, the clock and the signals apart."""
    vendor = find_vendor(dialect.head)
    header = dialect.names
    if header is None:
        header, vendor = name_columns(path, dialect, vendor)
    names = [split_unit(name)[0] for name in header]
    units = [split_unit(n)[1] or u for n, u in zip(header, dialect.units, strict=True)]
    found = Columns(vendor, names, units, _marker_columns(header, vendor, options))
    if vendor.marker_times in header:
        found.marker_times = header.index(vendor.marker_times)
    for index, name in enumerate(names):
        if index in found.markers or index == found.marker_times:
            continue
        if TIME.fullmatch(name) or name.startswith("Timestamp ("):
            if index in dialect.dense and (found.time is None or name == vendor.time):
                found.time = index
        elif _COUNTER.fullmatch(name):
            if name and index in dialect.dense:
                found.counter = index
                found.left_out[name] = "a counter or clock"
        else:
            if name in (names[i] for i in found.signals):
                if re.fullmatch(vendor.channels, name):
                    raise ValueError(f"It has more than one column {name!r}.")
                names[index] = f"{name} ({index})"
            if not re.fullmatch(vendor.channels, name):
                found.left_out[names[index]] = f"no EEG in {vendor.name} files"
            found.signals.append(index)
    if not found.signals:
        raise ValueError("It has no signal column.")
    return found


def _marker_columns(names: list[str], vendor: Vendor, options: Options) -> list[int]:
    wanted = options.take("marker_column")
    if wanted is None:
        wanted = options.take("stim_channel")
    key = str(wanted).strip().casefold()
    folded = [name.casefold() for name in names]
    if options.events is not None and key not in folded:
        wanted = None  # it names a column of the events
    if wanted is not None:
        if isinstance(wanted, str) and key in folded:
            return [folded.index(key)]
        if key.isdecimal() and int(key) <= len(names):
            return [int(key)]
        raise ValueError(
            f"It has no marker column {wanted!r}: choose marker_column= from "
            f"{names[:60]}, or by number from 0."
        )
    if vendor.marker in names:
        return [names.index(vendor.marker)]
    if named := [i for i, name in enumerate(names) if MARKER_NAME.fullmatch(name)]:
        return named
    # Some programs add a column for the markers, and do not name it.
    return [len(names) - (not names[-1])]
