"""Projectors, another reference, a baseline and rejection, all done by MNE."""

import mne
import numpy as np

from ..._settings import Reference, Settings
from ...core import REJECTED, find_channel, listed, voltage_channels, warn
from ._from_epochs import not_applied
from ._keywords import limits_of
from ._trials import Trials


def clean(trials: Trials, settings: Settings) -> None:
    """Change the epochs in place, and write each step into their record."""
    _project(trials, settings)
    if settings.reference is not None:
        channels = set_reference(trials.epochs, settings.reference)
        trials.record.reference_channels = channels
        trials.record.bad_reference = _bad_among(channels, trials.epochs.info)
    _subtract_baseline(trials, settings)
    if limits := limits_of(settings.reject):
        _reject(trials, limits)


def set_reference(
    signal: mne.BaseEpochs | mne.io.BaseRaw, reference: Reference
) -> list[str]:
    """Re-reference in place, and return the channels. The average has none."""
    _apply_before_reference(signal)
    wanted = listed(reference)
    if wanted == ["average"]:
        signal.set_eeg_reference("average", verbose="error")
        return []
    names = signal.ch_names
    found = [find_channel(name, names) for name in wanted]
    if None in found:
        raise ValueError(
            f"reference= names no channel {wanted[found.index(None)]!r}. Give "
            f"'average', or some of {', '.join(names)}."
        )
    channels = [names[index] for index in found if index is not None]
    if bad := _bad_among(channels, signal.info):
        warn(
            "reference",
            f"The reference channel {', '.join(bad)} is marked bad, so its fault is "
            "now in every channel. Give another reference=.",
            channels=bad,
        )
    signal.set_eeg_reference(channels, verbose="error")
    return channels


def _apply_before_reference(signal: mne.BaseEpochs | mne.io.BaseRaw) -> None:
    """Apply the projectors of EEG channels, which hold for the old reference only."""
    eeg = set(voltage_channels(signal.info))
    waiting = [
        proj["desc"]
        for proj in signal.info["projs"]
        if not (proj["active"] or proj["desc"].startswith("Average"))
        and eeg.intersection(proj["data"]["col_names"])
    ]
    if waiting:
        warn(
            "reference",
            f"Applied the projectors {', '.join(waiting)}, as reference= needs "
            "(see proj=).",
        )
        signal.apply_proj(verbose="error")


def _bad_among(channels: list[str], info: mne.Info) -> list[str]:
    return [name for name in channels if name in info["bads"]]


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
            f"The baseline {start:g} to {stop:g} s is no stretch of epochs "
            f"that run from {epochs.tmin:g} to {epochs.tmax:g} s. Set tmin=."
        )
    epochs.apply_baseline(tuple(settings.baseline), verbose="error")


def _reject(trials: Trials, limits: dict[str, float]) -> None:
    epochs = trials.epochs
    if missing := set(limits) - set(epochs.get_channel_types()):
        raise ValueError(f"reject= names {min(missing)}, but no channel is that.")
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
