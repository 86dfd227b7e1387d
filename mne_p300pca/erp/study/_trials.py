"""The table of single trials, for a mixed model."""

import json
from typing import Any

import mne
import numpy as np
import pandas as pd

from ...core import Array

#: The columns that a study measures in each trial.
MEASURED = ("mean_amplitude", "weight", "latency", "latency_sd", "amplitude")


def plain_metadata(epochs: mne.BaseEpochs, conditions: Array) -> dict[str, list[Any]]:
    """Return the columns that hold single values, as JSON can store them."""
    table = pd.DataFrame(epochs.metadata).dropna(axis=1, how="all").rename(columns=str)
    is_nested = [
        column.dtype == object and not column.map(pd.api.types.is_scalar).all()
        for _, column in table.items()
    ]
    table = table.loc[:, ~np.array(is_nested, bool)]
    columns = {
        str(name): json.loads(
            column.to_json(orient="values", double_precision=15, default_handler=str)
        )
        for name, column in table.items()
    }
    own = {"condition": conditions.tolist(), "trial": (epochs.selection + 1).tolist()}
    return own | {
        f"event_{name}" if name in own else name: values
        for name, values in columns.items()
        if values != own.get(name)
    }


def trial_table(
    labels: dict[str, Any], metadata: dict[str, list[Any]], measured: dict[str, Array]
) -> pd.DataFrame:
    """Join one person's columns. One of theirs that has a name of ours is renamed."""
    taken = {*labels, *MEASURED}
    own = {f"event_{n}" if n in taken else n: each for n, each in metadata.items()}
    return pd.DataFrame(labels | own | measured)
