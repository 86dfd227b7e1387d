"""The regression baseline, as a transformer."""

from typing import Any, Self

import numpy as np
import pandas as pd

from ...core import EpochsLike, EpochsTransformer
from ._average import Average, warn_of_conditions
from ._regression import Interval, baseline_samples, fit_baseline


class RegressionBaseline(EpochsTransformer):
    r"""Take from each trial as much of its baseline as predicts the rest of it.

    Subtracting a baseline adds all of its noise to a measure. See :doc:`/fewer`.

    Parameters
    ----------
    baseline : tuple of float
        Its start and end in seconds. None is that end of the epochs.
    sfreq : float | None
        The rate in Hz, for arrays.
    tmin : float
        The time of the first sample, for arrays.

    Attributes
    ----------
    slope_ : array, shape (n_channels, n_times)
        The share of the baseline that is taken from each sample. Subtracting takes 1.

    See Also
    --------
    measure_erp, erp_study : Take ``baseline="regression"``, and give its errors.

    Notes
    -----
    For each channel and time, least squares fits

    .. math:: x_i(t) = \mu_{c(i)}(t) + \beta(t)\, b_i + e_i(t),

    where :math:`b_i` is the mean of trial :math:`i` over the baseline, in volts, and
    :math:`c(i)` is its condition. The result is

    .. math:: z_i(t) = x_i(t) - \beta(t)\, b_i - (1 - \beta(t))\, s_i.

    Here :math:`s_i` is the baseline that is expected without noise. It is what a
    zero-phase high-pass of this package has moved there from the response. The mean
    baseline of all trials is added to it if no high-pass is known, or if that mean is
    three standard errors from zero. Where the EEG drifts, the baseline's linear trend
    is a second covariate: that is if it explains 15% of the remaining variance after
    the baseline, at :math:`F > 4`.

    References
    ----------
    Alday [Alday2019]_.

    Examples
    --------
    >>> import mne_p300pca as p3
    >>> flashes = p3.simulate_speller("HI", tmin=-0.2, random_state=0)
    >>> regression = p3.RegressionBaseline().fit(flashes)
    >>> bool(regression.slope_[:, -1].mean() < 1)
    True
    """

    def __init__(
        self,
        baseline: Interval = (None, 0),
        sfreq: float | None = None,
        tmin: float = 0.0,
    ) -> None:
        self.baseline = baseline
        self.sfreq = sfreq
        self.tmin = tmin

    def fit(self, X: EpochsLike, y: Any = None) -> Self:
        """Fit the slopes. With conditions ``y``, their means do not enter those."""
        batch = self._fit_input(X)
        data = batch.data
        codes = np.zeros(len(data), int)
        if y is not None:
            y = np.asarray(y)
            if y.shape != (len(data),):
                raise ValueError(f"Got {np.size(y)} labels for {len(data)} epochs.")
            codes = pd.factorize(y, use_na_sentinel=False)[0]
        if len(data) < codes.max() + 3:
            raise ValueError(
                f"A slope needs 2 more epochs than conditions, got {len(data)} "
                "sample(s)."
            )
        before = baseline_samples(batch, self.baseline)
        weights = np.ones(data.shape[:2])
        self._model = fit_baseline(batch, before, codes, weights)
        self.slope_ = self._model.slopes[:, 0]
        warn_of_conditions(Average(data, codes, weights, self._model))
        return self

    def transform(self, X: EpochsLike) -> Any:
        """Return the corrected signals, as Epochs if ``X`` is Epochs."""
        batch = self._input(X)
        return batch.wrap(self._model.correct(batch.data))
