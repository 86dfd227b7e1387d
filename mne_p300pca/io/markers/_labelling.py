"""From a file's markers, and the user's options, to flash tables."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ...core import (
    START,
    STOP,
    Array,
    Code,
    Layout,
    check_text,
    find_characters,
    list_markers,
    lit_matrix,
    marker_code,
    oddball_table,
    speller_table,
    symbols_of,
    warn,
)
from ..recording._options import Options
from ..recording._recording import Marks, Recording
from ._choice import layout_codes, matches
from ._nontargets import check_nontargets

Text = str | Sequence[str | Sequence[str] | None]

#: No display flashes this fast, in seconds.
_FASTEST = 0.015


class NoLabelsError(ValueError):
    """Neither the file nor the user says what the markers mean."""

    def __init__(self, reason: str, markers: Sequence[Code] = ()) -> None:
        super().__init__(f"{reason} {list_markers(markers)}" if markers else reason)
        self.reason = reason


@dataclass
class Flashes:
    """The markers of one file that are flashes, and what is known of them."""

    #: Which of the file's markers these are.
    keep: Array
    seconds: Array
    codes: list[Code]
    targets: Array | None = None
    #: For a speller: what each flash lit, and each character's symbol.
    lit: Sequence[Sequence[str]] | None = None
    characters: Array | None = None
    attended: Sequence[str | None] = ()
    layout: Layout | None = None
    #: More columns of the table.
    extras: list[dict[str, Any]] | None = None

    def drop(self, markers: Array) -> None:
        """Take some of the file's markers for no flashes of an oddball."""
        rows = np.flatnonzero(~markers[self.keep])
        self.keep = self.keep & ~markers
        self.seconds = self.seconds[rows]
        self.codes = [self.codes[row] for row in rows]
        self.targets = None if self.targets is None else self.targets[rows]
        self.extras = self.extras and [self.extras[row] for row in rows]

    def split(self, text: Any) -> list[str]:
        """Split a text into the symbols that these flashes lit."""
        return Layout.single(symbols_of(self.lit or ())).split(text)

    def set_text(self, symbols: list[str]) -> None:
        """Take the user's text, which must agree with any labels in the file."""
        check_text(symbols, len(self.attended))
        for index, (known, given) in enumerate(
            zip(self.attended, symbols, strict=True)
        ):
            if known not in (None, given):
                raise ValueError(
                    f"The text gives {given!r} for character {index}, but the file's "
                    f"labels say {known!r}. Correct text=, or leave it out."
                )
        self.attended = symbols

    def table(self) -> pd.DataFrame:
        """Build the flash table."""
        if self.lit is None or self.characters is None:
            table = oddball_table(self.codes, self.targets)
        else:
            table = speller_table(
                self.seconds, self.codes, self.characters, self.lit, self.attended
            )
        for name, column in pd.DataFrame(self.extras).items():
            table[name] = column
        return table


def find_flashes(
    name: str, recording: Recording, marks: Marks, seconds: Array, options: Options
) -> Flashes:
    """Tell which markers are flashes, and label them."""
    if not marks.names:
        raise NoLabelsError(
            "It holds no stimulus markers. Name them with marker_column= or "
            "stim_channel=, or give a file of events=."
        )
    spells = options.layout or recording.layout or marks.lit
    if spells and options.target is None:
        flashes = _speller(name, recording, marks, seconds, options)
    else:
        flashes = _oddball(name, marks, seconds, options)
    steps = np.diff(flashes.seconds)
    if len(steps) > 20 and not recording.is_cut and 0 < np.median(steps) < _FASTEST:
        raise ValueError(
            f"The markers of {marks.source} are {1e3 * np.median(steps):.0f} ms apart, "
            f"too close to be flashes. {list_markers(marks.names)}"
        )
    return flashes


def unlabelled_flashes(marks: Marks, seconds: Array) -> Flashes:
    """Take every stimulus, and none for a target."""
    keep = np.ones(len(seconds), bool) if marks.stimuli is None else marks.stimuli
    rows = np.flatnonzero(keep)
    codes = [marker_code((marks.codes or marks.names)[row]) for row in rows]
    extras = marks.extras and [marks.extras[row] for row in rows]
    return Flashes(keep, seconds[keep], codes, extras=extras)


def share_text(text: Text | None, runs: Sequence[Flashes]) -> list[list[str] | None]:
    """Split the user's text among the files."""
    if text is None:
        return [None] * len(runs)
    if any(run.lit is None for run in runs):
        raise ValueError("text= needs a layout; for an oddball, give target= instead.")
    words: Any = text
    if not isinstance(text, str) and len(text) == len(runs):
        return [
            None if word is None else run.split(word)
            for word, run in zip(words, runs, strict=True)
        ]
    known = symbols_of(group for run in runs for group in run.lit or ())
    symbols = Layout.single(known).split(words)
    ends = np.cumsum([0] + [len(run.attended) for run in runs])
    check_text(symbols, ends[-1])
    return [symbols[start:stop] for start, stop in zip(ends, ends[1:], strict=False)]


def _oddball(name: str, marks: Marks, seconds: Array, options: Options) -> Flashes:
    targets = marks.targets
    if options.target is not None:
        targets = matches(marks.names, options.target, options.among_others)
    if targets is None:
        raise NoLabelsError(
            "The file does not say which flashes are targets. Give target= "
            "(--target) for an oddball, or a layout and text= for a speller or a "
            "menu.",
            marks.names,
        )
    keep = np.ones(len(targets), bool) if marks.stimuli is None else marks.stimuli
    if marks.targets is None and targets.any() and not (keep & targets).any():
        keep = ~keep  # the stimuli were written as comments
    if (others := options.take("nontarget")) is not None:
        may_lack = options.among_others and bool(targets.any())
        keep = matches(marks.names, others, may_lack)
    if options.target is not None or options.nontarget is not None:
        keep = keep | targets
    index = np.flatnonzero(keep)
    if options.nontarget is None and marks.targets is None and targets.any():
        names = [marks.names[i] for i in index]
        check_nontargets(name, names, seconds[keep], targets[keep])
    codes = [marker_code((marks.codes or marks.names)[i]) for i in index]
    extras = marks.extras and [marks.extras[i] for i in index]
    return Flashes(keep, seconds[keep], codes, targets[keep], extras=extras)


def _speller(
    name: str, recording: Recording, marks: Marks, seconds: Array, options: Options
) -> Flashes:
    keep, codes, lit = _lit_flashes(name, marks, options.layout or recording.layout)
    if marks.characters is None or options.n_repetitions is not None:
        n_codes = len(options.layout or recording.layout or set(codes))
        characters = find_characters(
            seconds[keep], n_codes, options.take("n_repetitions")
        )
    else:
        characters = np.unique(marks.characters[keep], return_inverse=True)[1]
    texts: list[Any] = list(recording.texts)
    if marks.attended is not None:
        stated = np.array(marks.attended, object)[keep]
        if marks.characters is None:  # a new target is a new character
            changes = (np.diff(characters) != 0) | (stated[1:] != stated[:-1])
            characters = np.r_[0, np.cumsum(changes)]
        texts = [stated[np.unique(characters, return_index=True)[1]].tolist()]
    attended: list[str | None] = [None] * (characters[-1] + 1)
    if marks.targets is not None:
        attended = _from_labels(name, lit, marks.targets[keep], characters)
    text: list[Any] = min(texts, key=lambda t: len(_conflicts(attended, t)), default=[])
    _add_text(name, attended, text, symbols_of(lit), options.layout)
    sizes = np.bincount(characters)
    even = np.ptp(sizes[:-1]) <= 2 if len(sizes) > 2 else marks.attended is None
    even = even and not recording.stops_early
    if (even and sizes[-1] < np.median(sizes) - 1) or len(text) > len(attended):
        warn(
            "damaged_file",
            f"{name}: the run seems to be cut off, after {sizes[-1]} flashes of "
            f"character {len(attended)}.",
        )
    layout = None if marks.lit is not None else options.layout or recording.layout
    extras = marks.extras and [marks.extras[index] for index in np.flatnonzero(keep)]
    return Flashes(
        keep, seconds[keep], codes, None, lit, characters, attended, layout, extras
    )


def _lit_flashes(
    name: str, marks: Marks, layout: Layout | None
) -> tuple[Array, list[Code], list[tuple[str, ...]]]:
    """Return which markers are flashes, their codes, and what they lit."""
    names = marks.codes or marks.names
    keep = np.ones(len(names), bool) if marks.stimuli is None else marks.stimuli
    if marks.lit is not None:
        index = np.flatnonzero(keep)
        if not len(index):
            raise ValueError(f"No marker is a flash. {list_markers(marks.names)}")
        return keep, [names[i] for i in index], [marks.lit[i] for i in index]
    assert layout is not None
    found = layout_codes(names, layout)
    known = np.array([code is not None for code in found])
    if marks.targets is None and not (keep & known).any():
        keep = ~keep
    if not (keep & known).any():
        raise ValueError(
            f"No marker is a code of the layout, {list(layout)}. {list_markers(names)}"
        )
    others = [names[i] for i in np.flatnonzero(keep & ~known)]
    if others := [other for other in others if other not in (START, STOP)]:
        warn(
            "input_ignored",
            f"{name}: left out markers that are not in the layout. "
            + list_markers(others),
        )
    codes = [c for c, use in zip(found, keep, strict=True) if use and c is not None]
    return keep & known, codes, [layout[code] for code in codes]


def _from_labels(
    name: str, lit: list[tuple[str, ...]], targets: Array, characters: Array
) -> list[str | None]:
    """Work out each character's symbol from the flashes marked as targets."""
    attended: list[str | None] = []
    n_unmarked = 0
    order = np.argsort(characters, kind="stable")
    for rows in np.split(order, np.cumsum(np.bincount(characters))[:-1]):
        groups = [lit[row] for row in rows]
        hits = targets[rows]
        symbols = symbols_of(groups)
        shown = lit_matrix(groups, symbols)
        fits = np.flatnonzero(shown[hits].all(axis=0))
        if not len(fits):
            raise ValueError(
                f"The target flashes of character {len(attended)} share no symbol: the "
                "layout is wrong, or two characters have no pause between them "
                "(n_repetitions=)."
            )
        unmarked = shown[~hits][:, fits].sum(axis=0)
        best = fits[unmarked == unmarked.min()]
        sure = hits.any() and len(best) == 1
        attended.append(symbols[best[0]] if sure else None)
        n_unmarked += int(unmarked.min()) if sure else 0
    if n_unmarked:
        warn(
            "sources_disagree",
            f"{name}: the labels and the layout disagree: {n_unmarked} flashes lit the "
            "attended symbol and are marked as non-targets. Counted them as targets.",
        )
    return attended


def _conflicts(attended: Sequence[str | None], text: Sequence[str | None]) -> list[int]:
    pairs = enumerate(zip(attended, text, strict=False))
    return [i for i, pair in pairs if None not in pair and not _same(*pair)]


def _same(symbol: Any, stated: Any) -> bool:
    return symbol in (stated, stated.upper(), stated.replace(" ", "_"))


def _add_text(
    name: str,
    attended: list[str | None],
    text: Sequence[str | None],
    symbols: list[str],
    given: Layout | None,
) -> None:
    """Fill in the file's own text where there are no labels, or say why not."""
    stated = "".join(symbol or "?" for symbol in text)
    if conflicts := _conflicts(attended, text):
        said = "".join(symbol or "?" for symbol in attended)
        cause = f"The file's text is {stated!r}, but its labels spell {said!r}"
        if given is not None and 2 * len(conflicts) >= min(len(text), len(attended)):
            raise ValueError(
                f"{cause} in this layout, so they disagree. Leave the layout out, or "
                "check its order: codes may count the rows first (--first rows, "
                "first='rows') or the columns."
            )
        return warn(
            "sources_disagree", f"{name}: {cause[4:]}. They disagree; used the labels."
        )
    for index, symbol in enumerate(text[: len(attended)]):
        if symbol is not None and attended[index] is None:
            attended[index] = next((s for s in symbols if s == symbol), None) or next(
                (s for s in symbols if _same(s, symbol)), None
            )
            if attended[index] is None:
                warn(
                    "sources_disagree",
                    f"{name}: no flash lit {symbol!r} of the file's text {stated!r}.",
                )
