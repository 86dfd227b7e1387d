"""From files, saved epochs, UCI trials or the user's Epochs to checked Epochs."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import mne
import numpy as np

from ..._settings import DECODING, FILTER, WINDOW, Settings
from ...core import (
    Array,
    as_paths,
    attach,
    attach_record,
    logger,
    record_of,
    summary_lines,
)
from ..formats._uci import read_uci_eeg, uci_trials
from ..steps._account import account_for_rejected
from ._checks import check_channels, check_epochs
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

    if needs.conditions is None:
        trials.conditions = _classes(trials.epochs)
    else:
        trials.conditions = needs.conditions(trials.epochs)
    trials.keep(trials.conditions != "")
    cut, classes = trials.epochs.selection.copy(), _classes(trials.epochs)
    try:
        check_channels(trials)
        clean(trials, settings)
        if needs.conditions is None:
            kept = np.isin(cut, trials.epochs.selection)
            account_for_rejected(trials.files, classes, kept)
        check_epochs(trials, needs)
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
    if needs.as_saved:
        settings = settings.without_defaults(*FILTER, *WINDOW)
        return from_epochs(read_as_saved(paths), settings, options)
    return from_files(paths, settings, options, needs.markers)


def _classes(epochs: mne.BaseEpochs) -> Array:
    table = epochs.metadata
    known = table is not None and "target" in table
    labels = table["target"].tolist() if known else [None] * len(epochs)
    return np.array([_CLASSES.get(label, "unlabelled") for label in labels], object)


def _close_record(trials: Trials) -> Trials:
    """Let the record travel with the epochs, and add what they show by themselves."""
    attach_record(trials.epochs, trials.record)
    trials.record = record_of(trials.epochs)
    return trials
