"""Whole people, or other groups of flashes, that are held out together."""

import re
from pathlib import Path
from typing import Any

import mne
import numpy as np
import pandas as pd
import sklearn
from sklearn.pipeline import Pipeline

from ...core import Array, area_under_roc, descriptions_of, natural_groups, takes_groups
from ...selection import BFSChannelSelector

_PERSON_COLUMNS = ("person", "subject", "participant", "participant_id", "subject_id")
_BIDS_PERSON = re.compile(r"sub-([A-Za-z0-9]+)")


def read_groups(epochs: mne.BaseEpochs, groups: Any) -> Array:
    """Return each epoch's group, from a column of the metadata or from an array."""
    if isinstance(groups, str):
        if epochs.metadata is None or groups not in epochs.metadata:
            raise ValueError(f"groups= names no metadata column {groups!r}.")
        groups = epochs.metadata[groups]
    values = np.asarray(groups, object)
    if values.shape != (len(epochs),):
        raise ValueError(f"Got {values.size} groups for {len(epochs)} epochs.")
    if n_missing := pd.isna(values).sum():
        raise ValueError(f"{n_missing} epochs have no group.")
    if len(pd.unique(values)) < 2:
        raise ValueError("groups= holds only one group, so none can be held out.")
    return values


def people_in(epochs: mne.BaseEpochs) -> Array | None:
    """Return each epoch's person, if the metadata or the files' names show several."""
    table = epochs.metadata
    candidates = [table[name] for name in table if str(name).lower() in _PERSON_COLUMNS]
    if "run" in table:
        named = [
            (f, _BIDS_PERSON.match(Path(f.file).name)) for f in descriptions_of(epochs)
        ]
        people = {run: found[1] for file, found in named if found for run in file.runs}
        candidates.append(table["run"].map(people))
    for values in candidates:
        if values.notna().all() and values.nunique() > 1:
            return values.to_numpy(object)
    return None


def inner_groups(
    estimator: Any, epochs: mne.BaseEpochs, held_out: Array | None
) -> dict[str, Array]:
    """Return the keywords of ``fit`` that give each splitter its groups."""
    if isinstance(estimator, Pipeline):
        routes = sklearn.get_config()["enable_metadata_routing"]
        return {
            key if routes else f"{name}__{key}": groups
            for name, step in estimator.steps
            if not (routes and isinstance(step, BFSChannelSelector))  # it finds its own
            for key, groups in inner_groups(step, epochs, held_out).items()
        }
    cv = getattr(estimator, "cv", None)
    if not takes_groups(cv):
        return {}
    if held_out is not None and len(set(held_out)) >= getattr(cv, "n_splits", 2):
        return {"groups": pd.factorize(held_out)[0]}
    return {"groups": natural_groups(epochs, len(epochs), cv)}


def pooled_finding(people: Array | None, split: str) -> str | None:
    """Say that several people were found, and what the AUC then stands for."""
    if people is None:
        return None
    found = f"these epochs are of {len(pd.unique(people))} people"
    if split == "auto":
        return (
            f"{found}, so whole people were held out, and the AUC is for a new person. "
            "For each person's own, use evaluate_study."
        )
    return (
        f"{found}, and the split by {split} may put one person on both sides. The AUC "
        "is then neither a person's own nor that of a new one: give groups=."
    )


def aucs_by_group(is_target: Array, scores: Array, groups: Array) -> pd.Series:
    """Return each group's AUC, which is NaN if it lacks a class."""
    aucs = {}
    for name in pd.unique(groups):
        rows = groups == name
        has_both = 0 < is_target[rows].sum() < rows.sum()
        aucs[name] = (
            area_under_roc(scores[rows], is_target[rows]) if has_both else np.nan
        )
    return pd.Series(aucs, name="auc")
