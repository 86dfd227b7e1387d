"""Errors and warnings of other libraries' parsers, in words that users can act on."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ...core import warn


class UnsupportedError(ValueError):
    """A file that may be healthy, of a kind that no reader knows."""

    def __init__(self, detail: str) -> None:
        super().__init__(
            f"This kind of file is unsupported. {detail} Any mne.io.Raw can be used "
            "through make_flashes(raw, events), or saved as FIF."
        )


@contextmanager
def parsed_as(kind: str) -> Iterator[None]:
    """Turn the many errors of another library's parser into one that users can read."""
    try:
        yield
    except (FileNotFoundError, PermissionError) as error:
        raise ValueError(f"A file that it needs cannot be opened: {error}") from error
    except (ImportError, UnsupportedError):
        raise
    except Exception as error:
        detail = " ".join(str(error).split())[:300] or type(error).__name__
        raise ValueError(
            f"It cannot be read as {kind}; it may be damaged, cut short or of another "
            f"kind ({detail})."
        ) from error


@contextmanager
def passing_on_warnings(path: Path, ignore: str) -> Iterator[None]:
    """Name the file in MNE's warnings, and leave out those that do not matter."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        warnings.filterwarnings("ignore", f".*({ignore})")
        yield
    for warning in caught:
        if warning.category is RuntimeWarning:
            warn("from_mne", f"{path}: {warning.message}")
