"""The streams of an XDF file, read safely and joined where they restarted."""

import gzip
import io
import logging
import re
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ....core import Array, first_bytes, warn
from ...recording._errors import parsed_as
from ...recording._recording import MAX_CHANNELS

_HEADER = 2


_SAMPLES = 3


_BEST_RATIO = 50


@dataclass
class Stream:
    """One stream, or several of one name that follow each other."""

    name: str
    kind: str
    #: The stated rate, which is zero for an irregular stream.
    rate: float
    is_text: bool
    #: What the header says of each channel, such as its label; it may say nothing.
    channels: list[dict[str, str]]
    stamps: Array
    #: Samples by channels.
    samples: Array
    #: How many of the file's streams this is.
    n_parts: int = 1

    def __str__(self) -> str:
        return (
            f"{self.name!r} ({self.kind}, {self.samples.shape[1]} channels, "
            f"{self.rate:g} Hz, {len(self.stamps)} samples)"
        )

    def goes_on_in(self, later: "Stream") -> bool:
        """Tell whether another stream is this one after a restart."""
        fields = ("name", "kind", "rate", "is_text", "channels")
        return (
            all(getattr(self, name) == getattr(later, name) for name in fields)
            and self.samples.shape[1] == later.samples.shape[1]
            and self.stamps[-1] < later.stamps[0]
        )


def read_streams(path: Path) -> tuple[list[Stream], int]:
    """Return the streams that hold samples, and the number of those that hold none."""
    import pyxdf

    with parsed_as("XDF"), _logged(path):
        content = io.BytesIO(_whole_chunks(path))
        found = pyxdf.load_xdf(content, dejitter_timestamps=False)[0]
        del content
        parts = [_stream(each) for each in found if len(each["time_stamps"])]
    streams: list[Stream] = []
    for part in sorted(parts, key=lambda stream: stream.stamps[0]):
        earlier = next((each for each in streams if each.goes_on_in(part)), None)
        if earlier is None:
            streams.append(part)
        else:
            earlier.stamps = np.r_[earlier.stamps, part.stamps]
            earlier.samples = np.concatenate([earlier.samples, part.samples])
            earlier.n_parts += 1
    return streams, len(found) - len(parts)


def _stream(fields: dict[str, Any]) -> Stream:
    def text(name: str) -> str:
        return str((fields["info"].get(name) or [""])[0] or "")

    try:
        described = fields["info"]["desc"][0]["channels"][0]["channel"]
        channels = [{k: str(v[0] or "") for k, v in each.items()} for each in described]
    except (KeyError, IndexError, TypeError, AttributeError):
        channels = []
    is_text = text("channel_format") == "string"
    return Stream(
        name=text("name"),
        kind=text("type"),
        rate=float(text("nominal_srate")),
        is_text=is_text,
        channels=channels,
        stamps=fields["time_stamps"],
        samples=np.asarray(fields["time_series"], object if is_text else None),
    )


def is_xdf(path: Path) -> bool:
    """Tell an XDF file by its first bytes."""
    return first_bytes(path, 4) == b"XDF:"


@contextmanager
def _logged(path: Path) -> Iterator[None]:
    """Turn what pyxdf logs of damage into warnings, and keep the rest quiet."""
    told: list[logging.LogRecord] = []
    logger = logging.getLogger("pyxdf.pyxdf")

    def keep(record: logging.LogRecord) -> bool:
        told.append(record)
        return False

    logger.addFilter(keep)
    try:
        yield
    finally:
        logger.removeFilter(keep)
    if any(record.levelno >= logging.ERROR for record in told):
        warn(
            "damaged_file", f"{path}: a part of the file is damaged, and was left out."
        )


def _whole_chunks(path: Path) -> bytes:
    """Return the file up to its last whole chunk: pyxdf trusts the sizes in it."""
    if is_xdf(path):
        content = path.read_bytes()
    else:
        limit = 2**24 + _BEST_RATIO * path.stat().st_size
        with gzip.open(path) as file:
            content = b""
            while len(content) <= limit and (part := file.read(2**24 + len(content))):
                content += part
        if len(content) > limit or content[:4] != b"XDF:":
            raise ValueError("it unpacks to too much, or to no XDF")
    at = 4
    widths = {}
    while at < len(content):
        length, start = _count(content, at)
        if length < 2 or start + length > len(content):
            warn(
                "damaged_file",
                f"{path}: the file is cut off or damaged; read its first {at} bytes.",
            )
            return content[:at]
        tag = content[start]
        stream = content[start + 2 : start + 6]
        if tag == _HEADER:
            found = re.search(
                rb"<channel_count>(\d+)<", content[start : start + length]
            )
            widths[stream] = int(found[1]) if found else 0
            if not 0 < widths[stream] <= MAX_CHANNELS:
                raise ValueError("a stream has no valid number of channels")
        elif tag == _SAMPLES:
            n_samples = _count(content, start + 6)[0]
            if n_samples * (1 + widths.get(stream, 0)) > length:
                raise ValueError("a chunk promises more samples than it holds")
        at = start + length
    return content


def _count(content: bytes, at: int) -> tuple[int, int]:
    """Read a number that starts with its own width; return where it ends too."""
    width = content[at] if at < len(content) else 0
    if width not in (1, 4, 8) or at + 1 + width > len(content):
        return 0, at
    form = {1: "<B", 4: "<I", 8: "<Q"}[width]
    return struct.unpack_from(form, content, at + 1)[0], at + 1 + width
