"""
Sweep a threshold with GridSearchCV
===================================

Which SPR threshold suits the peak speller of :ref:`the 2008 paper <results-2008>`?
"""

# %%
# We use the paper's channels and its unfiltered epochs of one second.

import warnings

from sklearn.model_selection import GridSearchCV, GroupKFold
from sklearn.pipeline import make_pipeline

import mne_p300pca as p3

epochs = p3.datasets.load_bci2_iib(l_freq=None, h_freq=None, tmax=1.0)
central = ["F1", "Fz", "FC3", "FC1", "FCz", "FC2", "C3", "C1", "Cz", "C2", "C4"]
epochs.pick([*central, "CP1", "CPz", "CP2", "P1", "Pz"])

# %%
# Neighbouring epochs overlap, so the folds are whole characters. The speller scorer
# reads each fold's flash table from the Epochs themselves.

search = GridSearchCV(
    make_pipeline(p3.SSPRPCA(), p3.PeakClassifier()),
    {"ssprpca__threshold": [0, 0.1, 0.2, 0.3, 0.4, 0.5]},
    scoring={"AUC": "roc_auc", "accuracy": p3.make_speller_scorer(n_repetitions=5)},
    refit="AUC",
    cv=GroupKFold(3),
)
with warnings.catch_warnings():
    warnings.filterwarnings("ignore", ".*kept no component")  # true at 0.5
    search.fit(epochs, epochs.metadata["target"], groups=epochs.metadata["character"])
print(search.best_params_)
p3.viz.plot_sweep(search)

# %%
# Characters from five repetitions tell the same story with more noise. A threshold
# of 0 is the low-pass alone.

p3.viz.plot_sweep(search, metric="accuracy")
