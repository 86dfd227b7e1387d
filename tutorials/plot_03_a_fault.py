"""
Find and fix a fault in a recording
====================================

A recording can look fine and still be wrong. Here the markers were written a second too
early, and an electrode comes loose. We see each warning, plot the fault, and fix it.
The EEG is simulated.
"""

# %%
# A recording with two faults
# ---------------------------

import tempfile
import textwrap
import warnings
from pathlib import Path

import mne
import numpy as np

import mne_p300pca as p3

raw = p3.simulate_speller_raw("FAULTS", random_state=0)
marks = raw.annotations
raw.set_annotations(mne.Annotations(marks.onset - 1, 0, marks.description))


def come_loose(signal):
    noise = np.random.default_rng(0).normal(0, 2e-4, len(signal))
    return signal + noise * (raw.times > 170)


raw.apply_function(come_loose, picks="Pz")
folder = tempfile.TemporaryDirectory()
path = Path(folder.name) / "faulty_raw.fif"
raw.save(path, verbose="error")

# %%
# The warning
# -----------
# The file opens, but the reader has compared the markers with the EEG, and warns. We
# catch the warning here only to print it tidily.

with warnings.catch_warnings(record=True) as caught:
    warnings.simplefilter("always")
    epochs = p3.read_flashes(path, layout=p3.STANDARD_MATRIX)
for warning in caught:
    print(textwrap.fill(str(warning.message).replace(str(path), path.name)))

# %%
# The plot
# --------
# The response to the targets should peak in the shaded stretch. It comes a second
# later.

p3.viz.plot_lags(epochs)

# %%
# The remedy
# ----------
# The warning suggests a ``delay``. It is an estimate, so use the true one if you know
# it, as we do here. The area under the curve (AUC) goes from guessing, 0.5, to good.

fixed = p3.read_flashes(path, layout=p3.STANDARD_MATRIX, delay=1.0)
with warnings.catch_warnings(action="ignore"):
    print(f"AUC before: {p3.evaluate(epochs).auc:.2f}")
    print(f"AUC after:  {p3.evaluate(fixed).auc:.2f}")

# %%
# The loose electrode
# -------------------
# This one needs no remedy from you. The classifier finds it in each epoch, and replaces
# it from the other channels. See :doc:`/faults`.

model = p3.P300Classifier().fit(fixed, fixed.metadata["target"])
folder.cleanup()
p3.viz.plot_repairs(model, fixed)
