"""Fit and score many candidates in one fold."""

import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from sklearn.base import clone
from sklearn.pipeline import Pipeline

from ...classifiers import flash_scores
from ...core import sharing_of
from ...speller import SpellerScorer
from ._branches import Failure, branches, channel_branches, n_channelwise, own_copy
from ._candidates import Candidate, grouped


@dataclass(frozen=True)
class Fold:
    """Training and test data after some steps."""

    number: int
    X: tuple[Any, Any]
    y: tuple[Any, Any]
    fitted: tuple[tuple[str, Any], ...] = ()
    #: The test data before any step, if a scorer may look at more than scores.
    raw: Any = None
    #: The test flashes, where Epochs have given way to an array.
    table: Any = None
    #: This fold's share of the seconds that the fitted steps took.
    seconds: float = 0.0


@dataclass(frozen=True)
class Outcome:
    """The scores of one candidate in one fold, or why there are none."""

    index: int
    fold: int
    scores: dict[str, float] | Exception
    fit_time: float = 0.0
    score_time: float = 0.0


def failed_outcomes(failure: Failure, fold: int) -> list[Outcome]:
    """Give each of some candidates the error in place of its scores."""
    return [Outcome(each.index, fold, failure.error) for each in failure.candidates]


def run_fold(
    candidates: list[Candidate], fold: Fold, scorers: Mapping[str, Callable[..., Any]]
) -> list[Outcome]:
    """Fit and score candidates, depth first, so that few outputs are held at once."""
    outcomes = []
    for family in grouped(candidates, "family"):
        if len(family[0].steps) == 1:
            outcomes.append(_score(family[0], fold, scorers))
            continue
        count = n_channelwise(family) if fold.raw is None else 0
        if count:
            found = channel_branches(family, fold.X, fold.y[0], count)
        else:
            found = branches(family, fold.X, fold.y[0])
        for branch in found:
            if isinstance(branch, Failure):
                outcomes += failed_outcomes(branch, fold.number)
                continue
            deeper = replace(
                fold,
                X=(branch.X[0], branch.X[1]),
                fitted=(*fold.fitted, branch.step),
                seconds=fold.seconds + branch.seconds,
            )
            outcomes += run_fold(branch.candidates, deeper, scorers)
            del branch, deeper
    return outcomes


def _score(
    candidate: Candidate, fold: Fold, scorers: Mapping[str, Callable[..., Any]]
) -> Outcome:
    start = time.perf_counter()
    step = candidate.steps[0]
    scores: dict[str, float] = {}
    try:
        train, test = fold.X if sharing_of(step.estimator) else map(own_copy, fold.X)
        model = clone(step.estimator).fit(train, fold.y[0])
        fitted = time.perf_counter()
        if fold.raw is not None and step.family != candidate.index:
            model = Pipeline([*fold.fitted, (step.name, model)])
            test = own_copy(fold.raw)
        for name, scorer in scorers.items():
            if isinstance(scorer, SpellerScorer) and fold.table is not None:
                value: Any = scorer.of(flash_scores(model, test), fold.table)
            else:
                value = scorer(model, test, fold.y[1])
            found = value if isinstance(value, dict) else {name: value}
            scores |= {key: float(number) for key, number in found.items()}
    except Exception as error:
        return Outcome(candidate.index, fold.number, error.with_traceback(None))
    fit_time = fold.seconds + fitted - start
    score_time = time.perf_counter() - fitted
    return Outcome(candidate.index, fold.number, scores, fit_time, score_time)
