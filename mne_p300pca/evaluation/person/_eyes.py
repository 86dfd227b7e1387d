"""Whether a classifier may be reading the eyes, and not the brain."""

import mne
import numpy as np

from ...core import Array, auc_within_folds, find_eye_movements, is_ocular_corrected

#: An AUC needs so many epochs of each class.
_LEAST = 5


def classes_of(y: Array) -> Array:
    """Name each flash's class, as the loader does."""
    return np.where(y, "target", "non-target")


def eyes_finding(
    epochs: mne.BaseEpochs, y: Array, scores: Array, folds: Array
) -> str | None:
    """Say if the classes differ in eye movements, with the AUC where there are none."""
    eyes = find_eye_movements(epochs)
    difference = None if eyes is None else eyes.difference(classes_of(y))
    if eyes is None or difference is None:
        return None
    what = "what the correction left of " * is_ocular_corrected(epochs.info)
    finding = f"{difference}, so the classifier may be reading {what}the eyes."
    still = ~eyes.moved
    has_both = np.intersect1d(folds[still & y], folds[still & ~y]).size
    if has_both and min(y[still].sum(), (~y[still]).sum()) >= _LEAST:
        auc = auc_within_folds(y[still], scores[still], folds[still])
        finding += f" Among the flashes without any, its AUC is {auc:.3f}."
    return finding
