"""Backward-forward channel selection."""

import numbers
from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.metrics import check_scoring, jaccard_score, make_scorer
from sklearn.model_selection import check_cv
from sklearn.pipeline import make_pipeline

from ..classifiers import BLDA
from ..core import (
    Array,
    Batch,
    ChannelScaler,
    EpochsLike,
    Sharing,
    Verbose,
    average_epochs,
    check_number,
    class_folds,
    flash_table,
    fold_labels,
    is_speller,
    log_level,
    natural_groups,
    one_thread,
    progress,
    takes_groups,
    targets_among,
    warn,
)
from ..features import DWTFeatures
from ._base import ChannelSelector
from ._search import BlockJudge, Judge, RefitJudge, Splits, search


class BFSChannelSelector(ChannelSelector):
    r"""Search for a few good channels, backward and forward, after [Perseh2013]_.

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
    cv : int | splitter | iterable
        The number of folds: whole characters where the flash table has several,
        and otherwise contiguous blocks (of each class, if a block would lack one). Or
        anything that scikit-learn takes as ``cv``, such as ``GroupKFold(3)``.
    n_average : int
        How many repetitions of a flash are averaged first. Without a speller's
        table, that many successive epochs of a class.
    ridge : float | None
        Hold BLDA's alpha / beta at this value. By default it maximises the
        evidence, anew whenever the set has shrunk by 30%.
    pos_label : int | str | bool | None
        The target's label, or ``"minority"`` for :ref:`the rarer class <labels>`. By
        default the one that sorts last.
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

    Notes
    -----
    A set :math:`S` of channels is scored by its held-out true positives, false
    positives and false negatives:

    .. math:: J(S) = \frac{\mathrm{TP}}{\mathrm{TP} + \mathrm{FP} + \mathrm{FN}}.

    A backward step removes the channel that leaves the largest :math:`J`, and a forward
    step adds the one that gives it. We depart from the paper in three ways. BLDA's
    regularisation is held until the set has shrunk by 30%, so that a candidate needs no
    new fit. A score counts as a target above the midpoint of the two classes. Ties are
    broken by the correlation of scores and labels.

    References
    ----------
    Perseh and Kiamini [Perseh2013]_.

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
        cv: Any = 5,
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

    def fit(self, X: EpochsLike, y: Any, groups: Any = None) -> Self:
        """Search the channels.

        Parameters
        ----------
        X : Epochs | array, shape (n_epochs, n_channels, n_times)
            The signals.
        y : array, shape (n_epochs,)
            The labels. With three classes or more, a set's score is the mean over them.
        groups : array, shape (n_epochs,) | None
            What stays whole in a fold. By default, for a splitter that needs groups,
            the characters, or else the runs, the pauses or blocks of time.

        Returns
        -------
        BFSChannelSelector
            The fitted selector.
        """
        if isinstance(self.cv, numbers.Real):
            check_number("cv", self.cv, 2, integer=True)
        check_number("n_average", self.n_average, 1, integer=True)
        if self.ridge is not None:
            check_number("ridge", self.ridge, 0, strict=True)
            if self.estimator is not None or self.scoring is not None:
                warn("not_applied", "ridge= was not applied: the search refits.")
        batch = self._fit_input(X)
        n_epochs, total, _ = batch.data.shape
        if self.n_channels is not None:
            check_number("n_channels", self.n_channels, 1, total, integer=True)
        members = targets_among(y, n_epochs, self.pos_label)
        if groups is not None and len(groups) != n_epochs:
            raise ValueError(f"Got {len(groups)} groups for {n_epochs} epochs.")
        best: dict[int, tuple[float, Array]] = {}
        # NumPy's and SciPy's thread pools would fight over the many small products.
        with log_level(self.verbose), one_thread():
            stages = search(self._judge(batch, members, groups), total)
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

    def _splits(self, batch: Batch, labels: Array, groups: Any) -> Splits:
        if not isinstance(self.cv, int | np.integer):
            if groups is None and takes_groups(self.cv):
                groups = natural_groups(batch.epochs, len(labels), self.cv)
            return list(check_cv(self.cv).split(batch.data, labels, groups))
        table = flash_table(batch.epochs)
        units = np.arange(len(labels))
        if groups is not None:
            units = pd.factorize(np.asarray(groups))[0]
        elif (
            table is not None
            and "character" in table
            and table["character"].nunique() > 1
        ):
            units = table["character"].to_numpy()
        folds = fold_labels(units, int(self.cv))
        lacks_one = any(set(labels[folds == f]) != set(labels) for f in set(folds))
        if lacks_one and groups is None and not is_speller(table):  # as when sorted
            folds = class_folds(labels, self.cv)
        return [
            (np.flatnonzero(folds != fold), np.flatnonzero(folds == fold))
            for fold in np.unique(folds)
        ]

    def _judge(self, batch: Batch, members: Array, groups: Any) -> Judge:
        labels = members[0] if len(members) == 1 else members.argmax(axis=0)
        splits = self._splits(batch, labels, groups)
        # Epochs are averaged only with those that are on their side of every split.
        sides = np.zeros((len(labels), len(splits)), int)
        for side, (train, test) in zip(sides.T, splits, strict=True):
            side[train], side[test] = 1, 2
        places = np.unique(sides, axis=0, return_inverse=True)[1].ravel()
        batch, first = average_epochs(batch, self.n_average, [places, labels])
        labels, members = labels[first], members[:, first]
        splits = [
            (np.flatnonzero(s == 1), np.flatnonzero(s == 2)) for s in sides[first].T
        ]
        if any(set(labels[train]) != set(labels) for train, _ in splits):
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
            return BlockJudge(values, members, splits, self.ridge)
        estimator = self.estimator
        if estimator is None:
            estimator = make_pipeline(features, BLDA())
        scoring = self.scoring or make_scorer(
            jaccard_score,
            average="binary" if len(members) == 1 else "macro",
            zero_division=0,
        )
        scorer = check_scoring(estimator, scoring)
        return RefitJudge(batch, labels, splits, estimator, scorer, self.n_jobs)
