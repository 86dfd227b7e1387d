"""Channels that are chosen beforehand."""

from typing import Any, Self

import numpy as np
from sklearn.utils import Tags

from ..core import EpochsLike, Picks, Sharing
from ._base import ChannelSelector


class ChannelPicker(ChannelSelector):
    r"""Keep some fixed channels, as [Andrews2008]_ does. They stay in their order.

    Parameters
    ----------
    picks : str | int | slice | list | None
        The channels, :ref:`as in MNE <picks>`. By default all good data channels.

    Attributes
    ----------
    support_ : array of bool, shape (n_channels,)
        Which channels are kept.
    selected_ : list of str
        Their names.

    See Also
    --------
    FScoreChannelSelector : Chooses channels by the labels.

    Notes
    -----
    For the picked rows :math:`c_1 < c_2 < \dots` of an epoch :math:`X`, in any unit,

    .. math:: \hat X_{j t} = X_{c_j t}.

    References
    ----------
    Andrews et al. [Andrews2008]_.

    Examples
    --------
    >>> import mne_p300pca as p3
    >>> flashes = p3.simulate_speller("HI", n_repetitions=5, random_state=0)
    >>> p3.ChannelPicker(["Cz", "Pz"]).fit_transform(flashes).shape
    (120, 2, 193)
    """

    sweep_sharing = Sharing()

    def __init__(self, picks: Picks | None = None) -> None:
        self.picks = picks

    def fit(self, X: EpochsLike, y: Any = None) -> Self:
        """Find the channels in ``X``."""
        batch = self._fit_input(X)
        self.support_ = np.isin(np.arange(self.n_features_in_), batch.pick(self.picks))
        return self

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = False
        return tags
