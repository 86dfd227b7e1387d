"""
Bring your own data
===================

Three ways in: a file that your amplifier wrote, a ``Raw`` with events, and epochs from
MOABB. The EEG here is simulated, so that the page needs no files.
"""

# %%
# A file
# ------
# We stand in for an amplifier: a menu of three words, saved with its markers.

import tempfile
from pathlib import Path

import mne
import numpy as np

import mne_p300pca as p3

menu = p3.Layout.single(["yes", "no", "help"])
answers = ["yes", "help", "no", "no", "yes", "help"]
raw = p3.simulate_speller_raw(answers, menu, flash_interval=0.3, random_state=0)
raw.annotations.rename({name: name[-1] for name in set(raw.annotations.description)})
folder = tempfile.TemporaryDirectory()
path = Path(folder.name) / "session_raw.fif"
raw.save(path, verbose="error")

# %%
# The file does not say which flashes are targets, so the error lists its markers.

try:
    p3.read_flashes(path)
except ValueError as error:
    print(str(error).replace(str(path), path.name))

# %%
# Give the layout and what was attended. For an oddball, give ``target=`` instead.

epochs = p3.read_flashes(path, layout=menu, text=answers)
result = p3.evaluate(epochs)
print(f"AUC {result.auc:.2f}, where chance reaches {result.chance_auc:.2f}")
p3.viz.plot_accuracy(result.curve, n_symbols=3)

# %%
# ``p3.make_report(epochs, "report.html")`` writes all of this, and more, as one page.
# So does the command::
#
#     mne-p300pca evaluate session_raw.fif --menu yes no help \
#         --text yes help no no yes help --report report.html
#
# A Raw with events
# -----------------
# Clean the signal in MNE as you like, then cut it.

events, _ = mne.events_from_annotations(raw, int, verbose="error")
raw.filter(0.5, 20, verbose="error").set_eeg_reference(verbose="error")
epochs = p3.make_flashes(raw, events, menu, text=answers)
epochs.metadata.head()

# %%
# Epochs from MOABB
# -----------------
# MOABB returns epochs, labels and a table of runs::
#
#     from moabb.datasets import BNCI2014_009
#     from moabb.paradigms import P300
#
#     epochs, labels, table = P300().get_data(BNCI2014_009(), [1], return_epochs=True)
#
# We make the same three from the simulation.

labels = np.where(epochs.metadata["target"], "Target", "NonTarget")
table = (epochs.metadata[["character"]] // 2).rename(columns={"character": "run"})
epochs = mne.EpochsArray(epochs.get_data(), epochs.info, verbose="error")

# %%
# Estimators take them as they are. ``evaluate`` and ``make_report`` need a column
# ``target``, and use a column ``run`` if there is one.

epochs.metadata = table[["run"]].assign(target=labels == "Target")
result = p3.evaluate(epochs)
print(f"AUC {result.auc:.2f}, split by {result.split}")
folder.cleanup()
