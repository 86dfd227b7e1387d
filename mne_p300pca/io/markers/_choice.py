"""The check of markers: which source to use, and which of its markers count."""

from collections.abc import Sequence

import numpy as np

from ...core import (
    SAME_MOMENT,
    Array,
    Code,
    Layout,
    list_markers,
    listed,
    plain_code,
    spellings,
    warn,
    written_twice,
)
from ..recording._options import Markers, Options
from ..recording._recording import Marks, Recording
from ._conventions import interpret


def check_markers(name: str, recording: Recording, options: Options) -> Marks:
    """Return the markers to use: in order, each once, and with what they mean."""
    if recording.is_cut:
        return interpret(recording.sources[0], options, recording.sfreq)
    sfreq = recording.sfreq
    sources = []
    repeats = {}
    for marks in recording.sources:
        marks = marks.take(np.argsort(marks.onsets, kind="stable"))
        keys = list(zip(marks.names, marks.codes or marks.names, strict=True))
        twice = written_twice(marks.onsets, keys, sfreq)
        repeats[marks.source] = int(twice.sum())
        if marks.names:
            sources.append(
                interpret(marks.take(np.flatnonzero(~twice)), options, sfreq)
            )
    if not sources:
        return Marks("", np.zeros(0, int), [])
    marks = _choose(name, sources, options, sfreq)
    if repeats[marks.source]:
        recording.dropped["markers written twice"] = repeats[marks.source]
    if others := [f"{m.source} ({len(m.names)})" for m in sources if m is not marks]:
        recording.notes.append(f"Markers not used: {', '.join(others)}.")
    marks.onsets = marks.onsets + round(options.delay * sfreq)
    return marks


def matches(markers: Sequence[Code], wanted: Markers) -> Array:
    """Tell which markers are among ``wanted``: by name, code or ``/`` tag."""
    hits = _answers(markers, listed(wanted))
    if not hits.any():
        raise ValueError(f"There is no marker {wanted!r}. {list_markers(markers)}")
    return hits


def layout_codes(markers: Sequence[Code], layout: Layout) -> list[Code | None]:
    """Give each marker its code in the layout, or None if it has none."""
    codes = list(layout)
    place = {plain_code(code): index for index, code in enumerate(codes)}
    known: dict[Code, Code | None] = {}
    for marker in set(markers):
        found = [place[form] for form in spellings(marker) if form in place]
        known[marker] = codes[min(found)] if found else None
    return [known[marker] for marker in markers]


def _answers(markers: Sequence[Code], wanted: Sequence[Code]) -> Array:
    plain = set(map(plain_code, wanted))
    hits = {marker for marker in set(markers) if spellings(marker) & plain}
    return np.array([marker in hits for marker in markers], bool)


def _choose(name: str, sources: list[Marks], options: Options, sfreq: float) -> Marks:
    """Prefer a source that holds what was asked for, then the fullest."""

    def wanted(marks: Marks) -> Array:
        if options.target is None and marks.lit is not None:
            return np.array([bool(lit) for lit in marks.lit])
        if options.asked:
            return _answers(marks.names, options.asked)
        return (
            np.zeros(len(marks.names), bool) if marks.targets is None else marks.targets
        )

    columns = [marks for marks in sources if marks.chosen_by == "marker_column"]
    useful = [marks for marks in sources if wanted(marks).any()]
    varied = [marks for marks in sources if len(set(marks.names)) > 1]
    sources = useful or varied or sources
    for rivals in (columns, [marks for marks in sources if marks.chosen_by]):
        if any(marks.names != rivals[0].names for marks in rivals):
            raise ValueError(
                f"{' and '.join(marks.source for marks in rivals)} could each hold the "
                f"markers: choose one with {rivals[0].chosen_by}=."
            )
    # A table beside the recording is there to correct or to complete it.
    best = max(sources, key=lambda m: (m.from_file, len(m.names)))
    ours = best.onsets[wanted(best)]
    for other in useful:
        theirs = other.onsets[wanted(other)]
        if len(ours) != len(theirs) or (abs(ours - theirs) > SAME_MOMENT * sfreq).any():
            warn(
                f"{name}: {best.source} and {other.source} disagree on the markers "
                f"asked for ({len(ours)} and {len(theirs)} of them, at other times). "
                "Used the first; stim_channel= or events= chooses another."
            )
    return best
