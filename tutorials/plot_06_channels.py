"""
Choose channels and features
============================

Which few electrodes are worth putting on, and what does leaving out the rest cost?
"""

# %%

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
# The F-score sifts the 64 channels one by one. The search then weighs them together.

model = p3.make_perseh_pipeline(n_channels=8).fit(train, y)
p3.viz.plot_selection_path(model["bfschannelselector"])
p3.viz.plot_channels(model["bfschannelselector"])
print(p3.spell(model.decision_function(test), test.metadata))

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
