"""How well one person, or a whole study, is decoded."""

from ._methods import evaluation_methods, study_methods
from .person._condensed import condensed
from .person._evaluate import Evaluation, evaluate, labelled, make_folds, targets_of
from .person._eyes import classes_of
from .person._groups import people_in
from .person._response import Response, find_response
from .person._trials import fit_trials, trial_table
from .study._pooling import pooled_flashes
from .study._results import responses_in
from .study._study import evaluate_study
from .sweeps._sweep import Sweep, sweep

# Users are promised these. The other names above are for the other parts.
__all__ = ["Evaluation", "Sweep", "evaluate", "evaluate_study", "sweep"]
