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
#: Classes that are more even than this may change places from one fold to the next.
_COMMON = 0.55
_REMEDY = (
    "Name the target with pos_label=, which may be 'minority', or give boolean labels "
    "that are true for the targets."
)
_RECODED = (
    "scikit-learn's ensembles and cross_val_predict recode labels to 0 and 1. Give "
    "pos_label='minority', or boolean labels that are true for the targets."
)
#: The ``pos_label`` that takes the rarer class for the target.
MINORITY = "minority"


def read_classes(y: Any, n_epochs: int) -> tuple[Array, Array]:
    """Return two or more classes in order, and the index of each epoch's."""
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
    classes, index = np.unique(y, return_inverse=True)
    if len(classes) == 1:
        raise ValueError(
            f"The labels hold one class only ({classes[0]}): both targets and "
            "non-targets are needed."
        )
    return classes, index


def read_labels(y: Any, n_epochs: int, pos_label: Any = None) -> tuple[Array, Array]:
    """Return the two classes, target last, and whether each epoch is a target."""
    classes, index = read_classes(y, n_epochs)
    if len(classes) > 2:
        raise ValueError(
            "Only binary classification is supported. The labels hold "
            f"{len(classes)} classes: mark each epoch as a target or not."
        )
    target = _target_index(classes.tolist(), index, pos_label)
    is_target = index == target
    if _is_clearly_common(is_target):
        label = classes.tolist()[target]
        why = (
            f"{label!r} sorts last" if pos_label is None else f"of pos_label={label!r}"
        )
        warn(
            "labels",
            f"Most epochs ({is_target.mean():.0%}) are taken for targets, because "
            f"{why}, but a P300 follows the rare class. "
            + (
                _RECODED if pos_label is not None and _are_recoded(classes) else _REMEDY
            ),
        )
    return classes[[1 - target, target]], is_target


def targets_among(y: Any, n_epochs: int, pos_label: Any) -> Array:
    """Return classes by epochs: the target of two, or each of more against the rest."""
    classes, index = read_classes(y, n_epochs)
    if len(classes) == 2:
        return read_labels(y, n_epochs, pos_label)[1][np.newaxis]
    if pos_label is not None:
        raise ValueError(
            f"pos_label= is for two classes, and the labels hold {len(classes)}. Leave "
            "it out, or mark each epoch as a target or not."
        )
    return index == np.arange(len(classes))[:, None]


def _target_index(classes: list[Any], index: Array, pos_label: Any) -> int:
    if pos_label is None:
        if str(classes[1]).lower() in _NEGATIVE_NAMES:
            raise ValueError(
                f"'{classes[1]}' sorts last and would be taken for the target: set "
                f"pos_label='{classes[0]}', or use boolean labels."
            )
        return 1
    if pos_label in classes:
        return classes.index(pos_label)
    if pos_label != MINORITY:
        hint = f" {_RECODED}" if _are_recoded(np.array(classes)) else ""
        raise ValueError(f"pos_label={pos_label!r} is not among {classes}.{hint}")
    counts = np.bincount(index)
    if counts.max() < _COMMON * counts.sum():
        raise ValueError(
            f"pos_label='minority' needs a rare class, and these have {counts[0]} and "
            f"{counts[1]} epochs. Give boolean labels that are true for the targets."
        )
    return int(counts.argmin())


def _is_clearly_common(is_target: Array) -> bool:
    by_chance = binom.sf(is_target.sum() - 1, len(is_target), 0.5)
    return bool(is_target.mean() >= 0.6 and by_chance < 0.01)


def _are_recoded(classes: Array) -> bool:
    return classes.dtype.kind in "iu" and classes.tolist() == [0, 1]
