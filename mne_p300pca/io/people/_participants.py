"""Each person's group and covariates, from a mapping or from participants.tsv."""

import csv
import math
import os
import unicodedata
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from ...core import listed, read_text, reading, warn
from ._finding import composed

_PERSON = "participant_id"
_MISSING = ("", "n/a", "na", "nan", "none", "<na>")


def find_groups(
    people: Any, groups: Any, names: Iterable[str] = ()
) -> dict[str, str] | None:
    """Return each name's group, from a mapping or from a column of participants.tsv.

    Unless a column is named, it is ``group``, and need not be there.
    """
    found = _stated_groups(people, groups)
    if not found:
        if groups is not None:
            warn("not_applied", "groups= was not applied: it gives nobody a group.")
        return None
    spelled = {composed(name): name for name in names}
    return {
        spelled.get(composed(name), name): composed(group)
        for name, group in found.items()
    }


def _stated_groups(people: Any, groups: Any) -> dict[str, str] | None:
    if groups is not None and not isinstance(groups, str):
        pairs = dict(groups).items()
        return {str(name): str(group) for name, group in pairs if not pd.isna(group)}
    path = _table_of(people)
    if path is None:
        if groups is None:
            return None
        raise ValueError(f"groups={groups!r} needs a folder with a participants.tsv.")
    with reading(path):
        rows = _column(path, groups or "group", is_needed=groups is not None)
        return None if rows is None else _groups_in(rows)


def find_covariates(people: Any, covariates: Any, names: Iterable[str]) -> pd.DataFrame:
    """Return a row for each name and a column for each covariate. A gap is NaN."""
    names = list(names)
    table = pd.DataFrame(index=pd.Index(names))
    for name, values in _stated_covariates(people, covariates, names).items():
        numbers = {composed(str(k)): _number(name, k, v) for k, v in values.items()}
        table[name] = [numbers.get(composed(each), math.nan) for each in names]
        if table[name].isna().mean() > 0.5:
            raise ValueError(
                f"The covariate {name!r} is missing for {table[name].isna().sum()} of "
                f"{len(names)} people, such as {table[name].isna().idxmax()}."
            )
        if table[name].nunique() < 2:
            raise ValueError(f"The covariate {name!r} is constant.")
    return table


def _stated_covariates(
    people: Any, covariates: Any, names: list[str]
) -> dict[str, dict[Any, Any]]:
    """Return each covariate's values by person."""
    if isinstance(covariates, pd.DataFrame | pd.Series):
        covariates = pd.DataFrame(covariates).to_dict()
    if isinstance(covariates, Mapping):
        if not all(
            isinstance(each, Mapping | pd.Series) for each in covariates.values()
        ):
            return {"covariate": dict(covariates)}
        table = pd.DataFrame({key: dict(each) for key, each in covariates.items()})
        is_by_person = not set(names).isdisjoint(map(str, covariates))
        return (table.T if is_by_person else table).rename(columns=str).to_dict()
    found: dict[str, dict[Any, Any]] = {}
    for name in listed(covariates):
        if (path := _table_of(people)) is None:
            raise ValueError(
                f"The covariate {name!r} needs a folder with a participants.tsv."
            )
        with reading(path):
            own = found[name] = {}
            for person, value in _column(path, name, is_needed=True) or ():
                if value and not person:
                    raise ValueError(f"A row with {name} = {value} has no {_PERSON}.")
                if own.setdefault(person, value) != value:
                    raise ValueError(f"It gives {person} two values of {name}.")
    return found


def _number(covariate: str, person: Any, value: Any) -> float:
    text = str(value).strip()
    try:
        number = (
            math.nan if text.casefold() in _MISSING else float(text.replace(",", "."))
        )
    except ValueError:
        number = math.inf
    if math.isinf(number):
        raise ValueError(
            f"The covariate {covariate!r} must be a number, and is {text!r} for "
            f"{person}. For categories, use groups=."
        )
    return number


def _table_of(people: Any) -> Path | None:
    if not isinstance(people, str | os.PathLike):
        return None
    path = Path(people).expanduser() / "participants.tsv"
    return path if path.is_file() else None


def _column(path: Path, wanted: str, is_needed: bool) -> list[list[str]] | None:
    """Return each row's person, and its cell in one column."""
    header, *rows = _participants(composed(read_text(path)))
    names = [name.casefold() for name in header]
    if wanted.casefold() not in names:
        if is_needed:
            raise ValueError(f"It has no column {wanted!r}, only {header}.")
        return None
    places = names.index(_PERSON), names.index(wanted.casefold())
    return [[row[k] for k in places] for row in rows if len(row) > max(places)]


def _participants(text: str) -> list[list[str]]:
    """Return the cells from the header on, also as a spreadsheet saved them."""
    lines = text.splitlines()
    for start, line in enumerate(lines):
        for delimiter in "\t;,":
            if _PERSON in (
                cell.strip(' "').casefold() for cell in line.split(delimiter)
            ):
                rows = csv.reader(lines[start:], delimiter=delimiter)
                return [[cell.strip() for cell in row] for row in rows]
    raise ValueError(f"It has no column {_PERSON}.")


def _groups_in(rows: list[list[str]]) -> dict[str, str]:
    found: dict[str, str] = {}
    spellings: dict[str, str] = {}
    for name, group in rows:
        if group.casefold() in ("", "n/a"):
            continue
        if not name:
            raise ValueError(f"A row of the group {group!r} has no {_PERSON}.")
        if found.setdefault(name, group) != group:
            raise ValueError(f"It puts {name} into both {found[name]} and {group}.")
        plain = unicodedata.normalize("NFKC", group).casefold().rstrip(".")
        if spellings.setdefault(plain, group) != group:
            raise ValueError(
                f"The groups {spellings[plain]!r} and {group!r} look like one: spell "
                "them alike."
            )
    return found
