"""
Compare with pyRiemann
======================

:class:`~mne_p300pca.EpochsToArray` hands Epochs to any library that takes arrays, so
both classifiers meet the same flashes. :doc:`/classifier` has the full comparison.
"""

# %%

import matplotlib.pyplot as plt
import pandas as pd
from pyriemann.estimation import XdawnCovariances
from pyriemann.tangentspace import TangentSpace
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline

import mne_p300pca as p3

epochs = p3.datasets.load_bci2_iib()
test = epochs["session == 12"]
models = {
    "P300Classifier": p3.P300Classifier(),
    "pyRiemann": make_pipeline(
        p3.EpochsToArray(),
        XdawnCovariances(4, estimator="lwf"),
        TangentSpace(),
        LogisticRegression(),
    ),
}

# %%
# Each character of calibration costs its user about half a minute. We train on the
# first few, and spell another session from single repetitions.

scorer, right = p3.make_speller_scorer(n_repetitions=1), {}
for count in (1, 2, 4, 8, 12):
    train = epochs[f"character < {count}"]
    right[count] = {
        name: 100 * scorer(model.fit(train, train.metadata["target"]), test)
        for name, model in models.items()
    }
_, axes = plt.subplots(figsize=(6.5, 3.4), layout="constrained")
pd.DataFrame(right).T.plot(ax=axes, marker="o", ylim=(0, 100))
axes.set(xlabel="Training characters", ylabel="Right from one repetition (%)")
