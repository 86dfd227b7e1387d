"""The peak score of the 2008 paper."""

from typing import Any, Self

from ...core import (
    Array,
    EpochsEstimator,
    EpochsLike,
    Picks,
    Sharing,
    check_choice,
    type_gains,
)
from ._calibration import FlashClassifier, fit_sigmoid


class PeakClassifier(FlashClassifier, EpochsEstimator):
    r"""Score a flash by the largest value of the channel mean, after [Andrews2008]_.

    The labels only put that amplitude on the scale of log odds. They never change
    the order of the scores.

    Parameters
    ----------
    window : tuple of float
        Where to look, in seconds. The default is the paper's, for its one subject.
    channels : str | int | list | None
        The older name of ``picks``.
    polarity : "positive" | "negative"
        The sign of the peak.
    pos_label : int | str | bool | None
        The target's label, or ``"minority"`` for :ref:`the rarer class <labels>`. By
        default the one that sorts last.
    sfreq : float | None
        The rate in Hz, for arrays.
    tmin : float
        The time of the first sample, for arrays.
    picks : str | int | slice | list | None
        The channels to average, :ref:`as in MNE <picks>`. By default all.

    Attributes
    ----------
    classes_ : array, shape (2,)
        The non-target and the target label.
    slope_, intercept_ : float
        The line from amplitude to log odds.

    See Also
    --------
    SSPRPCA : What its paper applies first.
    P300Classifier : Learns where and when to look.

    Notes
    -----
    For the :math:`C` picked channels :math:`x_c(t)` in volts, the log odds are

    .. math:: a \max_{t \in \mathrm{window}} \frac{1}{C} \sum_c x_c(t) + b.

    The paper uses the maximum alone. We add :math:`a > 0` and :math:`b` by :ref:`Platt
    scaling <platt>`. Unlike in :func:`measure_peaks`, an edge of the window counts, so
    that every flash has a score.

    References
    ----------
    Andrews et al. [Andrews2008]_.

    Examples
    --------
    >>> import mne_p300pca as p3
    >>> flashes = p3.simulate_speller("HI", n_repetitions=5, random_state=0)
    >>> y = flashes.metadata["target"]
    >>> model = p3.PeakClassifier(picks="CPz").fit(flashes, y)
    >>> model.predict_proba(flashes).shape
    (120, 2)
    """

    sweep_sharing = Sharing()
    #: An earlier release pickled it without these.
    picks: Picks | None = None
    _rows: list[int] | None = None
    _gains: Array | None = None

    def __init__(
        self,
        window: tuple[float, float] = (0.29, 0.34),
        channels: Picks | None = None,
        polarity: str = "positive",
        pos_label: Any = None,
        sfreq: float | None = None,
        tmin: float = 0.0,
        picks: Picks | None = None,
    ) -> None:
        self.window = window
        self.channels = channels
        self.polarity = polarity
        self.pos_label = pos_label
        self.sfreq = sfreq
        self.tmin = tmin
        self.picks = picks

    def fit(self, X: EpochsLike, y: Any) -> Self:
        """Calibrate the amplitudes of ``X`` against the labels ``y``."""
        check_choice("polarity", self.polarity, ("positive", "negative"))
        batch = self._fit_input(X)
        data = batch.data
        self._rows = batch.pick(self.picks, self.channels)
        self._gains = type_gains(batch)
        is_target = self._read_labels(y, len(data))
        self.slope_, self.intercept_ = fit_sigmoid(self._peaks(data), is_target)
        return self

    def decision_function(self, X: EpochsLike) -> Array:
        """Return the log odds that each epoch is a target."""
        peaks = self._peaks(self._input(X).data)
        return self._sign * (peaks * self.slope_ + self.intercept_)

    def _peaks(self, data: Array) -> Array:
        picks = self._rows or self.signature_.picks(self.channels)
        waves = data[:, picks, self.signature_.window(self.window)]
        if self._gains is not None:
            waves = waves * self._gains[picks, None]
        waves = waves.mean(axis=1)
        return (waves if self.polarity == "positive" else -waves).max(axis=1)
