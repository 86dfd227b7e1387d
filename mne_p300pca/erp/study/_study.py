"""Measure everyone, and test the differences."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import clone

from ...core import (
    BY_OTHERS,
    INCOMPLETE,
    MARKED,
    Array,
    PathLike,
    Picks,
    Seed,
    SliceableEpochs,
    Verbose,
    check_number,
    log_level,
    warn,
)
from ...io import (
    ENTITIES,
    Job,
    artefact_columns,
    check_options,
    find_groups,
    find_people,
    results_in,
    run_people,
)
from ...pca import TemporalPCA
from .._scoring import COLUMNS, Scoring
from ._artefacts import Limits, advise
from ._clusters import cluster_table
from ._contrasts import contrast_table
from ._group import Sample, gather, least_trials, reasons_to_leave_out
from ._methods import methods_paragraph
from ._person import ERPRecord, measure_person
from ._plan import Plan, read_conditions, read_differences
from ._reliability import reliability_table
from ._result import ERPStudy, files_of


def erp_study(
    people: Mapping[str, Any] | PathLike,
    conditions: Sequence[Any] | Mapping[str, Any],
    *,
    groups: Mapping[str, Any] | str | None = None,
    window: tuple[float, float] = (0.3, 0.6),
    picks: Picks | None = None,
    by: str | None = None,
    polarity: str = "positive",
    fraction: float = 0.5,
    differences: Sequence[tuple[str, str]] | bool | None = None,
    min_trials: int | None = None,
    max_interpolated: float = 0.2,
    max_removed: int = 4,
    denoiser: Any = None,
    factors: TemporalPCA | None = None,
    n_permutations: int = 1000,
    output: PathLike | None = None,
    task: str | None = None,
    random_state: Seed = None,
    n_jobs: int | None = None,
    verbose: Verbose = None,
    **options: Any,
) -> ERPStudy:
    """Measure each person's averages, and compare conditions and groups.

    See :doc:`/erp`.

    Parameters
    ----------
    people : mapping | path-like
        Names and their files or ``Epochs``, or a folder, as for :func:`evaluate_study`.
        The folder may also be that of the UCI EEG Database. A person may come as
        averages: a file ``-ave.fif``, or a list or mapping of ``Evoked``.
    conditions : list | mapping
        The markers or event names to compare, or names for them, as in
        ``{"rare": 2, "common": [1, 3]}``. ``["target", "nontarget"]`` are the classes
        of :func:`read_flashes`.
    groups : mapping | str | None
        Each name's group, or a column of the folder's ``participants.tsv``. By default
        its column ``group``, if it has one. Groups keep the order in which they come.
    window : tuple of float
        Where to measure, in seconds.
    picks : str | list | None
        The channels to average and measure, :ref:`as in MNE <picks>`. By default all.
    by : str | None
        The metadata column that holds the conditions, for ``Epochs``.
    polarity : "positive" | "negative"
        The sign of the peak, and of the area.
    fraction : float
        The share of the area that lies before ``area_latency``.
    differences : list of tuple | bool | None
        Pairs of conditions whose difference wave is measured too. True is all pairs.
    min_trials : int | None
        A person with fewer trials of any condition is left out. By default 6, unless
        everyone has just one epoch of each: those are taken for averages.
    max_interpolated : float
        With ``interpolate=True``, a person with a larger share of bad channels is left
        out.
    max_removed : int
        With ``ocular="ica"``, so is a person who loses more components.
    denoiser : transformer | None
        Is fitted to each person's trials, and applied, such as :class:`SSPRPCA`. One
        that needs labels gets the conditions, so each person's own difference is then
        on the high side.
    factors : TemporalPCA | None
        Is fitted to everyone's averages. The amplitude of each factor that peaks in the
        window becomes a measure, such as ``factor_2``.
    n_permutations : int
        The permutations of the cluster test. With 0 there is none.
    output : path-like | None
        A folder for the tables. Each person is stored there when finished, and is not
        measured again unless their data or the settings change.
    task : str | None
        The task of a BIDS data set that has several.
    random_state : int | numpy.random.Generator | None
        The seed of all resampling. None is the same as 0.
    n_jobs : int | None
        The number of joblib workers. Each holds one person in memory.
    verbose : bool | str | int | None
        MNE's logging level. The progress bar shows at ``"info"``.
    **options
        Keywords of :func:`read_flashes`. Files are by default filtered from 0.1 to
        30 Hz, cut from -0.2 to 0.8 s, and get the baseline ``(None, 0)``. Projectors
        are applied. ``Epochs`` get no other step unless you ask for it.

    Returns
    -------
    ERPStudy
        The tables, in volts and seconds.

    See Also
    --------
    make_erp_report : The report, with its figures.

    Examples
    --------
    >>> import mne_p300pca as p3
    >>> people = {n: p3.simulate_speller("HI", random_state=n) for n in range(4)}
    >>> study = p3.erp_study(people, ["target", "nontarget"], picks="Pz")
    >>> study.measures["n_trials"][:2].tolist()
    [60, 300]
    """
    named = read_conditions(conditions)
    scoring = Scoring(window, polarity, fraction)
    seed = np.random.default_rng(0 if random_state is None else random_state).integers(
        2**31
    )
    pairs = read_differences(differences, named)
    plan = Plan(named, pairs, by, scoring, picks, denoiser, int(seed))
    check_number("n_permutations", n_permutations, 0, integer=True)
    if min_trials is not None:
        check_number("min_trials", min_trials, 1, integer=True)
    limits = Limits(max_interpolated, max_removed)
    with results_in(output, ERPRecord.job) as results:
        folder = None if results is None else results.path
        sources = find_people(people, task, folder)
        check_options(sources, options, plan.defaults)
        known_groups = find_groups(people, groups, sources)
        if len(sources) < 2:
            raise ValueError(
                f"A study needs at least 2 people, and there is only {min(sources)}. "
                "For one person, use measure_erp."
            )
        with log_level(verbose):
            job = Job(ERPRecord, measure_person, plan, options)
            records = run_people(sources, job, folder, n_jobs)
        study = _analyse(
            records, known_groups, plan, min_trials, limits, factors, n_permutations
        )
        if results is not None:
            results.add(files_of(study))
    return study


def _analyse(
    records: list[ERPRecord],
    known_groups: dict[str, str] | None,
    plan: Plan,
    min_trials: int | None,
    limits: Limits,
    factors: TemporalPCA | None,
    n_permutations: int,
) -> ERPStudy:
    """Choose who is analysed, and make the tables."""
    least = least_trials(records, min_trials)
    reasons = reasons_to_leave_out(records, known_groups, plan, least, limits)
    everyone = _people_table(records, reasons, known_groups, plan)
    advice = advise({r.person: steps for r in records if (steps := r.steps)})
    _tell_left_out(everyone)
    included = [r for r, reason in zip(records, reasons, strict=True) if not reason]
    _tell_pooled(included)
    sample = gather(included, known_groups)
    for level in sample.levels:
        if (sample.groups == level).sum() < 2:
            warn(
                "small_group",
                f"The group {level!r} has only one person, so its contrasts are empty.",
            )

    averages = sample.as_epochs(plan)
    stacked = np.array([record.measures for record in included])
    values = {name: stacked[..., index] for index, name in enumerate(COLUMNS)}
    if factors is not None:
        factors = clone(factors).fit(averages)
        values |= _factor_amplitudes(factors, averages, sample, plan)
    tested = {name: each for name, each in values.items() if not name.endswith("_sme")}
    reliability = reliability_table(sample, plan)
    return ERPStudy(
        _measures_table(values if sample.has_trials else tested, sample, plan),
        contrast_table(tested, sample, plan),
        reliability if sample.has_trials else reliability[:0],
        cluster_table(sample, plan, n_permutations),
        everyone,
        averages,
        (float(plan.scoring.window[0]), float(plan.scoring.window[1])),
        included[0].picked,
        methods_paragraph(
            sample, plan, records, least, limits, n_permutations, factors
        ),
        factors,
        included[0].channel_type,
        tuple(advice),
    )


def _people_table(
    records: list[ERPRecord],
    reasons: list[str],
    groups: dict[str, str] | None,
    plan: Plan,
) -> pd.DataFrame:
    table = pd.DataFrame({"person": [record.person for record in records]})
    if groups is not None:
        table["group"] = table["person"].map(groups)
    table["included"] = [not reason for reason in reasons]
    for kind in ("n_trials", "n_rejected"):
        for index, name in enumerate(plan.conditions):
            counts = [(getattr(r, kind)[index:] or [None])[0] for r in records]
            table[f"{kind}_{name}"] = pd.array(counts, "Int64")
    for reason in (MARKED, INCOMPLETE, BY_OTHERS):
        counts = [
            r.preprocessing and r.preprocessing["dropped"].get(reason, 0)
            for r in records
        ]
        table[f"n_dropped_{reason.replace(' ', '_')}"] = pd.array(counts, "Int64")
    return table.assign(
        reason=reasons,
        warnings=[record.warnings for record in records],
        problems=[record.problems for record in records],
    ).join(artefact_columns([r.steps for r in records], list(plan.conditions)))


def _tell_left_out(people: pd.DataFrame) -> None:
    others = people[~people["included"]]
    causes = " ".join(
        f"{', '.join(rows['person'][:5])}: {reason}"
        for reason, rows in list(others.groupby("reason", sort=False))[:3]
    )
    if people["included"].sum() < 2:
        raise ValueError(f"Fewer than 2 people could be measured. {causes}")
    if len(others):
        warn(
            "person_left_out",
            f"Left out {len(others)} of {len(people)} people. {causes}",
            people=others["person"],
        )


def _tell_pooled(records: list[ERPRecord]) -> None:
    for name in ENTITIES:
        pooled = {
            r.person: (r.preprocessing or {})["pooled"].get(name) for r in records
        }
        if people := [person for person, labels in pooled.items() if labels]:
            labels = sorted({label for person in people for label in pooled[person]})
            warn(
                "pooled",
                f"The {name}s {', '.join(labels)} were pooled for {len(people)} of "
                f"{len(records)} people. To measure only one, give {name}=.",
                people=people,
            )


def _measures_table(
    values: dict[str, Array], sample: Sample, plan: Plan
) -> pd.DataFrame:
    rows = [
        {
            "person": record.person,
            "group": group,
            "condition": name,
            "n_trials": sum(
                count
                for condition, count in zip(
                    plan.conditions, record.n_trials, strict=True
                )
                if condition in signs
            ),
        }
        for record, group in zip(sample.records, sample.groups, strict=True)
        for name, signs in plan.signs.items()
    ]
    table = pd.DataFrame(rows).assign(**{n: each.ravel() for n, each in values.items()})
    return table if any(sample.levels) else table.drop(columns="group")


def _factor_amplitudes(
    factors: TemporalPCA, averages: SliceableEpochs, sample: Sample, plan: Plan
) -> dict[str, Array]:
    """Return people by conditions and differences, for the factors in the window."""
    rows = [averages.ch_names.index(name) for name in sample.records[0].picked]
    peaks = factors.transform(averages)[:, rows].mean(axis=1) * factors.loadings_.max(1)
    peaks = peaks.reshape(len(sample.records), len(plan.conditions), -1)
    signs = [
        [each.get(name, 0) for name in plan.conditions] for each in plan.signs.values()
    ]
    inside = factors.factors_["latency"].between(*plan.scoring.window)
    if not inside.any():
        warn("no_component", "No factor peaks in the window, so none is a measure.")
    return {
        f"factor_{n}": peaks[..., n - 1] @ np.transpose(signs)
        for n in inside.index[inside]
    }
