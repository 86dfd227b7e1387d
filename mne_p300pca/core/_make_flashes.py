"""Flashes from any Raw and MNE's events."""

from collections.abc import Iterable, Sequence
from typing import Any

import mne
import numpy as np

from .._settings import DECODING
from .examination._examine import ExaminedRun, UnfilteredRun, examine
from .flashes._codes import written_twice
from .flashes._cutting import Run, cut_runs, usable_flashes, window_samples
from .flashes._layout import LayoutLike, as_layout
from .flashes._signal import Signal
from .flashes._table import check_text, find_characters, oddball_table, speller_table
from .signals._epochs import SliceableEpochs
from .support._arrays import Array
from .support._checks import check_number
from .support._problems import warn


def make_flashes(
    raw: mne.io.BaseRaw,
    events: Array,
    layout: LayoutLike | None = None,
    *,
    text: str | Iterable[str] | None = None,
    target: int | Sequence[int] | None = None,
    tmin: float = DECODING.tmin,
    tmax: float = DECODING.tmax,
    n_repetitions: int | None = None,
    delay: float = 0.0,
) -> SliceableEpochs:
    """Cut an epoch for each flash, with the flash table as metadata.

    Parameters
    ----------
    raw : mne.io.Raw
        The recording. Filter it first: this function does not.
    events : array, shape (n_events, 3)
        MNE events whose ids are stimulus codes. With a layout, events with other
        ids are left out.
    layout : Layout | mapping | None
        The symbols that each code lights. None for an oddball.
    text : str | list of str | None
        The attended symbols of a speller, if they are known.
    target : int | list of int | None
        The target code of an oddball.
    tmin, tmax : float
        The window around each flash in seconds, both ends included.
    n_repetitions : int | None
        Split into characters after this many repetitions of every code. By
        default a pause ends a character, so an extra or a missing flash does not
        shift the ones after it.
    delay : float
        Seconds to add to every event, such as the lag of the screen.

    Returns
    -------
    SliceableEpochs
        The flashes. Those whose window is incomplete, or touches a ``bad``
        annotation, are dropped with a warning. Flashes that do not fit the EEG get a
        warning too: see :doc:`/checks`.
    """
    events = np.asarray(events)
    if events.ndim != 2 or events.shape[1] != 3 or events.dtype.kind not in "iu":
        raise ValueError("events must be an integer array of shape (n_events, 3).")
    events = events[np.argsort(events[:, 0], kind="stable")].astype(int)
    events = events[~written_twice(events[:, 0], list(events[:, 2]), raw.info["sfreq"])]
    check_number("delay, in seconds,", delay, -10, 10)
    events[:, 0] += round(delay * raw.info["sfreq"])
    found = np.unique(events[:, 2]).tolist()
    if layout is None:
        wanted: Any = target
        if target is None or text is not None or not np.isin(wanted, found).any():
            raise ValueError(
                "Give a layout (and text=) for a speller, or target= for an oddball, "
                f"from the event ids {found}."
            )
        onsets = events[:, 0] - raw.first_samp
        table = oddball_table(events[:, 2].tolist(), np.isin(events[:, 2], wanted))
    else:
        if target is not None:
            raise ValueError("With a layout, labels come from text=, not target=.")
        layout = as_layout(layout)
        events = events[np.array([code in layout for code in events[:, 2]], bool)]
        if not len(events):
            raise ValueError(
                f"No event id of {found} is a code of the layout, {list(layout)}."
            )
        onsets = events[:, 0] - raw.first_samp
        characters = find_characters(onsets, len(layout), n_repetitions)
        attended: Sequence[str | None] = [None] * (characters[-1] + 1)
        if text is not None:
            symbols = layout.split(text)
            check_text(symbols, len(attended))
            attended = symbols
        seconds = onsets / raw.info["sfreq"]
        codes = events[:, 2].tolist()
        lit = [layout[code] for code in codes]
        table = speller_table(seconds, codes, characters, lit, attended)
    run = Run("The recording", Signal.from_raw(raw), onsets, table)
    usable = usable_flashes(run, *window_samples(tmin, tmax, raw.info["sfreq"]))
    epochs = cut_runs([run], [usable], tmin, tmax, delay=delay)
    case = ExaminedRun(
        run.name,
        UnfilteredRun.of_signal(run.signal),
        onsets,
        onsets / raw.info["sfreq"],
        table,
        layout,
        delay,
    )
    for finding in examine([case])[0].findings:
        warn("finding", f"{run.name}: {finding}")
    epochs.events[:, 0] += raw.first_samp
    return epochs
