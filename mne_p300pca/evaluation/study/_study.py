"""One row of figures for each person."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import mne
import pandas as pd

from ..._names import SPLITS
from ...core import (
    PathLike,
    Verbose,
    check_choice,
    check_number,
    log_level,
    logger,
    write_csv,
)
from ...io import Job, find_people, run_people
from ..person._evaluate import evaluate
from ._one_person import Settings, evaluate_person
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
        Keywords of :func:`read_flashes`, for everyone.

    Returns
    -------
    pandas.DataFrame
        A row for each person. One who fails, or whose recording is no plausible EEG,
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
    folder = None if output is None else Path(output).expanduser()
    sources = find_people(people, task, folder)
    if options and all(isinstance(s, mne.BaseEpochs) for s in sources.values()):
        raise ValueError(
            f"{', '.join(options)} applies to files, and these are Epochs."
        )
    settings = Settings(list(methods.items()), split, n_folds)
    job = Job(PersonResult, evaluate_person, settings, options)
    with log_level(verbose):
        table = study_table(run_people(sources, job, folder, n_jobs), list(methods))
        if across:
            done = {
                name: sources[name] for name in table["person"][table["error"].isna()]
            }
            found = _across(done, options, settings.methods[0][1], n_jobs)
            place = table.columns.get_loc("chance_auc") + 1
            table.insert(place, "auc_across", table["person"].map(found))
        if len(failed := table["person"][table["error"].notna()]):
            logger.warning(
                f"{len(failed)} of {len(table)} people failed ({', '.join(failed[:5])}"
                f"{', ...' * (len(failed) > 5)}): see the column error."
            )
    if folder is not None:
        write_csv(folder / "people.csv", table, overwrite=True)
    return table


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
