"""An amplifier that BrainFlow opens, with no other program in between."""

import re
import time
import warnings
from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ...core import Array, pick_channels, require, standard_names, volts_per

#: The seconds without a sample after which the board is opened again.
_SILENCE = 5.0
#: Unix time that moves by more than this against the steady clock was set anew.
_SET_ANEW = 0.02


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
        described = self._described()
        self.sfreq = float(described["sampling_rate"])
        self.stream_rate = self.sfreq
        self._time_row = described["timestamp_channel"]
        self.ch_names, self._rows = self._channels(described)
        self._volts = volts_per(source.units or "uV")
        self._board = shim(self._id, self._parameters())
        self._pool = ThreadPoolExecutor(1, "board")
        self._opening: Future[None] | None = None
        self._offset = time.time() - self.now()
        self._open()
        self._heard_at = self.now()

    def now(self) -> float:
        """Read the clock of the samples' times."""
        return time.perf_counter()

    def pull(self, timeout: float) -> tuple[Array, Array]:
        """Return channels by samples, and their times."""
        time.sleep(timeout)
        data = self._take()
        if data is None:
            return np.zeros((len(self._rows), 0)), np.zeros(0)
        offset = time.time() - self.now()  # BrainFlow stamps in Unix time
        if abs(offset - self._offset) > _SET_ANEW:
            self._offset = offset
        return data[self._rows] * self._volts, data[self._time_row] - self._offset

    def close(self) -> None:
        """Release the amplifier."""
        self._pool.shutdown()
        self._release()

    def _take(self) -> Array | None:
        if self._opening is not None:
            if not self._opening.done():
                return None
            self._opening = None
            self._heard_at = self.now()
        with suppress(self._library.BrainFlowError):
            if self._board.get_board_data_count():
                self._heard_at = self.now()
                return self._board.get_board_data()
        if self.now() > self._heard_at + _SILENCE:
            self._opening = self._pool.submit(
                self._open
            )  # if it fails, it is tried again
        return None

    def _open(self) -> None:
        self._release()
        try:
            self._board.prepare_session()
            self._board.start_stream()
        except self._library.BrainFlowError as error:
            self._release()
            raise ConnectionError(
                f"The board {self._source.name!r} cannot be opened ({error}). Check "
                "that it is on, and its --board-port or --board-address."
            ) from error

    def _release(self) -> None:
        with suppress(self._library.BrainFlowError):
            if self._board.is_prepared():
                self._board.release_session()

    def _id_of(self, name: str) -> int:
        known = {
            board.name.lower().removesuffix("_board").replace("_", "-"): board.value
            for board in self._library.BoardIds
        }
        del known["no"]
        known["playback"] = known.pop("playback-file")
        key = (
            name.lower().replace("_", "-").removesuffix("-board").removesuffix("-file")
        )
        if key not in known:
            raise ValueError(
                f"BrainFlow has no board {name!r}. It has: {', '.join(sorted(known))}."
            )
        return int(known[key])

    def _described(self) -> dict[str, Any]:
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
        described = self._library.BoardShim.get_board_descr(own)
        if not described.get("eeg_channels"):
            raise ValueError(f"The board {source.name!r} has no EEG channels.")
        return dict(described)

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
        return parameters
