"""The low-pass of the SPR rules, on its own."""

from typing import Any, Self

from ..core import Band, EpochsLike, EpochsTransformer, Sharing, check_number
from ._routine import low_pass


class LowPassFilter(EpochsTransformer):
    r"""Run a Butterworth low-pass forward and backward over each epoch.

    This is the filter of [Andrews2008]_, and so the control for :class:`SSPRPCA`.
    Unlike the PCA rules, it keeps each channel's mean.

    Parameters
    ----------
    h_freq : float
        The cut-off in Hz.
    order : int
        The order of the filter.
    sfreq : float | None
        The rate in Hz, for arrays.

    See Also
    --------
    SPRPCA, SSPRPCA : Judge components by this filter.

    Notes
    -----
    The phase is zero. With :math:`f_c` for ``h_freq``, :math:`f_s` for the rate and
    :math:`n` for the order, the amplitude at :math:`f` Hz is multiplied by

    .. math:: \frac{1}{1 + (\tan(\pi f / f_s) / \tan(\pi f_c / f_s))^{2n}}.

    The ends are padded as in :func:`scipy.signal.sosfiltfilt`.

    References
    ----------
    Andrews et al. [Andrews2008]_.

    Examples
    --------
    >>> import mne_p300pca as p3
    >>> flashes = p3.simulate_speller("HI", n_repetitions=5, random_state=0)
    >>> p3.LowPassFilter().fit_transform(flashes).info["lowpass"]
    8.0
    """

    sweep_sharing = Sharing()

    def __init__(
        self, h_freq: float = 8.0, order: int = 9, sfreq: float | None = None
    ) -> None:
        self.h_freq = h_freq
        self.order = order
        self.sfreq = sfreq

    def fit(self, X: EpochsLike, y: Any = None) -> Self:
        """Remember the channels, rate and window of ``X``; nothing is learned."""
        check_number("order", self.order, 1, integer=True)
        rate = self._fit_input(X).signature.rate
        check_number("h_freq", self.h_freq, 0, rate / 2, strict=True)
        self._size = 0.0  # it works in any unit
        return self

    def transform(self, X: EpochsLike) -> Any:
        """Return the filtered signals, as Epochs if ``X`` is Epochs."""
        batch = self._input(X)
        signature = self.signature_
        apply = low_pass(signature.n_times, signature.rate, self.h_freq, self.order)
        result = batch.wrap(apply(batch.data))
        if batch.epochs is not None:
            result.info = Band(None, self.h_freq).with_edges(result.info)
        return result
