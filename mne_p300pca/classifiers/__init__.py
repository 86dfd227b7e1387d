"""A score for each flash."""

from .linear._blda import BLDA
from .linear._calibration import flash_scores, last_step, target_column
from .linear._peak import PeakClassifier
from .linear._regression import best_ridge, fisher_targets
from .matched._delay import (
    CHANGE_COST,
    MOST_DELAY,
    delay_gains,
    delay_scores,
    delayed,
    find_delays,
    shifted,
)
from .matched._filter import (
    FittedFilter,
    MatchedFilter,
    beats_chance,
    bin_size,
    luck_limit,
    separation_of,
)
from .matched._model_file import StoredModel
from .matched._noise import Design
from .matched._p300 import P300Classifier, read_classifier
from .matched._repair import FEWEST_BINS, SOUND
from .matched._screening import outliers
from .matched._training import TrainingSet
from .unlabelled._alternation import SURE, UnlabelledFit, learn
from .unlabelled._self_training import SelfTrainingP300
from .wiring._covariances import Covariances
from .wiring._diagnosis import diagnose
from .wiring._fault import WiringFault, described, undoing

# Users are promised these. The other names above are for the other parts.
__all__ = [
    "find_delays",
    "BLDA",
    "P300Classifier",
    "PeakClassifier",
    "SelfTrainingP300",
    "WiringFault",
    "read_classifier",
]
