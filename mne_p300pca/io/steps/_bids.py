"""The files that BIDS keeps beside a recording."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from ...core import parse_json, read_text, reading, require, retype, warn
from ..markers._events import read_events
from ..markers._table_file import read_table
from ..recording._errors import parsed_as
from ..recording._options import Options
from ..recording._parts import sidecars
from ..recording._recording import Recording
from ._electrodes import add_electrodes

_NAME = re.compile(r"(sub-[^_]+(?:_[^_]+-[^_]+)*)_i?eeg\.\w+")
_EEG_TYPES = ("EEG", "ECOG", "SEEG", "DBS", "N/A", "UNKNOWN", "NA", "")


def add_bids(path: Path, recording: Recording, options: Options) -> None:
    """Take the events, the channels' types and places, and the stated reference."""
    if not (match := _NAME.fullmatch(path.name)):
        return
    unsaid = options.events is None and options.stim_channel is None
    if (
        unsaid
        and not recording.is_cut
        and (events := _sidecar(path, match[1], "events"))
    ):
        recording.sources.append(read_events(events, recording, options))
    if channels := _sidecar(path, match[1], "channels"):
        with reading(channels):
            _add_channels(channels, recording)
    if electrodes := sidecars(path, "electrodes.tsv"):
        add_electrodes(electrodes[0], recording.signal)
    about = _about(path)
    if isinstance(about.get("EEGReference"), str):
        recording.reference = about["EEGReference"]
    if (own := path.with_suffix(".json")).is_file():
        with reading(own), parsed_as("JSON"):
            sfreq = recording.sfreq
            stated = float(parse_json(own.read_bytes()).get("SamplingFrequency", sfreq))
        if not np.isclose(stated, sfreq, rtol=1e-3):
            warn(
                "sources_disagree",
                f"{path}: its rate is {sfreq:g} Hz, but {own.name} says {stated:g} "
                "Hz. They disagree; used the first.",
            )


def _about(path: Path) -> dict[str, Any]:
    """Merge the JSON files that describe a recording. The nearest has the last word."""
    about: dict[str, Any] = {}
    for file in reversed(sidecars(path, "eeg.json")):
        try:
            about |= parse_json(read_text(file))
        except (ValueError, TypeError, OSError, RecursionError):
            if file.name != path.with_suffix(".json").name:  # that one is an error
                warn("input_ignored", f"Left out {file}, which is not readable JSON.")
    return about


def _sidecar(path: Path, stem: str, kind: str) -> Path | None:
    if (beside := path.with_name(f"{stem}_{kind}.tsv")).is_file():
        return beside
    if not sidecars(path, f"{kind}.tsv"):
        return None
    bids = require("mne_bids", "formats", f"Finding the {kind}.tsv of {path.name}")
    with parsed_as("BIDS"):
        own = bids.get_bids_path_from_fname(
            path.absolute(), check=False, verbose="error"
        )
        found = own.find_matching_sidecar(kind, ".tsv", on_error="ignore")
    return Path(found) if found else None


def _add_channels(path: Path, recording: Recording) -> None:
    table = read_table(path)
    raw = recording.signal
    if "name" not in table:
        raise ValueError("It has no column name.")
    rows = {row["name"].strip(): row for row in table.to_dict("records")}
    if odd := set(rows) - set(raw.ch_names) - set(recording.left_out):
        warn(
            "sources_disagree",
            f"{path} lists channels that the recording lacks: {sorted(odd)[:20]}.",
        )
    for name in raw.ch_names:
        row = rows.get(name, {})
        if (kind := row.get("type", "").strip().upper()) not in _EEG_TYPES:
            recording.left_out[name] = f"{kind} in channels.tsv"
        if kind in ("EOG", "VEOG", "HEOG"):
            retype(raw, {name: "eog"})
        if row.get("status", "").strip().lower() == "bad":
            raw.info["bads"] = sorted({*raw.info["bads"], name})
