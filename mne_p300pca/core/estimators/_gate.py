"""The one gate that every estimator's signals pass through."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import mne
import numpy as np
import pandas as pd
from sklearn.utils import check_array

from ..flashes._description import EXCLUDED, descriptions_of
from ..signals._channels import Picks, data_channels, find_channel, pick_channels
from ..signals._clock import same_rate
from ..signals._epochs import epochs_like, is_epochs_list, loaded, stack_epochs
from ..signals._filters import Band
from ..signals._notes import noted_corrections
from ..signals._reference import reference_of
from ..support._arrays import Array, listed
from ..support._checks import check_number
from ..support._problems import warn
from ._comparison import warn_if_prepared_otherwise
from ._signature import Signature

#: Epochs, a list of Epochs, or an array (n_epochs, n_channels, n_times).
EpochsLike = Any


@dataclass(frozen=True)
class Batch:
    """Checked float64 signals, which may be the caller's own: never write to them."""

    data: Array
    signature: Signature
    epochs: mne.BaseEpochs | None = None
    #: The channels that were marked bad or excluded, and so hold zeros.
    bad: tuple[str, ...] = ()

    @property
    def metadata(self) -> pd.DataFrame | None:
        """The metadata, if the input had any."""
        return None if self.epochs is None else self.epochs.metadata

    def info(self, picks: Sequence[int] | Array | None = None) -> mne.Info | None:
        """Describe the channels of ``data``, or some of them."""
        if self.epochs is None:
            return None
        names = np.array(self.signature.names)
        index = {name: i for i, name in enumerate(self.epochs.ch_names)}
        chosen = [index[name] for name in (names if picks is None else names[picks])]
        return mne.pick_info(self.epochs.info, chosen, verbose="error")

    def pick(self, picks: Picks | None, older: Picks | None = None) -> list[int]:
        """Return the rows of ``data`` that ``picks``, or its older name, stands for.

        As in MNE, the indices of ``picks`` count all channels of Epochs. The older
        names count only the good data channels.
        """
        if picks is not None and older is not None:
            raise ValueError("Give picks= or its older name, not both.")
        if picks is None or self.epochs is None:
            return self.signature.picks(older if picks is None else picks)
        every = self.epochs.ch_names
        kinds = self.epochs.get_channel_types()
        chosen = [every[index] for index in pick_channels(picks, every, kinds)]
        usable = [name for name in chosen if name in self.signature.names]
        by_kind = isinstance(picks, slice) or set(listed(picks)) <= {
            "all",
            "data",
            *kinds,
        }
        if not usable or (usable != chosen and not by_kind):
            others = [name for name in chosen if name not in usable]
            raise ValueError(f"picks= needs good data channels, and {others} are not.")
        return self.signature.picks(usable)

    def wrap(self, data: Array, picks: Sequence[int] | Array | None = None) -> Any:
        """Return new signals as the kind of object that came in."""
        if self.epochs is None:
            return data
        return epochs_like(self.epochs, data, self.info(picks))


def is_epochs(X: Any) -> bool:
    """Tell whether ``X`` is Epochs or a list of them."""
    return isinstance(X, mne.BaseEpochs) or is_epochs_list(X)


def read_input(
    X: EpochsLike,
    *,
    sfreq: float | None = None,
    tmin: float = 0.0,
    fitted: Signature | None = None,
    any_window: bool = False,
    may_be_bad: bool = False,
) -> Batch:
    """Check Epochs, a list of Epochs or an array, against ``fitted`` if given.

    With ``may_be_bad``, a channel of ``fitted`` may be marked bad or excluded.
    """
    if is_epochs(X):
        epochs = stack_epochs(X) if is_epochs_list(X) else X
        batch = _from_epochs(epochs, fitted, may_be_bad)
    else:
        data = _as_array(X)
        if fitted is None:
            if sfreq is not None:
                check_number("sfreq", sfreq, 0, strict=True)
            check_number("tmin", tmin)
            signature = Signature(data.shape[1], data.shape[2], None, sfreq, tmin)
        else:
            signature = replace(fitted, n_channels=data.shape[1], n_times=data.shape[2])
        batch = Batch(data, signature)
    if fitted is not None:
        batch = _at_fitted_rate(batch, fitted, any_window)
        if any_window:
            got = batch.signature
            fitted = replace(fitted, n_times=got.n_times, tmin=got.tmin)
        _check_match(batch.signature, fitted)
        if batch.epochs is not None:
            warn_if_prepared_otherwise(batch.signature, batch.epochs, fitted)
    _check_finite(batch)
    return batch


def read_output(X: EpochsLike, signature: Signature) -> Batch:
    """Check signals that a transformer gave. They may have been flattened since."""
    shape = signature.n_channels, signature.n_times
    if not is_epochs(X) and np.ndim(X) == 2 and np.shape(X)[1] == shape[0] * shape[1]:
        X = np.reshape(X, (-1, *shape))
    return read_input(X, fitted=replace(signature, reference=None, band=None))


def _as_array(X: Any) -> Array:
    if isinstance(X, mne.io.BaseRaw | mne.Evoked):
        raise TypeError(
            f"Expected Epochs, got {type(X).__name__}: cut epochs first, for "
            "example with make_flashes."
        )
    if not (isinstance(X, np.ndarray) and X.dtype == np.float64):
        X = check_array(
            X, dtype=np.float64, ensure_2d=False, allow_nd=True, ensure_all_finite=False
        )
    if X.ndim != 3 or not X.size:
        raise ValueError(
            "Expected Epochs or an array of shape (n_epochs, n_channels, n_times), "
            f"got shape {X.shape}. Reshape your data; one epoch is X[np.newaxis]."
        )
    return np.asarray(X)


def _from_epochs(
    epochs: mne.BaseEpochs, fitted: Signature | None, may_be_bad: bool
) -> Batch:
    epochs = loaded(epochs)
    if not len(epochs):
        raise ValueError("There are no epochs: all were dropped or none selected.")
    names = data_channels(epochs.info)
    bad: list[str] = []
    if fitted is not None and fitted.ch_names is not None:
        own = [_own_name(name, epochs.ch_names) for name in fitted.ch_names]
        present = set(epochs.ch_names) - set(epochs.info["bads"])
        missing = [name for name in own if name not in present]
        if missing and may_be_bad:
            given_up = _given_up(epochs)
            bad = [name for name in missing if find_channel(name, given_up) is not None]
            missing = [name for name in missing if name not in bad]
        if missing:
            raise ValueError(
                f"Channels seen in fit are missing or marked bad: {', '.join(missing)}."
            )
        if others := [name for name in own if name not in names + bad]:
            warn(
                "not_eeg",
                f"The model uses {', '.join(others)}, which these epochs do not count "
                "as EEG. A label or marker among them makes its scores worthless: "
                "train it again.",
            )
        names = own
    if not names:
        raise ValueError("The epochs have no good data channel.")
    data = epochs.get_data(copy=False)
    if bad or names != epochs.ch_names:
        data = data[
            :, [0 if name in bad else epochs.ch_names.index(name) for name in names]
        ]
        data[:, np.isin(names, bad)] = 0
    data = _as_array(data)
    expected = None if fitted is None else fitted.reference
    # Without all its channels, a reference cannot be told from the samples.
    reference = expected if bad else reference_of(epochs.info, data, names, expected)
    signature = Signature(
        len(names),
        len(epochs.times),
        tuple(names),
        float(epochs.info["sfreq"]),
        float(epochs.tmin),
        Band.of(epochs.info),
        reference,
        epochs.baseline and (float(epochs.baseline[0]), float(epochs.baseline[1])),
        noted_corrections(epochs.info),
    )
    return Batch(data, signature, epochs, tuple(bad))


def _given_up(epochs: mne.BaseEpochs) -> list[str]:
    """Return the channels that are marked bad, or that were read with exclude=."""
    excluded = [
        name
        for file in descriptions_of(epochs)
        for name, reason in file.left_out.items()
        if reason == EXCLUDED
    ]
    return sorted({*epochs.info["bads"], *excluded})


def _own_name(name: str, names: list[str]) -> str:
    """Return how some epochs spell a channel, such as ``AF3`` for ``EEG.AF3``."""
    index = None if name in names else find_channel(name, names)
    return name if index is None else names[index]


def _at_fitted_rate(batch: Batch, fitted: Signature, any_window: bool) -> Batch:
    """Take epochs sample for sample, if fit saw a poorer estimate of their rate."""
    got = batch.signature
    if not (got.sfreq and fitted.sfreq and same_rate(got.sfreq, fitted.sfreq)):
        return batch
    slack = abs(got.sfreq / fitted.sfreq - 1) * fitted.n_times + 1
    if got.sfreq == fitted.sfreq or any_window or batch.epochs is None:
        return batch
    early = round(fitted.tmin * fitted.sfreq) - round(got.tmin * got.sfreq)
    if max(abs(early), abs(got.n_times - fitted.n_times)) > slack:
        return batch
    data = batch.data.take(early + np.arange(fitted.n_times), axis=2, mode="clip")
    signature = replace(got, n_times=fitted.n_times, tmin=fitted.tmin)
    return replace(batch, data=data, signature=signature)


def _check_match(got: Signature, fitted: Signature) -> None:
    if got.n_channels != fitted.n_channels:
        raise ValueError(
            f"Got {got.n_channels} channels, but fit saw {fitted.n_channels}."
        )
    if got.sfreq and fitted.sfreq:
        if not same_rate(got.sfreq, fitted.sfreq):
            raise ValueError(
                f"The sampling rate is {got.sfreq:g} Hz, but fit saw "
                f"{fitted.sfreq:g} Hz."
            )
        if abs(got.tmin - fitted.tmin) * got.sfreq > 0.5 + 1e-9:
            raise ValueError(
                f"The time window starts at {got.tmin:g} s, but in fit it started "
                f"at {fitted.tmin:g} s."
            )
    if got.n_times != fitted.n_times:
        raise ValueError(
            f"The time window has {got.n_times} samples, but fit saw {fitted.n_times}."
        )


def _check_finite(batch: Batch) -> None:
    with np.errstate(invalid="ignore", over="ignore"):
        if np.isfinite(np.einsum("ijk->", batch.data)):  # twice as fast as sum
            return
    if len(bad := np.argwhere(~np.isfinite(batch.data).all(axis=2))):
        raise ValueError(
            f"The input contains NaN or infinity, first in epoch {bad[0, 0]}, "
            f"channel {batch.signature.names[bad[0, 1]]}."
        )
