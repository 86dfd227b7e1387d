"""The classifier that needs no calibration."""

import copy
from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from ...core import (
    Array,
    Batch,
    Character,
    EpochsLike,
    Sharing,
    characters_in,
    flash_table,
    layout_of,
    one_thread,
    read_input,
    read_labels,
    symbols_of,
)
from ..linear._calibration import flash_scores
from ..matched._filter import beats_chance
from ..matched._p300 import P300Classifier
from ._alternation import learn


class SelfTrainingP300(P300Classifier):
    r"""Learn :class:`P300Classifier`'s filter from a speller's flashes, with no labels.

    One symbol is attended in each character, and that fixes the labels of all its
    flashes. It searches for the symbols under which the characters show the same
    response, and scores each with a filter from the others. See :doc:`/learning`.

    Parameters
    ----------
    initial : fitted classifier | None
        A model to start from, which a fresh start may overrule. A
        :class:`P300Classifier` sets the channels, and stays part of the filter.
    pos_label : int | str | bool | None
        The target's label, if ``y`` is given. By default the one that sorts last.
    sfreq : float | None
        The rate in Hz, for arrays, which must be fully labelled.
    tmin : float
        The time of the first sample, for arrays.

    Attributes
    ----------
    symbols_ : list of str
        The symbol of each character.
    decoded_ : array of bool, shape (n_characters,)
        Whether each symbol was decoded, and not given.
    probabilities_ : array, shape (n_characters,)
        The probability of each symbol, which means little unless ``reliable_``.
    reliable_ : bool
        False if the fit is no better than one to shuffled flashes.
    scores_ : array, shape (n_epochs,)
        The log odds of each training flash while its character was held out.
    auc_ : float
        An estimate of the AUC, from how far the decoded targets stand out.

    See Also
    --------
    P300Classifier : The same filter from labels, and the other attributes.
    OnlineSpeller : Learns in this way during use, with ``adapt=True``.

    Notes
    -----
    If the symbol :math:`a` is attended in a character, the :math:`n_a` of its :math:`n`
    flashes that lit it are targets. Let :math:`s_f` be the flashes' standardised scores
    less their mean, and :math:`d` the distance between the classes. Neither has a unit.
    The log likelihood ratio of :math:`a` is

    .. math::

       \ell_a = d \sum_{f \text{ lit } a} s_f
       - \frac{d^2}{2} \frac{n_a (n - n_a)}{n (n - 1)} \sum_f s_f^2.

    It starts from a search for the symbols under which the characters show the same
    response. As in expectation-maximisation, it then alternates. It chooses :math:`d`
    by marginal likelihood, which gives each symbol a posterior. It fits
    :class:`P300Classifier`'s filter to the probabilities that flashes are targets. Each
    character is scored by a filter of other characters, so a wrong guess cannot confirm
    itself. If shuffled flashes agree about as well, ``reliable_`` is false.

    References
    ----------
    Kindermans et al. [Kindermans2012]_, for the idea.

    Examples
    --------
    >>> import mne_p300pca as p3
    >>> flashes = p3.simulate_speller("HELLO", random_state=0)
    >>> flashes.metadata = flashes.metadata[["character", "lit"]]
    >>> model = p3.SelfTrainingP300().fit(flashes)
    >>> model.symbols_, model.reliable_
    (['H', 'E', 'L', 'L', 'O'], True)
    """

    sweep_sharing = Sharing()

    def __init__(
        self,
        initial: Any = None,
        pos_label: Any = None,
        sfreq: float | None = None,
        tmin: float = 0.0,
    ) -> None:
        super().__init__(pos_label, sfreq, tmin)
        self.initial = initial

    def fit(self, X: EpochsLike, y: Any = None) -> Self:
        """Fit to flashes, and decode their characters.

        Parameters
        ----------
        X : mne.Epochs
            High-passed flashes, with ``character`` and ``lit`` in their metadata. If
            ``attended`` is known for some characters only, those count as given. If
            it is known for all, it is not read, and all are decoded.
        y : array, shape (n_epochs,) | None
            Labels in place of ``attended``, with NaN or -1 for the characters to
            decode. With none missing, this is :meth:`P300Classifier.fit`.

        Returns
        -------
        SelfTrainingP300
            This estimator.
        """
        batch = self._start(X)
        table = flash_table(batch.epochs)
        labels = _read_partial(y, len(batch.data))
        spelled = table is not None and {"character", "lit"} <= set(table)
        symbols = symbols_of(table["lit"]) if table is not None and spelled else []
        characters = characters_in(table, symbols) if spelled else []
        if labels.notna().all():
            is_target, self.scores_ = self._fit_labelled(batch, y)
            fits = [(2 * is_target[c.rows] - 1) @ c.lit for c in characters]
            self.symbols_ = [symbols[fit.argmax()] for fit in fits]
            self.decoded_ = np.zeros(len(fits), bool)
            self.probabilities_ = np.ones(len(fits))
            self.reliable_ = beats_chance(self.to_stored().trained)
            return self
        if table is None or len(symbols) < 2:
            raise ValueError(
                "Learning without labels needs the flash table of a speller (Epochs "
                "metadata with the columns character and lit). Arrays have none, and "
                "an oddball recording needs a layout."
            )
        if len(characters) < 2 and self.initial is None:
            raise ValueError(
                "Learning without labels compares characters with each other, so it "
                "needs at least 2, and does better with 5. There is only one."
            )
        self.classes_ = np.array([False, True])
        self._direction = 1
        if y is None:
            _give_attended(characters, table, symbols)
        elif labels.notna().any():
            self._give_labels(characters, labels)
        self._learn(batch, X, characters, symbols)
        return self

    def to_classifier(self) -> P300Classifier:
        """Return the learned filter as an ordinary model.

        Returns
        -------
        P300Classifier
            A fitted classifier that scores the same.
        """
        return P300Classifier.from_stored(copy.deepcopy(self.to_stored()), self.info_)

    def _start(self, X: EpochsLike) -> Batch:
        if self.initial is not None:
            check_is_fitted(self.initial)
        if not isinstance(self.initial, P300Classifier):
            return self._fit_input(X)
        batch = read_input(X, fitted=self.initial.signature_, may_be_bad=True)
        if batch.bad:
            self._remember(batch.signature, None)
        else:
            self._fit_input(batch.wrap(batch.data))
        return batch

    def _give_labels(self, characters: list[Character], labels: pd.Series) -> None:
        known = labels.notna().to_numpy()
        is_target = np.zeros(len(labels), bool)
        is_target[known] = self._read_labels(labels[known], known.sum())
        for index, character in enumerate(characters):
            if (seen := known[character.rows]).any():
                wanted = is_target[character.rows][seen, None]
                fits = np.flatnonzero((character.lit[seen] == wanted).all(axis=0))
                if not len(fits):
                    raise ValueError(f"No symbol fits the labels of character {index}.")
                character.known = int(fits[0]) if len(fits) == 1 else None

    def _learn(
        self, batch: Batch, X: Any, characters: list[Character], symbols: list[str]
    ) -> None:
        initial = None
        scores = None
        size = None
        if isinstance(self.initial, P300Classifier):
            initial = self.initial.to_stored().trained
            size = initial.filter.bin_size
        elif self.initial is not None:
            scores = flash_scores(self.initial, X)
        with one_thread():
            training = self._training(batch.data, size)
            learned = learn(training, characters, initial, scores)
        self._adopt(learned.trained, layout_of(batch.metadata))
        posterior = learned.estimate.posterior
        self.symbols_ = [symbols[index] for index in posterior.argmax(axis=1)]
        self.probabilities_ = posterior.max(axis=1)
        self.decoded_ = np.array([c.known is None for c in characters])
        self.reliable_ = learned.reliable
        self.scores_ = learned.log_odds

    def __sklearn_clone__(self) -> Self:
        # The usual clone would forget what the initial model has learned.
        return type(self)(**self.get_params(deep=False))

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = False
        return tags


def _read_partial(y: Any, n_epochs: int) -> pd.Series:
    """Return labels with the unknown ones missing."""
    values: Array = np.full(n_epochs, None) if y is None else np.asarray(y, object)
    if values.size != n_epochs:
        read_labels(np.zeros(values.size), n_epochs)  # names the mismatch
    labels = pd.Series(values.ravel())
    return labels if labels.nunique() == 2 else labels.mask(labels.isin([-1]))


def _give_attended(
    characters: list[Character], table: pd.DataFrame, symbols: list[str]
) -> None:
    if "attended" not in table or table["attended"].notna().all():
        return
    for character in characters:
        if pd.notna(symbol := table["attended"].iloc[character.rows[0]]):
            character.known = symbols.index(symbol) if symbol in symbols else None
