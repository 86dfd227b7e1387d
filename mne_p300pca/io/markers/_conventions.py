"""Markers whose meaning is known, whatever file they come in."""

import re
from collections import Counter
from dataclasses import replace

import numpy as np

from ...core import (
    SAME_MOMENT,
    START,
    Array,
    Code,
    Layout,
    as_code,
    is_response,
    marker_code,
    spellings,
)
from ..recording._options import Options
from ..recording._recording import Marks

_NONTARGET_NAMES = {"nontarget", "non-target", "non_target", "standard"}
#: OpenViBE's stimulation codes. Its labels count from ``_LABEL + 1``.
_TARGET = 33285
_NONTARGET = 33286
_TRIAL_START = 32773
_LABEL = 33024
_N_LABELS = 255
_ESSENTIALS = re.compile(r"p300,[sm],(\d{1,4}),(-?\d{1,4})((?:,\d{1,4})+)")


def interpret(marks: Marks, options: Options, sfreq: float) -> Marks:
    """Add what the markers say of flashes, targets, characters and symbols."""
    if marks.targets is not None or marks.lit is not None:
        return marks
    names = set(marks.names)
    if any(_ESSENTIALS.fullmatch(str(name)) for name in names):
        return _bci_essentials(marks, options.layout)
    numbers = np.array([_number(name) for name in marks.names], int)
    if {_TARGET, _NONTARGET, _LABEL + 1} & set(numbers.tolist()):
        return _openvibe(marks, numbers, options.layout, sfreq)
    forms = {name: set() if is_response(name) else spellings(name) for name in names}
    hits = np.array(["target" in forms[name] for name in marks.names], bool)
    misses = np.array([bool(_NONTARGET_NAMES & forms[n]) for n in marks.names], bool)
    if hits.any() and misses.any():
        marks = replace(marks, stimuli=hits | misses, targets=hits)
    if START in names and marks.characters is None:
        marks = replace(marks, characters=_counted(marks, START))
    return marks


def _number(name: Code) -> int:
    code = marker_code(name)
    return code if isinstance(code, int) and abs(code) < 2**31 else 0


def _counted(marks: Marks, start: Code) -> Array | None:
    """Index the characters by the markers that start them, if there are enough."""
    starts = marks.onsets[[marker_code(name) == start for name in marks.names]]
    # A single one may as well start the session.
    return np.searchsorted(starts, marks.onsets, "right") if len(starts) > 1 else None


def _openvibe(
    marks: Marks, numbers: Array, layout: Layout | None, sfreq: float
) -> Marks:
    """Pair each target or non-target marker with the label of its row or column."""
    labelled = np.isin(numbers, (_TARGET, _NONTARGET))
    labels = np.flatnonzero((numbers > _LABEL) & (numbers <= _LABEL + _N_LABELS))
    if layout is not None and any(number in layout for number in numbers.tolist()):
        return marks  # the user's layout is written in OpenViBE's own codes
    if labelled.any():
        marks = replace(marks, stimuli=labelled, targets=numbers == _TARGET)
    if layout is None:
        return marks
    if not len(labels):
        raise ValueError(
            "Its OpenViBE markers tell targets from non-targets, but not the rows and "
            "columns: read it without a layout."
        )
    times = marks.onsets[labels]
    nearest = np.interp(marks.onsets, times, np.arange(len(times))).round().astype(int)
    stimuli = np.isin(np.arange(len(numbers)), labels)
    if labelled.any():
        stimuli = labelled & (abs(times[nearest] - marks.onsets) <= SAME_MOMENT * sfreq)
        numbers = numbers[labels[nearest]]
    codes = np.where(stimuli, numbers - _LABEL, 0)
    groups = _openvibe_groups(layout, int(codes.max()))
    if unknown := sorted(set(codes[stimuli].tolist()) - set(groups)):
        raise ValueError(
            f"Its OpenViBE labels run up to {unknown[-1]}, which does not fit the "
            f"{len(groups)} codes of the layout."
        )
    return replace(
        marks,
        stimuli=stimuli,
        codes=codes.tolist(),
        characters=_counted(marks, _TRIAL_START),
        lit=[groups.get(code, ()) for code in codes.tolist()],
    )


def _openvibe_groups(layout: Layout, highest: int) -> dict[Code, tuple[str, ...]]:
    if layout.rows is None:
        return dict(layout)
    rows = layout.rows
    columns = list(zip(*layout.rows, strict=True))
    # Rows come first. The columns follow them, or start at 7 as in the stock speller.
    first = 7 if len(rows) < 6 and highest == 6 + len(columns) else len(rows) + 1
    if highest != first + len(columns) - 1:
        raise ValueError(
            f"Its OpenViBE labels run up to {highest}, which does not fit a matrix of "
            f"{len(rows)} x {len(columns)}."
        )
    return {**dict(enumerate(rows, 1)), **dict(enumerate(columns, first))}


def _bci_essentials(marks: Marks, layout: Layout | None) -> Marks:
    """Read ``p300,<mode>,<objects>,<target>,<lit>,<lit>...``."""
    found = [_ESSENTIALS.fullmatch(str(name)) for name in marks.names]
    groups = [tuple(map(int, m[3][1:].split(","))) if m else () for m in found]
    count = max(int(match[1]) for match in found if match)
    seen = {number for group in groups for number in group}
    first = int(max(seen) == count and 0 not in seen)  # later versions count from 1
    symbols = [str(number + first) for number in range(count)]
    if layout is not None:
        symbols = list(layout.symbols)
    if len(symbols) != count or max(seen) - first >= count:
        raise ValueError(
            f"Its markers light objects up to {max(seen)} of {count}, which does not "
            f"fit {len(symbols)} symbols."
        )
    symbol = dict(enumerate(symbols, first))
    characters = _counted(marks, "Trial Started")
    return replace(
        marks,
        names=[
            "p300 flash" if m else n for m, n in zip(found, marks.names, strict=True)
        ],
        stimuli=np.array([match is not None for match in found]),
        codes=_group_codes(groups, count, characters),
        characters=characters,
        lit=[tuple(symbol[number] for number in group) for group in groups],
        attended=[symbol.get(int(match[2])) if match else None for match in found],
    )


def _group_codes(
    groups: list[tuple[int, ...]], count: int, characters: Array | None
) -> list[Code]:
    """Give a code to each group if they recur, or else to each place in a round."""
    distinct = sorted(Counter(tuple(sorted(group)) for group in groups if group))
    if len(distinct) <= max(count, len(groups) / 3):
        numbers = {group: code for code, group in enumerate(distinct, 1)}
        return [as_code(numbers.get(tuple(sorted(group)), 0)) for group in groups]
    codes: list[Code] = []
    shown: set[int] = set()
    code = 0
    for index, group in enumerate(groups):
        new = characters is not None and characters[index] != characters[index - 1]
        if new or len(shown) == count:
            shown = set()
            code = 0
        shown.update(group)
        if group:
            code += 1
        codes.append(code)
    return codes
