"""The default classifier."""

from pathlib import Path
from typing import Any, Self

import mne
import numpy as np
import pandas as pd
from sklearn.utils.validation import check_is_fitted

from ...core import (
    Array,
    Batch,
    EpochsEstimator,
    EpochsLike,
    Layout,
    PathLike,
    Sharing,
    bin_means,
    layout_of,
    reading,
    time_order,
    type_gains,
    warn,
)
from ..linear._calibration import FlashClassifier
from ..wiring._fault import WiringFault, described
from ..wiring._recorded import FEWEST_EPOCHS, faults_in
from ._filter import FittedFilter, bin_size
from ._model_file import StoredModel, read_model, write_model
from ._noise import Design
from ._repair import SOUND
from ._training import TrainingSet, fit_labelled

#: Among so many epochs or more, a channel that fails in over this share gets a warning.
_TELLING = 20
_OFTEN = 0.25


class P300Classifier(FlashClassifier, EpochsEstimator):
    r"""A robust matched filter for the P300, with nothing to tune.

    It whitens the background EEG in space and in time, keeps what stands out of the
    target response there, and matches each epoch against it at a few latencies.
    A channel that fails is replaced from the others. See :doc:`/classifier` and
    :doc:`/faults`.

    Parameters
    ----------
    pos_label : int | str | bool | None
        The target's label, or ``"minority"`` for :ref:`the rarer class <labels>`. By
        default the one that sorts last.
    sfreq : float | None
        The rate in Hz, for arrays. Without it an epoch is taken to last 0.8 s,
        which only sets the width of the bins; ``save`` needs the true rate.
    tmin : float
        The time of the first sample, for arrays.

    Attributes
    ----------
    classes_ : array, shape (2,)
        The non-target and the target label.
    ch_names_ : list of str
        The channels that it takes.
    bad_channels_ : list of str
        Those of them that it leaves out, since they failed in training.
    spatial_patterns_ : array, shape (n_components, n_channels)
        The scalp maps of the target response, most telling first, with a peak of 1.
    temporal_patterns_ : array, shape (n_components, n_bins)
        Their waveforms, in the unit of the input.
    times_ : array, shape (n_bins,)
        The time of each bin in seconds.
    auc_ : float | None
        The AUC of training flashes while they were held out.
    target_rate_ : float | None
        The share of targets in training.
    layout_ : Layout | None
        The layout of the flash table, if each code always lit the same symbols. This
        and the two above are None in a file of format 1.

    See Also
    --------
    SelfTrainingP300 : The same filter, learned without labels.
    BLDA : The classifier of the 2013 paper.

    Notes
    -----
    **Preparation.** An epoch in volts is averaged in bins of
    :math:`\operatorname{round}(f_s / 40)` samples. That gives :math:`x_i`, of :math:`C`
    channels by :math:`T` bins, for each of :math:`N` epochs. With each channel's median
    :math:`m` and median absolute deviation :math:`d`, it is soft-clipped at four robust
    standard deviations, and has no unit from here on:

    .. math::

       z_i &= \tanh \frac{x_i - m}{4 \cdot 1.4826\, d}, \qquad
       w_i = \min\left(1,
       \frac{\operatorname{median}_j \lVert z_j \rVert^2}{\lVert z_i \rVert^2}\right)

       u_i &= z_i - \frac{\sum_j w_j z_j}{\sum_j w_j}.

    The weights :math:`w_i` make high-amplitude epochs count less in training.

    **Whitening.** For a covariance of size :math:`p`, let :math:`U` be its eigenvectors
    and :math:`\lambda` its eigenvalues over their mean, with the variance :math:`v`. It
    is shrunk toward the identity, by a power :math:`e` of the oracle-approximating
    shrinkage [Chen2010]_:

    .. math::

       \rho &= \min\left(1, \frac{1 + v + p}{(N + 1)\, v}\right)^e

       W(\Sigma, e) &= U \operatorname{diag}((1 - \rho) \lambda + \rho)^{-1/2} U^\top.

    In space, :math:`\Sigma_s = \sum_i w_i u_i u_i^\top` and
    :math:`e_0 = \min(1, 3.2 / \sqrt C)`. In time, :math:`\Sigma_t` is the Toeplitz
    matrix of the sums of the diagonals of
    :math:`\sum_i w_i u_i^\top W(\Sigma_s, e_0)^2 u_i`. With :math:`N_+` targets, the
    whiteners are

    .. math::

       S = W\left(\Sigma_s, 1.2\, e_0 \frac{N_+}{N_+ + 10}\right), \qquad
       M = W(\Sigma_t, 0.5).

    **The filter.** :math:`D` is the weighted mean of the targets' :math:`u_i` less that
    of the others. Bin :math:`k`, counted from 0, is taken to lie :math:`k + 1/2` bins
    after the first sample. Its time :math:`t` in seconds has the prior
    :math:`\pi = 0.15 + \exp(-(t - 0.33)^2 / 0.18)`. A singular value decomposition
    gives a template whose weak components are shrunk:

    .. math::

       S D M \operatorname{diag}(\sqrt\pi) &= A \operatorname{diag}(\sigma) V^\top,
       \qquad r = \sigma / \sigma_1

       G &= A \operatorname{diag}(r \sigma) V^\top.

    Let :math:`q` be the sums of squares of the columns of :math:`G`, smoothed by a
    Gaussian of 50 ms with reflected ends, and :math:`h = q / (q + 3 \bar q)`. Let
    :math:`B` be the first eight rows of :math:`\operatorname{diag}(r) A^\top S`, and
    :math:`K` the weights of a :class:`BLDA` on the features
    :math:`B u_i \operatorname{diag}(\sqrt{h \pi})`, with the sample weights
    :math:`w_i`. The filter joins the matched filter and that regression:

    .. math::

       F_1 &= S G \operatorname{diag}(h \sqrt\pi) M, \qquad
       F_2 = B^\top K \operatorname{diag}(\sqrt{h \pi}) \\
       F &\propto F_1 / \langle F_1, D \rangle + F_2 / \langle F_2, D \rangle

    Here :math:`\langle F, D \rangle` is the sum of the products of the entries.
    :math:`F` is scaled so that its training epochs' :math:`\langle F, u_i \rangle` have
    unit standard deviation.

    **The score.** :math:`F^{(l)}` is :math:`F` moved earlier by :math:`l` times 10 ms,
    by sinc interpolation of the bins. The log odds of an epoch are

    .. math::

       \alpha \log \sum_{l=-2}^{2}
       \exp(a \langle F^{(l)}, u \rangle - l^2 / 2) + \beta.

    The three constants come from held-out scores. Each class is cut into five folds in
    the order recorded, and each fold is scored by the :math:`F` of the others.
    :ref:`Platt scaling <platt>` of the scores at :math:`l = 0` gives the slope
    :math:`a`, and that of the logarithm then gives :math:`\alpha` and :math:`\beta`.

    **Special cases.** :ref:`A failed channel <repair>` is replaced before the clipping,
    and its epochs take no part in :math:`m` and :math:`d`. From 500 epochs on, those
    come from every :math:`\lfloor N / 250 \rfloor`-th. With :ref:`two to four channels
    <few-channels>`, :math:`F` mixes the filters of :math:`S = W(\Sigma_s, e)` for
    :math:`e` = 0.15, 0.5 and 1.3. Their weights are the softmax of
    :math:`\max(Z, 0)^2 / 2`, for the :math:`Z` by which each one's leave-one-out
    template separates the classes.

    References
    ----------
    The method is this package's own. It builds on Chen et al. [Chen2010]_, Hoffmann et
    al. [Hoffmann2008]_ and Platt [Platt1999]_.

    Examples
    --------
    >>> import mne_p300pca as p3
    >>> train = p3.simulate_speller("BRAIN", random_state=0)
    >>> model = p3.P300Classifier().fit(train, train.metadata["target"])
    >>> test = p3.simulate_speller("HI", random_state=1)
    >>> p3.spell(model.decision_function(test), test.metadata)
    ['H', 'I']
    """

    sweep_sharing = Sharing()

    _design = Design()
    _n_targets: float | None = None

    def __init__(
        self, pos_label: Any = None, sfreq: float | None = None, tmin: float = 0.0
    ) -> None:
        self.pos_label = pos_label
        self.sfreq = sfreq
        self.tmin = tmin

    def fit(self, X: EpochsLike, y: Any) -> Self:
        """Fit to high-passed epochs ``X`` and labels. Keep arrays in time order."""
        self._fit_labelled(self._fit_input(X), y)
        return self

    def decision_function(self, X: EpochsLike) -> Array:
        """Return the log odds that each epoch is a target."""
        batch = self._mendable(X)
        binned = bin_means(batch.data, self._filter.bin_size)
        if faults := faults_in(binned, self._filter, list(self.signature_.names)):
            warn(
                "wiring",
                f"It seems that {described(faults)}, so these scores may mislead. "
                "Another person or cap can look like that too. See wiring_faults.",
                channels=[name for fault in faults for name in fault.channels],
            )
        odds, states = self._filter.assess(binned)
        if len(states) >= _TELLING and states.any():
            self._warn_of_failures(batch, states)
        return self._sign * odds

    def failed_channels(self, X: EpochsLike) -> pd.DataFrame:
        """Tell which channels are replaced from the others when epochs are scored.

        Parameters
        ----------
        X : Epochs | array, shape (n_epochs, n_channels, n_times)
            The epochs.

        Returns
        -------
        pandas.DataFrame
            A row for each epoch and a column for each channel. A cell is ``"flat"``,
            ``"noisy"``, ``"marked bad"``, ``"left out"`` (in training), or empty.
        """
        batch = self._mendable(X)
        states = self._filter.prepare(bin_means(batch.data, self._filter.bin_size))
        words = np.array(["", "flat", "noisy"], object)[states]
        words[:, np.isin(batch.signature.names, batch.bad)] = "marked bad"
        words[:, self._filter.gain == 0] = "left out"
        return pd.DataFrame(words, columns=self.signature_.names)

    def wiring_faults(self, X: EpochsLike) -> list[WiringFault]:
        """Tell which leads are wired otherwise than in training.

        Parameters
        ----------
        X : Epochs | array, shape (n_epochs, n_channels, n_times)
            At least 60 epochs of the person that it was trained on. No labels are
            needed.

        Returns
        -------
        list of WiringFault
            The faults that most of the epochs have. See :doc:`/faults`.
        """
        binned = bin_means(self._mendable(X).data, self._filter.bin_size)
        if len(binned) < FEWEST_EPOCHS:
            raise ValueError(
                f"Judging the wiring needs {FEWEST_EPOCHS} epochs, got {len(binned)}."
            )
        if self._filter.channels is None:
            raise ValueError("This model knows nothing of its wiring. Train it again.")
        return faults_in(binned, self._filter, list(self.signature_.names))

    @property
    def bad_channels_(self) -> list[str]:
        """The channels that were left out, since they failed in training."""
        check_is_fitted(self, "classes_")
        return np.array(self.signature_.names)[self._filter.gain == 0].tolist()

    @property
    def times_(self) -> Array:
        """The time of each bin in seconds."""
        check_is_fitted(self, "classes_")
        times = self.signature_.tmin + np.arange(self.signature_.n_times) / self._rate()
        return bin_means(times, self._filter.bin_size)

    def save(self, path: PathLike, *, overwrite: bool = False) -> None:
        """Write the classifier to a JSON file, for :func:`read_classifier`.

        Parameters
        ----------
        path : path-like
            The file, which appears whole or not at all.
        overwrite : bool
            Whether to replace an existing file.
        """
        write_model(Path(path).expanduser(), self.to_stored(), overwrite)

    def was_fitted_on(self, X: EpochsLike) -> bool:
        """Tell whether these are just the epochs of ``fit``, for the other parts."""
        batch = self._mendable(X)
        if not (self._n_targets and self.target_rate_):
            return False
        if round(self._n_targets / self.target_rate_) != len(batch.data):
            return False
        data = batch.data[time_order(batch.epochs)]
        own = self._training(data, self._filter.bin_size).centre
        return bool(np.allclose(own, self._filter.centre, rtol=1e-4, atol=0))

    def to_stored(self) -> StoredModel:
        """Take the fitted classifier apart, for the other parts of the package."""
        check_is_fitted(self, "classes_")
        fitted = FittedFilter(
            self._filter,
            self.spatial_patterns_,
            self.temporal_patterns_,
            getattr(self, "auc_", None),  # a pickle may be older than these
            getattr(self, "target_rate_", None),
            self._n_targets,
        )
        layout = getattr(self, "layout_", None)
        return StoredModel(
            self.signature_, self.classes_[:: self._sign], fitted, layout
        )

    @staticmethod
    def from_stored(
        stored: StoredModel, info: mne.Info | None = None
    ) -> "P300Classifier":
        """Make a fitted classifier from what ``to_stored`` gave."""
        other, target = stored.classes.tolist()
        pos_label = target if target < other else None
        model = P300Classifier(pos_label, stored.signature.sfreq, stored.signature.tmin)
        P300Classifier._take_stored(model, stored, info)
        return model

    def _take_stored(self, stored: StoredModel, info: mne.Info | None) -> None:
        self._remember(stored.signature, info)
        self.classes_ = stored.classes
        self._adopt(stored.trained, stored.layout)
        self._size = self._filter.typical_size(self._design)

    def _mendable(self, X: EpochsLike) -> Batch:
        """Take input in which channels may be marked bad, if they can be replaced."""
        if not hasattr(self, "_filter"):
            check_is_fitted(self, "classes_")
        return self._input(X, may_be_bad=self._filter.channels is not None)

    def _warn_of_failures(self, batch: Batch, states: Array) -> None:
        assert self._filter.channels is not None
        lost = self._filter.channels.too_many(states).mean()
        shares = (states != SOUND).mean(axis=0)
        failing = {
            name: f"{name} ({share:.0%})"
            for name, share in zip(batch.signature.names, shares, strict=True)
            if share > _OFTEN and name not in batch.bad
        }
        if lost > _OFTEN:
            warn(
                "most_channels_bad",
                f"Most channels are flat or noisy in {lost:.0%} of the epochs, so "
                "those scores carry no evidence. Check the electrodes, and the unit.",
            )
        elif failing:
            warn(
                "bad_channel",
                "These channels are flat or noisy in many epochs, and were replaced "
                f"from the others there: {', '.join(failing.values())}.",
                channels=failing,
            )

    def _fit_labelled(self, batch: Batch, y: Any) -> tuple[Array, Array]:
        """Fit, and return which epochs are targets and their held-out log odds."""
        is_target = self._read_labels(y, len(batch.data))
        if min(is_target.sum(), (~is_target).sum()) < 2:
            raise ValueError("Calibration needs at least 2 epochs of each class.")
        order = time_order(batch.epochs)
        log_odds = np.empty(len(is_target))
        training = self._training(batch.data[order])
        trained, log_odds[order] = fit_labelled(training, is_target[order])
        self._adopt(trained, layout_of(batch.metadata))
        return is_target, log_odds

    def _training(self, data: Array, size: int | None = None) -> TrainingSet:
        size = size or bin_size(self._rate(), data.shape[2])
        binned = bin_means(data, size)
        tmin = self.signature_.tmin
        gains = type_gains(Batch(data, self.signature_), self.info_)
        return TrainingSet(binned, size, self._rate(), tmin, self._design, gains)

    def _adopt(self, trained: FittedFilter, layout: Layout | None) -> None:
        self._filter = trained.filter
        self._n_targets = trained.n_targets
        self.spatial_patterns_ = trained.spatial_patterns
        self.temporal_patterns_ = trained.temporal_patterns
        self.auc_ = trained.auc
        self.target_rate_ = trained.target_rate
        self.layout_ = layout

    def _rate(self) -> float:
        return self.signature_.sfreq or self.signature_.n_times / 0.8


def read_classifier(path: PathLike) -> P300Classifier:
    """Read a classifier that :meth:`P300Classifier.save` wrote.

    The file holds only numbers and names, so opening it runs no code.

    Parameters
    ----------
    path : path-like
        The file.

    Returns
    -------
    P300Classifier
        The fitted classifier.
    """
    with reading(path) as file:
        return P300Classifier.from_stored(read_model(file))
