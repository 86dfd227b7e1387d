"""
Separate sources with ANPCA
===========================

ANPCA adapts sample by sample, so it serves a recording and a stream alike.
"""

# %%
# A simulated stream
# ------------------
# With a known mixing matrix we can watch the separation improve, and recover when the
# matrix changes.

import matplotlib.pyplot as plt
import numpy as np
from sklearn.metrics import roc_auc_score
from sklearn.pipeline import make_pipeline

import mne_p300pca as p3

rng = np.random.default_rng(0)
anpca, index = p3.ANPCA(), []
for mixing in rng.standard_normal((2, 6, 6)):
    for _ in range(100):
        flat, spiky = rng.uniform(-1.7, 1.7, (3, 100)), rng.laplace(0, 0.7, (3, 100))
        anpca.partial_fit(mixing @ np.vstack([flat, spiky]))
        index.append(p3.performance_index(anpca.unmixing_, mixing, db=True))
_, axes = plt.subplots(figsize=(6.5, 3), layout="constrained")
axes.plot(100 * np.arange(1, 201), index)
axes.set(xlabel="Samples seen", ylabel="Performance index (dB)")

# %%
# Real EEG
# --------
# With labels, ``fit`` also ranks the sources by how well they tell targets apart.

band = {"l_freq": 1, "h_freq": 12}
train = p3.datasets.load_bci2_iib(["AAS010R01", "AAS010R02"], **band)
test = p3.datasets.load_bci2_iib(["AAS012R03", "AAS012R04"], **band)
y = train.metadata["target"]
anpca = p3.ANPCA(n_components=16).fit(train, y)
p3.viz.plot_convergence(anpca)

# %%

p3.viz.plot_component_maps(anpca)
p3.viz.plot_sources(anpca, test)

# %%
# In a pipeline
# -------------
# ``output="channels"`` rebuilds the channels from the P300 sources, and the paper's
# network can follow. Both compress the signal; neither helps a good classifier.

for name, steps in {
    "Channels": [],
    "ANPCA": [p3.ANPCA(16, output="channels")],
    "ANPCA and network": [p3.ANPCA(16, output="channels"), p3.AutoassociativePCA(3)],
}.items():
    model = make_pipeline(*steps, p3.P300Classifier()).fit(train, y)
    auc = roc_auc_score(test.metadata["target"], model.decision_function(test))
    print(f"{name}: AUC {auc:.3f}")
