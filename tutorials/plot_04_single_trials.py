"""
Single trials: P300 latency and reaction time
=============================================

:class:`~mne_p300pca.SingleTrialERP` measures a component in each trial, and says how
sure it is.
"""

# %%
# A known answer
# --------------
# The background here is real: non-target epochs of IIb. **The P300 and the reaction
# times are simulated**, so we know the truth. The second condition is 30 ms slower.

import mne
import numpy as np
import pandas as pd

import mne_p300pca as p3

real = p3.datasets.load_bci2_iib(["AAS010R01", "AAS010R02"])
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
# The papers' way
# ---------------
# :class:`~mne_p300pca.SSPRPCA` keeps the components of a trial whose power is mostly
# below 8 Hz. Then the largest peak of one channel is picked.

rule = p3.SSPRPCA().fit(epochs)
clean = rule.transform(epochs)
peaks = p3.measure_peaks(clean, erp.window, erp.channel_)
print(f"With the truth: r = {peaks['latency'].corr(pd.Series(truth)):.2f}")
p3.viz.plot_components(rule, epochs, index=3)
p3.viz.plot_erp_images(epochs, clean, erp.channel_)
