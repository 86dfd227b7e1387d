"""A grid search that shares work between its candidates."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import mne
import numpy as np
from scipy.stats import rankdata
from sklearn.base import clone, is_classifier
from sklearn.exceptions import FitFailedWarning
from sklearn.metrics import check_scoring
from sklearn.model_selection import GridSearchCV, ParameterGrid, check_cv
from sklearn.utils import get_tags, indexable

from ...core import (
    Array,
    Verbose,
    as_sliceable,
    check_choice,
    is_epochs_list,
    log_level,
    progress,
    stack_epochs,
    warn,
)
from ._candidates import Candidate
from ._fold import Outcome
from ._tasks import Work, own_score


@dataclass(frozen=True)
class Sweep:
    """What :func:`sweep` found, under the names of ``GridSearchCV``.

    Attributes
    ----------
    cv_results_ : dict of array
        The parameters and scores. Shared work is in the times of those that did it.
    best_index_ : int
        The best candidate, by the score that ``refit`` names, or else by the first.
    best_params_ : dict
        Its parameters.
    best_score_ : float
        Its mean score, which is optimistic because it was chosen.
    best_estimator_ : estimator | None
        With ``refit``, that candidate fitted to all the data.
    scoring, refit
        As given.
    """

    cv_results_: dict[str, Any]
    best_index_: int
    best_params_: dict[str, Any]
    best_score_: float
    best_estimator_: Any
    scoring: Any
    refit: bool | str


def sweep(
    estimator: Any,
    param_grid: Mapping[str, Any] | Sequence[Mapping[str, Any]],
    X: Any,
    y: Any,
    *,
    groups: Any = None,
    cv: Any = None,
    scoring: Any = None,
    refit: bool | str = False,
    n_jobs: int | None = None,
    verbose: Verbose = None,
) -> Sweep:
    """Compute the scores of ``GridSearchCV``, with the work shared.

    One decomposition serves every threshold of a per-epoch PCA, in every fold if
    that is the first step. One ranking in each fold serves every number of channels
    or features. Any other step is fitted once in each fold for each of its settings.

    Parameters
    ----------
    estimator : estimator
        A pipeline, or any other estimator.
    param_grid : dict | list of dict
        The values to try, as for ``GridSearchCV``.
    X : Epochs | array
        The flashes.
    y : array, shape (n_epochs,)
        Their labels.
    groups : array, shape (n_epochs,) | None
        What ``cv`` keeps together, such as the characters.
    cv : int | cross-validator | list | None
        The folds. Neighbouring epochs overlap, so give ``GroupKFold`` or its like.
    scoring : str | callable | list | dict | None
        One scorer or several, as for ``GridSearchCV``.
    refit : bool | str
        Whether to fit the best candidate to all the data, or the score to choose by.
    n_jobs : int | None
        The number of joblib workers.
    verbose : bool | str | int | None
        MNE's logging level. The progress bar shows at ``"info"``.

    Returns
    -------
    Sweep
        The scores. A candidate that fails scores NaN, with a warning.

    See Also
    --------
    viz.plot_sweep : Draws the result.
    evaluate : Cross-validates one estimator.

    Examples
    --------
    >>> import mne_p300pca as p3
    >>> from sklearn.model_selection import GroupKFold
    >>> from sklearn.pipeline import make_pipeline
    >>> flashes = p3.simulate_speller("HI", random_state=0)
    >>> result = p3.sweep(
    ...     make_pipeline(p3.FScoreChannelSelector(), p3.P300Classifier()),
    ...     {"fscorechannelselector__n_channels": [1, 16]},
    ...     flashes,
    ...     flashes.metadata["target"],
    ...     groups=flashes.metadata["character"],
    ...     cv=GroupKFold(2),
    ...     scoring="roc_auc",
    ... )
    >>> result.best_params_
    {'fscorechannelselector__n_channels': 16}
    """
    X = stack_epochs(X) if is_epochs_list(X) else X
    X = as_sliceable(X) if isinstance(X, mne.BaseEpochs) else X
    X, y, groups = indexable(X, y, groups)
    settings = list(ParameterGrid(param_grid))
    if not settings:
        raise ValueError("param_grid holds no candidate.")
    scorers = _scorers(estimator, scoring)
    if isinstance(refit, str) and not callable(scoring):
        check_choice("refit", refit, scorers)
    splitter = check_cv(cv, y, classifier=is_classifier(estimator))
    if not (splits := list(splitter.split(X, y, groups))):
        raise ValueError("cv gives no fold.")
    if get_tags(estimator).input_tags.pairwise:  # its folds are cut both ways
        options = {"scoring": scoring, "n_jobs": n_jobs, "refit": False, "cv": splits}
        results = GridSearchCV(estimator, param_grid, **options).fit(X, y).cv_results_
    else:
        candidates = [Candidate.of(i, estimator, s) for i, s in enumerate(settings)]
        with log_level(verbose):
            outcomes = Work(X, y, splits, scorers, n_jobs).run(candidates)
            total = len(settings) * len(splits)
            results = _table(list(progress(outcomes, "Sweep", total)), settings)
    metrics = [key.removeprefix("mean_test_") for key in results if "mean_test_" in key]
    metric = refit if refit in metrics else metrics[0]
    best = int(results[f"rank_test_{metric}"].argmin())
    model = None
    if refit:
        model = clone(estimator).set_params(**clone(settings[best], safe=False))
        model.fit(X, y)
    score = float(results[f"mean_test_{metric}"][best])
    return Sweep(results, best, settings[best], score, model, scoring, refit)


def _scorers(estimator: Any, scoring: Any) -> dict[str, Callable[..., Any]]:
    if scoring is None:
        check_scoring(estimator)
        return {"score": own_score}
    if isinstance(scoring, list | tuple | set):
        scoring = {name: name for name in scoring}
    named = scoring if isinstance(scoring, dict) else {"score": scoring}
    return {name: check_scoring(estimator, scorer) for name, scorer in named.items()}


def _table(outcomes: list[Outcome], settings: list[dict[str, Any]]) -> dict[str, Any]:
    """Lay outcomes out as ``GridSearchCV`` does."""
    outcomes.sort(key=lambda outcome: (outcome.index, outcome.fold))
    errors = [o.scores for o in outcomes if isinstance(o.scores, Exception)]
    if len(errors) == len(outcomes):
        raise errors[0]
    if errors:
        causes = "; ".join(dict.fromkeys(map(repr, errors)))
        message = (
            f"{len(errors)} of {len(outcomes)} fits failed and score NaN: {causes}"
        )
        warn("fit_failed", message, category=FitFailedWarning)
    scores = [o.scores if isinstance(o.scores, dict) else {} for o in outcomes]
    results: dict[str, Any] = {}

    def add(name: str, values: list[float]) -> Array:
        table = np.reshape(values, (len(settings), -1))
        results[f"mean_{name}"] = table.mean(1)
        results[f"std_{name}"] = table.std(1)
        return table

    add("fit_time", [outcome.fit_time for outcome in outcomes])
    add("score_time", [outcome.score_time for outcome in outcomes])
    for name in dict.fromkeys(key for setting in settings for key in setting):
        values = [setting[name] for setting in settings if name in setting]
        numeric = all(isinstance(value, int | float | np.number) for value in values)
        kind = np.array(values).dtype if numeric else object
        column = np.ma.masked_all(len(settings), kind)
        results[f"param_{name}"] = column
        for index, setting in enumerate(settings):
            if name in setting:
                column[index] = setting[name]
    results["params"] = settings
    for name in next(filter(None, scores)):
        table = add(f"test_{name}", [found.get(name, np.nan) for found in scores])
        results |= {f"split{k}_test_{name}": fold for k, fold in enumerate(table.T)}
        means = np.nan_to_num(table.mean(axis=1), nan=-np.inf)
        results[f"rank_test_{name}"] = rankdata(-means, "min").astype(np.int32)
    return results
