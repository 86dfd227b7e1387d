"""Name the columns of the text files that have no header."""

import re
from pathlib import Path
from typing import NamedTuple

from ._dialect import Dialect
from ._vendors import Vendor

_UNIX_TIME = re.compile(r"1\d{9}(\d{3})?(\.\d*)?")


class _Boards(NamedTuple):
    """Where BrainFlow's boards with files of one width have their EEG."""

    #: How many columns are EEG on all of them, and on some.
    fewest: int
    most: int
    first: int = 1


#: By the number of columns, from ``BoardShim.get_board_descr`` of BrainFlow 5.24. The
#: last two columns are the time and the marker.
_BRAINFLOW = {
    4: _Boards(1, 1),  # Callibri
    6: _Boards(2, 2),  # Synchroni Trio
    7: _Boards(4, 4),  # Muse 2016, Enophone
    8: _Boards(4, 4),  # Muse 2 and S, Explore 4
    11: _Boards(4, 8),  # Muse S Athena; PiEEG
    12: _Boards(4, 8),  # BrainBit; Crown, Notion, Explore 8
    13: _Boards(8, 8),  # NeuroPawn
    14: _Boards(8, 8),  # ANT Neuro
    15: _Boards(4, 4),  # Ganglion
    17: _Boards(8, 8),  # AAVAA
    19: _Boards(8, 8, first=0),  # Unicorn
    22: _Boards(8, 16),  # NeuroPawn; ANT Neuro
    24: _Boards(8, 8),  # Cyton
    25: _Boards(4, 8),  # Ganglion with WiFi; NTL
    27: _Boards(23, 23),  # OB3000
    29: _Boards(16, 16, first=9),  # Galea
    32: _Boards(16, 16),  # Cyton with Daisy
    34: _Boards(24, 24),  # ANT Neuro
    **dict.fromkeys((35, 36, 38, 62), _Boards(32, 32)),  # FreeEEG32, Explore, ANT Neuro
    **dict.fromkeys((70, 94), _Boards(64, 64)),  # ANT Neuro
    131: _Boards(128, 128),  # FreeEEG128
}
#: The channels of Neuroelectrics' devices. A file may add three of acceleration and one
#: sensor, and ends with the marker and the time.
_ENOBIO = (32, 20, 8)


def name_columns(
    path: Path, dialect: Dialect, vendor: Vendor
) -> tuple[list[str], Vendor]:
    """Name the columns after their numbers, and tell the program by its layout."""
    width = len(dialect.units)
    names = [f"Ch{index}" for index in range(width)]
    cells = [cell.replace(",", ".") for cell in dialect.example[:width]]
    clocks = [index for index, cell in enumerate(cells) if _UNIX_TIME.fullmatch(cell)]
    if not clocks:
        return names, vendor

    n_enobio = next((n for n in _ENOBIO if width - n in (2, 3, 5, 6)), None)
    if path.suffix.lower() == ".easy" and n_enobio and width - 1 in clocks:
        names[-2:] = "Marker", "Timestamp"
        channels = "|".join(names[:n_enobio])
        return names, Vendor("Neuroelectrics", "", channels=channels, unit="nV")

    if width - 2 in clocks and width in _BRAINFLOW:
        fewest, most, first = _BRAINFLOW[width]
        names[-2:] = "Timestamp", "Marker"
        eeg = names[first : first + most]
        maybe = tuple(eeg[fewest:])
        return names, Vendor("BrainFlow", "", channels="|".join(eeg), maybe_eeg=maybe)

    names[clocks[0]] = "Timestamp"
    return names, vendor
