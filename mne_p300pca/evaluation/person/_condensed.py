"""Classifiers that read only a few linear functions of each channel's samples."""

from typing import Any

import mne
import numpy as np
from sklearn.base import clone

from ...classifiers import P300Classifier, PeakClassifier, bin_size
from ...core import Array, bin_means, has_several_types, read_input


def condensed(classifier: Any, X: Any) -> tuple[Array | None, Any]:
    """Return a matrix, and a classifier that scores ``X @ matrix`` as this one ``X``.

    Where there is no such pair, return None and the classifier itself.
    """
    kind = type(classifier)
    if kind not in (P300Classifier, PeakClassifier):
        return None, classifier
    try:
        first = X if isinstance(X, mne.BaseEpochs) else X[:1]
        batch = read_input(first, sfreq=classifier.sfreq, tmin=classifier.tmin)
        signature = batch.signature
        if signature.n_times > 2048 or has_several_types(batch.info()):
            return None, classifier
        samples = np.eye(signature.n_times)
        rate = signature.rate
        if kind is P300Classifier:
            size = bin_size(rate, signature.n_times)
            matrix = bin_means(samples, size)
            changes: dict[str, Any] = {"sfreq": rate / size}
        else:
            window = signature.window(classifier.window)
            matrix = np.ascontiguousarray(samples[:, window])
            changes = {"sfreq": rate, "tmin": signature.times[window][0]}
            changes["picks"] = batch.pick(classifier.picks, classifier.channels)
            changes["channels"] = None
    except (ValueError, TypeError):  # fit will name the cause
        return None, classifier
    if 2 * matrix.shape[1] > signature.n_times:
        return None, classifier
    return matrix, clone(classifier).set_params(**changes)
