"""The check of markers: which source to use, and which of its markers count."""

import itertools
from collections.abc import Hashable, Sequence

import numpy as np

from ...core import (
    SAME_MOMENT,
    Array,
    Code,
    Layout,
    asked_for,
    is_response,
    list_markers,
    listed,
    marker_code,
    plain_code,
    spellings,
    warn,
    written_twice,
)
from ..recording._options import Markers, Options
from ..recording._recording import Marks, Recording, comes_in_blocks
from ._conventions import interpret
from ._triggers import pulse_channels

_TWICE = "markers written twice"
#: The name of a stimulus that another source than the targets' marks.
_OTHER_STIMULUS = "other"


def check_markers(name: str, recording: Recording, options: Options) -> Marks:
    """Return the markers to use: in order, each once, and with what they mean."""
    sfreq = recording.sfreq
    tally = recording.account["markers"]
    sources = []
    for marks in recording.sources:
        tally.total += len(marks.names) + sum(marks.skipped.values())
        if not recording.is_cut:
            marks = _in_order(marks, recording)
        for reason, count in marks.skipped.items():
            tally.put_aside(reason, count)
        if marks.names:
            sources.append(interpret(marks, options, sfreq))
    if recording.is_cut:
        return sources[0] if sources else recording.sources[0]
    if not sources:
        return Marks("", np.zeros(0, int), [])

    marks = _choose(name, sources, options, recording)
    if _TWICE in marks.skipped:
        recording.dropped[_TWICE] = marks.skipped[_TWICE]
    others = [other for other in sources if other is not marks]
    marks = _with_other_stimuli(marks, others, recording, options)
    for other in others:
        tally.put_aside(f"in {other.source}, which is not used", len(other.names))
    if others:
        listing = ", ".join(f"{other.source} ({len(other.names)})" for other in others)
        recording.notes.append(f"Markers not used: {listing}.")
    marks.onsets = marks.onsets + round(options.delay * sfreq)
    return marks


def _in_order(marks: Marks, recording: Recording) -> Marks:
    """Sort the markers, find those in a gap, and keep one of each that is repeated."""
    marks = marks.take(np.argsort(marks.onsets, kind="stable"))
    keys: list[Hashable] = list(
        zip(marks.names, marks.codes or marks.names, strict=True)
    )
    # A clock puts every time within a gap on the sample before it.
    gaps = np.zeros(0, int) if recording.clock is None else recording.clock.gaps
    marks.lost = np.isin(marks.onsets + 1, gaps)
    twice = written_twice(marks.onsets, keys, recording.sfreq)
    return marks.skip(_TWICE, twice & ~marks.lost)


def _with_other_stimuli(
    marks: Marks, others: list[Marks], recording: Recording, options: Options
) -> Marks:
    """If a source marks only the targets, join one that marks every stimulus.

    The source that is joined leaves ``others``.
    """
    if (
        options.target is None
        or not asked_for(marks.names, listed(options.target)).all()
    ):
        return marks
    reach = SAME_MOMENT * recording.sfreq
    for other in itertools.chain(list(others), pulse_channels(recording, options)):
        if len(other.names) <= len(marks.names):
            continue
        places = np.interp(marks.onsets, other.onsets, np.arange(len(other.onsets)))
        nearest = places.round().astype(int)
        if np.mean(np.abs(other.onsets[nearest] - marks.onsets) <= reach) < 0.9:
            continue
        tally = recording.account["markers"]
        if any(other is known for known in others):
            others[:] = [known for known in others if known is not other]
        else:
            tally.total += len(other.names)
        rest = np.delete(other.onsets, nearest)
        tally.put_aside(f"in {other.source}, at a target", len(other.names) - len(rest))
        recording.notes.append(
            f"Only targets are in {marks.source}. Took the other stimuli from "
            f"{other.source}, which marks the targets too."
        )
        joined = Marks(
            f"{marks.source} and {other.source}",
            np.r_[marks.onsets, rest],
            [*marks.names, *[_OTHER_STIMULUS] * len(rest)],
        )
        return joined.take(np.argsort(joined.onsets, kind="stable"))
    return marks


def matches(markers: Sequence[Code], wanted: Markers, may_lack: bool = False) -> Array:
    """Tell which markers are among ``wanted``: by name, code or ``/`` tag."""
    hits = asked_for(markers, listed(wanted))
    # The tag target also fits response/target, which is not a stimulus.
    named = asked_for(markers, [name for name in listed(wanted) if is_response(name)])
    tagged = [n for n in set(markers) if is_response(n) and "/" in str(n)]
    by_tag = [n for n in listed(wanted) if isinstance(marker_code(n), str)]
    unmeant = asked_for(markers, tagged) & asked_for(markers, by_tag) & ~named
    if (hits & ~unmeant).any():
        hits &= ~unmeant
    if not (hits.any() or may_lack):
        raise ValueError(f"There is no marker {wanted!r}. {list_markers(markers)}")
    return hits


def unwanted_responses(markers: Sequence[Code], options: Options) -> Array:
    """Tell which markers are the person's responses, unless some are asked for."""
    kinds = {marker: is_response(marker) for marker in set(markers)}
    responses = np.array([kinds[marker] for marker in markers], bool)
    if responses.any() and matches(markers, options.asked, True)[responses].any():
        responses[:] = False
    return responses


def layout_codes(markers: Sequence[Code], layout: Layout) -> list[Code | None]:
    """Give each marker its code in the layout, or None if it has none."""
    codes = list(layout)
    place = {plain_code(code): index for index, code in enumerate(codes)}
    known: dict[Code, Code | None] = {}
    for marker in set(markers):
        found = [place[form] for form in spellings(marker) if form in place]
        known[marker] = codes[min(found)] if found else None
    return [known[marker] for marker in markers]


def _choose(
    name: str, sources: list[Marks], options: Options, recording: Recording
) -> Marks:
    """Prefer a source that holds what was asked for, then the fullest."""

    def wanted(marks: Marks) -> Array:
        if options.target is None and marks.lit is not None:
            return np.array([bool(lit) for lit in marks.lit])
        if options.asked:
            return asked_for(marks.names, options.asked)
        return (
            np.zeros(len(marks.names), bool) if marks.targets is None else marks.targets
        )

    blocks = [m for m in sources if m.chosen_by and comes_in_blocks(m.names)]
    changing = [m for m in sources if not any(m is block for block in blocks)]
    if blocks and any(wanted(m).any() for m in changing):
        sources = changing
        if any(len(set(marks.names)) > 1 for marks in blocks):
            listing = " and ".join(marks.source for marks in blocks)
            recording.notes.append(
                f"Took {listing} for a block's number: it seldom changes."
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
        if (
            len(ours) != len(theirs)
            or (abs(ours - theirs) > SAME_MOMENT * recording.sfreq).any()
        ):
            warn(
                "sources_disagree",
                f"{name}: {best.source} and {other.source} disagree on the markers "
                f"asked for ({len(ours)} and {len(theirs)} of them, at other times). "
                "Used the first; stim_channel= or events= chooses another.",
            )
    return best
