"""Fewer channels and features."""

from ._base import ChannelSelector
from ._bfs import BFSChannelSelector
from ._fscore import WINDOWS, FScoreChannelSelector, FScoreFeatureSelector, f_score
from ._picker import ChannelPicker

# Users are promised these. The other names above are for the other parts.
__all__ = [
    "BFSChannelSelector",
    "ChannelPicker",
    "FScoreChannelSelector",
    "FScoreFeatureSelector",
    "f_score",
]
