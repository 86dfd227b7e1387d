"""Projectors, corrections, another reference, a baseline and rejection, by MNE."""

import numpy as np

from ..._settings import Settings
from ...core import (
    FLAT,
    REJECTED,
    Picks,
    data_channels,
    external_inputs,
    is_ocular_corrected,
    record_of,
    warn_of_channels,
)
from ._from_epochs import not_applied
from ._interpolating import interpolate_bad
from ._keywords import limits_of
from ._ocular import correct_ocular
from ._reference import add_recorded_reference, bad_among, electrode_in, set_reference
from ._trials import Trials


def clean(trials: Trials, settings: Settings, picks: Picks | None = None) -> None:
    """Change the epochs in place, and write each step into their record."""
    _project(trials, settings)
    _correct_eyes(trials, settings)
    stated = [file.reference for file in trials.files]
    _add_reference(trials, settings, stated, picks)
    if settings.interpolate:
        named = [*map(electrode_in, stated), record_of(trials.epochs).reference]
        interpolate_bad(trials, list(filter(None, named)))
    _change_reference(trials, settings)
    _subtract_baseline(trials, settings)
    if limits := limits_of(settings.reject):
        if trials.nave is None:
            _reject(trials, limits)
        else:
            not_applied("reject", "these are averages, whose trials are gone")


def _correct_eyes(trials: Trials, settings: Settings) -> None:
    if settings.ocular is None:
        return
    if trials.nave is not None:
        not_applied("ocular", "these are averages, whose trials are gone")
    elif is_ocular_corrected(trials.epochs.info):
        if "ocular" in settings.given:
            not_applied("ocular", "the epochs were already corrected")
    else:
        correct_ocular(trials, settings.ocular)


def _add_reference(
    trials: Trials, settings: Settings, stated: list[str], picks: Picks | None
) -> None:
    record = trials.record
    if added := add_recorded_reference(trials.epochs, settings, stated, picks):
        record.recorded_reference = added
        record.faults.pop(added, None)
        trials.flat = trials.flat.drop(columns=added, errors="ignore")


def _change_reference(trials: Trials, settings: Settings) -> None:
    epochs, record = trials.epochs, trials.record
    if settings.reference is None:
        return
    channels = set_reference(epochs, settings.reference)
    record.reference_channels = channels
    record.bad_reference = bad_among(channels, epochs.info)
    # External inputs have not been checked, and the new reference has not changed them.
    for name in set(channels).intersection(external_inputs(epochs.ch_names)):
        if name not in data_channels(epochs.info):
            samples = epochs.get_data([epochs.ch_names.index(name)])[:, 0]
            is_flat = np.ptp(samples, axis=1) < FLAT
            trials.flat = trials.flat.assign(**{name: is_flat})
            if is_flat.any():
                warn_of_channels({name: "flat"}, "")


def _project(trials: Trials, settings: Settings) -> None:
    waiting = [p["desc"] for p in trials.epochs.info["projs"] if not p["active"]]
    if waiting and settings.proj:
        trials.epochs.apply_proj(verbose="error")
    elif waiting and trials.files and settings.reference is None:
        trials.files[0].description.notes.append(
            f"Projectors that were not applied: {', '.join(waiting)}. See proj=."
        )


def _subtract_baseline(trials: Trials, settings: Settings) -> None:
    epochs = trials.epochs
    had = trials.record.baseline
    is_given = "baseline" in settings.given
    if settings.baseline is None:
        if is_given and had:
            reason = f"the epochs already had one, from {had[0]:.3g} to {had[1]:.3g} s"
            not_applied("baseline", reason)
        return
    if not is_given and (had or epochs.tmin >= 0):
        return
    start, stop = settings.baseline
    start = epochs.tmin if start is None else start
    stop = epochs.tmax if stop is None else stop
    slack = 1 / epochs.info["sfreq"]
    if not epochs.tmin - slack <= start < stop <= epochs.tmax + slack:
        raise ValueError(
            f"The baseline {start:g} to {stop:g} s is not a stretch of epochs "
            f"that run from {epochs.tmin:g} to {epochs.tmax:g} s. Set tmin=."
        )
    epochs.apply_baseline(tuple(settings.baseline), verbose="error")


def _reject(trials: Trials, limits: dict[str, float]) -> None:
    epochs = trials.epochs
    if missing := set(limits) - set(epochs.get_channel_types()):
        hint = " Name the channels at the eyes with eog=." * ("eog" in missing)
        raise ValueError(f"reject= names {min(missing)}, but no channel is that.{hint}")
    before = epochs.selection.copy()
    epochs.drop_bad(limits, verbose="error")
    trials.record.reject = limits
    trials.follow(np.isin(before, epochs.selection), REJECTED)
    if not len(epochs):
        causes = [name for entry in epochs.drop_log for name in entry]
        worst = max(set(causes) & set(epochs.ch_names), key=causes.count)
        raise ValueError(
            f"reject= drops every epoch, most often for {worst}. Raise the limit, or "
            "leave that channel out with exclude=."
        )
