"""The sessions and acquisitions of one person: name them, and choose among them."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from ...core import Array, PathLike, plain_code
from ..recording._options import Options

#: Each keyword, which is also the name of a column, and BIDS' short form of it.
ENTITIES = {"session": "ses", "acquisition": "acq"}


def entities_of(path: PathLike) -> dict[str, str]:
    """Return what the name of a file, or else of a folder just above it, says."""
    file = Path(path).expanduser().absolute()
    found = {}
    for name, short in ENTITIES.items():
        own = re.search(rf"(?:^|_){short}-([^\W_]+)", file.name)
        above = (re.fullmatch(rf"{short}-([^\W_]+)", f.name) for f in file.parents[:2])
        if match := own or next(filter(None, above), None):
            found[name] = match[1]
    return found


def chosen_files(
    paths: Sequence[PathLike], options: Sequence[Options]
) -> tuple[list[PathLike], list[Options]]:
    """Keep the files of the session and the acquisition that are asked for.

    If no file's name tells, saved epochs may still do so in a column.
    """
    pairs = list(zip(paths, options, strict=True))
    for name in ENTITIES:
        if (wanted := getattr(options[0], name)) is None:
            continue
        labels = pd.Series([entities_of(path).get(name) for path, _ in pairs])
        if labels.notna().any() or not all(is_saved(path) for path, _ in pairs):
            rows = rows_of(name, wanted, labels)
            pairs = [pair for pair, fits in zip(pairs, rows, strict=True) if fits]
    return [path for path, _ in pairs], [own for _, own in pairs]


def rows_of(name: str, wanted: Any, labels: pd.Series) -> Array:
    """Tell which labels are the one that is wanted, of which there must be some."""
    prefix = f"{ENTITIES[name]}-"
    is_wanted = {
        label: plain_code(str(label).removeprefix(prefix))
        == plain_code(str(wanted).removeprefix(prefix))
        for label in labels.dropna().unique()
    }
    if not any(is_wanted.values()):
        known = ", ".join(map(str, is_wanted))
        raise ValueError(
            f"There is no {name} {wanted!r} ({name}=). "
            + (f"There is only {known}." if known else f"No {name} is named at all.")
        )
    return labels.isin([label for label, fits in is_wanted.items() if fits]).to_numpy()


def add_entities(table: pd.DataFrame, path: PathLike) -> None:
    """Give a file's flash table its session and acquisition, where it has any."""
    for name, label in entities_of(path).items():
        if name in table and set(table[name].astype(str)) != {label}:
            table[f"event_{name}"] = table[name]
        table[name] = label


def pooled_in(table: pd.DataFrame | None) -> dict[str, list[str]]:
    """Return the sessions, and the acquisitions, where some epochs have several."""
    found = {}
    for name in ENTITIES:
        if table is not None and name in table and len(own := table[name].unique()) > 1:
            found[name] = ["unnamed" if pd.isna(label) else str(label) for label in own]
    return found


def is_saved(path: PathLike) -> bool:
    return Path(path).name.endswith(("epo.fif", "epo.fif.gz"))
