"""Epochs that scikit-learn can slice in one step."""

import copy
from collections.abc import Sequence
from typing import Any

import mne
import numpy as np
import pandas as pd

from ..support._arrays import Array
from ..support._problems import warn

_LONG_LIST = 200


class SliceableEpochs(mne.Epochs, mne.EpochsArray):
    """Epochs with a ``shape``, which cross-validation slices in one step.

    scikit-learn splits anything without a ``shape`` item by item, which for
    Epochs is hundreds of times slower. Get one from a reader or from
    :func:`as_sliceable`.

    Parameters
    ----------
    data : array, shape (n_epochs, n_channels, n_times)
        The signals.
    info : mne.Info
        The channels and the rate.
    *args, **kwargs
        Passed to :class:`mne.EpochsArray`.
    """

    def __init__(self, data: Array, info: mne.Info, *args: Any, **kwargs: Any) -> None:
        mne.EpochsArray.__init__(self, data, info, *args, **kwargs)

    @property
    def shape(self) -> tuple[int, int, int]:
        """The numbers of epochs, channels and times."""
        return len(self.events), len(self.ch_names), len(self.times)

    def __getitem__(self, item: Any) -> "SliceableEpochs":
        if isinstance(item, tuple) and len(item) == 2 and item[1] is Ellipsis:
            item = item[0]
        return super().__getitem__(item)

    def __copy__(self) -> "SliceableEpochs":
        twin = object.__new__(type(self))
        twin.__dict__.update(self.__dict__)
        return twin

    def __getstate__(self) -> dict[str, Any]:
        # joblib's Memory hashes a pickle, in which equal tables differ by their past.
        state = dict(vars(self))
        for name, value in state.items():
            if isinstance(value, pd.DataFrame):
                state[name] = value.copy().set_axis(pd.Index(value.index.to_numpy()))
        return state


def as_sliceable(epochs: mne.BaseEpochs) -> SliceableEpochs:
    """Make Epochs fast to cross-validate, without copying their data.

    Parameters
    ----------
    epochs : mne.Epochs
        Any Epochs. If they are not preloaded, the result is.

    Returns
    -------
    SliceableEpochs
        The same epochs. Like a NumPy view it shares its samples with the input,
        so call ``.copy()`` before an in-place method (``filter``, ``drop_bad``)
        if you go on using both.
    """
    if isinstance(epochs, SliceableEpochs):
        return epochs
    if not isinstance(epochs, mne.BaseEpochs):
        raise TypeError(f"Expected mne.Epochs, got {type(epochs).__name__}.")
    epochs = loaded(epochs)
    data = epochs.get_data(copy=False)
    # MNE resizes its buffer when it drops epochs, which would leave a view dangling.
    base = data.base
    if isinstance(base, np.ndarray) and (
        base.__array_interface__ == data.__array_interface__
    ):
        data = base
    sliceable = epochs_like(epochs, data, epochs.info)
    sliceable.baseline = epochs.baseline
    if epochs.annotations is not None:
        sliceable.set_annotations(epochs.annotations, "ignore", verbose="error")
    return sliceable


def loaded(epochs: mne.BaseEpochs) -> mne.BaseEpochs:
    """Return preloaded epochs and leave the caller's as they are."""
    if epochs.preload:
        return epochs
    with mne.use_log_level("warning"):
        return epochs.copy().load_data()


def event_rate(epochs: mne.BaseEpochs) -> float:
    """Return the rate that the events count in: decimating leaves them as they were.

    MNE shows it only through the times of annotations, so this probes with one.
    """
    probe = copy.copy(epochs)
    probe.events = np.array([[2**20, 0, 1]])
    start = epochs.info["meas_date"]
    probe.set_annotations(mne.Annotations(0, 2**21, "all", start), verbose="error")
    return float(np.round(-(2**20) / probe.get_annotations_per_epoch()[0][0][0], 9))


def time_order(epochs: mne.BaseEpochs | None) -> Array | slice:
    """Return what puts shuffled epochs back in order, and for others a whole slice."""
    if epochs is None or (np.diff(epochs.events[:, 0]) >= 0).all():
        return slice(None)
    return np.argsort(epochs.events[:, 0], kind="stable")


def epochs_like(epochs: mne.BaseEpochs, data: Array, info: mne.Info) -> SliceableEpochs:
    """Put new signals under the times, events and metadata of ``epochs``."""
    return SliceableEpochs(
        data,
        info,
        epochs.events.copy(),
        epochs.tmin,
        dict(epochs.event_id),
        metadata=epochs.metadata,
        selection=epochs.selection,
        drop_log=epochs.drop_log,
        raw_sfreq=event_rate(epochs),
        proj=False,
        on_missing="ignore",
        verbose="error",
    )


def with_delay(epochs: mne.BaseEpochs, delay: float) -> SliceableEpochs:
    """Return loaded epochs with time zero some seconds later, on the same samples."""
    sfreq = epochs.info["sfreq"]
    seconds = round(delay * sfreq) / sfreq
    shifted = copy.copy(epochs).shift_time(-seconds)
    # They are made anew, since MNE's decimate would undo the shift.
    new = epochs_like(shifted, epochs.get_data(copy=False), epochs.info)
    new.baseline = epochs.baseline and tuple(t - seconds for t in epochs.baseline)
    return new


def is_epochs_list(X: Any) -> bool:
    """Tell whether ``X`` is what scikit-learn makes of plain Epochs."""
    return isinstance(X, list | tuple) and bool(X) and isinstance(X[0], mne.BaseEpochs)


def metadata_of(X: Any) -> pd.DataFrame | None:
    """Return the metadata of Epochs or of a list of them, if there is any."""
    if isinstance(X, mne.BaseEpochs):
        return loaded(X).metadata
    if is_epochs_list(X) and all(item.metadata is not None for item in X):
        return pd.concat([item.metadata for item in X])
    return None


def stack_epochs(items: Sequence[mne.BaseEpochs]) -> SliceableEpochs:
    """Join a list of Epochs, much faster than ``mne.concatenate_epochs``."""
    if len(items) >= _LONG_LIST:
        # A constant text, so that Python shows it once.
        warn(
            "performance",
            "scikit-learn split these Epochs one epoch at a time, which is slow. "
            "Pass mne_p300pca.as_sliceable(epochs) instead.",
        )
    first = items[0]
    for index, item in enumerate(items):
        if not (
            isinstance(item, mne.BaseEpochs)
            and item.ch_names == first.ch_names
            and np.array_equal(item.times, first.times)
        ):
            raise ValueError(
                f"Item {index} of the list is not Epochs with the channels and times "
                "of item 0."
            )
    items = [loaded(item) for item in items]
    events = np.concatenate([item.events for item in items])
    rate = event_rate(first)
    if len(np.unique(events[:, 0])) < len(events):  # MNE refuses repeated samples
        span = len(first.times) * rate / first.info["sfreq"]
        events[:, 0] = np.arange(len(events)) * int(np.ceil(span))
    return SliceableEpochs(
        np.concatenate([item.get_data(copy=False) for item in items]),
        first.info,
        events,
        first.tmin,
        {name: code for item in items for name, code in item.event_id.items()},
        metadata=metadata_of(items),
        drop_log=((),) * len(events),
        raw_sfreq=rate,
        proj=False,
        on_missing="ignore",
        verbose="error",
    )
