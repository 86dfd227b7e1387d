"""Several files as the runs of one recording."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
import pandas as pd

from ...core import (
    RATE_TOLERANCE,
    is_speller,
    list_markers,
    noting_warnings,
    reading,
    warn,
)
from ..markers._choice import matches
from ..markers._labelling import Text, share_text
from ..recording._options import Options
from ._file import ReadFile, count_roles
from ._sessions import add_entities

#: Files that share more than this share of their flashes' samples are one recording.
_SHARED = 0.1


def make_tables(runs: Sequence[ReadFile], text: Text | None) -> list[pd.DataFrame]:
    """Add the user's text, count each marker's roles, and return the flash tables."""
    tables = []
    flashes = [run.flashes for run in runs if run.flashes is not None]
    for run, found, symbols in zip(
        runs, flashes, share_text(text, flashes), strict=True
    ):
        with reading(run.description.file):
            if symbols is not None:
                found.set_text(symbols)
            tables.append(found.table())
            add_entities(tables[-1], run.description.file)
            count_roles(run, tables[-1]["target"])
    return tables


def match_runs(runs: Sequence[ReadFile], tables: Sequence[pd.DataFrame]) -> None:
    """Require files that can join as runs, and give them the same EEG channels."""
    first = runs[0].description
    seen: dict[bytes, int] = {}
    # What one run shows to be no EEG is none in the others, where it may be flat.
    others = {
        name: why for run in runs for name, why in run.description.left_out.items()
    }
    channels = [set(run.description.channels) - set(others) for run in runs]
    for index, (run, table) in enumerate(zip(runs, tables, strict=True)):
        found = run.description
        twins = Counter(seen[key] for key in run.prints if key in seen).most_common(1)
        seen |= dict.fromkeys(run.prints, index)
        for twin, count in twins:
            if count > _SHARED * min(len(run.prints), len(runs[twin].prints)):
                raise ValueError(
                    f"{runs[twin].description.file} and {found.file} hold the same "
                    "recording. Given twice, it would be tested on itself."
                )
        if run.is_cut != runs[0].is_cut:
            cause = "one holds epochs and the other a continuous recording"
        elif not np.isclose(first.sfreq, found.sfreq, rtol=RATE_TOLERANCE):
            cause = f"their sampling rates are {first.sfreq:g} and {found.sfreq:g} Hz"
        elif odd := channels[0] ^ channels[index]:
            cause = f"only one has the channels {', '.join(sorted(odd))}"
        elif not channels[0]:
            cause = "no channel is EEG in every file"
        elif is_speller(table) != is_speller(tables[0]):
            cause = "one is a speller and the other an oddball"
        else:
            continue
        raise ValueError(f"{first.file} and {found.file} cannot be joined: {cause}.")
    for run in runs:
        found = run.description
        found.left_out |= {n: others[n] for n in found.channels if n in others}
        found.channels = [name for name in found.channels if name not in others]


def check_targets(
    runs: Sequence[ReadFile], tables: Sequence[pd.DataFrame], options: Options
) -> None:
    """Require the target's marker in some file, and warn of those that lack it."""
    if options.target is None:
        return
    pairs = zip(runs, tables, strict=True)
    lacking = [run for run, table in pairs if not table["target"].any()]
    if len(lacking) == len(runs):
        with reading(runs[0].description.file):
            matches(runs[0].marks.names, options.target)
    for run in lacking:
        with noting_warnings(run.description):
            warn(
                "labels",
                f"{run.description.file}: there is no marker {options.target!r}, so "
                f"all its flashes are non-targets. {list_markers(run.marks.names)}",
            )
