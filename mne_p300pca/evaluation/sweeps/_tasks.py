"""Cut a sweep into tasks, and run them."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future
from dataclasses import dataclass, replace
from itertools import chain, islice
from typing import Any

import numpy as np
from joblib import effective_n_jobs
from sklearn.metrics import get_scorer
from sklearn.utils.parallel import Parallel, delayed

from ...core import Array, metadata_of, n_threads, sharing_of, threads
from ...pca import EpochPCA
from ...speller import SpellerScorer
from ..person._condensed import condensed
from ._branches import Failure, branches
from ._candidates import Candidate, grouped
from ._fold import Fold, Outcome, failed_outcomes, run_fold

#: Candidates to run in one fold.
_Task = tuple[list[Candidate], Fold]
#: The class of the scorers that scikit-learn makes from a metric.
_METRIC_SCORER = type(get_scorer("accuracy"))


def own_score(estimator: Any, X: Any, y: Any) -> float:
    """Score as the estimator itself does."""
    return estimator.score(X, y)


@dataclass
class Work:
    """Cuts a sweep into tasks, one at a time so that few copies of the data exist."""

    X: Any
    y: Any
    splits: list[tuple[Array, Array]]
    scorers: dict[str, Callable[..., Any]]
    n_jobs: int | None

    def run(self, candidates: list[Candidate]) -> Iterator[Outcome]:
        """Yield an outcome for each candidate and fold."""
        others = []
        for family in grouped(candidates, "family"):
            first, *rest = family[0].steps
            if (
                rest
                and sharing_of(first.estimator)
                and isinstance(first.estimator, EpochPCA)
            ):
                yield from self._denoised(family)
            else:
                others.append(family)
        if others:
            yield from self._run(
                (f, fold) for fold in self._folds(self.X) for f in others
            )

    def _denoised(self, family: list[Candidate]) -> Iterator[Outcome]:
        """Denoise all the epochs at once, which is safe since a rule learns nothing."""
        matrix = None
        failed: list[Outcome] = []
        lasts = [candidate.steps[-1] for candidate in family]
        alike = len({last.setting for last in lasts}) == 1
        if alike and self._plain() and all(len(c.steps) == 2 for c in family):
            matrix, short = condensed(lasts[0].estimator, self.X)
            family = [
                replace(c, steps=(c.steps[0], replace(c.steps[1], estimator=short)))
                for c in family
            ]

        def tasks() -> Iterator[_Task]:
            for branch in branches(family, (self.X,), None, matrix, lazy=True):
                if isinstance(branch, Failure):
                    for number in range(len(self.splits)):
                        failed.extend(failed_outcomes(branch, number))
                    continue
                fitted = (branch.step,)
                seconds = branch.seconds / len(self.splits)
                for fold in self._folds(branch.X[0]):
                    yield (
                        branch.candidates,
                        replace(fold, seconds=seconds, fitted=fitted),
                    )
                    del fold
                del branch

        lazy = tasks()
        first = list(islice(lazy, 1))  # the decomposition gets all the threads
        # Popped, so that the list does not keep that task's data alive.
        taken = (first.pop() for _ in range(len(first)))
        yield from self._run(chain(taken, lazy), small=matrix is not None)
        yield from failed

    def _plain(self) -> bool:
        """Tell whether every scorer needs only what the last step predicts."""
        return all(
            scorer is own_score or isinstance(scorer, SpellerScorer | _METRIC_SCORER)
            for scorer in self.scorers.values()
        )

    def _folds(self, X: Any) -> Iterator[Fold]:
        table = metadata_of(self.X)
        for number, (train, test) in enumerate(self.splits):
            yield Fold(
                number,
                (_rows(X, train), _rows(X, test)),
                (_rows(self.y, train), _rows(self.y, test)),
                raw=None if self._plain() else _rows(self.X, test),
                table=_rows(table, test),
            )

    def _run(self, tasks: Iterable[_Task], small: bool = False) -> Iterator[Outcome]:
        if effective_n_jobs(self.n_jobs) > 1:
            jobs = (delayed(run_fold)(*task, self.scorers) for task in tasks)
            pool = Parallel(self.n_jobs, return_as="generator", pre_dispatch="n_jobs")
            for outcomes in pool(jobs):
                yield from outcomes
        elif small and self.n_jobs is None and (count := n_threads()) > 1:
            running: deque[Future[list[Outcome]]] = deque()
            with threads() as start:
                for task in tasks:
                    running.append(start(run_fold, *task, self.scorers))
                    if len(running) > min(count, 3):
                        yield from running.popleft().result()
                for future in running:
                    yield from future.result()
        else:
            for task in tasks:
                yield from run_fold(*task, self.scorers)
                del task


def _rows(X: Any, rows: Array) -> Any:
    if isinstance(X, list | tuple):
        return [X[row] for row in np.arange(len(X))[rows]]
    return None if X is None else getattr(X, "iloc", X)[rows]
