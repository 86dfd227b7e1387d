"""What the header and the states of a P3Speller run say of its symbols."""

import math
import re
from collections.abc import Callable

import numpy as np

from ....core import Array, Layout
from ...recording._recording import Marks, Recording, rising_edges
from ._header import Header

MAX_CELLS = 1024
COPY_MODE = "2"
_GO_TO = re.compile(r"<(?:GOTO|GTO)#(\d+)>", re.IGNORECASE)
_BACK = re.compile(r"<(?:BACK|BK)>", re.IGNORECASE)
_BACKSPACE = re.compile(r"<(?:BS|UNDO|DW)>", re.IGNORECASE)

#: Returns a state for each sample, or None if the file lacks it.
States = Callable[[str], Array | None]


class _Menu:
    """One matrix: its layout, and what each cell enters."""

    def __init__(
        self, cells: list[list[str]], shape: tuple[int, int], first: str
    ) -> None:
        if not cells or shape[0] * shape[1] != len(cells):
            raise ValueError(
                f"The header defines {len(cells)} cells for a {shape[0]} x {shape[1]} "
                "matrix: give the layout as layout=."
            )
        self.entries = [cell[min(1, len(cell) - 1)] for cell in cells]
        symbols: dict[str, None] = {}
        for number, (cell, entry) in enumerate(
            zip(cells, self.entries, strict=True), 1
        ):
            # What a cell enters is what TextToSpell is written in; a command such as
            # <BS> is better known by what the cell displays.
            names = (entry if len(entry) == 1 else "", *cell[:2], f"<cell {number}>")
            symbols[next(name for name in names if name and name not in symbols)] = None
        self.symbols = list(symbols)
        rows = [self.symbols[i : i + shape[1]] for i in range(0, len(cells), shape[1])]
        self.layout = Layout.matrix(rows, first)

    def split(self, text: str) -> list[str]:
        """Split a text into the cells that enter it, longest entry first."""
        symbol = dict(zip(self.entries[::-1], self.symbols[::-1], strict=True))
        entries = sorted(filter(None, symbol), key=len, reverse=True)
        parts = re.findall("|".join([*map(re.escape, entries), "."]), text, re.DOTALL)
        return [symbol.get(part, part) for part in parts]


def is_speller(header: Header) -> bool:
    """Tell whether the header has a matrix."""
    return any(
        name in header for name in ("TargetDefinitions", "TargetDefinitionMatrix")
    )


def merge_sequences(header: Header, state: States, marks: Marks) -> None:
    """Make one character of the sequences that go into one selection."""
    counts = [header.number(n) for n in ("EpochsToAverage", "NumberOfSequences")]
    repeats = (
        header.number("AccumulateEvidence") or header.number("MinimumEvidence") > 0
    )
    if marks.characters is None or not (repeats or counts[0] > counts[1] > 0):
        return
    selected = state("SelectedTarget")
    if selected is not None and len(choices := rising_edges(selected)):
        # A choice may be stored only after the next sequence has begun.
        _, first, index = np.unique(
            marks.characters, return_index=True, return_inverse=True
        )
        marks.characters = np.searchsorted(choices, marks.onsets[first], "right")[index]
    elif repeats and marks.targets is not None:
        codes = np.array(marks.names)
        index = np.unique(marks.characters, return_inverse=True)[1]
        hits = [
            set(codes[marks.targets & (index == i)]) for i in range(index.max() + 1)
        ]
        changes = [a != b for a, b in zip(hits, hits[1:], strict=False)]
        marks.characters = np.r_[0, np.cumsum(changes, dtype=int)][index]


def add_speller(
    header: Header, state: States, recording: Recording, own_layout: bool
) -> None:
    """Add the layout, unless the user gave one, and the text to copy."""
    marks = recording.sources[0]
    try:
        menus = _menus(header)
    except ValueError:
        if own_layout:
            raise
        menus = []
    selected = state("SelectedTarget")
    choices = np.zeros(0, int) if selected is None else rising_edges(selected)
    cells = [] if selected is None else (selected[choices] - 1).tolist()
    active = np.zeros(len(marks.onsets), int)
    if len(menus) > 1:
        active = _active_menus(header, state, menus, marks.onsets, choices, cells)
    used = [menus[index] for index in np.unique(active)] if menus else []
    if own_layout and used and not _add_drawn_groups(state, marks, menus, active):
        _add_layout(recording, menus, active)
    copying = header.value("InterpretMode") == COPY_MODE or marks.targets is not None
    if not copying or len(used) > 1 or not (text := header.value("TextToSpell")):
        return
    # From BCI2000 2 on, a run goes on from what is typed already, unless it is reset.
    typed = len(header.value("TextResult") or "") * ("TargetDefinitions" in header)
    for reading in dict.fromkeys(filter(None, (text[typed:], text))):
        symbols = used[0].split(reading) if used else list(reading)
        recording.texts.append(
            _until_corrected(symbols, used[0], cells) if used else symbols
        )


def _menus(header: Header) -> list[_Menu]:
    old = "TargetDefinitions" not in header
    matrices = header.matrices(
        "TargetDefinitionMatrix" if old else "TargetDefinitions", MAX_CELLS
    )
    sizes = _sizes(header, len(matrices[0]))
    if min(map(len, sizes)) < len(matrices):
        raise ValueError(f"The header lacks the sizes of its {len(matrices)} menus.")
    return [
        _Menu(cells, (rows, columns), "columns" if old else "rows")
        for cells, rows, columns in zip(matrices, *sizes, strict=False)
    ]


def _sizes(header: Header, n_cells: int) -> list[list[int]]:
    """Return the rows and the columns of each menu. Early files have one, a square."""
    names = ("NumMatrixRows", "NumMatrixColumns")
    stated = {name: header.sizes(name) for name in names if name in header}
    side = math.isqrt(n_cells)
    for sizes in stated.values():
        side = n_cells // max(1, sizes[0])
    return [stated.get(name, [side]) for name in names]


def _add_drawn_groups(
    state: States, marks: Marks, menus: list[_Menu], active: Array
) -> bool:
    """Read what each flash of a checkerboard speller lit, and tell whether it is one.

    The state Targ00 counts the cells, and Targ01 and so on hold their numbers, from 1.
    """
    counts = state("Targ00")
    if counts is None or not counts[marks.onsets].any():
        return False
    counts = counts[marks.onsets]
    cells = []
    for place in range(1, min(counts.max(), MAX_CELLS) + 1):
        numbers = state(f"Targ{place:02d}")
        if numbers is None:
            raise ValueError(
                f"A flash lights {counts.max()} cells, but it has no Targ{place:02d}."
            )
        cells.append(numbers[marks.onsets])
    marks.lit = []
    for numbers, count, menu in zip(np.transpose(cells), counts, active, strict=True):
        symbols = menus[menu].symbols
        lit = sorted(set(numbers[:count].tolist()) - {0})
        if lit and lit[-1] > len(symbols):
            raise ValueError(f"A flash lights cell {lit[-1]}, of only {len(symbols)}.")
        marks.lit.append(tuple(symbols[number - 1] for number in lit))
    lights = np.array([bool(lit) for lit in marks.lit])
    marks.stimuli = lights if marks.stimuli is None else marks.stimuli & lights
    return True


def _active_menus(
    header: Header,
    state: States,
    menus: list[_Menu],
    onsets: Array,
    choices: Array,
    cells: list[int],
) -> Array:
    """Return the menu shown at each flash, from its state or from the choices."""
    if (stated := state("SpellerMenu")) is not None and stated[onsets].all():
        active = stated[onsets] - 1
    else:
        path = [int(header.number("FirstActiveMenu") or 1) - 1]
        history = path.copy()
        for cell in cells:
            entries = menus[path[-1]].entries if 0 <= path[-1] < len(menus) else []
            entry = entries[cell] if cell < len(entries) else ""
            if match := _GO_TO.search(entry):
                history.append(int(match[1]) - 1)
            elif _BACK.search(entry) and len(history) > 1:
                history.pop()
            path.append(history[-1])
        active = np.array(path)[np.searchsorted(choices, onsets, "right")]
    if ((active < 0) | (active >= len(menus))).any():
        raise ValueError(f"It shows a menu that is not among its {len(menus)}.")
    return active


def _add_layout(recording: Recording, menus: list[_Menu], active: Array) -> None:
    marks = recording.sources[0]
    groups = {}
    for index in np.unique(active):
        layout = menus[index].layout
        size = len(menus[index].symbols)
        seen = {
            code
            for code, menu in zip(marks.names, active, strict=True)
            if menu == index
        }
        if len(layout) == size + 1 and seen == set(range(1, size + 1)):
            layout = Layout.single(menus[index].symbols)  # one row, with no code for it
        # The flash of a matrix's only row lights everything, and tells nothing.
        groups[index] = {code: lit for code, lit in layout.items() if len(lit) < size}
        recording.layout = layout
    whole = len(groups) == 1 and len(groups[active[0]]) == len(recording.layout or ())
    if not whole:
        recording.layout = None
        marks.lit = [
            groups[m].get(c, ()) for m, c in zip(active, marks.names, strict=True)
        ]
        lights = np.array([bool(lit) for lit in marks.lit])
        marks.stimuli = lights if marks.stimuli is None else marks.stimuli & lights


def _until_corrected(symbols: list[str], menu: _Menu, cells: list[int]) -> list[str]:
    """With a backspace key, the target after a wrong choice is no longer the text."""
    if any(map(_BACKSPACE.search, menu.entries)):
        for index, (symbol, cell) in enumerate(zip(symbols, cells, strict=False)):
            if menu.symbols[cell : cell + 1] != [symbol]:
                return symbols[: index + 1]
    return symbols
