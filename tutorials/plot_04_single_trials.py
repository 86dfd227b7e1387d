"""
The 2005 paper: SER and single trials
=====================================

[Andrews2005]_ denoises single trials by selective eigen-rate (SER) PCA. This redoes its
Tables I to V with real EEG, and then measures a P300 in each trial.
"""

# %%
# Tables I to IV: what is left of the noise
# -----------------------------------------
# **The responses are simulated**, as in the paper. They are buried in N times as much
# real EEG, from data set IIb. The figures are signal-to-noise ratios in dB.

import os
from pathlib import Path

import mne
import numpy as np
import pandas as pd
from scipy import stats
from sklearn.pipeline import make_pipeline

import mne_p300pca as p3

real = p3.datasets.load_bci2_iib(["AAS010R01", "AAS010R02"])
long = p3.datasets.load_bci2_iib("AAS010R01", h_freq=None, tmax=1.0)[::6]
eeg = mne.io.RawArray(np.hstack(list(long.get_data())), long.info)

rules = {"RP": p3.ResidualPowerPCA(), "KSR": p3.KaiserPCA(), "SER": p3.SERPCA()}
published = {
    1: (2.89, 10.91, 10.91),
    2: (-0.20, 6.10, 6.69),
    5: (-1.88, -0.90, 2.34),
    10: (-2.29, -0.81, 0.70),
}
rows = {}
for n, theirs in published.items():
    pairs = [p3.simulate_vep(n, background=eeg, random_state=k) for k in range(20)]
    noisy, clean = (np.vstack([pair[k].get_data() for pair in pairs]) for k in (0, 1))
    noisy /= noisy.std(axis=2, keepdims=True)  # the paper does not scale back
    denoised = (rule.fit_transform(noisy) for rule in rules.values())
    rows[n, "ours"] = [p3.signal_to_noise(clean, each).mean() for each in denoised]
    rows[n, "published"] = theirs
pd.DataFrame(rows, list(rules)).T.rename_axis(["N", ""]).round(1)

# %%
# SER is the best of the three, as published, though by less.
#
# Table V: real trials
# --------------------
# In how many people is the P300 larger for matching pictures? This needs the UCI EEG
# Database among :doc:`the recordings </recordings>`. With ten trials a condition our
# tests have little power, and :doc:`the result does not reproduce </evidence/papers>`.

folder = Path(os.environ.get("MNE_P300PCA_DATA", ".")) / "uci-eeg"
if folder.is_dir():
    pictures = p3.io.read_uci_eeg(folder)[["S2 match", "S2 nomatch"]]
    pictures.apply_baseline((None, None))
    pictures = pictures[np.abs(pictures.get_data("eeg")).max(axis=(1, 2)) <= 100e-6]
    for name, theirs in (("RP", 0), ("KSR", 0), ("SER", 4)):
        smooth = make_pipeline(rules[name], p3.LowPassFilter()).fit_transform(pictures)
        peaks = p3.measure_peaks(smooth, (0.3, 0.6), "Pz").dropna(subset="amplitude")
        p_values = []
        for _, own in peaks.groupby("subject"):
            sizes = [each for _, each in own.groupby("condition")["amplitude"]]
            p_values.append(stats.ttest_ind(*sizes, alternative="greater").pvalue)
        count = np.sum(np.array(p_values) < 0.05)
        print(f"{name}: ours {count} of {len(p_values)}, published {theirs} of 4")

# %%
# Latency and reaction time
# -------------------------
# :class:`~mne_p300pca.SingleTrialERP` measures a component in each trial, and says how
# sure it is. The background here is real: non-target epochs of IIb. **The P300 and the
# reaction times are simulated**, so we know the truth. The second condition is 30 ms
# slower.

noise = real["not target"].get_data()
noise = noise[::3] - noise.mean(axis=0)

rng = np.random.default_rng(2)
hard = np.arange(len(noise)) % 2
truth = rng.normal(0.4 + 0.03 * hard, 0.04)
waves = np.exp(-(((real.times - truth[:, None]) / 0.05) ** 2) / 2)
scalp = real["target"].average().crop(0.28, 0.34).data.mean(axis=1)
table = pd.DataFrame(
    {"task": np.where(hard, "hard", "easy"), "rt": rng.normal(truth + 0.1, 0.04)}
)
data = noise + 2 * scalp[:, None] * waves[:, None]
epochs = mne.EpochsArray(data, real.info, metadata=table)

# %%
# Without labels, every epoch is taken to hold the component. The reaction times play
# no part in the fit.

erp = p3.SingleTrialERP(window=(0.25, 0.65)).fit(epochs)
trials = erp.measure(epochs)
trials.assign(truth=truth).head()

# %%

print(f"With the truth: r = {np.corrcoef(trials['latency'], truth)[0, 1]:.2f}")
print(f"With the reaction time: r = {trials['latency'].corr(trials['rt']):.2f}")
p3.viz.plot_sorted_trials(erp, epochs, by="rt")

# %%
# Jitter flattens an average. ``erp.evoked_`` is corrected for it.

p3.viz.plot_alignment(erp)

# %%
# Compare conditions
# ------------------
# An uncertain latency is drawn toward the mean, which would hide part of a difference.
# ``compare`` does not shrink it.

erp.compare(epochs, by="task")

# %%
# The paper's way
# ---------------
# The paper denoises each trial, low-passes it, and picks the largest peak of one
# channel.

rule = p3.SERPCA().fit(epochs)
clean = p3.LowPassFilter().fit_transform(rule.transform(epochs))
peaks = p3.measure_peaks(clean, erp.window, erp.channel_)
print(f"With the truth: r = {peaks['latency'].corr(pd.Series(truth)):.2f}")
p3.viz.plot_components(rule, epochs, index=3)
p3.viz.plot_erp_images(epochs, clean, erp.channel_)
