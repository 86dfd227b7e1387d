"""The two plain transformers."""

from typing import Any, Self

import numpy as np
from sklearn.utils.validation import check_is_fitted

from ..support._arrays import Array, inverse_scale
from ..support._checks import check_number
from ._base import EpochsTransformer
from ._gate import EpochsLike, read_output
from ._sharing import Sharing


class EpochsToArray(EpochsTransformer):
    r"""Hand the good data channels to a library that takes only arrays.

    Attributes
    ----------
    ch_names_ : list of str
        The channels, in the order of the output.

    Notes
    -----
    For the good data channels :math:`c_1, c_2, \dots` of ``fit``, it returns

    .. math:: A_{i j t} = x_{i, c_j}(t)

    for epoch :math:`i`, in MNE's units: volts for EEG.

    References
    ----------
    Gramfort et al. [Gramfort2013]_, on MNE's Epochs.

    Examples
    --------
    >>> import mne_p300pca as p3
    >>> flashes = p3.simulate_speller("HI", n_repetitions=5, random_state=0)
    >>> p3.EpochsToArray().fit_transform(flashes).shape
    (120, 16, 193)
    """

    sweep_sharing = Sharing()

    def fit(self, X: EpochsLike, y: Any = None) -> Self:
        """Remember the channels, rate and window of ``X``."""
        self._fit_input(X)
        return self

    def transform(self, X: EpochsLike) -> Array:
        """Return a new array of shape (n_epochs, n_channels, n_times)."""
        return self._input(X).data.copy()

    def inverse_transform(self, X: EpochsLike) -> Array:
        """Return the signals as an array, for :func:`mne.decoding.get_coef`."""
        check_is_fitted(self, "signature_")
        return read_output(X, self.signature_).data.copy()


class ChannelScaler(EpochsTransformer):
    r"""Give each channel zero mean and unit variance over the training epochs.

    A flat channel becomes zero.

    Parameters
    ----------
    winsorize : float | None
        First clip this share of each channel's training samples at either end:
        0.1 clips at the 10th and 90th percentiles.

    Attributes
    ----------
    mean_, scale_ : array, shape (n_channels,)
        The mean and standard deviation, after clipping.
    limits_ : array, shape (2, n_channels) | None
        The clipping limits.

    Notes
    -----
    With the mean :math:`m_c` and the standard deviation :math:`s_c` of channel
    :math:`c` over all samples of training, a sample in volts becomes

    .. math:: z_c(t) = (x_c(t) - m_c) / s_c,

    which has no unit. Winsorising is our addition, after [Hoffmann2008]_.

    References
    ----------
    Perseh and Kiamini [Perseh2013]_, equation 1.

    Examples
    --------
    >>> import mne_p300pca as p3
    >>> flashes = p3.simulate_speller("HI", n_repetitions=5, random_state=0)
    >>> scaled = p3.ChannelScaler().fit_transform(flashes)
    >>> round(float(scaled.get_data().std()))
    1
    """

    sweep_sharing = Sharing()

    def __init__(self, winsorize: float | None = None) -> None:
        self.winsorize = winsorize

    def fit(self, X: EpochsLike, y: Any = None) -> Self:
        """Measure each channel of ``X``."""
        if self.winsorize:
            check_number("winsorize", self.winsorize, 0, 0.5, strict=True)
        data = self._fit_input(X).data
        stats = np.zeros((4, data.shape[1]))
        for channel in range(data.shape[1]):
            samples = data[:, channel].ravel()
            if self.winsorize:
                limits = np.quantile(samples, [self.winsorize, 1 - self.winsorize])
                samples = samples.clip(*limits)
                stats[2:, channel] = limits
            stats[:2, channel] = samples.mean(), (samples - samples[0]).std()
        self.mean_, self.scale_ = stats[:2]
        self.limits_ = stats[2:] if self.winsorize else None
        return self

    def transform(self, X: EpochsLike) -> Any:
        """Return the scaled signals, as Epochs if ``X`` is Epochs."""
        batch = self._input(X)
        data = batch.data
        if self.limits_ is not None:
            data = data.clip(*self.limits_[:, :, None])
        data = data - self.mean_[:, None]
        data *= inverse_scale(self.scale_)[:, None]
        return batch.wrap(data)

    def inverse_transform(self, X: EpochsLike) -> Any:
        """Undo the scaling, though not the clipping."""
        check_is_fitted(self, "scale_")
        batch = read_output(X, self.signature_)
        return batch.wrap(batch.data * self.scale_[:, None] + self.mean_[:, None])
