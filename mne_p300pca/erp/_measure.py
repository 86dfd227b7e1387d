"""Measure the average of each condition of one person."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import mne
import numpy as np
import pandas as pd

from ..core import (
    Array,
    Picks,
    Seed,
    analysis_rng,
    check_choice,
    check_signal,
    is_epochs,
    listed,
    read_input,
    warn,
)
from ..io import averages_as_epochs
from ._scoring import COLUMNS, Scoring
from .averaging._average import NEEDS_TRIALS, REGRESSION, Averaging, warn_of_conditions
from .averaging._regression import Interval, baseline_samples


def measure_erp(
    epochs: mne.BaseEpochs | mne.Evoked,
    window: tuple[float, float] = (0.3, 0.6),
    *,
    picks: Picks | None = None,
    by: str | Sequence[str] | None = None,
    polarity: str = "positive",
    fraction: float = 0.5,
    baseline: str | Interval | None = None,
    average: str = "mean",
    random_state: Seed = None,
) -> pd.DataFrame:
    """Measure each condition's average, with the standardised measurement errors.

    By default the epochs are taken as they are. See :doc:`/erp`, and
    :ref:`the definitions <erp-measures>`.

    Parameters
    ----------
    epochs : mne.Epochs | mne.Evoked
        The trials, or an average. An average has no errors.
    window : tuple of float
        Where to measure, in seconds, both ends included.
    picks : str | int | slice | list | None
        The channels to average, :ref:`as in MNE <picks>`. By default all.
    by : str | list of str | None
        The metadata columns that tell the conditions. By default the events' names.
    polarity : "positive" | "negative"
        The sign of the peak, and of the area.
    fraction : float
        The share of the area that lies before ``area_latency``.
    baseline : "regression" | tuple of float | None
        An interval whose mean is subtracted, or :class:`RegressionBaseline` on all
        before time zero. That needs epochs from which none was subtracted.
    average : "mean" | "robust"
        The second :doc:`weighs each trial by its noise </fewer>`.
    random_state : int | numpy.random.Generator | None
        The seed of the bootstrap. See :ref:`seeds`.

    Returns
    -------
    pandas.DataFrame
        A row for each condition, in volts and seconds: ``n_trials``,
        ``mean_amplitude``, ``peak_amplitude``, ``peak_latency`` and ``area_latency``,
        each with its error, such as ``mean_amplitude_sme``. The peak is the largest
        local one. It is missing if there is none: an edge of the window is not a peak.
        A robust average also has ``n_effective``, its effective number of trials.

    See Also
    --------
    erp_study : The same for a whole study, with its statistics.
    SingleTrialERP : Measures of single trials.

    Examples
    --------
    >>> import mne_p300pca as p3
    >>> flashes = p3.simulate_speller("BRAIN", random_state=0)
    >>> p3.measure_erp(flashes, (0.25, 0.5), picks="Pz")["n_trials"].to_dict()
    {'nontarget': 750, 'target': 150}
    """
    scoring = Scoring(window, polarity, fraction)
    if isinstance(baseline, str):
        check_choice("baseline", baseline, (REGRESSION,))
    averaging = Averaging(isinstance(baseline, str), average)
    n_averaged = None
    if isinstance(epochs, mne.Evoked):
        if not averaging.is_usual:
            raise ValueError(NEEDS_TRIALS)
        if by is not None:
            raise ValueError("An Evoked is one condition, so by= does not apply.")
        n_averaged = epochs.nave
        epochs = averages_as_epochs(epochs)
    if not is_epochs(epochs):
        raise TypeError(f"Expected Epochs or an Evoked, got {type(epochs).__name__}.")
    batch = read_input(epochs)
    if n_averaged is None:
        check_signal(batch.epochs)
    inside = scoring.samples(batch.signature)
    index, members = conditions_in(batch.epochs, by)
    channels = batch.pick(picks)
    kept = np.concatenate(members)
    codes = np.repeat(np.arange(len(members)), [len(each) for each in members])
    data = batch.data[np.ix_(kept, np.array(channels))]
    if baseline is not None and not isinstance(baseline, str):
        data = data - data[..., baseline_samples(batch, baseline)].mean(
            2, keepdims=True
        )
    fitted = averaging.fit(replace(batch, data=data), codes, [inside])
    if not averaging.is_usual:
        warn_of_conditions(fitted)
    every = np.arange(len(channels))
    waves = fitted.pseudo_trials(every)[:, inside]
    if picks is None and batch.signature.reference == "average":
        warn(
            "reference",
            "Under an average reference, all channels add up to zero. Set picks=.",
        )
    times = batch.signature.times[inside]
    rng = analysis_rng(random_state)
    rows = [
        scoring.measure([(1, waves[codes == code])], times, rng)
        for code in range(len(members))
    ]
    table = pd.DataFrame(rows, index, COLUMNS)
    table.insert(0, "n_trials", [n_averaged or len(each) for each in members])
    if average == "robust":
        table.insert(1, "n_effective", fitted.n_effective(every))
    return table


def conditions_in(
    epochs: mne.BaseEpochs, by: str | Sequence[str] | None
) -> tuple[pd.Index, list[Array]]:
    """Return the conditions that some epochs hold, and the rows of each."""
    if by is None:
        codes = epochs.events[:, 2]
        rows = {n: np.flatnonzero(codes == code) for n, code in epochs.event_id.items()}
        rows = {name: each for name, each in rows.items() if len(each)}
        return pd.Index(list(rows), name="condition"), list(rows.values())
    table = metadata_columns(epochs, listed(by))
    if n_missing := table.isna().any(axis=1).sum():
        warn(
            "flashes_dropped",
            f"Left out {n_missing} epochs that have no value of {', '.join(table)}.",
        )
    grouped = table.groupby(by if isinstance(by, str) else list(by), observed=True)
    index = grouped.size().index
    numbers = grouped.ngroup().to_numpy()
    return index, [np.flatnonzero(numbers == number) for number in range(len(index))]


def metadata_columns(
    epochs: mne.BaseEpochs, names: list[Any], option: str = "by"
) -> pd.DataFrame:
    """Return some columns of the metadata, or say which there are."""
    known = [] if epochs.metadata is None else list(epochs.metadata)
    if missing := [name for name in names if name not in known]:
        raise ValueError(
            f"{option}= names no metadata column {missing[0]!r}. There are {known}."
        )
    return epochs.metadata[names]
