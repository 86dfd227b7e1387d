"""Measure everyone, and test the differences."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from ...core import (
    PathLike,
    Picks,
    Seed,
    Verbose,
    analysis_rng,
    check_choice,
    check_number,
    listed,
    log_level,
)
from ...io import (
    Behaviour,
    Job,
    check_options,
    find_covariates,
    find_groups,
    find_people,
    read_query,
    results_in,
    run_people,
)
from ...pca import TemporalPCA
from .._scoring import MEASURES
from ..averaging._average import REGRESSION, Averaging
from ._analysis import Analysis, analyse
from ._artefacts import Limits
from ._group import check_groups
from ._person import ERPRecord, measure_person
from ._plan import RESERVED, Plan, read_components, read_conditions
from ._result import ERPStudy, files_of

_MOST_PERMUTATIONS = 1_000_000


def erp_study(
    people: Mapping[str, Any] | PathLike,
    conditions: Sequence[Any] | Mapping[str, Any] | None = None,
    *,
    groups: Mapping[str, Any] | str | None = None,
    window: tuple[float, float] = (0.3, 0.6),
    picks: Picks | None = None,
    by: str | Sequence[str] | None = None,
    within: Sequence[str] | None = None,
    covariates: Sequence[str] | Mapping[str, Any] | None = None,
    query: str | Sequence[str] | None = None,
    responses: Any = None,
    lock: str = "stimulus",
    components: Mapping[str, Mapping[str, Any]] | None = None,
    measure: str = "mean_amplitude",
    average: str = "mean",
    single_trials: bool = False,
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

    See :doc:`/erp` and :doc:`/designs`, and :ref:`the tests <erp-tests>`.

    Parameters
    ----------
    people : mapping | path-like
        Names and their files or ``Epochs``, or a folder, as for :func:`evaluate_study`.
        The folder may also be that of the UCI EEG Database. A person may come as
        averages: a file ``-ave.fif``, or a list or mapping of ``Evoked``.
    conditions : list | mapping | None
        The markers or event names to compare, or names for them, as in
        ``{"rare": 2, "common": [1, 3]}``. ``["target", "nontarget"]`` are the classes
        of :func:`read_flashes`. With ``by``, they are values of its columns, and by
        default all of those.
    groups : mapping | str | None
        Each name's group, or a column of the folder's ``participants.tsv``. By default
        its column ``group``, if it has one. Groups keep the order in which they come.
    window : tuple of float
        Where to measure, in seconds.
    picks : str | list | None
        The channels to average and measure, :ref:`as in MNE <picks>`. By default all.
    by : str | list of str | None
        The columns of the metadata, or of a table of events, that hold the conditions.
        Each is a within-person factor. ``"session"`` is such a column.
    within : list of str | None
        The factors, where conditions are named like ``"valid/left"``. Any beyond the
        parts of those names are columns, such as ``"session"``.
    covariates : list of str | mapping | None
        Columns of ``participants.tsv``, or values like ``{"age": {"sub-1": 24, ...}}``.
    query : str | list of str | None
        The trials to keep, as in MNE: ``"correct == 1 and previous != 2"``. The column
        ``previous`` is the marker of the stimulus before.
    responses : marker | list | None
        The markers of responses. The first between a stimulus and the next gives the
        columns ``response`` and ``response_time``.
    lock : "stimulus" | "response"
        What time zero is. The second moves it by ``response_time``.
    components : mapping | None
        Several waves, each with its own ``window``, ``picks``, ``polarity`` and
        ``fraction``: ``{"N2": dict(window=(0.2, 0.3), polarity="negative"), ...}``.
    measure : str
        The measure that the report leads with.
    average : "mean" | "robust"
        The second :doc:`weighs each trial by its noise </fewer>`.
    single_trials : bool
        Whether the table of trials gets the measures of :class:`SingleTrialERP`.
    polarity : "positive" | "negative"
        The sign of the peak, and of the area.
    fraction : float
        The share of the area that lies before ``area_latency``.
    differences : list of tuple | bool | None
        Pairs of conditions, or of a factor's levels, whose difference wave is measured
        too. True is all pairs of conditions.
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
        The seed of all resampling. See :ref:`seeds`.
    n_jobs : int | None
        The number of joblib workers. Each holds one person in memory.
    verbose : bool | str | int | None
        MNE's logging level. The progress bar shows at ``"info"``.
    **options
        Keywords of :func:`read_flashes`. Files are by default filtered from 0.1 to
        30 Hz, cut from -0.2 to 0.8 s, and get the baseline ``(None, 0)``. Projectors
        are applied. ``Epochs`` get no other step unless you ask for it.
        ``baseline="regression"`` takes :class:`RegressionBaseline` for subtracting.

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
    compared = read_conditions(conditions, by, within, differences)
    check_choice("lock", lock, ("stimulus", "response"))
    regresses = isinstance(options.get("baseline"), str)
    if regresses:
        check_choice("baseline", options["baseline"], (REGRESSION,))
        if denoiser is not None:
            raise ValueError(
                "baseline='regression' does not go with denoiser=, which would move "
                "the response into the baseline."
            )
        options["baseline"] = None
    rng = analysis_rng(random_state)
    plan = Plan(
        compared,
        read_components(
            components, window=window, picks=picks, polarity=polarity, fraction=fraction
        ),
        Behaviour(read_query(query), listed(responses), lock, compared.named),
        Averaging(regresses, average),
        denoiser,
        single_trials,
        int(rng.integers(2**31)),
    )
    check_number("n_permutations", n_permutations, 0, _MOST_PERMUTATIONS, integer=True)
    if min_trials is not None:
        check_number("min_trials", min_trials, 1, integer=True)
    if factors is None or not re.fullmatch(r"factor_\d+", str(measure)):
        check_choice("measure", measure, MEASURES)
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
        check_groups(known_groups, sources)
        numbers = find_covariates(people, covariates, sources)
        if taken := set(numbers) & {*RESERVED, "condition", *compared.factors}:
            raise ValueError(f"A covariate cannot be called {min(taken)!r}.")
        with log_level(verbose):
            job = Job(ERPRecord, measure_person, plan, options)
            records = run_people(sources, job, folder, n_jobs)
        analysis = Analysis(
            known_groups, numbers, min_trials, limits, factors, n_permutations, measure
        )
        study = analyse(records, plan, analysis)
        if results is not None:
            results.add(files_of(study))
    return study
