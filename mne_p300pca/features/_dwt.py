"""Wavelet coefficients as features."""

import re
from collections.abc import Sequence
from typing import Any, Self

import numpy as np
import pywt
from sklearn.utils.validation import check_array, check_is_fitted

from ..core import (
    Array,
    EpochsLike,
    EpochsTransformer,
    Sharing,
    check_number,
    type_gains,
    warn,
)

#: Up to this length the transform is applied as one matrix, which is much faster.
_MATRIX_LIMIT = 1024


def dwt_bands(
    data: Array, wavelet: str, mode: str, bands: Sequence[str]
) -> list[Array]:
    """Return the named bands of the last axis.

    Going level by level avoids PyWavelets' warning about depth: on a short epoch
    the boundary reaches every coefficient, which does a classifier no harm.
    """
    found = {}
    for level in range(1, max(int(band[1:]) for band in bands) + 1):
        data, found[f"D{level}"] = pywt.dwt(data, wavelet, mode, axis=-1)
        found[f"A{level}"] = data
    return [found[band] for band in bands]


class DWTFeatures(EpochsTransformer, auto_wrap_output_keys=("transform",)):
    r"""The low-frequency wavelet coefficients of each channel, after [Perseh2013]_.

    The default keeps the three bands below about 15 Hz: A5, D5 and D4 at 240 Hz,
    or A7, D7 and D6 at 1000 Hz.

    Parameters
    ----------
    wavelet : str
        A discrete wavelet of PyWavelets.
    level : int | None
        The depth. By default from the rate, or from ``bands`` if they are given.
    bands : list of str | None
        The bands to keep, such as ``["A4", "D4", "D3"]``. By default the
        approximation and the two deepest details.
    mode : str
        How PyWavelets extends the signal. ``"periodization"`` gives the fewest
        features, and ``"symmetric"`` the 41 a channel of the paper.
    sfreq : float | None
        The rate in Hz, for arrays.

    Attributes
    ----------
    level_ : int
        The depth used.
    bands_ : list of str
        The bands kept.

    See Also
    --------
    FScoreFeatureSelector : Drops the weakest of these features.
    BLDA : Classifies them.

    Notes
    -----
    From a channel :math:`a_0` in volts, the wavelet's low-pass :math:`g` and high-pass
    :math:`h` give the approximation and the detail of each level,

    .. math::

       a_{l+1}[k] = \sum_n g[2k - n]\, a_l[n], \qquad
       d_{l+1}[k] = \sum_n h[2k - n]\, a_l[n].

    At the rate :math:`f_s`, the detail :math:`d_l` covers about :math:`f_s / 2^{l+1}`
    to :math:`f_s / 2^l` Hz. The paper fixes five levels. We take the depth from the
    rate, and extend the signal periodically.

    References
    ----------
    Perseh and Kiamini [Perseh2013]_; Mallat [Mallat1989]_.

    Examples
    --------
    >>> import mne_p300pca as p3
    >>> flashes = p3.simulate_speller("HI", n_repetitions=5, random_state=0)
    >>> p3.DWTFeatures().fit(flashes).bands_
    ['A5', 'D5', 'D4']
    """

    sweep_sharing = Sharing()
    #: What each channel is multiplied by, if their types differ.
    _gains: Array | None = None

    def __init__(
        self,
        wavelet: str = "db4",
        level: int | None = None,
        bands: Sequence[str] | None = None,
        mode: str = "periodization",
        sfreq: float | None = None,
    ) -> None:
        self.wavelet = wavelet
        self.level = level
        self.bands = bands
        self.mode = mode
        self.sfreq = sfreq

    def fit(self, X: EpochsLike, y: Any = None) -> Self:
        """Choose the bands for the rate of ``X``."""
        batch = self._fit_input(X)
        signature = batch.signature
        self._gains = type_gains(batch)
        if self.level is not None:
            check_number("level", self.level, 1, 30, integer=True)
        if self.bands is None:
            # Detail band k reaches up to rate / 2**k.
            level = self.level or max(1, round(np.log2(signature.rate / 15)) + 1)
            self.bands_ = [f"A{level}", f"D{level}", f"D{level - 1}"][: level + 1]
        else:
            self.bands_ = list(self.bands)
            if not self.bands_ or not all(
                re.fullmatch(r"[AD][1-9]\d?", str(band)) for band in self.bands_
            ):
                raise ValueError(f"bands must be like ['A5', 'D5'], got {self.bands}.")
        self.level_ = max(int(band[1:]) for band in self.bands_)
        if self.level is not None and self.level_ > self.level:
            raise ValueError(f"bands {self.bands_} lie deeper than level={self.level}.")
        if self.level is not None and self.level_ < self.level:
            warn("not_applied", "level= was not applied: bands= sets the depth.")
        n_times = signature.n_times
        short = n_times <= _MATRIX_LIMIT
        responses = self._bands(np.eye(n_times if short else 1, n_times))
        self._sizes = [band.shape[-1] for band in responses]
        self._matrix = np.hstack(responses) if short else None
        return self

    def transform(self, X: EpochsLike) -> Array:
        """Return an array of shape (n_epochs, n_features), channel by channel."""
        data = self._input(X).data
        if self._gains is not None:
            data = data * self._gains[:, None]
        if self._matrix is None:
            return np.array([np.hstack(self._bands(epoch)).ravel() for epoch in data])
        return (data.reshape(-1, data.shape[2]) @ self._matrix).reshape(len(data), -1)

    def inverse_transform(self, X: Any) -> Array:
        """Return the smallest signals that have these features.

        Parameters
        ----------
        X : array, shape (n_epochs, n_features)
            Features, or a linear model's pattern over them.

        Returns
        -------
        array, shape (n_epochs, n_channels, n_times)
            The signals, without the bands that were left out.
        """
        check_is_fitted(self, "bands_")
        features = check_array(X, dtype=np.float64)
        n_channels, size = self.signature_.n_channels, sum(self._sizes)
        if features.shape[1] != n_channels * size:
            raise ValueError(
                f"Got {features.shape[1]} features, but fit gave {n_channels * size}."
            )
        matrix = self._matrix
        if matrix is None:
            matrix = np.hstack(self._bands(np.eye(self.signature_.n_times)))
        # Padding makes a few features all but repeat each other.
        signals = features.reshape(-1, n_channels, size) @ np.linalg.pinv(matrix, 1e-3)
        return signals if self._gains is None else signals / self._gains[:, None]

    def get_feature_names_out(self, input_features: Any = None) -> Array:
        """Name each feature by channel, band and position, as in ``Pz_A5_0``."""
        check_is_fitted(self, "bands_")
        names = [
            f"{channel}_{band}_{index}"
            for channel in self.ch_names_
            for band, size in zip(self.bands_, self._sizes, strict=True)
            for index in range(size)
        ]
        return np.array(names, dtype=object)

    def _bands(self, data: Array) -> list[Array]:
        return dwt_bands(np.array(data), self.wavelet, self.mode, self.bands_)
