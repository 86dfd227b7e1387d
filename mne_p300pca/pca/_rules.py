"""The five rules for which components to keep."""

from typing import Any, Self

import numpy as np

from ..core import Array, EpochsLike, Sharing, check_choice, check_number
from ._base import EpochPCA, RulePass
from ._memory import keys_of, remembered
from ._routine import LowPass, Spectrum, low_pass


class ResidualPowerPCA(EpochPCA):
    r"""Keep the fewest leading components that reach a share of the variance.

    The statistic is the cumulative share. A baseline in [Andrews2005]_.

    Parameters
    ----------
    threshold : float
        The share to reach; 1 keeps everything.
    standardize : bool
        Scale each epoch's channels to unit variance first, and back afterwards.

    See Also
    --------
    KaiserPCA, SERPCA : Other rules on the eigenvalues.

    Notes
    -----
    With the eigenvalues :math:`\lambda_1 \ge \lambda_2 \ge \dots` of :ref:`an epoch's
    PCA <epoch-pca>`, in V², it keeps the first :math:`m` components, for the least
    :math:`m` with

    .. math:: \sum_{j \le m} \lambda_j \Big/ \sum_j \lambda_j \ge \mathrm{threshold}.

    References
    ----------
    Andrews et al. [Andrews2008]_, equation 4.

    Examples
    --------
    >>> import mne_p300pca as p3
    >>> flashes = p3.simulate_speller("HI", n_repetitions=5, random_state=0)
    >>> denoised = p3.ResidualPowerPCA().fit_transform(flashes)
    >>> denoised.get_data().shape
    (120, 16, 193)
    """

    sweep_sharing = Sharing(after_fit=("threshold",))

    def __init__(self, threshold: float = 0.95, standardize: bool = False) -> None:
        self.threshold = threshold
        self.standardize = standardize

    def _rule(self, spectrum: Spectrum) -> tuple[Array, Array]:
        reached = spectrum.shares.cumsum(axis=1)
        kept = np.ones(reached.shape, bool)
        kept[:, 1:] = (reached[:, :-1] < self.threshold) | (self.threshold == 1)
        return reached, kept


class KaiserPCA(EpochPCA):
    r"""Keep the components whose eigenvalue is at least a multiple of the mean one.

    The statistic is the eigenvalue over the mean eigenvalue, which on standardised
    channels is the eigenvalue itself. A baseline in [Andrews2005]_.

    Parameters
    ----------
    threshold : float
        The multiple; 0 keeps everything.
    standardize : bool
        Scale each epoch's channels to unit variance first, and back afterwards.

    See Also
    --------
    ResidualPowerPCA, SERPCA : Other rules on the eigenvalues.

    Notes
    -----
    Of the :math:`C` components of :ref:`an epoch's PCA <epoch-pca>`, it keeps those
    with

    .. math:: \lambda_j \ge \mathrm{threshold} \cdot \frac{1}{C} \sum_l \lambda_l.

    The paper has :math:`\lambda_j \ge 1`, which depends on the unit. On standardised
    channels the eigenvalues have no unit and a mean of 1, so the two agree.

    References
    ----------
    Andrews et al. [Andrews2008]_, equation 5.

    Examples
    --------
    >>> import mne_p300pca as p3
    >>> flashes = p3.simulate_speller("HI", n_repetitions=5, random_state=0)
    >>> denoised = p3.KaiserPCA().fit_transform(flashes)
    >>> denoised.get_data().shape
    (120, 16, 193)
    """

    sweep_sharing = Sharing(after_fit=("threshold",))

    max_threshold = np.inf

    def __init__(self, threshold: float = 1.0, standardize: bool = True) -> None:
        self.threshold = threshold
        self.standardize = standardize

    def _rule(self, spectrum: Spectrum) -> tuple[Array, Array]:
        relative = spectrum.shares * spectrum.shares.shape[1]
        return relative, relative >= self.threshold


class SERPCA(EpochPCA):
    r"""Keep the leading components while the eigenvalues fall steeply.

    The selective eigen-rate rule of [Andrews2005]_. The statistic is a component's
    share of the variance less the next one's. At least one component is kept.

    Parameters
    ----------
    threshold : float
        A gap above this is large; 0 keeps everything.
    standardize : bool
        Scale each epoch's channels to unit variance first, and back afterwards.
    stop : "first" | "last"
        Stop at the first small gap, as published, or go on to the last large gap,
        which does not stop early when two signal eigenvalues are close.

    See Also
    --------
    KaiserPCA, ResidualPowerPCA : The rules that its paper compares it with.
    SPRPCA : Chooses components by their spectrum.

    Notes
    -----
    The eigenvalues of :ref:`an epoch's PCA <epoch-pca>` are normalised, and have no
    unit:

    .. math:: e_j = \lambda_j \Big/ \sum_l \lambda_l.

    Component :math:`j` is kept if :math:`e_l - e_{l+1} > \mathrm{threshold}` for every
    :math:`l \le j`. Unlike the paper, we always keep the first, and offer
    ``stop="last"``.

    References
    ----------
    Andrews et al. [Andrews2005]_, equation 7.

    Examples
    --------
    >>> import mne_p300pca as p3
    >>> flashes = p3.simulate_speller("HI", n_repetitions=5, random_state=0)
    >>> kept = p3.SERPCA().fit(flashes).decompose(flashes).kept
    >>> kept.shape, bool(kept[:, 0].all())
    ((120, 16), True)
    """

    sweep_sharing = Sharing(after_fit=("threshold", "stop"))

    def __init__(
        self, threshold: float = 0.005, standardize: bool = True, stop: str = "first"
    ) -> None:
        self.threshold = threshold
        self.standardize = standardize
        self.stop = stop

    def fit(self, X: EpochsLike, y: Any = None) -> Self:
        """Remember the channels, rate and window of ``X``; nothing is learned."""
        check_choice("stop", self.stop, ("first", "last"))
        return super().fit(X, y)

    def _rule(self, spectrum: Spectrum) -> tuple[Array, Array]:
        gaps = -np.diff(spectrum.shares, axis=1, append=0)
        large = (gaps > self.threshold) | (self.threshold == 0)
        if self.stop == "first":
            kept = np.logical_and.accumulate(large, axis=1)
        else:
            kept = np.logical_or.accumulate(large[:, ::-1], axis=1)[:, ::-1]
        kept[:, 0] = True
        return gaps, kept


class SPRPCA(EpochPCA):
    r"""Keep the components whose power lies mostly at low frequencies.

    The spectral power ratio rule of [Andrews2008]_. The statistic is a component's
    power after a low-pass over its power before. An epoch can keep nothing.

    Parameters
    ----------
    threshold : float
        The least ratio to keep; 0 keeps everything.
    h_freq : float
        The cut-off in Hz of the Butterworth low-pass, run forward and backward.
    order : int
        Its order.
    standardize : bool
        Scale each epoch's channels to unit variance first, and back afterwards.
    sfreq : float | None
        The rate in Hz, for arrays.

    See Also
    --------
    SSPRPCA : Applies this rule twice.
    SERPCA : Chooses components by their eigenvalues.
    sweep : Tries many thresholds on one decomposition.

    Notes
    -----
    Let :math:`y_j` be a component of :ref:`an epoch's PCA <epoch-pca>`, in volts, and
    :math:`L` the :class:`LowPassFilter`. The component is kept if

    .. math:: \lVert L y_j \rVert^2 / \lVert y_j \rVert^2 \ge \mathrm{threshold}.

    The 2008 paper takes 0.4 to 0.45, and the 2005 paper 0.5 to 0.6. Neither says what
    to do if no component passes: we return zeros.

    References
    ----------
    Andrews et al. [Andrews2008]_, equation 6.

    Examples
    --------
    >>> import mne_p300pca as p3
    >>> flashes = p3.simulate_speller("HI", n_repetitions=5, random_state=0)
    >>> clean = p3.SPRPCA(threshold=0.4).fit_transform(flashes)
    >>> bool(clean.get_data().var() < flashes.get_data().var())
    True
    """

    sweep_sharing = Sharing(after_fit=("threshold",))

    def __init__(
        self,
        threshold: float = 0.4,
        h_freq: float = 8.0,
        order: int = 9,
        standardize: bool = False,
        sfreq: float | None = None,
    ) -> None:
        self.threshold = threshold
        self.h_freq = h_freq
        self.order = order
        self.standardize = standardize
        self.sfreq = sfreq

    def fit(self, X: EpochsLike, y: Any = None) -> Self:
        """Remember the channels, rate and window of ``X``; nothing is learned."""
        check_number("order", self.order, 1, integer=True)
        super().fit(X, y)
        check_number("h_freq", self.h_freq, 0, self.signature_.rate / 2, strict=True)
        return self

    def _low_pass(self) -> LowPass:
        return low_pass(self.signature_.n_times, *self._filtering())

    def _filtering(self) -> tuple[float, float, int]:
        return self.signature_.rate, self.h_freq, self.order

    def _rule(
        self, spectrum: Spectrum, threshold: float | None = None
    ) -> tuple[Array, Array]:
        ratio = spectrum.power_ratio(self._low_pass())
        return ratio, ratio >= (self.threshold if threshold is None else threshold)


class SSPRPCA(SPRPCA):
    r"""Apply :class:`SPRPCA`, then its low-pass, then :class:`SPRPCA` again.

    The sandwich spectral power ratio rule of [Andrews2008]_.

    Parameters
    ----------
    threshold, second_threshold : float
        The least ratio to keep in the first and in the second stage.
    h_freq : float
        The cut-off in Hz of the Butterworth low-pass, run forward and backward.
    order : int
        Its order.
    standardize : bool
        Scale each epoch's channels to unit variance first, and back afterwards.
    sfreq : float | None
        The rate in Hz, for arrays.

    See Also
    --------
    SPRPCA : One stage of it.
    PeakClassifier : The score that its paper takes afterwards.
    SingleTrialERP : Measures single trials better than a peak after PCA.

    Notes
    -----
    With :math:`P_\theta` for :class:`SPRPCA` at the threshold :math:`\theta`, and
    :math:`L` for the :class:`LowPassFilter`, an epoch :math:`X` in volts becomes

    .. math:: \hat X = P_{\theta_2}(L\, P_{\theta_1}(X)).

    The second stage has a PCA of its own.

    References
    ----------
    Andrews et al. [Andrews2008]_, equation 6, applied twice.

    Examples
    --------
    >>> import mne_p300pca as p3
    >>> flashes = p3.simulate_speller("HI", n_repetitions=5, random_state=0)
    >>> p3.SSPRPCA().fit_transform(flashes).average().nave
    120
    """

    sweep_sharing = Sharing(after_fit=("threshold", "second_threshold"))

    n_stages = 2

    def __init__(
        self,
        threshold: float = 0.4,
        second_threshold: float = 0.2,
        h_freq: float = 8.0,
        order: int = 9,
        standardize: bool = False,
        sfreq: float | None = None,
    ) -> None:
        super().__init__(threshold, h_freq, order, standardize, sfreq)
        self.second_threshold = second_threshold

    def fit(self, X: EpochsLike, y: Any = None) -> Self:
        """Remember the channels, rate and window of ``X``; nothing is learned."""
        check_number("second_threshold", self.second_threshold, 0, 1)
        return super().fit(X, y)

    def _stages(self, spectrum: Spectrum, out: Array) -> list[RulePass]:
        first = super()._stages(spectrum, out)
        passed = self._low_pass()(out)
        if spectrum.keys is None:
            second = Spectrum.of(passed, self._scaling)
        else:  # an epoch that keeps the same components gives the same again
            keys = keys_of(first[0].kept, spectrum.keys)
            second = remembered(passed, self._scaling, keys, self._rule)
        ratio, kept = self._rule(second, self.second_threshold)
        second.project(kept, out)
        return [*first, RulePass(second.power / second.n_times, ratio, kept)]
