"""
The 2011 paper: ANPCA in real time
==================================

[Turnip2011]_ separates the EEG into sources sample by sample, and classifies as it
goes. This redoes its comparison of methods, and its accuracy on a real stream.
"""

# %%
# Figure 6: how well sources are separated
# ----------------------------------------
# **These sources are simulated**, since the index needs the true mixing matrix. Lower
# is better, and the paper reports -22 to -33 dB.

import copy
import os
import time
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy import signal
from sklearn.pipeline import make_pipeline

import mne_p300pca as p3

rng = np.random.default_rng(0)
sources = np.vstack([rng.uniform(-1.7, 1.7, (3, 7000)), rng.laplace(0, 0.7, (3, 7000))])
sources = np.array([row[np.arange(7000) // (k + 1)] for k, row in enumerate(sources)])
mixing = rng.standard_normal((6, 6))
methods = {
    name: p3.SourceSeparation(name) for name in ("npca", "nss-jd", "sobi", "jade")
}
methods["anpca"] = p3.ANPCA()
for name, method in methods.items():
    index = p3.performance_index(
        method.fit(mixing @ sources).unmixing_, mixing, db=True
    )
    print(f"{name.upper()}: {index:.0f} dB")

# %%
# A real stream
# -------------
# We take the paper's eight channels and its band from data set IIb. A stream can only
# be filtered forward. Two runs calibrate, and two of another session arrive as a
# stream.

folder = Path(os.environ.get("MNE_P300PCA_DATA", "."))
channels = ["Fz", "Cz", "P7", "P3", "Pz", "P4", "P8", "Oz"]
reading = {"l_freq": 1, "h_freq": 12, "causal": True, "picks": channels, "path": folder}
known = p3.datasets.load_bci2_iib(["AAS010R01", "AAS010R02"], **reading)
runs = {"AAS012R03": "HAM", "AAS012R04": "PIE"}
p3.datasets.load_bci2_iib(list(runs), path=folder)  # downloads them, if need be

y, calibration = known.metadata["target"], known.get_data()
anpca = p3.ANPCA().fit(np.hstack(list(calibration[::5])))
classifier = make_pipeline(p3.DWTFeatures(sfreq=240), p3.BLDA())

# %%
# Every 100 ms a chunk arrives, and ``partial_fit`` adapts to it. A flash is scored as
# soon as its epoch is whole. The sources drift as ANPCA adapts, so for each character
# we take them as they are, and fit the classifier to the calibration in those.

sos = signal.butter(3, (1, 12), "bandpass", fs=240, output="sos")
tables, scores, seconds = [], [], []
for run, word in runs.items():
    file = folder / "bci2-iib" / f"{run}.mat"
    raw, flashes = p3.io.read_continuous(file, text=word, picks=channels)
    samples = raw.get_data(known.ch_names)
    state = signal.sosfilt_zi(sos)[:, None] * samples[:, :1]
    arrived = np.zeros_like(samples)
    waiting = list(flashes.itertuples())
    character = None
    for start in range(0, samples.shape[1], 24):
        began = time.perf_counter()
        chunk, state = signal.sosfilt(sos, samples[:, start : start + 24], zi=state)
        arrived[:, start : start + 24] = chunk
        anpca.partial_fit(chunk)
        while waiting and waiting[0].sample + len(known.times) <= start + 24:
            flash = waiting.pop(0)
            if flash.character != character:
                character, current = flash.character, copy.deepcopy(anpca)
                classifier.fit(current.transform(calibration), y)
            epoch = arrived[:, flash.sample : flash.sample + len(known.times)]
            scores.extend(classifier.decision_function(current.transform(epoch[None])))
        seconds.append(time.perf_counter() - began)
    tables.append(flashes.assign(character=flashes["character"] + 3 * len(tables)))

table = pd.concat(tables, ignore_index=True).assign(score=scores)
print("Spelled:", "".join(p3.spell(scores, table)))
print(f"A chunk of 100 ms took {1e3 * np.mean(seconds):.1f} ms on average.")

# %%
# Accuracy, by blocks of flashes
# ------------------------------
# The paper's people chose among seven signs. It reports 100% after three blocks, and a
# mean of 85 to 89% over all blocks. The nearest task here is to choose among six rows,
# or among six columns.

blocks = np.arange(1, 9)
right = []
for size in blocks:
    whole = table[table["repetition"] < 15 // size * size]
    choices = ["character", whole["repetition"] // size, whole["code"] > 6]
    sums = whole.groupby([*choices, "code"]).agg({"score": "sum", "target": "first"})
    winners = sums["score"].groupby(level=[0, 1, 2]).idxmax()
    right.append(100 * sums["target"][winners].mean())
_, axes = plt.subplots(figsize=(6, 3.4), layout="constrained")
axes.plot(blocks, right, "ko-", label="Ours, one of six")
axes.axhspan(84.8, 88.9, color="C0", alpha=0.3, label="Published means, one of seven")
axes.set(xlabel="Blocks", ylabel="Choices right (%)", ylim=(0, 103))
axes.legend(loc="lower right")

# %%
# The sources
# -----------
# With labels, ``fit`` also ranks the sources by how well they tell targets apart. For a
# classifier they are :ref:`as good as whitened channels <controls>`, and no better.

ranked = p3.ANPCA().fit(known, y)
p3.viz.plot_component_maps(ranked)
p3.viz.plot_sources(ranked, known)
