"""The settings that BciPy keeps beside a recording, and uses when it analyses it."""

import re
from pathlib import Path
from typing import Any

from ...core import (
    check_number,
    find_channel,
    first_bytes,
    parse_json,
    read_text,
    reading,
    warn,
)
from ..recording._errors import parsed_as
from ..recording._recording import Recording


def add_bcipy(path: Path, recording: Recording) -> None:
    """Take the triggers' fixed offset, and the channels that BciPy leaves out."""
    if recording.format != "BciPy":
        return
    device = _device(path)
    # Before version 2, the offset was a parameter of the session.
    older = _read(path.with_name("parameters.json")) or {}
    with parsed_as("BciPy's settings"):
        offset = older.get("static_trigger_offset", {}).get("value", 0)
        recording.events_offset = float(device.get("static_offset", offset))
        check_number("Its offset", recording.events_offset, -10, 10)
        excluded = [str(name) for name in device.get("excluded_from_analysis", [])]
    if recording.events_offset:
        recording.notes.append(
            f"Delayed the triggers by BciPy's offset, {recording.events_offset:g} s."
        )
    names = recording.signal.ch_names
    for name in excluded:
        index = find_channel(name, names)
        if index is not None:
            recording.left_out[names[index]] = "excluded in devices.json"


def _device(path: Path) -> dict[str, Any]:
    """Return the entry of the device that the recording's first line names."""
    devices = _read(path.with_name("devices.json")) or []
    first_line = first_bytes(path, 256).decode(errors="replace").splitlines()[0]
    name = re.split("[,;\t]", first_line + ",")[1].strip('" ')
    with parsed_as("BciPy's settings"):
        found = [device for device in devices if device["name"] == name]
    if devices and not found:
        warn(
            "timing",
            f"{path}: devices.json has no device {name!r}, so its offset is unknown.",
        )
    return found[0] if found else {}


def _read(path: Path) -> Any:
    if not path.is_file():
        return None
    with reading(path), parsed_as("JSON"):
        return parse_json(read_text(path))
