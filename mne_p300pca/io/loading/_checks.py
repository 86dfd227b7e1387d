"""The checks of the signal: channels and eyes before cleaning, and epochs after."""

from contextlib import nullcontext

import numpy as np

from ...core import (
    IMPLAUSIBLE,
    MOST_BAD,
    NO_EYES,
    ProblemCode,
    apart_finding,
    as_sentence,
    bad_channels,
    copied_epochs,
    copies_finding,
    data_channels,
    find_eye_movements,
    flat_channels,
    huge_waves,
    implausible,
    implausible_finding,
    is_ocular_corrected,
    is_plausible,
    logger,
    noting_warnings,
    read_input,
    voltage_channels,
    warn,
    warn_of_channels,
)
from ..steps._account import tell_finding
from ._trials import Needs, Trials


def check_channels(trials: Trials, will_interpolate: bool) -> None:
    """Warn of flat, clipped and noisy channels. Another reference would hide them."""
    faults = bad_channels(trials.epochs, trials.flat)
    for file in trials.files:
        for name in set(file.description.railed) & set(trials.flat):
            faults.setdefault(name, "often at the limit of its range")
    trials.record.faults |= faults
    first = trials.files[0].description if trials.files else None
    with noting_warnings(first) if first else nullcontext():
        is_one_file = first and len(trials.files) == 1
        where = f"{first.file}: " if first and is_one_file else ""
        warn_of_channels(faults, where, will_interpolate)


def count_eyes(trials: Trials) -> None:
    """Count the blinks and saccades of each condition. An average shows none."""
    if trials.nave is not None:
        return
    eyes = trials.eyes = find_eye_movements(trials.epochs)
    trials.record.eye_channels = [] if eyes is None else eyes.channels
    trials.record.eye_counts = {} if eyes is None else eyes.counts(trials.conditions)
    logger.info(NO_EYES if eyes is None else eyes.in_words(trials.conditions))


def check_eyes(trials: Trials) -> None:
    """Warn if the conditions differ in eye movements that are still in the EEG."""
    trials.record.eye_difference = None
    if trials.eyes is None or is_ocular_corrected(trials.epochs.info):
        return
    known = trials.conditions != "unlabelled"
    if difference := trials.eyes.of(known).difference(trials.conditions[known]):
        trials.record.eye_difference = difference
        warn(
            "eyes",
            f"{difference}, so the conditions' EEG differs by the eyes too. Correct "
            "that with ocular=, or drop those epochs with reject=.",
            channels=trials.eyes.channels,
        )


def check_epochs(trials: Trials, needs: Needs) -> None:
    """Warn of copies and of epochs that cannot be EEG, and drop what a job needs to."""
    epochs = trials.epochs
    files = [file.description for file in trials.files]
    picks = [epochs.ch_names.index(name) for name in data_channels(epochs.info)]
    is_copy = copied_epochs(epochs.get_data(copy=False), picks) if picks else None
    _tell(trials, "duplicate", None if is_copy is None else copies_finding(is_copy))
    if needs.plausible_only:
        _drop_implausible(trials)
    elif not files or is_plausible(files[0].amplitude):  # else the unit was warned of
        _tell(trials, "implausible_epochs", implausible_finding(implausible(epochs)))
    if files:
        finding = apart_finding(epochs.metadata["target"].dropna().to_numpy(bool))
        if not any(finding in file.findings for file in files):
            _tell(trials, "finding", finding)
    if needs.measured is not None:
        _check_measured(trials, needs.measured(trials.epochs))
    trials.record.is_checked = True


def _tell(trials: Trials, code: ProblemCode, finding: str | None) -> None:
    if trials.files:
        tell_finding(trials.files[0].description, finding, code)
    elif finding is not None:
        warn(code, as_sentence(finding))


def _drop_implausible(trials: Trials) -> None:
    """Leave out a few epochs that are not EEG, and refuse a recording with many."""
    data = read_input(trials.epochs).data
    is_bad = implausible(trials.epochs)
    if not is_bad.any():
        return
    size = 1e6 * np.median(data[is_bad][:200].std(axis=2))
    cause = (
        f"{is_bad.sum()} of the {len(is_bad)} epochs are not plausible EEG, with a "
        f"typical deviation of {size:.3g} µV"
    )
    if is_bad.mean() > MOST_BAD:
        raise ValueError(
            f"Set aside: {cause}. The recording is damaged, or its unit is wrong "
            "(units=)."
        )
    warn("implausible_epochs", f"Left out: {cause}.")
    trials.keep(~is_bad, IMPLAUSIBLE)


def _check_measured(trials: Trials, measured: list[str]) -> None:
    """Require EEG at the measured channels and at their reference, in every epoch.

    A channel that is flat throughout may be the reference of the recording. Only the
    other people of a study can tell, so it is left to the study.
    """
    record = trials.record
    if record.bad_reference:
        raise ValueError(
            f"Set aside: the reference channel {', '.join(record.bad_reference)} is "
            "marked bad."
        )
    flat = trials.flat.filter(dict.fromkeys(measured + record.reference_channels))
    flat = flat.loc[:, flat.any() & ~flat.all()]
    is_stuck = flat.any(axis=1).to_numpy()
    if is_stuck.any():
        cause = f"{', '.join(flat)} is flat in {is_stuck.sum()} of {len(flat)} epochs"
        if is_stuck.mean() > MOST_BAD:
            raise ValueError(f"Set aside: {cause}.")
        warn("bad_channel", f"{cause}, which were left out.", channels=flat)
        trials.keep(~is_stuck, IMPLAUSIBLE)

    epochs = trials.epochs
    rows = [epochs.ch_names.index(name) for name in measured]
    waves = epochs.get_data(copy=False)[:, rows].mean(axis=1)
    in_volts = set(measured) <= set(voltage_channels(epochs.info))
    if in_volts and (n_huge := huge_waves(waves).sum()):
        raise ValueError(
            f"Set aside: at the measured channels, {n_huge} trials are not plausible "
            "EEG. Drop them with reject=."
        )
    if flat_channels(epochs)[measured].all(axis=None):
        raise ValueError(f"Set aside: {', '.join(measured)} is flat.")
