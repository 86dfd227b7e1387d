"""Logging, progress bars, and the error for a missing extra."""

import importlib
import logging
import threading
from collections.abc import Iterable
from contextlib import AbstractContextManager, nullcontext
from typing import Any, TypeVar

import mne
from tqdm import tqdm

Verbose = bool | str | int | None


T = TypeVar("T")


logger = logging.getLogger("mne")


def require(module: str, extra: str, purpose: str) -> Any:
    """Import an optional dependency, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise ImportError(
            f"{purpose} needs {module.split('.')[0]}, of the extra '{extra}'. In this "
            f'package\'s folder, run: python -m pip install ".[{extra}]"'
        ) from error


def log_level(verbose: Verbose) -> AbstractContextManager[Any]:
    """Set MNE's logging level for a while. Given None, MNE 1.12 would reset it."""
    return nullcontext() if verbose is None else mne.use_log_level(verbose)


def progress(items: Iterable[T], name: str, total: int | None = None) -> Iterable[T]:
    """Show a progress bar on long work, if MNE's logging level is info or lower."""
    quiet = not logger.isEnabledFor(logging.INFO)
    quiet |= threading.current_thread() is not threading.main_thread()
    return tqdm(items, name, total, leave=False, delay=1, disable=quiet)


def plural(noun: str, count: int | None) -> str:
    """Return a noun in the form that goes with a count."""
    return noun if count == 1 else f"{noun}s"


def as_sentence(finding: str) -> str:
    """Give a finding, which is written to follow a file's name, its capital."""
    return finding[0].upper() + finding[1:]
