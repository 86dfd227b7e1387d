"""
Spell with no calibration
=========================

A speller's flashes label themselves: one symbol is attended in each character. See
:doc:`/learning` for how it works, and how often it does.
"""

# %%
# Two words of real EEG. We keep only which flashes belong together, and what they lit.

import matplotlib.pyplot as plt

import mne_p300pca as p3

flashes = p3.datasets.load_bci2_iib(["AAS012R03", "AAS012R04"])
flashes.metadata = flashes.metadata[["character", "lit"]]

model = p3.SelfTrainingP300().fit(flashes)
print(model.symbols_, "reliable:", model.reliable_)

# %%
# What it has learned is an ordinary classifier, which you can save. It reads another
# day's recording.

classifier = model.to_classifier()
p3.viz.plot_patterns(classifier)

other = p3.datasets.load_bci2_iib(["AAS010R01", "AAS010R02"])
print(p3.spell(classifier.decision_function(other), other))

# %%
# During use
# ----------
# The same on a stream of simulated EEG, from no model at all. The first symbols are
# guesses, until it is reliable and reads them again.

matrix = p3.STANDARD_MATRIX
raw = p3.simulate_speller_raw("NO_LABELS", matrix, random_state=0)
onsets = raw.time_as_index(raw.annotations.onset, use_rounding=True)
codes = [int(name.split("/")[1]) for name in raw.annotations.description]
markers = [*zip(onsets, codes, strict=True), *((at, "start") for at in onsets[::180])]

speller = p3.OnlineSpeller(None, matrix, ch_names=raw.ch_names, sfreq=240)
data, text = raw.get_data(), ""
for start in range(0, data.shape[1], 240):
    due = [marker for marker in markers if start <= marker[0] < start + 240]
    speller.push(data[:, start : start + 240], due)
    if speller.text != text:
        text = speller.text
        print(f"{start // 240:4} s  {text:10} reliable: {speller.reliable}")

# %%
# From then on it stops early.

_, axes = plt.subplots(figsize=(6, 2.8), layout="constrained")
counts = [decision.n_flashes for decision in speller.decisions]
axes.bar(range(len(counts)), counts, tick_label=list(speller.text))
axes.set(ylabel="Flashes", title="Simulated EEG, from no model")
