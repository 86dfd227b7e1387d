"""What each person's eyes did, and what was corrected, as columns of a table."""

from collections.abc import Sequence

import pandas as pd

from ...core import Record


def artefact_columns(
    records: Sequence[Record | None], conditions: Sequence[str]
) -> pd.DataFrame:
    """Return a row for each person. A column that is empty for all is left out."""
    columns = {}
    for index, kind in ((1, "blinks"), (2, "saccades")):
        for name in conditions:
            counts = [r and r.eye_counts.get(name, [None] * 3)[index] for r in records]
            columns[f"n_{kind}_{name}"] = pd.array(counts, "Int64")
    removed = [r.n_removed if r and r.ocular == "ica" else None for r in records]
    columns["n_components_removed"] = pd.array(removed, "Int64")
    names = [", ".join(r.interpolated) if r and r.n_eeg else None for r in records]
    table = pd.DataFrame(columns).assign(interpolated=names)
    return table.dropna(axis=1, how="all")
