"""Backward-forward channel selection."""

from dataclasses import replace
from typing import Any, Self

import numpy as np
import pandas as pd
from scipy import sparse
from sklearn.metrics import check_scoring, jaccard_score, make_scorer
from sklearn.pipeline import make_pipeline

from ..classifiers import BLDA
from ..core import (
    Array,
    Batch,
    ChannelScaler,
    EpochsLike,
    Sharing,
    Verbose,
    check_number,
    class_folds,
    epochs_like,
    flash_table,
    fold_labels,
    is_speller,
    log_level,
    one_thread,
    progress,
    read_labels,
)
from ..features import DWTFeatures
from ._base import ChannelSelector
from ._search import BlockJudge, Judge, RefitJudge, search


class BFSChannelSelector(ChannelSelector):
    """Search for a few good channels, backward and forward, after [Perseh2013]_.

    Each stage removes the least useful channel twice and adds back the most useful
    once. By default a set is scored by TP / (TP + FP + FN) of wavelet features and
    BLDA, cross-validated on averaged repetitions, without any refit.

    Parameters
    ----------
    n_channels : int | None
        Keep the best set of this size. By default the best set of any size.
    estimator : estimator | None
        A classifier of epochs, to refit for every candidate. This is slow.
    scoring : str | callable | None
        A scikit-learn scorer in place of the paper's criterion; also by refits.
    cv : int
        The number of folds: whole characters where the flash table has several,
        and otherwise contiguous blocks (of each class, if a block would lack one).
    n_average : int
        How many repetitions of a flash are averaged first. Without a speller's
        table, that many successive epochs of a class.
    ridge : float | None
        Hold BLDA's alpha / beta at this value. By default it maximises the
        evidence, anew whenever the set has shrunk by 30%.
    pos_label : int | str | bool | None
        The target's label. By default the one that sorts last.
    n_jobs : int | None
        The number of joblib workers for refits.
    sfreq : float | None
        The rate in Hz, for arrays.
    verbose : bool | str | int | None
        MNE's logging level. The progress bar shows at ``"info"``.

    Attributes
    ----------
    path_ : pandas.DataFrame
        Indexed by ``n_channels``: the best validation ``score`` seen at that size,
        and its ``channels``. The scores are optimistic, since the search maximised
        them; measure accuracy on other data.
    scores_ : array, shape (n_channels,)
        The same scores, for 1, 2, 3... channels.
    support_ : array of bool, shape (n_channels,)
        Which channels are kept.
    selected_ : list of str
        Their names.

    See Also
    --------
    FScoreChannelSelector : Sifts many channels first, and far faster.
    make_perseh_pipeline : Both, with wavelets and BLDA.

    Examples
    --------
    >>> import mne_p300pca as p3
    >>> flashes = p3.simulate_speller("HI", n_repetitions=5, random_state=0)
    >>> y = flashes.metadata["target"]
    >>> search = p3.BFSChannelSelector(n_channels=4).fit(flashes, y)
    >>> len(search.selected_), len(search.path_)
    (4, 16)
    """

    def __init__(
        self,
        n_channels: int | None = None,
        estimator: Any = None,
        scoring: Any = None,
        cv: int = 5,
        n_average: int = 3,
        ridge: float | None = None,
        pos_label: Any = None,
        n_jobs: int | None = None,
        sfreq: float | None = None,
        verbose: Verbose = None,
    ) -> None:
        self.n_channels = n_channels
        self.estimator = estimator
        self.scoring = scoring
        self.cv = cv
        self.n_average = n_average
        self.ridge = ridge
        self.pos_label = pos_label
        self.n_jobs = n_jobs
        self.sfreq = sfreq
        self.verbose = verbose

    def fit(self, X: EpochsLike, y: Any) -> Self:
        """Search the channels of ``X`` by the labels ``y``."""
        check_number("cv", self.cv, 2, integer=True)
        check_number("n_average", self.n_average, 1, integer=True)
        if self.ridge is not None:
            check_number("ridge", self.ridge, 0, strict=True)
        batch = self._fit_input(X)
        n_epochs, total, _ = batch.data.shape
        if self.n_channels is not None:
            check_number("n_channels", self.n_channels, 1, total, integer=True)
        is_target = read_labels(y, n_epochs, self.pos_label)[1]
        best: dict[int, tuple[float, Array]] = {}
        # NumPy's and SciPy's thread pools would fight over the many small products.
        with log_level(self.verbose), one_thread():
            stages = search(self._judge(batch, is_target), total)
            for stage in progress(stages, "Channel search", total):
                for score, chosen in stage:
                    if score > best.get(chosen.sum(), (-np.inf,))[0]:
                        best[chosen.sum()] = score, chosen
        sizes = pd.RangeIndex(1, total + 1, name="n_channels")
        names = np.array(self.ch_names_)
        self.scores_ = np.array([best[size][0] for size in sizes])
        channels = [names[best[size][1]].tolist() for size in sizes]
        self.path_ = pd.DataFrame({"score": self.scores_, "channels": channels}, sizes)
        return self._choose()

    def _choose(self) -> Self:
        if self.n_channels is not None:
            check_number(
                "n_channels", self.n_channels, 1, len(self.path_), integer=True
            )
        size = self.n_channels or int(self.scores_.argmax()) + 1
        self.support_ = np.isin(self.ch_names_, self.path_["channels"][size])
        return self

    sweep_sharing = Sharing(after_fit=("n_channels",), refresh=_choose)

    def _judge(self, batch: Batch, is_target: Array) -> Judge:
        table = flash_table(batch.epochs)
        units = np.arange(len(is_target))
        if (
            table is not None
            and "character" in table
            and table["character"].nunique() > 1
        ):
            units = table["character"].to_numpy()
        folds = fold_labels(units, self.cv)
        one_sided = any(len(set(is_target[folds == f])) < 2 for f in np.unique(folds))
        if one_sided and not is_speller(table):  # as when sorted by class
            folds = class_folds(is_target, self.cv)
        batch, first = _average(batch, is_target, folds, self.n_average)
        is_target = is_target[first]
        folds = folds[first]
        splits = [
            (np.flatnonzero(folds != fold), np.flatnonzero(folds == fold))
            for fold in np.unique(folds)
        ]
        if any(len(set(is_target[train])) < 2 for train, _ in splits):
            raise ValueError(
                "A validation fold holds every epoch of one class: the search needs "
                "more targets and non-targets."
            )
        features = make_pipeline(
            ChannelScaler(), DWTFeatures(sfreq=batch.signature.sfreq)
        )
        if self.estimator is None and self.scoring is None:
            values = np.asarray(
                features.fit_transform(batch.data)
            )  # whatever set_config
            values = values.reshape(*batch.data.shape[:2], -1)
            return BlockJudge(values, is_target, splits, self.ridge)
        estimator = self.estimator
        if estimator is None:
            estimator = make_pipeline(features, BLDA())
        scoring = self.scoring or make_scorer(jaccard_score, zero_division=0)
        scorer = check_scoring(estimator, scoring)
        return RefitJudge(batch, is_target, splits, estimator, scorer, self.n_jobs)


def _average(
    batch: Batch, is_target: Array, folds: Array, size: int
) -> tuple[Batch, Array]:
    """Average epochs within folds and classes; also return each group's first."""
    table = batch.metadata
    keys = pd.DataFrame({"fold": folds, "target": is_target})
    if table is not None and is_speller(table) and "code" in table:
        keys[["character", "code"]] = table[["character", "code"]].to_numpy()
    keys["block"] = keys.groupby(list(keys)).cumcount() // size
    groups = keys.groupby(list(keys), sort=False).ngroup().to_numpy()
    _, first, counts = np.unique(groups, return_index=True, return_counts=True)
    means = sparse.csr_array((1 / counts[groups], (groups, np.arange(len(groups)))))
    data = means @ batch.data.reshape(len(groups), -1)
    data = data.reshape(-1, *batch.data.shape[1:])
    if batch.epochs is None:
        return replace(batch, data=data), first
    # Only the description is wanted, so slice a copy that is one sample long.
    epochs = epochs_like(batch.epochs, batch.data[..., :1], batch.info())[first]
    if is_speller(table):
        epochs.metadata["repetition"] //= size
    return replace(batch, data=data, epochs=epochs), first
