"""What is known of the text files of some programs."""

import re
from dataclasses import dataclass


@dataclass(frozen=True)
class Vendor:
    """One program's files. What is None is found as in any table."""

    name: str
    #: Found in the header row, or above it.
    sign: str
    marker: str | None = None
    time: str | None = None
    #: Matches the names of the EEG columns.
    channels: str = ".*"
    sfreq: float | None = None
    #: The column with the time of each marker, where a cell may hold several.
    marker_times: str | None = None
    #: A file of markers beside the recording.
    events: str | None = None


VENDORS = (
    Vendor(
        "OpenBCI", r"^%OpenBCI", "Marker Channel", "Timestamp", r"EXG Channel \d+|Ch\d+"
    ),
    Vendor("Unicorn", r"EEG 8.*Validation Indicator", channels=r"EEG \d", sfreq=250),
    Vendor(
        "DSI", r"DSI-Streamer|Sensor_Data_Units", "Trigger", "Time", r"(?!CM$|X\d$).*"
    ),
    Vendor("BciPy", r"^daq_type", channels=r"(?!CM$|X\d$).*", events="triggers.txt"),
    Vendor("OpenViBE", r"^Time:\d+Hz", "Event Id", marker_times="Event Date"),
)
PLAIN = Vendor("text", "")
#: BrainFlow writes no header. By the number of columns, how many are EEG, from the
#: second on: Ganglion, Cyton, and Cyton with Daisy. The last two are time and marker.
BRAINFLOW = {15: 4, 24: 8, 32: 16}


def find_vendor(head: str) -> Vendor:
    """Tell the program from the lines down to the header."""
    return next((v for v in VENDORS if re.search(v.sign, head, re.MULTILINE)), PLAIN)
