"""What differs between BrainFlow's boards, as its source shows. None was tried."""

from dataclasses import dataclass
from fnmatch import fnmatch

from ._counter import Counting

_SERIAL_BURSTS = (
    "The dongle's serial driver holds them back: set its latency timer to 1 ms, as "
    "OpenBCI's 'FTDI buffer fix' shows for each system."
)
_NOT_ON_MACOS = ("win32", "linux")


@dataclass(frozen=True)
class BoardTraits:
    """How one kind of board must be opened and read."""

    #: How it numbers its packages. Without that, only time shows a loss.
    counting: Counting | None = None
    unit: str = "uV"
    #: The values of ``sys.platform`` on which it works, if not on all.
    systems: tuple[str, ...] | None = None
    #: What BrainFlow gets as ``other_info``, unless the user gives another.
    other_info: str = ""
    #: What to check if it cannot be opened, and what to do about bursts.
    check: str = "its --board-port, --board-address or --board-serial"
    bursts: str = "Bring it nearer to the computer, and close other wireless devices."


#: The first pattern that fits a board's name counts.
_BOARDS = {
    "cyton": BoardTraits(
        Counting(256), check="its --board-port", bursts=_SERIAL_BURSTS
    ),
    # Each sample is made of two packages.
    "cyton-daisy": BoardTraits(
        Counting(256, step=2, is_joined=True),
        check="its --board-port",
        bursts=_SERIAL_BURSTS,
    ),
    # With no address, BrainFlow opens a Ganglion on its dongle only under fw:auto.
    "ganglion": BoardTraits(
        Counting(100, n_samples=2), other_info="fw:auto", check="its --board-port"
    ),
    # BrainFlow assumes firmware 3, which turns the samples of firmware 2 into noise.
    "ganglion-native": BoardTraits(
        Counting(100, n_samples=2), other_info="fw:auto", check="Bluetooth"
    ),
    "muse-s-athena": BoardTraits(check="Bluetooth"),
    "muse-*-bled": BoardTraits(Counting(2**16, n_samples=12), check="its --board-port"),
    "muse-*": BoardTraits(Counting(2**16, n_samples=12), check="Bluetooth"),
    "unicorn": BoardTraits(
        Counting(), systems=_NOT_ON_MACOS, check="that it is paired"
    ),
    "crown": BoardTraits(Counting(), check="that its OSC is switched on"),
    "notion-*": BoardTraits(Counting(), check="that its OSC is switched on"),
    "ant-neuro-*": BoardTraits(
        Counting(), unit="V", systems=_NOT_ON_MACOS, check="its driver"
    ),
    "synthetic": BoardTraits(Counting(256)),
}


def traits_of(name: str) -> BoardTraits:
    """Return what is known of a board, by its name in lower case with hyphens."""
    fitting = (traits for pattern, traits in _BOARDS.items() if fnmatch(name, pattern))
    return next(fitting, BoardTraits())
