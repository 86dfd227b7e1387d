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
    #: The unit of its numbers.
    unit: str | None = None
    #: The rates that it records at, where its timestamps are too rough to tell.
    rates: tuple[float, ...] = ()
    #: Matches the markers that are its own messages, and no stimuli.
    messages: str | None = None
    #: Columns that are EEG on one of its devices, and something else on another.
    maybe_eeg: tuple[str, ...] = ()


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
    Vendor(
        "Mind Monitor",
        r"^TimeStamp.*RAW_TP9",
        "Elements",
        channels=r"RAW_\w+",
        rates=(256, 220),
        messages=r"/muse/.*",
    ),
)
PLAIN = Vendor("text", "")


def find_vendor(head: str) -> Vendor:
    """Tell the program from the lines down to the header."""
    return next((v for v in VENDORS if re.search(v.sign, head, re.MULTILINE)), PLAIN)
