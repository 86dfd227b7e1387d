"""Adaptive source separation."""

from ._anpca import ANPCA
from ._autoassociative import AutoassociativePCA
from ._comparators import SourceSeparation
from ._index import performance_index

__all__ = ["ANPCA", "AutoassociativePCA", "SourceSeparation", "performance_index"]
