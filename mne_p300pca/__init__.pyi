from . import classifiers as classifiers
from . import core as core
from . import datasets, io, viz
from . import erp as erp
from . import evaluation as evaluation
from . import features as features
from . import language as language
from . import online as online
from . import pca as pca
from . import pipelines as pipelines
from . import report as report
from . import selection as selection
from . import separation as separation
from . import simulation as simulation
from . import speller as speller
from ._version import __version__
from .classifiers import (
    BLDA,
    P300Classifier,
    PeakClassifier,
    SelfTrainingP300,
    WiringFault,
    find_delays,
    read_classifier,
)
from .core import (
    STANDARD_MATRIX,
    ChannelScaler,
    EpochsToArray,
    Layout,
    Sharing,
    SliceableEpochs,
    as_sliceable,
    average_repetitions,
    make_flashes,
)
from .erp import (
    Detection,
    ERPStudy,
    RegressionBaseline,
    detect_p300,
    erp_study,
    find_attended,
    measure_erp,
)
from .evaluation import Evaluation, Sweep, evaluate, evaluate_study, sweep
from .features import DWTFeatures, SingleTrialERP, measure_peaks
from .io import read_flashes
from .language import LanguageModel
from .online import OnlineSpeller
from .pca import (
    SERPCA,
    SPRPCA,
    SSPRPCA,
    Components,
    KaiserPCA,
    LowPassFilter,
    ResidualPowerPCA,
    TemporalPCA,
)
from .pipelines import make_perseh_pipeline
from .report import make_erp_report, make_report, make_study_report
from .selection import (
    BFSChannelSelector,
    ChannelPicker,
    FScoreChannelSelector,
    FScoreFeatureSelector,
    f_score,
)
from .separation import ANPCA, AutoassociativePCA, SourceSeparation, performance_index
from .simulation import (
    signal_to_noise,
    simulate_speller,
    simulate_speller_raw,
    simulate_vep,
)
from .speller import (
    Decision,
    DynamicSpeller,
    Replay,
    accuracy_curve,
    as_typed,
    flash_order,
    information_transfer_rate,
    make_speller_scorer,
    spell,
)

__all__ = [
    "ANPCA",
    "AutoassociativePCA",
    "BFSChannelSelector",
    "BLDA",
    "ChannelPicker",
    "ChannelScaler",
    "Components",
    "DWTFeatures",
    "Decision",
    "Detection",
    "DynamicSpeller",
    "ERPStudy",
    "EpochsToArray",
    "Evaluation",
    "FScoreChannelSelector",
    "FScoreFeatureSelector",
    "KaiserPCA",
    "LanguageModel",
    "Layout",
    "LowPassFilter",
    "OnlineSpeller",
    "P300Classifier",
    "PeakClassifier",
    "Replay",
    "RegressionBaseline",
    "ResidualPowerPCA",
    "SERPCA",
    "SPRPCA",
    "SSPRPCA",
    "STANDARD_MATRIX",
    "SelfTrainingP300",
    "Sharing",
    "SingleTrialERP",
    "SliceableEpochs",
    "SourceSeparation",
    "Sweep",
    "TemporalPCA",
    "__version__",
    "accuracy_curve",
    "as_sliceable",
    "as_typed",
    "average_repetitions",
    "classifiers",
    "core",
    "datasets",
    "detect_p300",
    "erp",
    "erp_study",
    "evaluate",
    "evaluate_study",
    "evaluation",
    "f_score",
    "features",
    "find_attended",
    "find_delays",
    "WiringFault",
    "flash_order",
    "information_transfer_rate",
    "io",
    "language",
    "make_erp_report",
    "make_flashes",
    "make_perseh_pipeline",
    "make_report",
    "make_speller_scorer",
    "make_study_report",
    "measure_erp",
    "measure_peaks",
    "online",
    "pca",
    "performance_index",
    "pipelines",
    "read_classifier",
    "read_flashes",
    "report",
    "selection",
    "separation",
    "signal_to_noise",
    "simulate_speller",
    "simulate_speller_raw",
    "simulate_vep",
    "simulation",
    "spell",
    "speller",
    "sweep",
    "viz",
]
