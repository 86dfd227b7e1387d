"""Target and non-target labels."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import binom
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import column_or_1d

from ..support._arrays import Array
from ..support._problems import warn

_NEGATIVE_NAMES = {"nontarget", "non-target", "non_target"}


def read_labels(
    y: Any,
    n_epochs: int,
    pos_label: Any = None,
    *,
    directed: bool = True,
    scored: bool = False,
) -> tuple[Array, Array]:
    """Return the two classes, target last, and whether each epoch is a target.

    ``scored`` is for classifiers, whose output scikit-learn's scorers read.
    """
    if y is None:
        raise ValueError("This requires y to be passed, but the target y is None.")
    if n_missing := int(np.sum(pd.isna(np.asarray(y, dtype=object)))):
        raise ValueError(
            f"{n_missing} labels are missing (NaN). If the attended text is known, "
            "pass it to the reader as text=."
        )
    if isinstance(y, pd.Series):
        y = np.array(y.tolist())  # nullable and object columns become plain
    y = column_or_1d(y, warn=True)
    if len(y) != n_epochs:
        raise ValueError(
            f"Got {len(y)} labels for {n_epochs} epochs. If epochs were dropped "
            "(reject=, drop_bad), take the labels from the epochs that remain."
        )
    if y.dtype.kind == "f" and not np.isfinite(y).all():
        raise ValueError("The labels contain infinity.")
    check_classification_targets(y)
    classes = np.unique(y)
    if len(classes) == 1:
        raise ValueError(
            f"The labels hold one class only ({classes[0]}): both targets and "
            "non-targets are needed."
        )
    if len(classes) > 2:
        raise ValueError(
            "Only binary classification is supported. The labels hold "
            f"{len(classes)} classes: mark each epoch as a target or not."
        )
    if pos_label is None:
        if directed and str(classes[1]).lower() in _NEGATIVE_NAMES:
            raise ValueError(
                f"'{classes[1]}' sorts last and would be taken for the target: set "
                f"pos_label='{classes[0]}', or use boolean labels."
            )
        if directed:
            _check_rare(classes.tolist(), y == classes[1])
    elif pos_label not in classes.tolist():
        raise ValueError(f"pos_label={pos_label!r} is not among {classes.tolist()}.")
    elif pos_label == classes[0]:
        if scored:
            warn(
                "labels",
                f"pos_label={pos_label!r} sorts first, but scikit-learn takes the "
                "label that sorts last for the target: its roc_auc and neg_log_loss "
                "will be wrong. Give boolean labels instead, as "
                f"in y == {pos_label!r}.",
            )
        classes = classes[::-1]
    return classes, y == classes[1]


def _check_rare(classes: list[Any], is_target: Array) -> None:
    """Warn if the class that sorts last is clearly the common one."""
    share = is_target.mean()
    if share >= 0.6 and binom.sf(is_target.sum() - 1, len(is_target), 0.5) < 0.01:
        warn(
            "labels",
            f"Most epochs ({share:.0%}) are taken for targets, because {classes[1]!r} "
            "sorts last, but a P300 follows the rare class. Name the target with "
            "pos_label=, or give boolean labels that are true for the targets.",
        )
