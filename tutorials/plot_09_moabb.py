"""
Enter a MOABB benchmark
=======================

The Mother of All BCI Benchmarks (MOABB) compares classifiers on public data sets.
:class:`~mne_p300pca.P300Classifier` enters it like any other pipeline.
"""

# %%
# We use MOABB's fake data set, so that nothing is downloaded. **It is pure noise**, so
# any distance from 0.5 is chance, which is large with so few flashes. For a real
# comparison, take a data set such as ``moabb.datasets.BNCI2014_009()``.

import tempfile
import warnings

import matplotlib.pyplot as plt
from moabb.datasets.fake import FakeDataset
from moabb.evaluations import WithinSessionEvaluation
from moabb.paradigms import P300
from pyriemann.estimation import XdawnCovariances
from pyriemann.tangentspace import TangentSpace
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline

import mne_p300pca as p3

warnings.filterwarnings("ignore", ".* is deprecated")  # calls that MOABB makes

dataset = FakeDataset(
    ["Target", "NonTarget"],
    n_sessions=1,
    n_runs=1,
    n_subjects=3,
    paradigm="p300",
    seed=0,
)

# %%
# With ``return_epochs=True``, MOABB hands over Epochs, so our classifier knows their
# rate. :class:`~mne_p300pca.EpochsToArray` turns them into arrays for pyRiemann.

pipelines = {
    "P300Classifier": make_pipeline(p3.P300Classifier()),
    "pyRiemann": make_pipeline(
        p3.EpochsToArray(),
        XdawnCovariances(1, estimator="lwf", xdawn_estimator="scm"),
        TangentSpace(),
        LogisticRegression(),
    ),
}
with tempfile.TemporaryDirectory() as folder:
    evaluation = WithinSessionEvaluation(
        paradigm=P300(),
        datasets=[dataset],
        return_epochs=True,
        hdf5_path=folder,
        overwrite=True,
        random_state=0,
    )
    results = evaluation.process(pipelines)

# %%
# MOABB shuffles the flashes into its folds. In a real speller, neighbouring epochs
# overlap, so its scores are a little higher than those of
# :func:`~mne_p300pca.evaluate`.

scores = results.pivot(index="subject", columns="pipeline", values="score")
_, axes = plt.subplots(figsize=(6, 3), layout="constrained")
scores.plot.bar(
    ax=axes, rot=0, ylim=(0, 1), ylabel="AUC", title="Fake data: noise only"
)
axes.axhline(0.5, color="0.4", linestyle="--")
