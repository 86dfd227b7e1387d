"""The filter, the window and the channels, for epochs that are already cut."""

import copy
import math
from collections.abc import Sequence
from typing import Any

import mne

from ..._settings import Settings
from ...core import (
    Band,
    PathLike,
    Record,
    SliceableEpochs,
    as_sliceable,
    check_number,
    data_channels,
    decimation,
    external_inputs,
    flat_channels,
    pick_channels,
    reading,
    retype,
    stored_record,
    warn,
    with_delay,
)
from ..formats._saved import load_saved
from ..steps._sessions import ENTITIES, add_entities
from ._trials import Trials

#: The keywords of files that Epochs can take too.
FOR_EPOCHS = ("picks", "exclude", "eog", "delay", *ENTITIES)


def read_as_saved(paths: Sequence[PathLike]) -> mne.BaseEpochs:
    """Join MNE's saved epochs, with their own events and metadata."""
    parts = []
    for path in paths:
        with reading(path) as file:
            parts.append(load_saved(file))
        if parts[-1].metadata is not None:
            add_entities(parts[-1].metadata, path)
    return mne.concatenate_epochs(parts, verbose="error") if parts[1:] else parts[0]


def from_epochs(
    source: mne.BaseEpochs,
    settings: Settings,
    options: dict[str, Any],
    is_borrowed: bool = False,
) -> Trials:
    """Apply what can still be applied. Epochs that are borrowed stay as they are."""
    epochs = as_sliceable(source)
    if not len(epochs):
        raise ValueError("There are no epochs: all were dropped or none selected.")
    will_project = settings.proj and not all(p["active"] for p in epochs.info["projs"])
    if is_borrowed and (settings.given or options or will_project):
        epochs = epochs.copy()
    elif is_borrowed:  # the samples are shared, and the record goes into a new info
        epochs = copy.copy(epochs)
        epochs.info = epochs.info.copy()
    record = stored_record(epochs)
    for name in options:
        if name not in FOR_EPOCHS:
            not_applied(name, "it applies to files, and these epochs are already cut")
    if settings.prepare is not None:
        not_applied("prepare", "the epochs are already cut")
    if "eog" in options:
        eyes = [epochs.ch_names[row] for row in _rows(epochs, options, "eog")]
        retype(epochs, dict.fromkeys(eyes, "eog"))
    externals = external_inputs(data_channels(epochs.info))
    _choose_channels(epochs, options, record)
    _set_aside(epochs, externals, options.get("picks"))
    if delay := options.get("delay"):
        check_number("delay, in seconds,", delay, -10, 10)
        epochs = with_delay(epochs, delay)
        record.delay += delay
    filter_and_crop(epochs, settings, record)
    try:
        factor = decimation(settings.decim, epochs.info)
    except ValueError as reason:
        not_applied("decim", str(reason).rstrip("."))
    else:
        if factor > 1:
            epochs.decimate(factor, verbose="error")
    return Trials(epochs, record, flat_channels(epochs))


def filter_and_crop(
    epochs: mne.BaseEpochs, settings: Settings, record: Record, where: str = ""
) -> None:
    """Low-pass and crop loaded epochs in place, and say what cannot be done."""
    had = Band.of(epochs.info)
    asked = Band.edges(settings.l_freq, settings.h_freq, settings.causal)
    if "causal" in settings.given and asked.causal != had.causal:
        not_applied("causal", "the epochs are already cut", where)
    if "l_freq" in settings.given and not _is_same(asked.l_freq, had.l_freq):
        reason = "epochs that are already cut are too short for a high-pass"
        if had.l_freq:
            reason = f"the epochs already had a high-pass at {had.l_freq:g} Hz"
        not_applied("l_freq", reason, where)
    if not _is_same(asked.h_freq, had.h_freq):
        if (asked.h_freq or math.inf) < (had.h_freq or math.inf):
            _low_pass(epochs, Band(None, asked.h_freq))
            record.low_pass = asked.h_freq
        elif "h_freq" in settings.given:
            reason = f"the epochs already had a low-pass at {had.h_freq:g} Hz"
            not_applied("h_freq", reason, where)
    _crop(epochs, settings, record, where)


def not_applied(name: str, reason: str, where: str = "") -> None:
    """Say why an option that the user gave has no effect."""
    warn("not_applied", f"{where}{name}= was not applied: {reason}.")


def _set_aside(epochs: SliceableEpochs, externals: list[str], picks: Any) -> None:
    """Take external inputs for no EEG, unless the user has picked the channels."""
    is_by_kind = isinstance(picks, str) and picks in ("eeg", "data")
    found = [name for name in externals if name in epochs.ch_names]
    if found and (picks is None or is_by_kind):
        retype(epochs, dict.fromkeys(found, "misc"))
        warn(
            "input_ignored",
            f"Took {', '.join(found)} for external inputs, and not for scalp EEG. To "
            "use them as EEG, name them in picks=.",
            channels=found,
        )


def _choose_channels(
    epochs: SliceableEpochs, options: dict[str, Any], record: Record
) -> None:
    names = list(epochs.ch_names)
    unwanted: set[int] = set()
    for option in ("picks", "exclude"):
        if option in options:
            rows = _rows(epochs, options, option)
            eyes = _rows(epochs, options, "eog") if "eog" in options else []
            others = set(range(len(names))) - {*rows, *eyes}
            unwanted |= others if option == "picks" else set(rows)
    if len(unwanted) == len(names):
        raise ValueError("No channel is left to use.")
    if dropped := [names[row] for row in sorted(unwanted)]:
        epochs.drop_channels(dropped)
        record.excluded += dropped


def _rows(epochs: SliceableEpochs, options: dict[str, Any], option: str) -> list[int]:
    try:
        return pick_channels(
            options[option], epochs.ch_names, epochs.get_channel_types()
        )
    except ValueError as error:
        raise ValueError(f"{option}= fits no channel. {error}") from error


def _is_same(edge: float | None, other: float | None) -> bool:
    return math.isclose(edge or 0, other or 0, rel_tol=1e-3)


def _low_pass(epochs: mne.BaseEpochs, band: Band) -> None:
    sfreq = epochs.info["sfreq"]
    band.sos(sfreq)  # fails now if the edge does not fit the rate
    data = epochs.get_data(copy=False)
    for row, kind in enumerate(epochs.get_channel_types()):
        if kind != "stim":
            band.apply(data[:, row], sfreq)
    epochs.info = band.with_edges(epochs.info)


def _crop(
    epochs: mne.BaseEpochs, settings: Settings, record: Record, where: str
) -> None:
    tmin, tmax = settings.tmin, settings.tmax
    if tmin > epochs.tmax or tmax < epochs.tmin:
        raise ValueError(f"{where}its epochs lie outside {tmin:g} to {tmax:g} s.")
    reach = f"the epochs only run from {epochs.tmin:.3g} to {epochs.tmax:.3g} s"
    slack = 1.5 / epochs.info["sfreq"]
    if "tmin" in settings.given and tmin < epochs.tmin - slack:
        not_applied("tmin", reach, where)
    if "tmax" in settings.given and tmax > epochs.tmax + slack:
        not_applied("tmax", reach, where)
    if epochs.baseline is not None:
        record.baseline = list(map(float, epochs.baseline))
    if tmin > epochs.tmin or tmax < epochs.tmax:
        epochs.crop(max(tmin, epochs.tmin), min(tmax, epochs.tmax), verbose="error")
