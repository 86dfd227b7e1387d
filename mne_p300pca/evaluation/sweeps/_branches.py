"""Fit one step for a family of candidates, doing once what they have in common."""

import copy
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from typing import Any

import mne
import numpy as np
import sklearn
from sklearn.base import clone

from ...core import Array, Batch, ChannelScaler, Sharing, flat, read_input, sharing_of
from ...features import DWTFeatures
from ...pca import Decomposition, EpochPCA
from ...selection import ChannelSelector
from ._candidates import Candidate, grouped


@dataclass(frozen=True)
class Branch:
    """Candidates with one more step fitted, and what that made of the data."""

    candidates: list[Candidate]
    step: tuple[str, Any]
    X: tuple[Any, ...]
    seconds: float


@dataclass(frozen=True)
class Failure:
    """Candidates whose next step could not be fitted."""

    candidates: list[Candidate]
    error: Exception


@dataclass(frozen=True)
class Denoised:
    """What a rule makes of some epochs, computed only for the rows that are taken."""

    batch: Batch
    decomposition: Decomposition
    rule: EpochPCA

    def __getitem__(self, rows: Array) -> Any:
        batch = self.batch
        rows = np.arange(len(batch.data))[rows]
        if batch.epochs is not None:
            batch = replace(batch, epochs=batch.epochs[rows])
        return batch.wrap(self.decomposition.transform(self.rule, rows))


def branches(
    family: list[Candidate],
    X: tuple[Any, ...],
    y: Any,
    matrix: Array | None = None,
    lazy: bool = False,
) -> Iterator[Branch | Failure]:
    """Fit each setting of a family's next step to ``X[0]``, and transform all ``X``."""
    settings = grouped(family, "setting")
    shares_pca = len(settings) > 1 or matrix is not None
    pca = _SharedPCA(X, matrix, lazy)
    first_fitted: Any = None
    for same in settings:
        start = time.perf_counter()
        step = same[0].steps[0]
        estimator = clone(step.estimator)
        try:
            if not sharing_of(estimator):
                out = _fit_transform(estimator, [own_copy(part) for part in X], y)
            elif isinstance(estimator, EpochPCA) and shares_pca:
                out = pca.transform(estimator)
            elif first_fitted is None:
                out = _fit_transform(estimator, X, y)
                first_fitted = estimator
            else:
                estimator = _like(first_fitted, estimator)
                out = [estimator.transform(part) for part in X]
        except Exception as error:  # as GridSearchCV, which scores it NaN
            yield Failure(same, error.with_traceback(None))
            continue
        rest = [replace(candidate, steps=candidate.steps[1:]) for candidate in same]
        seconds = (time.perf_counter() - start) / len(same)
        yield Branch(rest, (step.name, estimator), tuple(out), seconds)
        del out


class _SharedPCA:
    """Decomposes some data once, for rules that differ only in their thresholds."""

    def __init__(self, X: tuple[Any, ...], matrix: Array | None, lazy: bool) -> None:
        self._X = X
        self._matrix = matrix
        self._lazy = lazy
        self._parts: list[tuple[Batch, Decomposition]] = []

    def transform(self, rule: EpochPCA) -> list[Any]:
        signature = rule.fit(self._X[0]).signature_
        if not self._parts:
            inputs = (read_input(part, fitted=signature) for part in self._X)
            self._parts = [
                (batch, Decomposition(rule, batch.data, self._matrix))
                for batch in inputs
            ]
        if self._matrix is not None:
            return [part.transform(rule) for _, part in self._parts]
        if self._lazy:
            return [Denoised(batch, part, rule) for batch, part in self._parts]
        return [batch.wrap(part.transform(rule)) for batch, part in self._parts]


def n_channelwise(family: list[Candidate]) -> int:
    """Count the steps after a choice of channels that turn each alone into features."""
    first, *rest = (step.estimator for step in family[0].steps)
    if not (sharing_of(first) and isinstance(first, ChannelSelector)):
        return 0
    kinds = [type(estimator) for estimator in rest[:-1]]
    if kinds[:2] == [ChannelScaler, DWTFeatures]:
        count = 2
    elif kinds[:1] == [DWTFeatures]:
        count = 1
    else:
        return 0
    settings = {
        tuple(step.setting for step in candidate.steps[1 : count + 1])
        for candidate in family
    }
    gives_arrays = sklearn.get_config()["transform_output"] == "default"
    return count if len(family) > 1 and len(settings) == 1 and gives_arrays else 0


def channel_branches(
    family: list[Candidate], X: tuple[Any, ...], y: Any, count: int
) -> Iterator[Branch | Failure]:
    """Compute features once, for every channel that some candidate chooses."""
    start = time.perf_counter()
    settings = grouped(family, "setting")
    name = family[0].steps[0].name
    rest = family[0].steps[1 : count + 1]
    try:
        first = clone(family[0].steps[0].estimator).fit(X[0], y)
        chosen = [_like(first, same[0].steps[0].estimator) for same in settings]
        union = np.any([selector.support_ for selector in chosen], axis=0)
        first.support_ = union
        steps = [] if union.all() else [first]
        train = X[0] if union.all() else first.transform(X[0])
        for step in rest:
            steps.append(clone(step.estimator))
            train = steps[-1].fit_transform(train, y)
        tests = [reduce(lambda x, step: step.transform(x), steps, x) for x in X[1:]]
    except Exception:  # one by one, only those that are at fault will fail
        yield from branches(family, X, y)
        return
    parts = [np.reshape(part, (len(part), union.sum(), -1)) for part in (train, *tests)]
    seconds = (time.perf_counter() - start) / len(family)
    for same, selector in zip(settings, chosen, strict=True):
        out = tuple(flat(p.compress(selector.support_[union], axis=1)) for p in parts)
        left = [replace(c, steps=c.steps[count + 1 :]) for c in same]
        yield Branch(left, (name, selector), out, seconds)


def _like(fitted: Any, wanted: Any) -> Any:
    """Return a transformer with the fit of one and the parameters of another."""
    sharing = sharing_of(fitted) or Sharing()
    parameters = wanted.get_params(deep=False)
    twin = copy.copy(fitted)
    twin.set_params(**{name: parameters[name] for name in sharing.after_fit})
    if sharing.refresh is not None:
        sharing.refresh(twin)
    return twin


def _fit_transform(estimator: Any, X: Sequence[Any], y: Any) -> list[Any]:
    """Fit to the first of some data, and transform all."""
    if hasattr(estimator, "fit_transform"):
        first = estimator.fit_transform(X[0], y)
    else:
        first = estimator.fit(X[0], y).transform(X[0])
    return [first, *map(estimator.transform, X[1:])]


def own_copy(X: Any) -> Any:
    """Copy data for an estimator that may write to it."""
    return X.copy() if isinstance(X, mne.BaseEpochs) else copy.deepcopy(X)
