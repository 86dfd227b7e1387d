"""What the shells and the console of Windows leave to the program."""

import _thread
import ctypes
import glob
import os
import sys
import threading
import time
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager

#: The arguments that take several files.
_FILE_LISTS = ("files", "train", "test", "events", "own_texts", "replay")
#: The event of Ctrl-C, which Python handles by itself.
_CTRL_C = 0
#: Windows ends a process five seconds after its console was closed.
_GRACE = 4.9
#: Set once the console was closed, which looks like Ctrl-C but nobody asked for.
console_closed = threading.Event()


def expand_wildcards(args: Namespace) -> None:
    """Put the files that match in place of each name with ``*`` or ``?``."""
    for name in _FILE_LISTS:
        if patterns := getattr(args, name, None):
            files = [file for pattern in patterns for file in _matches(pattern)]
            setattr(args, name, files)


def _matches(pattern: str) -> list[str]:
    path = os.path.expanduser(pattern)
    if os.path.exists(path) or not ("*" in pattern or "?" in pattern):
        return [pattern]
    found = sorted(glob.glob(path.replace("[", "[[]")))
    if not found:
        raise FileNotFoundError(f"{pattern}: no file matches.")
    return found


@contextmanager
def closing_as_ctrl_c() -> Iterator[None]:
    """Treat a closed console like Ctrl-C, and keep the process alive while it saves."""
    if sys.platform != "win32":
        yield
        return

    @ctypes.WINFUNCTYPE(ctypes.c_int, ctypes.c_ulong)
    def on_event(event: int) -> bool:
        if event == _CTRL_C:
            return False
        console_closed.set()
        _thread.interrupt_main()
        time.sleep(_GRACE)  # the process ends as soon as this returns
        return True

    ctypes.windll.kernel32.SetConsoleCtrlHandler(on_event, True)
    try:
        yield
    finally:
        if not console_closed.is_set():  # or else this would wait for the handler
            ctypes.windll.kernel32.SetConsoleCtrlHandler(on_event, False)
