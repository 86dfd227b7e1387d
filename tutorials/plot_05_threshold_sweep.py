"""
The 2008 paper: SPR, SSPR and their threshold
=============================================

[Andrews2008]_ spells from one repetition, with no training. This redoes its Table 4 on
six runs of its own data, and then sweeps its threshold with ``GridSearchCV``.
"""

# %%
# The paper takes 16 channels and unfiltered epochs of one second. Its score is the
# largest value of their mean from 290 to 340 ms.

import warnings

import pandas as pd
from sklearn.model_selection import GridSearchCV, GroupKFold, cross_val_predict
from sklearn.pipeline import Pipeline

import mne_p300pca as p3

warnings.filterwarnings("ignore", ".*kept no component")  # true at 0.5

epochs = p3.datasets.load_bci2_iib(l_freq=None, h_freq=None, tmax=239 / 240)
central = ["F1", "Fz", "FC3", "FC1", "FCz", "FC2", "C3", "C1", "Cz", "C2", "C4"]
picker = p3.ChannelPicker([*central, "CP1", "CPz", "CP2", "P1", "Pz"])
epochs = picker.fit_transform(epochs)
y, characters = epochs.metadata["target"], epochs.metadata["character"]
model = Pipeline([("rule", p3.SSPRPCA()), ("peak", p3.PeakClassifier())])

# %%
# Table 4: characters right from one repetition
# ---------------------------------------------
# Neighbouring epochs overlap, so the folds are whole characters. Chance is 2.8%.

rules = {"KSR": p3.KaiserPCA(), "SPR": p3.SPRPCA(), "SSPR": p3.SSPRPCA()}
ours = {}
for name, rule in rules.items():
    scores = cross_val_predict(
        model.set_params(rule=rule),
        epochs,
        y,
        groups=characters,
        cv=GroupKFold(3),
        method="decision_function",
    )
    ours[name] = round(100 * p3.accuracy_curve(scores, epochs)["accuracy"][1])
pd.DataFrame({"Ours (%)": ours, "Published (%)": {"KSR": 65, "SPR": 77, "SSPR": 88}})

# %%
# The published accuracy does not reproduce, :ref:`under any reading that we tried
# <results-2008>`.
#
# The threshold
# -------------
# The speller scorer reads each fold's flash table from the Epochs themselves.

search = GridSearchCV(
    model,
    {"rule__threshold": [0, 0.1, 0.2, 0.3, 0.4, 0.5]},
    scoring={"AUC": "roc_auc", "accuracy": p3.make_speller_scorer(n_repetitions=5)},
    refit="AUC",
    cv=GroupKFold(3),
)
search.fit(epochs, y, groups=characters)
print(search.best_params_)
p3.viz.plot_sweep(search)

# %%
# A threshold of 0 keeps every component, which leaves the low-pass alone: that is
# :class:`~mne_p300pca.LowPassFilter`, less each channel's mean. No threshold gains on
# it. Characters from five repetitions tell the same story with more noise.

p3.viz.plot_sweep(search, metric="accuracy")
