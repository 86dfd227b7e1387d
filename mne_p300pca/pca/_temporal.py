"""Temporal PCA: a few waveforms that make up everyone's responses."""

from typing import Any, Self

import numpy as np
import pandas as pd
from scipy.optimize import linear_sum_assignment
from sklearn.utils.validation import check_array, check_is_fitted

from ..core import (
    Array,
    Batch,
    EpochsLike,
    EpochsTransformer,
    Seed,
    analysis_rng,
    check_choice,
    check_number,
    inverse_scale,
    one_thread,
    type_gains,
)
from ._rotation import best_geomins, promax, varimax

ROTATIONS = ("geomin", "promax", "varimax")
#: Two factors are the same if their congruence is at least this.
_SAME = 0.9
#: So many of the best starts are compared with the very best.
_RIVALS = 5


class TemporalPCA(EpochsTransformer):
    r"""Split responses into rotated temporal factors, after Scharf et al. (2022).

    Each channel of each epoch is one observation. Usually an epoch is one person's
    average in one condition. See :doc:`/factors`.

    Parameters
    ----------
    n_components : int | None
        The number of factors. By default the empirical Kaiser criterion chooses it.
    rotation : "geomin" | "promax" | "varimax"
        The first two let the factors correlate, as the waves of an ERP do.
    random_state : int | numpy.random.Generator | None
        The seed of Geomin's starts, and of the halves. See :ref:`seeds`.
    n_starts : int
        How many random starts Geomin gets. The best is kept.
    sfreq : float | None
        The rate in Hz, for arrays. Without it, latencies count samples.
    tmin : float
        The time of the first sample, for arrays.

    Attributes
    ----------
    n_components_ : int
        The number of factors.
    loadings_ : array, shape (n_components, n_times)
        The waveforms in the unit of the input, largest first, each with a positive
        peak. A loading times its score is that factor's part of a response.
    times_ : array, shape (n_times,)
        The times of the loadings.
    correlations_ : array, shape (n_components, n_components)
        The correlations of the factors.
    maps_ : array, shape (n_components, n_channels)
        Each factor's mean amplitude at its peak, over the epochs of ``fit``.
    factors_ : pandas.DataFrame
        For each factor: its peak's ``latency``; the share of the ``variance`` that it
        has alone; its lowest congruence with the factors of the next best ``starts``;
        the lower congruence with those of two ``halves`` of the people; and whether it
        is ``stable``, with both at least 0.9.

    See Also
    --------
    erp_study : Takes the factors' amplitudes as measures.

    Notes
    -----
    Each channel of each epoch is an observation :math:`x`, in volts, and each of the
    :math:`T` times a variable. The :math:`K` leading eigenvectors :math:`U` and
    eigenvalues :math:`\Lambda` of their covariance give the loadings

    .. math:: L = U \Lambda^{1/2} R, \qquad x \approx L s.

    The rotation :math:`R` is fitted to loadings :math:`l_{tk}` that are divided by each
    time's standard deviation. Geomin minimises

    .. math:: \sum_t \prod_k (l_{tk}^2 + 0.01)^{1/K},

    and Promax has the power 3. With many times, Geomin's starts are compared on about
    120 of them, and the best is then fitted to all. The scores :math:`s = L^+ x` are of
    the uncentred data, so a loading times its score is in volts.

    The empirical Kaiser criterion keeps the :math:`j`-th eigenvalue of the correlations
    of :math:`N` observations while it exceeds

    .. math::

       r_j = \max\left(1, \left(1 + \sqrt{T / N}\right)^2
       \frac{T - \sum_{l < j} r_l}{T - j + 1}\right).

    That follows Scharf et al.'s analysis. Braeken and van Assen subtract the earlier
    eigenvalues, and keep more. Scharf et al. extract by factor analysis, and we by PCA.

    References
    ----------
    Scharf et al. [Scharf2022]_; Braeken and van Assen [Braeken2017]_.

    Examples
    --------
    >>> import mne_p300pca as p3
    >>> flashes = p3.simulate_speller("HI", n_repetitions=5, random_state=0)
    >>> p3.TemporalPCA(4, "promax").fit_transform(flashes).shape
    (120, 16, 4)
    """

    #: What each channel is multiplied by, if their types differ.
    _gains: Array | float = 1.0

    def __init__(
        self,
        n_components: int | None = None,
        rotation: str = "geomin",
        random_state: Seed = None,
        n_starts: int = 30,
        sfreq: float | None = None,
        tmin: float = 0.0,
    ) -> None:
        self.n_components = n_components
        self.rotation = rotation
        self.random_state = random_state
        self.n_starts = n_starts
        self.sfreq = sfreq
        self.tmin = tmin

    def fit(self, X: EpochsLike, y: Any = None, groups: Any = None) -> Self:
        """Find the factors, and how stable they are.

        Parameters
        ----------
        X : Epochs | array, shape (n_epochs, n_channels, n_times)
            The responses.
        y : None
            Not used.
        groups : array, shape (n_epochs,) | None
            Each epoch's person, so that the halves are of whole people. By default the
            metadata's ``person``, or else each epoch on its own.

        Returns
        -------
        TemporalPCA
            The fitted estimator.
        """
        check_choice("rotation", self.rotation, ROTATIONS)
        check_number("n_starts", self.n_starts, 1, integer=True)
        batch = self._fit_input(X)
        gains = type_gains(batch)
        self._gains = 1.0 if gains is None else gains[:, None]
        data = batch.data if gains is None else batch.data * self._gains
        rng = analysis_rng(self.random_state)
        covariance = _covariance(data)
        rank = np.linalg.matrix_rank(covariance, rtol=1e-10, hermitian=True)
        if not rank:
            raise ValueError("The responses do not differ: 1 sample makes no factors.")
        if self.n_components is None:
            count = min(rank, _empirical_kaiser(covariance, data[..., 0].size))
        else:
            check_number("n_components", self.n_components, 1, rank, integer=True)
            count = self.n_components

        best, *rivals = self._solutions(covariance, count, self.n_starts, _RIVALS, rng)
        best = best[np.argsort(-(best**2).sum(axis=1))]
        peaks = np.abs(best).argmax(axis=1)
        self.loadings_ = best * np.sign(best[np.arange(count), peaks])[:, None]
        self.n_components_ = int(count)
        self.times_ = self.tmin + np.arange(data.shape[2], dtype=float)
        if batch.signature.sfreq:
            self.times_ = batch.signature.times
        self._unmixing = np.linalg.pinv(self.loadings_)
        self.correlations_ = self._unmixing.T @ covariance @ self._unmixing
        mean = batch.data.mean(axis=0)
        self.maps_ = (mean @ self._unmixing * self.loadings_.max(axis=1)).T

        starts = [congruence(best, rival) for rival in rivals]
        table = {
            "latency": self.times_[peaks],
            "variance": (best**2).sum(axis=1) / np.trace(covariance),
            "starts": np.min([np.ones(count), *starts], axis=0),
            "halves": self._in_halves(data, _people(batch, groups), rng),
        }
        self.factors_ = pd.DataFrame(table, pd.RangeIndex(1, count + 1, name="factor"))
        self.factors_["stable"] = (self.factors_[["starts", "halves"]] >= _SAME).all(
            axis=1
        )
        return self

    def transform(self, X: EpochsLike) -> Array:
        """Return the scores, an array of shape (n_epochs, n_channels, n_components)."""
        return self._input(X).data @ self._unmixing * self._gains

    def inverse_transform(self, X: Any) -> Array:
        """Return the responses that some scores stand for, as an array."""
        check_is_fitted(self, "loadings_")
        scores = check_array(X, allow_nd=True)
        shape = len(scores), self.signature_.n_channels, self.n_components_
        if scores.size != np.prod(shape):
            raise ValueError(f"Expected scores of shape {shape}, got {scores.shape}.")
        return scores.reshape(shape) / self._gains @ self.loadings_

    def get_feature_names_out(self, input_features: Any = None) -> Array:
        """Name each score by channel and factor, as in ``Pz_factor_2``."""
        check_is_fitted(self, "loadings_")
        factors = range(1, self.n_components_ + 1)
        return np.array(
            [f"{c}_factor_{k}" for c in self.ch_names_ for k in factors], object
        )

    @one_thread()  # threads slow down so many small products
    def _solutions(
        self,
        covariance: Array,
        count: int,
        n_starts: int,
        n_rivals: int,
        rng: np.random.Generator,
    ) -> list[Array]:
        """Return the rotated loadings of the best start, and of its rivals."""
        variances, axes = np.linalg.eigh(covariance)
        loadings = (axes * np.sqrt(variances.clip(min=0)))[:, ::-1][:, :count]
        # The starts must not depend on the signs that the solver happens to give.
        loadings *= np.sign(loadings[np.abs(loadings).argmax(axis=0), range(count)])
        standard = loadings * inverse_scale(np.sqrt(np.diag(covariance)))[:, None]
        if self.rotation != "geomin":
            rotate = promax if self.rotation == "promax" else varimax
            return [(loadings @ rotate(standard)).T]
        starts = np.linalg.qr(rng.normal(size=(n_starts, count, count)))[0]
        turns = best_geomins(standard, starts, 1 + n_rivals)
        return [(loadings @ turn).T for turn in turns]

    def _in_halves(self, data: Array, people: Array, rng: np.random.Generator) -> Array:
        """Find the factors again in each half. With too little data, it is NaN."""
        count = self.n_components_
        odd = (rng.permutation(people.max() + 1) % 2 == 1)[people]
        found = []
        for half in (odd, ~odd):
            covariance = _covariance(data[half]) if half.any() else np.zeros((1, 1))
            if np.linalg.matrix_rank(covariance, rtol=1e-10, hermitian=True) < count:
                return np.full(count, np.nan)
            best = self._solutions(covariance, count, -(-self.n_starts // 3), 1, rng)[0]
            found.append(congruence(self.loadings_, best))
        return np.min(found, axis=0)


def congruence(first: Array, second: Array) -> Array:
    """Pair the rows of two sets of loadings; return Tucker's cosine for the first."""
    first, second = (x / np.linalg.norm(x, axis=1)[:, None] for x in (first, second))
    cosines = np.abs(first @ second.T)
    return cosines[linear_sum_assignment(cosines, maximize=True)]


def _covariance(data: Array) -> Array:
    rows = data.reshape(-1, data.shape[2])
    rows = rows - rows.mean(axis=0)
    return rows.T @ rows / max(1, len(rows) - 1)


def _empirical_kaiser(covariance: Array, n_rows: int) -> int:
    """Count the eigenvalues of the correlations that are above what noise would give.

    As in Scharf et al.'s analysis, each reference allows for the earlier references.
    Braeken and van Assen (2017) allow for the earlier eigenvalues, and keep more.
    """
    live = np.diag(covariance) > 0
    scale = np.diag(covariance)[live] ** -0.5
    values = np.linalg.eigvalsh(covariance[np.ix_(live, live)] * scale * scale[:, None])
    size = len(values)
    left = float(size)
    for index, value in enumerate(values[::-1]):
        reference = max(1, (1 + np.sqrt(size / n_rows)) ** 2 * left / (size - index))
        if value <= reference:
            return max(1, index)
        left -= reference
    return size


def _people(batch: Batch, groups: Any) -> Array:
    if groups is None and batch.metadata is not None:
        groups = batch.metadata.get("person")
    if groups is None:
        return np.arange(len(batch.data))
    if len(groups) != len(batch.data):
        raise ValueError(f"Got {len(groups)} groups for {len(batch.data)} epochs.")
    return pd.factorize(np.asarray(groups), use_na_sentinel=False)[0]
