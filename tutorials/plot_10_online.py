"""
Spell from a stream
===================

:class:`~mne_p300pca.OnlineSpeller` takes samples and markers from wherever you get
them. Here they come from simulated EEG, with no network. For Lab Streaming Layer, see
:doc:`/online`.
"""

# %%
# Calibrate with the causal filter, which is the one that a stream goes through.

import matplotlib.pyplot as plt
import numpy as np

import mne_p300pca as p3

matrix = p3.STANDARD_MATRIX
train = p3.simulate_speller("BRAIN", matrix, causal="live", random_state=0)
model = p3.P300Classifier().fit(train, train.metadata["target"])

# %%
# A marker is a sample index and a code. A recording goes on flashing after a decision,
# so we also mark the start of each character.

raw = p3.simulate_speller_raw("HELLO", matrix, random_state=1)
onsets = raw.time_as_index(raw.annotations.onset, use_rounding=True)
codes = [int(name.split("/")[1]) for name in raw.annotations.description]
markers = [*zip(onsets, codes, strict=True), *((at, "start") for at in onsets[::180])]

# %%
# Push a tenth of a second at a time. ANPCA starts from a few calibration epochs, and
# adapts on the same filtered samples.

speller = p3.OnlineSpeller(model, matrix, confidence=0.99)
anpca, data, surest = p3.ANPCA().partial_fit(train[::50]), raw.get_data(), []
for start in range(0, data.shape[1], 24):
    due = [marker for marker in markers if start <= marker[0] < start + 24]
    for decision in speller.push(data[:, start : start + 24], due):
        print(f"{start / 240:5.1f} s  {decision.symbol}, {decision.n_flashes} flashes")
    surest.append(max(speller.posterior.values()))

    sound = np.isfinite(speller.filtered).all(axis=0)
    if sound.any():
        anpca.partial_fit(speller.filtered[:, sound])

_, axes = plt.subplots(figsize=(8, 2.8), layout="constrained")
axes.plot(np.arange(len(surest)) / 10, surest)
axes.set(xlabel="Time (s)", ylabel="Best symbol's probability", title=speller.text)

# %%
# The source that is strongest above the eyes is the blinks. Sources drift as ANPCA
# adapts, so keep it beside the classifier, as here, and not in front of it.

blinks = np.abs(anpca.mixing_[speller.ch_names.index("Fp1")]).argmax()
p3.viz.plot_component_maps(anpca, [blinks])
