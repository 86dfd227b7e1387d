"""Take apart the segments that a file holds end to end, as Analyzer exports them."""

from pathlib import Path

import mne
import numpy as np

from ...core import Signal, asked_for, together, with_delay
from ..recording._options import Options
from ..recording._recording import MARKED_EPOCHS, NAVE, Marks, Recording


def name_average(path: Path, recording: Recording) -> None:
    """Let the average of a file answer to the words in the file's name too.

    Analyzer exports each condition to a file of its own, mostly without its marker.
    """
    segments = recording.segments
    if segments is None or not segments.are_averages:
        return
    if recording.signal.n_times == segments.length:
        words = "/".join(path.stem.replace("_", " ").split())
        own = [
            name
            for marks in recording.sources
            for name, onset in zip(marks.names, marks.onsets, strict=True)
            if onset == segments.zero
        ]
        recording.discard_sources("which name the average")
        marker = [together([words, *own])]
        recording.sources = [Marks("the name", np.array([segments.zero]), marker)]


def cut_segments(recording: Recording, marks: Marks, options: Options) -> Marks:
    """Turn the signal into Epochs, if they were cut at the markers that are wanted.

    Return the markers at time zero, one for each epoch.
    """
    segments, raw = recording.segments, recording.signal
    if segments is None or options.needs_continuous or options.layout is not None:
        return marks
    onsets = marks.onsets - round(options.delay * recording.sfreq)
    is_at_zero = (onsets % segments.length == segments.zero) & (onsets < raw.n_times)
    is_wanted = asked_for(marks.names, options.asked) if options.asked else True
    if not (is_at_zero & is_wanted).any():
        return marks

    marks.onsets = onsets
    marks = _one_for_each(marks.take(np.flatnonzero(is_at_zero)))
    if segments.are_averages:
        marks.extras = [{NAVE: recording.nave}] * len(marks.names)
    starts = marks.onsets - segments.zero
    is_marked = Signal.from_raw(raw).is_marked(starts, segments.length)
    recording.signal = mne.EpochsArray(
        np.array([raw.get_data(None, at, at + segments.length) for at in starts]),
        raw.info,
        np.column_stack([marks.onsets, 0 * starts, np.ones_like(starts)]),
        -segments.zero / recording.sfreq,
        proj=False,
        verbose="error",
    )
    if options.delay:
        recording.signal = with_delay(recording.signal, options.delay)
    tally = recording.account["markers"]
    tally.put_aside("that are not a segment's zero", len(onsets) - len(starts))
    tally.put_aside(MARKED_EPOCHS, int(is_marked.sum()))
    return recording.drop_marked(marks, is_marked)


def _one_for_each(marks: Marks) -> Marks:
    """Join the markers that share a sample. A stimulus speaks for the others."""
    groups = np.split(
        np.arange(len(marks.names)), np.flatnonzero(np.diff(marks.onsets)) + 1
    )
    stimuli = (
        np.ones(len(marks.names), bool) if marks.stimuli is None else marks.stimuli
    )
    joined = marks.take(np.array([rows[stimuli[rows].argmax()] for rows in groups]))
    joined.codes = joined.codes or joined.names
    joined.names = [together(marks.names[row] for row in rows) for rows in groups]
    return joined
