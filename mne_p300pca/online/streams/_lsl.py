"""Lab Streaming Layer: loading it, and inlets that survive a restart."""

import os
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from ...core import Array, warn

#: Clocks this many seconds apart are not the same.
_FAR = 600.0
#: Two clocks whose difference changes by more than this were set anew. Before
#: Python 3.13, Unix time on Windows moves in steps of 16 ms.
_STEPPED = 0.04
LOOPBACK = """\
[ports]
IPv6 = disable
[multicast]
ResolveScope = machine
ListenAddress = 127.0.0.1
MachineAddresses = {127.0.0.1}
[lab]
KnownPeers = {127.0.0.1}
[log]
level = -3
"""


def load_lsl() -> Any:
    """Import the library, which is an optional dependency."""
    try:
        from mne_lsl import lsl
    except ImportError as error:
        raise ImportError(
            "Live streams need mne-lsl: install this package with the extra 'online'."
        ) from error
    return lsl


@contextmanager
def loopback_only() -> Iterator[None]:
    """Find streams on this machine only. Enter this before LSL reads its settings."""
    before = os.environ.get("LSLAPICFG")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "lsl_api.cfg"
        path.write_text(LOOPBACK)
        os.environ["LSLAPICFG"] = str(path)
        try:
            yield
        finally:
            del os.environ["LSLAPICFG"]
            if before is not None:
                os.environ["LSLAPICFG"] = before


def marker_outlet(name: str) -> Any:
    """Open a stream of strings."""
    lsl = load_lsl()
    return lsl.StreamOutlet(lsl.StreamInfo(name, "Markers", 1, 0.0, "string", name))


class Inlet:
    """A stream found by its name, and found again when it restarts.

    LSL does not always notice that a stream has gone, so a silent one is looked for
    in the background.
    """

    def __init__(self, name: str, timeout: float) -> None:
        self.name = name
        self.connected = True
        self._lsl = load_lsl()
        self._inlet: Any = None
        self._pool = ThreadPoolExecutor(1)
        self._search: Future[list[Any]] | None = None
        self._n_missed = 0
        self._from_unix_time = UnixTime(name, self._lsl.local_clock)
        deadline = time.monotonic() + timeout
        while not self._open(self._resolve(1)):  # in short waits, so that Ctrl-C works
            if time.monotonic() > deadline:
                found = sorted({s.name for s in self._lsl.resolve_streams(1.0)})
                raise ConnectionError(
                    f"No LSL stream named {name!r} appeared within {timeout:g} s. "
                    f"Streams found: {', '.join(found) or 'none'}."
                )
        self._heard_at = time.monotonic()

    def pull(self, timeout: float = 0.0) -> tuple[Any, Array]:
        """Return the samples that are there, and their times on the local clock."""
        if self._inlet is not None:
            try:
                samples, stamps = self._inlet.pull_chunk(0.0, 1024)
            except (RuntimeError, TimeoutError):
                self._inlet = None
                self._tell(False)
            else:
                if len(stamps):
                    self._heard_at = time.monotonic()
                    self._search = None
                    self._tell(True)
                    return samples, self._from_unix_time(stamps.copy())
        if self._search is not None and self._search.done():
            found = self._search.result()
            self._search = None
            self._follow(found)
        if self._search is None and time.monotonic() - self._heard_at > 1:
            self._search = self._pool.submit(self._resolve, 2)
        time.sleep(timeout)
        return [], np.zeros(0)

    def _resolve(self, enough: int) -> list[Any]:
        # Known peers, and all but one local stream, are asked only after 0.5 s.
        return self._lsl.resolve_streams(1.0, name=self.name, minimum=enough)

    def _follow(self, found: list[Any]) -> None:
        """Keep the open stream if it still answers, or else open its successor."""
        if self._inlet is not None and self.info.uid in [s.uid for s in found]:
            return self._tell(True)
        self._n_missed += 1
        if found or self._n_missed > 1:  # one answer may get lost
            self._tell(False)
        if self._open(found):
            self._tell(True)

    def _tell(self, connected: bool) -> None:
        if connected != self.connected:
            news = "is back" if connected else "was lost. Waiting for it to restart"
            warn("stream", f"The stream {self.name!r} {news}.")
        self.connected = connected
        if connected:
            self._n_missed = 0

    def _open(self, found: list[Any]) -> bool:
        if len(found) > 1:
            raise ConnectionError(f"{len(found)} LSL streams are named {self.name!r}.")
        if not found:
            return False
        # No dejittering: it would smooth dropped samples over.
        inlet = self._lsl.StreamInlet(
            found[0], recover=False, processing_flags=["clocksync"]
        )
        try:
            inlet.time_correction(5.0)
            inlet.open_stream(5.0)
            self.info = inlet.get_sinfo(5.0)
        except (RuntimeError, TimeoutError):
            return False
        self._inlet = inlet
        return True


class UnixTime:
    """Moves stamps onto LSL's clock if they are in Unix time, as muselsl's can be."""

    def __init__(self, name: str, lsl_clock: Callable[[], float]) -> None:
        self._name = name
        self._lsl_clock = lsl_clock
        self._told = False
        self._offset = 0.0

    def __call__(self, stamps: Array) -> Array:
        """Return the stamps on LSL's clock."""
        if not len(stamps):
            return stamps
        now = time.time()
        offset = now - self._lsl_clock()
        if abs(offset) < _FAR or stamps[-1] < offset / 2:
            return stamps
        if abs(stamps[-1] - now) > _FAR:
            raise ConnectionError(
                f"The stream {self._name!r} seems to be stamped in Unix time, but is "
                f"{stamps[-1] - now:+.0f} s from this computer's. Have its program "
                "stamp it with LSL's clock, or run it on this computer."
            )
        if not self._told:
            self._told = True
            self._offset = offset
            warn(
                "timing",
                f"The stream {self._name!r} is stamped in Unix time: moved it to LSL's "
                "clock.",
            )
        if abs(offset - self._offset) > _STEPPED:
            self._offset = offset
        self._offset = max(
            self._offset, offset
        )  # a clock that ticks is only ever behind
        return stamps - self._offset
