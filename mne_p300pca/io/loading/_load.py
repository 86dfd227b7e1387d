"""From files, saved epochs, UCI trials or the user's Epochs to checked Epochs."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import mne
import numpy as np
import pandas as pd

from ..._settings import DECODING, FILTER, WINDOW, Settings
from ...core import (
    Array,
    Picks,
    as_paths,
    attach,
    attach_record,
    external_inputs,
    find_channel,
    flat_channels,
    listed,
    logger,
    record_of,
    retype,
    summary_lines,
    warn,
)
from ..formats._uci import read_uci_eeg, uci_trials
from ..recording._options import Options
from ..steps._account import account_for_rejected
from ..steps._sessions import ENTITIES, chosen_files, is_saved, pooled_in, rows_of
from ._behaviour import choose_trials, refuse_responses
from ._checks import check_channels, check_epochs, check_eyes, count_eyes
from ._cleaning import clean
from ._from_epochs import from_epochs, read_as_saved
from ._from_files import from_files
from ._keywords import split_keywords
from ._trials import Needs, Trials, UnusableError

_FLASHES = Needs()
_CLASSES: dict[Any, str] = {True: "target", False: "non-target"}


def load(
    source: Any,
    keywords: Mapping[str, Any],
    defaults: Settings = DECODING,
    needs: Needs = _FLASHES,
) -> Trials:
    """Read, filter, cut, check and clean. Every job gets its Epochs from here.

    ``source`` is paths or Epochs, which are not changed. ``keywords`` are those of
    ``read_flashes`` that the user gave.
    """
    settings, options = split_keywords(keywords, defaults)
    if isinstance(source, mne.BaseEpochs):
        settings = settings.without_defaults(*FILTER, *WINDOW, "baseline")
        trials = from_epochs(source, settings, options, is_borrowed=True)
    else:
        trials = _read(source, settings, options, needs)

    _choose_sessions(trials, options)
    _take_picked_inputs(trials, needs.picks)
    if needs.conditions is None:
        trials.conditions = _classes(trials.epochs)
    else:
        trials.conditions = needs.conditions(trials.epochs)
    wanted = trials.conditions != ""
    if needs.behaviour is not None:
        if not trials.files:
            refuse_responses(needs.behaviour)
        wanted, removed = choose_trials(trials.epochs, wanted, needs.behaviour)
        trials.record.removed_by |= removed
        trials.record.lock = needs.behaviour.lock
    trials.keep(wanted)
    _tell_pooled(trials, needs)
    cut, classes = trials.epochs.selection.copy(), _classes(trials.epochs)
    table = trials.epochs.metadata
    try:
        check_channels(trials, settings.interpolate)
        count_eyes(trials)
        clean(trials, settings, needs.picks)
        if needs.conditions is None and trials.files:
            gone = ~np.isin(cut, trials.epochs.selection)
            runs = table["run"].to_numpy()
            account_for_rejected(trials.files, runs[gone], classes[gone])
        check_epochs(trials, needs)
        check_eyes(trials)
    except ValueError as error:
        raise UnusableError(str(error), _close_record(trials).record) from error
    if descriptions := [file.description for file in trials.files]:
        attach(trials.epochs.info, descriptions)
        logger.info("\n".join(summary_lines(descriptions)))
    trials.files = []  # they hold the continuous signal
    return _close_record(trials)


def _read(
    source: Any, settings: Settings, options: dict[str, Any], needs: Needs
) -> Trials:
    paths = as_paths(source)
    if needs.conditions and paths and all(uci_trials(Path(path)) for path in paths):
        settings = settings.without_defaults("l_freq", *WINDOW)
        return from_epochs(read_uci_eeg(paths), settings, options)
    if needs.as_saved and paths and all(map(is_saved, paths)):
        settings = settings.without_defaults(*FILTER, *WINDOW)
        named = Options(
            session=options.get("session"), acquisition=options.get("acquisition")
        )
        paths = chosen_files(paths, [named] * len(paths))[0]
        return from_epochs(read_as_saved(paths), settings, options)
    return from_files(paths, settings, options, needs)


def _choose_sessions(trials: Trials, options: dict[str, Any]) -> None:
    trials.conditions = np.full(len(trials.epochs), "", object)
    for name in ENTITIES:
        if name in options:
            table = trials.epochs.metadata
            labels = table[name] if table is not None and name in table else pd.Series()
            trials.keep(rows_of(name, options[name], labels))
            trials.record.chosen[name] = str(options[name])


def _tell_pooled(trials: Trials, needs: Needs) -> None:
    """Warn, but not of the user's own Epochs for a classifier: those they know."""
    pooled = pooled_in(trials.epochs.metadata)
    trials.record.pooled = {n: pooled[n] for n in pooled if n not in needs.factors}
    for name, labels in trials.record.pooled.items():
        if trials.files or needs.conditions is not None:
            warn(
                "pooled",
                f"The {name}s {', '.join(labels)} are pooled. To read only one, give "
                f"{name}=.",
            )


def _take_picked_inputs(trials: Trials, picks: Picks | None) -> None:
    """Make EEG of the external inputs that the user wants measured."""
    epochs = trials.epochs
    wanted = [name for name in listed(picks) if isinstance(name, str)]
    found = {find_channel(name, epochs.ch_names) for name in wanted} - {None}
    names = [name for index, name in enumerate(epochs.ch_names) if index in found]
    if inputs := set(names).intersection(external_inputs(epochs.ch_names)):
        retype(epochs, dict.fromkeys(inputs, "eeg"))
        trials.flat = flat_channels(epochs).assign(**trials.flat)


def _classes(epochs: mne.BaseEpochs) -> Array:
    table = epochs.metadata
    known = table is not None and "target" in table
    labels = table["target"].tolist() if known else [None] * len(epochs)
    return np.array([_CLASSES.get(label, "unlabelled") for label in labels], object)


def _close_record(trials: Trials) -> Trials:
    """Let the record travel with the epochs, and add what they show by themselves."""
    trials.record.are_averages = trials.nave is not None
    attach_record(trials.epochs, trials.record)
    trials.record = record_of(trials.epochs)
    return trials
