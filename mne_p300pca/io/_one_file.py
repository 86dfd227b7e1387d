"""The path of one file. Each step is taken once, in this order, and calls no other."""

from pathlib import Path

import mne
import numpy as np

from ..core import (
    Description,
    PathLike,
    annotate_flashes,
    collect_problems,
    noting_warnings,
    reading,
    warn,
    with_delay,
)
from .formats._table import choose_format, format_named
from .markers._choice import check_markers
from .markers._events import read_events
from .markers._labelling import Flashes, NoLabelsError, find_flashes, unlabelled_flashes
from .recording._options import NOT_FOR_ALL, Options
from .recording._rates import warn_of_breaks
from .recording._recording import Marks, Recording
from .steps._account import account_for_channels, account_for_flashes
from .steps._bcipy import add_bcipy
from .steps._bids import add_bids
from .steps._channels import check_channels
from .steps._file import ReadFile, prints_of
from .steps._saved import saved_flashes
from .steps._segments import cut_segments, name_average


def read_file(path: PathLike, options: Options, lenient: bool = False) -> ReadFile:
    """Read a file and find its flashes. If ``lenient``, it may have no labels."""
    with reading(path) as file:
        recording, marks, found = _read_markers(file, options, None)
        with noting_warnings(found):
            try:
                flashes = _label(recording, marks, found.file, options)
            except NoLabelsError as error:
                flashes = None
                if options.every_stimulus and marks.names:
                    flashes = unlabelled_flashes(marks, recording.seconds(marks.onsets))
                elif lenient:
                    found.notes.append(error.reason)
                else:
                    raise
            else:
                _warn_of_unused(found.file, options)
    account_for_flashes(found, marks, flashes)
    prints = prints_of(recording, marks, found)
    return ReadFile(
        recording.signal,
        recording.is_cut,
        marks,
        flashes,
        found,
        prints,
        recording.reference,
        recording.marked,
    )


def read_annotated(path: PathLike, kind: str, options: Options) -> mne.io.BaseRaw:
    """Return the signal of a file in a named format, with its flashes annotated."""
    with reading(path) as file:
        recording, marks, _ = _read_markers(file, options, kind)
    if marks.stimuli is not None:
        marks = marks.take(np.flatnonzero(marks.stimuli))
    codes = marks.codes or marks.names
    raw = recording.signal.load_data(verbose="error")
    return annotate_flashes(raw, marks.onsets, codes, marks.targets)


def _read_markers(
    path: Path, options: Options, kind: str | None
) -> tuple[Recording, Marks, Description]:
    """Choose the format, read, and settle the channels and the markers."""
    name = str(path)
    with collect_problems() as problems:
        row = choose_format(path, options) if kind is None else format_named(kind)
        recording = row.read(path, options)
        _check_options(recording, options)
        add_bids(path, recording, options)
        if not recording.is_cut:
            name_average(path, recording)
            _add_tables(path, recording, options)
        found = Description(
            name, recording.format or row.name, recording.sfreq, recording.duration
        )
        n_channels = len(recording.signal.ch_names)
        check_channels(name, recording, options, found)
        account_for_channels(n_channels, recording, found)
        marks = check_markers(name, recording, options)
        marks = cut_segments(recording, marks, options)
        if recording.marked:
            warn(
                "flashes_dropped",
                f"{name}: left out {len(recording.marked)} epochs that are marked "
                "as bad.",
            )
        if recording.clock is not None:
            warn_of_breaks(name, recording.clock)
    if options.delay:
        recording.notes.append(f"Flashes are {options.delay:g} s after their markers.")
    found.marker_source = marks.source
    found.warnings = [problem.message for problem in problems]
    found.notes = recording.notes
    found.dropped = recording.dropped
    found.account = dict(recording.account)
    return recording, marks, found


def _check_options(recording: Recording, options: Options) -> None:
    """Refuse the options that do not apply, and give saved epochs their delay."""
    sfreq = recording.sfreq
    if options.sfreq is not None and not np.isclose(options.sfreq, sfreq):
        raise ValueError(
            f"Its rate is {sfreq:g} Hz. sfreq= is for text, XDF and MATLAB files."
        )
    if not recording.is_cut:
        return
    if options.events is not None:
        raise ValueError("It holds epochs, so events= does not apply.")
    if options.delay:
        recording.signal = with_delay(recording.signal, options.delay)


def _warn_of_unused(name: str, options: Options) -> None:
    for option, use in NOT_FOR_ALL.items():
        if getattr(options, option) is not None and option not in options.taken:
            warn("not_applied", f"{name}: {option}= was not applied: it is for {use}.")


def _add_tables(path: Path, recording: Recording, options: Options) -> None:
    """Add the events that lie beside the recording, or else the user's own."""
    add_bcipy(path, recording)
    beside = recording.events_file
    if options.events is not None:
        recording.discard_sources("which the given events replace")
        recording.sources.append(read_events(options.events, recording, options))
    elif beside is not None and beside != path and beside.is_file():
        recording.sources.append(read_events(beside, recording, options))


def _label(recording: Recording, marks: Marks, name: str, options: Options) -> Flashes:
    if recording.is_cut:
        return saved_flashes(name, recording, marks, options)
    seconds = recording.seconds(marks.onsets)
    return find_flashes(name, recording, marks, seconds, options)
