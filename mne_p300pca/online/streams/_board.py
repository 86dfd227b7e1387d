"""An amplifier that BrainFlow opens, with no other program in between."""

import re
import sys
import tempfile
import time
import warnings
from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ...core import Array, pick_channels, require, standard_names, volts_per, warn
from ._board_table import traits_of
from ._clock import Stamps
from ._link import Link

#: The seconds without a sample after which the board is opened again.
_SILENCE = 5.0
#: A counter misses only a loss in which it goes round, which takes longer than this.
_UNCOUNTED = 0.5
_SYSTEMS = {"win32": "Windows", "darwin": "macOS", "linux": "Linux"}


@dataclass(frozen=True)
class BoardSource:
    """A board's name, how it is connected, and which of its channels to use."""

    name: str
    port: str | None = None
    address: str | None = None
    serial: str | None = None
    #: For the board "playback": a file that BrainFlow wrote, and the board it is of.
    file: str | None = None
    master: str | None = None
    ch_names: Sequence[str] | None = None
    units: str | None = None
    picks: Sequence[str] | None = None
    exclude: Sequence[str] | None = None
    #: Each is NAME=VALUE: a field of BrainFlowInputParams, or ``config`` for a command.
    options: Sequence[str] | None = None


class BoardAmplifier:
    """Reads a board's EEG in volts, and opens it again when it falls silent."""

    def __init__(self, source: BoardSource) -> None:
        self._library = require("brainflow", "boards", "An amplifier through BrainFlow")
        self._source = source
        shim = self._library.BoardShim
        with warnings.catch_warnings():  # it loads its library through pkg_resources
            warnings.filterwarnings("ignore", "pkg_resources")
            shim.disable_board_logger()
        self._id = self._id_of(source.name)
        master = self._master()
        # A relay carries the samples of its master, but works on any system.
        self._traits = traits_of(self._name_of(master))
        self._own_traits = traits_of(self._name_of(self._id))
        self._check_system()
        described = shim.get_board_descr(master)
        self.sfreq = float(described["sampling_rate"])
        self.stream_rate = self.sfreq
        self._number_row = described.get("package_num_channel", 0)
        self.ch_names, self._rows = self._channels(described)
        self._volts = volts_per(source.units or self._traits.unit)
        self._link = Link(self._traits, self.sfreq)
        is_counted = self._traits.counting is not None
        self.stamps = Stamps(True, _UNCOUNTED if is_counted else 0.0)
        self._commands: list[str] = []
        self._board = shim(self._id, self._parameters())
        self._pool = ThreadPoolExecutor(1, "board")
        self._opening: Future[None] | None = None
        self._open_or_say_why()
        self._heard_at = self.now()

    def now(self) -> float:
        """Read the clock of the samples' times."""
        return time.perf_counter()

    def pull(self, timeout: float) -> tuple[Array, Array]:
        """Return channels by samples, and their times."""
        time.sleep(timeout)
        data = self._take()
        if data is None:
            return self._link.take(
                np.zeros((len(self._rows), 0)), np.zeros(0), self.now()
            )
        samples = data[self._rows] * self._volts
        return self._link.take(samples, data[self._number_row], self.now())

    def close(self) -> None:
        """Release the amplifier."""
        self._pool.shutdown()
        self._release()

    def _take(self) -> Array | None:
        if self._opening is not None:
            if not self._opening.done():
                return None
            self._opening = None
            self._link.restart()
            self._heard_at = self.now()
        with suppress(self._library.BrainFlowError):
            if self._board.get_board_data_count():
                self._heard_at = self.now()
                return self._board.get_board_data()
        if self.now() > self._heard_at + _SILENCE:
            # If this fails, it is tried again.
            self._opening = self._pool.submit(self._open)
        return None

    def _open(self) -> None:
        self._release()
        try:
            self._board.prepare_session()
            for command in self._commands:
                self._board.config_board(command)
            self._follow_rate()
            self._board.start_stream()
        except BaseException:
            self._release()
            raise

    def _open_or_say_why(self) -> None:
        """Open it, or raise the reason, which BrainFlow gives only in its log."""
        shim = self._library.BoardShim
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            log = Path(folder) / "brainflow.log"
            with suppress(self._library.BrainFlowError):
                shim.set_log_file(str(log))
                shim.set_log_level(self._library.LogLevels.LEVEL_ERROR)
            try:
                self._open()
            except self._library.BrainFlowError as error:
                text = log.read_text("utf-8", "replace") if log.exists() else ""
                reasons = dict.fromkeys(re.findall(r"\[error\] *(.*\S)", text))
                raise ConnectionError(
                    f"The board {self._source.name!r} cannot be opened. BrainFlow "
                    f"says: {'; '.join([*reasons, str(error)])}. Check that it is on, "
                    f"and {self._own_traits.check}."
                ) from error
            finally:
                shim.disable_board_logger()

    def _check_system(self) -> None:
        systems = self._own_traits.systems
        if systems is not None and sys.platform not in systems:
            raise ConnectionError(
                f"BrainFlow opens the board {self._source.name!r} only on "
                f"{' and '.join(_SYSTEMS[name] for name in systems)}, not on "
                f"{_SYSTEMS.get(sys.platform, sys.platform)}."
            )

    def _follow_rate(self) -> None:
        """Take the rate that a command has set, if BrainFlow can tell it."""
        if self._commands and hasattr(self._board, "get_board_sampling_rate"):
            rate = float(self._board.get_board_sampling_rate())
            if rate != self.sfreq:
                self.sfreq = self.stream_rate = rate
                self._link = Link(self._traits, rate)
        elif self._commands and self._opening is None:
            warn(
                "stream",
                "This BrainFlow cannot tell whether config= has changed the rate, so "
                f"{self.sfreq:g} Hz is assumed. BrainFlow 5.22 can.",
            )

    def _release(self) -> None:
        with suppress(self._library.BrainFlowError):
            if self._board.is_prepared():
                self._board.release_session()

    def _name_of(self, board_id: int) -> str:
        name: str = self._library.BoardIds(board_id).name.lower()
        return name.removesuffix("_board").replace("_", "-").removesuffix("-file")

    def _id_of(self, name: str) -> int:
        known = {self._name_of(board): board.value for board in self._library.BoardIds}
        del known["no"]
        key = (
            name.lower().replace("_", "-").removesuffix("-board").removesuffix("-file")
        )
        if key not in known:
            raise ValueError(
                f"BrainFlow has no board {name!r}. It has: {', '.join(sorted(known))}."
            )
        return int(known[key])

    def _master(self) -> int:
        """Return the board whose samples come: this one, unless it is a relay."""
        source = self._source
        boards = self._library.BoardIds
        relays = self._id in (boards.PLAYBACK_FILE_BOARD, boards.STREAMING_BOARD)
        if relays and source.master is None:
            raise ValueError(
                f"The board {source.name!r} needs --board-master: whose data is it?"
            )
        if (
            self._id == boards.PLAYBACK_FILE_BOARD
            and not Path(source.file or "").is_file()
        ):
            raise FileNotFoundError(
                "Playback needs --board-file, a file that BrainFlow wrote."
            )
        own = self._id_of(source.master) if relays and source.master else self._id
        if not self._library.BoardShim.get_board_descr(own).get("eeg_channels"):
            raise ValueError(f"The board {source.name!r} has no EEG channels.")
        return own

    def _channels(self, described: dict[str, Any]) -> tuple[list[str], list[int]]:
        source = self._source
        rows = described["eeg_channels"]
        names = described.get("eeg_names", "").split(",")
        if len(names) != len(rows) or not all(names):
            names = [f"Ch{number}" for number in range(1, len(rows) + 1)]
        if source.ch_names is not None:
            names = list(source.ch_names)
        if not len(set(names)) == len(names) == len(rows):
            raise ValueError(
                f"The board has {len(rows)} EEG channels: give each its own name."
            )
        names = standard_names(names)
        picked = pick_channels(source.picks or names, names)
        excluded = pick_channels(source.exclude or (), names)
        chosen = [index for index in picked if index not in excluded]
        if not chosen:
            raise ValueError("No channel is left to use.")
        return [names[index] for index in chosen], [rows[index] for index in chosen]

    def _parameters(self) -> Any:
        source = self._source
        parameters = self._library.BrainFlowInputParams()
        parameters.serial_port = source.port or ""
        parameters.serial_number = source.serial or ""
        parameters.file = source.file or ""
        if source.master is not None:
            parameters.master_board = self._id_of(source.master)
        address = source.address or ""
        network = re.fullmatch(r"([\w-]*\.[\w.-]+|localhost)(?::(\d+))?", address)
        if network:
            parameters.ip_address = network[1]
            parameters.ip_port = int(network[2] or 0)
        else:
            parameters.mac_address = address
        parameters.other_info = self._own_traits.other_info
        for option in source.options or ():
            self._take_option(parameters, option)
        return parameters

    def _take_option(self, parameters: Any, option: str) -> None:
        name, equals, value = option.partition("=")
        names = sorted([*vars(parameters), "config"])
        if not equals or name not in names:
            raise ValueError(
                f"--board-option takes NAME=VALUE, got {option!r}. The names are: "
                f"{', '.join(names)}."
            )
        if name == "config":
            self._commands.append(value)
        elif isinstance(getattr(parameters, name), str):
            setattr(parameters, name, value)
        elif re.fullmatch(r"-?[0-9]{1,9}", value):
            setattr(parameters, name, int(value))
        else:
            raise ValueError(f"--board-option {name} is a whole number, got {value!r}.")
