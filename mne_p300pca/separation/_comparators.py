"""The methods that the 2011 paper compares ANPCA with."""

from typing import Any, Self

import numpy as np

from ..core import Array, Sharing, check_choice, check_number, one_thread, type_gains
from . import _rotations
from ._linear import LinearSeparator
from ._state import principal

METHODS = ("sobi", "jade", "nss-jd", "npca", "pca")


class SourceSeparation(LinearSeparator):
    r"""Whiten, and rotate by one of the methods that [Turnip2011]_ compares.

    It takes and gives what :class:`ANPCA` does, but fits all the data at once.

    Parameters
    ----------
    method : "sobi" | "jade" | "nss-jd" | "npca" | "pca"
        Joint diagonalisation of the covariances at lags of 1 to 10 samples (SOBI), of
        the fourth-order cumulants (JADE, for up to 32 components), or of the
        covariances of 12 successive segments (NSS-JD); ten passes of the nonlinear PCA
        rule with tanh; or whitening alone, which is the control for all the others.
    n_components : int | None
        The most components. By default the rank of the data.
    output : "sources" | "channels"
        What ``transform`` returns, as in :class:`ANPCA`.
    n_keep : int | None
        How many components count as P300, as in :class:`ANPCA`.
    max_samples : int
        The most samples that JADE and NPCA take, evenly spaced.

    Attributes
    ----------
    unmixing_ : array, shape (n_sources, n_channels)
        From channels, less ``mean_``, to sources of about unit variance.
    mixing_ : array, shape (n_channels, n_sources)
        The scalp map of each source.
    mean_ : array, shape (n_channels,)
        The mean of the channels.
    n_components_ : int
        The number of sources.
    scores_ : array, shape (n_sources,)
        With labels: each source's F-score above chance, summed over time.
    ranking_, p300_components_ : array of int
        With labels: all sources by falling score, and those that count as P300.

    See Also
    --------
    ANPCA : Adapts sample by sample.
    performance_index : How well known sources are separated.

    Notes
    -----
    The signal in volts is whitened to :math:`u`, and the sources :math:`y = R u` have
    no unit. Jacobi rotations find the orthogonal :math:`R` that minimises

    .. math:: \sum_m \sum_{j \ne l} (R M_m R^\top)_{jl}^2.

    For SOBI, :math:`M_m` is the symmetric part of
    :math:`\langle u(k + m)\, u(k)^\top \rangle`. For NSS-JD, it is the covariance of
    segment :math:`m`, and for JADE a matrix of fourth-order cumulants. NPCA is the tanh
    rule of :class:`ANPCA`, on its own.

    References
    ----------
    Turnip et al. [Turnip2011]_; Belouchrani et al. [Belouchrani1997]_; Cardoso and
    Souloumiac [Cardoso1993]_.

    Examples
    --------
    >>> import mne_p300pca as p3
    >>> flashes = p3.simulate_speller("HI", n_repetitions=5, random_state=0)
    >>> p3.SourceSeparation("sobi", n_components=4).fit_transform(flashes).shape
    (120, 4, 193)
    """

    sweep_sharing = Sharing()
    _prefix = "Source"

    def __init__(
        self,
        method: str = "sobi",
        n_components: int | None = None,
        *,
        output: str = "sources",
        n_keep: int | None = None,
        max_samples: int = 30_000,
    ) -> None:
        self.method = method
        self.n_components = n_components
        self.output = output
        self.n_keep = n_keep
        self.max_samples = max_samples

    def fit(self, X: Any, y: Any = None) -> Self:
        """Separate the sources of ``X``; with labels ``y``, rank them."""
        self._forget()
        check_choice("method", self.method, METHODS)
        check_number("max_samples", self.max_samples, 2, integer=True)
        batch = self._first_signal(X)
        data = batch.data
        classes = self._classes(y, len(data))
        gains = type_gains(batch)
        gains = np.ones(data.shape[1]) if gains is None else gains
        first = data[0, :, :1]  # keeps a flat channel exactly flat
        self.mean_ = first[:, 0] + (data - first).mean(axis=(0, 2))
        with one_thread():
            scaled = (data - self.mean_[:, None]) * gains[:, None]
            whitener = self._whitener(scaled)
            unmixing = self._rotation(whitener @ scaled) @ whitener
        self.unmixing_ = unmixing * gains
        self.mixing_ = np.linalg.pinv(unmixing) / gains[:, None]
        self.n_components_ = len(unmixing)
        if classes is not None:
            self._rank(data, classes)
        return self

    def _whitener(self, data: Array) -> Array:
        products = (data @ data.transpose(0, 2, 1)).sum(axis=0)
        power, axes = principal(products / data[:, 0].size)
        rank = int(np.count_nonzero(power > 1e-10 * power[0]))
        if not rank:
            raise ValueError("Every channel is flat.")
        size = min(rank, self.n_components or rank)
        return axes[:size] / np.sqrt(power[:size, None])

    def _rotation(self, white: Array) -> Array:
        size = white.shape[1]
        if self.method == "pca":
            return np.eye(size)
        if self.method == "sobi":
            return _rotations.sobi(white)
        samples = white.transpose(1, 0, 2).reshape(size, -1)
        if self.method == "nss-jd":
            return _rotations.nss_jd(samples)
        count = min(self.max_samples, samples.shape[1])
        some = samples[:, np.linspace(0, samples.shape[1] - 1, count).astype(int)]
        if self.method == "npca":
            return _rotations.npca(some)
        if size > _rotations.MOST_FOR_JADE:
            raise ValueError(
                f"JADE is too slow for {size} components. Set n_components= to "
                f"{_rotations.MOST_FOR_JADE} or fewer."
            )
        return _rotations.jade(some)
