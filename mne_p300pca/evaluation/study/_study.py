"""One row of figures for each person."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from ..._names import SPLITS
from ..._settings import DECODING
from ...core import (
    PathLike,
    Verbose,
    check_choice,
    check_number,
    collect_problems,
    csv_text,
    log_level,
    logger,
    warn,
)
from ...io import (
    Job,
    check_options,
    find_copies,
    find_people,
    named,
    results_in,
    run_people,
)
from .._methods import keep_methods
from ..person._evaluate import described, evaluate
from ._one_person import Procedure, evaluate_person
from ._pooling import pooled_flashes
from ._results import PersonResult, study_table


def evaluate_study(
    people: Mapping[str, Any] | PathLike,
    methods: Any = None,
    *,
    output: PathLike | None = None,
    task: str | None = None,
    split: str = "auto",
    n_folds: int = 10,
    across: bool = False,
    n_jobs: int | None = None,
    verbose: Verbose = None,
    **options: Any,
) -> pd.DataFrame:
    """Run :func:`evaluate` for each person of a study. See :doc:`/study`.

    Parameters
    ----------
    people : mapping | path-like
        Names and their files or ``Epochs``; a BIDS root; or a folder with a subfolder,
        or else a file, for each person. A mapping can also give a person's own
        keywords of :func:`read_flashes`, as in ``{"paths": files, "text": "HI"}``.
    methods : estimator | mapping | None
        A classifier, or several by name. By default :class:`P300Classifier`.
    output : path-like | None
        A folder for ``people.csv``. Each person is stored there when finished, and is
        not evaluated again unless their files or the settings change.
    task : str | None
        The task of a BIDS data set that has several.
    split : "auto" | "characters" | "runs" | "pauses" | "blocks"
        What to hold out whole.
    n_folds : int
        The most folds.
    across : bool
        Also train the first method on all the others and test it on each person, on the
        channels that they share: the column ``auc_across``. That holds everyone in
        memory at a low rate, and is not stored for resuming.
    n_jobs : int | None
        The number of joblib workers. Each holds one person in memory.
    verbose : bool | str | int | None
        MNE's logging level. The progress bar shows at ``"info"``.
    **options
        Keywords of :func:`read_flashes`, for everyone. ``Epochs`` get only the steps
        that you ask for.

    Returns
    -------
    pandas.DataFrame
        A row for each person. One who fails, or whose recording is not plausible EEG,
        has the reason in ``error``.

    See Also
    --------
    make_study_report : The report of the whole group.
    """
    check_choice("split", split, SPLITS)
    check_number("n_folds", n_folds, 2, integer=True)
    methods = dict(methods) if isinstance(methods, Mapping) else {"": methods}
    if across and "across" in methods:
        raise ValueError("No method may be named across: auc_across is taken.")
    if not methods:
        raise ValueError("methods is empty.")
    with results_in(output, PersonResult.job) as folder, log_level(verbose):
        path = None if folder is None else folder.path
        sources = find_people(people, task, path)
        check_options(sources, options, DECODING)
        procedure = Procedure(list(methods.items()), split, n_folds)
        job = Job(PersonResult, evaluate_person, procedure, options)
        results = run_people(sources, job, path, n_jobs)
        _tell_copies(results)
        table = study_table(results, list(methods))
        names = {name: described(estimator) for name, estimator in methods.items()}
        keep_methods(table, results, names, n_folds)
        if across:
            done = {r.person: sources[r.person] for r in results if r.error is None}
            found = _across(done, options, procedure.methods[0][1], n_jobs)
            place = table.columns.get_loc("chance_auc") + 1
            table.insert(place, "auc_across", table["person"].map(found))
        if failed := [result.person for result in results if result.error is not None]:
            logger.warning(
                f"{len(failed)} of {len(table)} people failed ({named(failed)}): see "
                "the column error."
            )
        if folder is not None:
            folder.add({"people.csv": csv_text(table)})
    return table


def _tell_copies(results: list[PersonResult]) -> None:
    """Warn of a recording under two names. They may be meant to compare options."""
    people = {result.person: result for result in results}
    for name, first in find_copies(results).items():
        with collect_problems() as problems:
            message = f"{name} has the same recording as {first}, so it counts twice."
            warn("duplicate", message, people=[first, name])
        people[name].add_problems(problems)
        people[first].add_problems(problems)


def _across(
    sources: dict[str, Any], options: dict[str, Any], estimator: Any, n_jobs: int | None
) -> pd.Series:
    """Return each person's AUC, from a classifier of all the others."""
    epochs = pooled_flashes(sources, options, thin=True)
    logger.info(f"Across people, the channels are {', '.join(epochs.ch_names)}.")
    result = evaluate(
        epochs, estimator, groups="person", n_folds=len(sources), n_jobs=n_jobs
    )
    assert result.group_aucs is not None
    return result.group_aucs
