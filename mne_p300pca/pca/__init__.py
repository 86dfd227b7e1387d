"""Denoising of each epoch by its own principal components, and temporal factors."""

from ._base import Components, EpochPCA
from ._low_pass import LowPassFilter
from ._rules import SERPCA, SPRPCA, SSPRPCA, KaiserPCA, ResidualPowerPCA
from ._shared import Decomposition
from ._temporal import TemporalPCA, congruence

# Users are promised these. The other names above are for the other parts.
__all__ = [
    "Components",
    "KaiserPCA",
    "LowPassFilter",
    "ResidualPowerPCA",
    "SERPCA",
    "SPRPCA",
    "SSPRPCA",
    "TemporalPCA",
]
