"""
The 2013 paper: channels, wavelets and BLDA
===========================================

Which few electrodes are worth putting on, and what does leaving out the rest cost?
This redoes Table 3 of [Perseh2013]_ on data set IIb, since we lack the paper's own
recordings. It trains on two sessions and tests on the third.
"""

# %%

import matplotlib.pyplot as plt
from sklearn.model_selection import GridSearchCV, GroupKFold
from sklearn.pipeline import make_pipeline

import mne_p300pca as p3

epochs = p3.datasets.load_bci2_iib(h_freq=15, tmax=0.7)
train, test = epochs["session < 12"], epochs["session == 12"]
y, characters = train.metadata["target"], train.metadata["character"]
p3.viz.plot_f_score(train)

# %%
# The search
# ----------
# The F-score sifts the 64 channels one by one. The search then weighs them together,
# on averages of three repetitions, as :func:`~mne_p300pca.average_repetitions` makes
# them.

model = p3.make_perseh_pipeline(n_channels=8).fit(train, y)
p3.viz.plot_selection_path(model["bfschannelselector"])
p3.viz.plot_channels(model["bfschannelselector"])

# %%
# Table 3: characters right, by repetitions
# -----------------------------------------
# The paper's two people are others than ours, and ours spells only six characters here.
# :doc:`/evidence/papers` has all three sessions.

repetitions = [1, 2, 3, 4, 5, 10, 13, 15]
published = {
    "A": [18, 34, 44, 53, 65, 80, 88, 93],
    "B": [44, 55, 62, 69, 74, 91, 94, 93],
}
curve = p3.accuracy_curve(model.decision_function(test), test)["accuracy"]
_, axes = plt.subplots(figsize=(6, 3.4), layout="constrained")
axes.plot(repetitions, 100 * curve[repetitions], "ko-", label="Ours, 8 channels")
for subject, right in published.items():
    axes.plot(repetitions, right, "o--", label=f"Published, subject {subject}")
axes.set(xlabel="Repetitions", ylabel="Characters right (%)", ylim=(0, 103))
axes.legend()

# %%
# The number of channels
# ----------------------
# The search's own scores are optimistic. With the selectors inside the pipeline, every
# fold selects anew from its training part. A small ``k`` keeps this quick.

model.set_params(fscorechannelselector__k=10)
grid = {"bfschannelselector__n_channels": [1, 2, 4, 8, 12]}
search = GridSearchCV(model, grid, scoring="roc_auc", cv=GroupKFold(2), refit=False)
p3.viz.plot_sweep(search.fit(train, y, groups=characters))

# %%
# The share of features
# ---------------------
# The paper drops 10% to 60% of the wavelet features.

model = make_pipeline(
    p3.FScoreChannelSelector(n_channels=20),
    p3.ChannelScaler(),
    p3.DWTFeatures(),
    p3.FScoreFeatureSelector(),
    p3.BLDA(),
)
grid = {"fscorefeatureselector__drop": [percent / 100 for percent in range(10, 61, 5)]}
search = GridSearchCV(model, grid, scoring="roc_auc", cv=GroupKFold(2))
p3.viz.plot_sweep(search.fit(train, y, groups=characters))
print(f"AUC in the third session: {search.score(test, test.metadata['target']):.3f}")
