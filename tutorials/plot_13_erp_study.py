r"""
An ERP study: valid and invalid cues
====================================

Fourteen people saw a cue, and then a grating on the left or the right. Four cues in
five were valid. This takes their files to a validity × side analysis of the correct
trials, with two components. One command does it all:

.. code-block:: bash

   mne-p300pca erp cueing/ -o results/ --by validity side --query "correct == 1" \
       --picks TP9 TP10 --reject 150 --min-trials 3 --polarity negative \
       --component N1 window=0.15,0.25 --component P3 window=0.3,0.5

Here are the same steps in Python, with :func:`~mne_p300pca.erp_study`.
"""

# %%
# The data
# --------
# The real recordings are ``cueing`` (see :doc:`/recordings`). Without them, this runs
# on **simulated** people, whose columns are drawn at random.

import os
from pathlib import Path

import numpy as np

import mne_p300pca as p3

people = Path(os.environ.get("MNE_P300PCA_DATA", ".")) / "cueing"
picks = ["TP9", "TP10"]
if not people.is_dir():
    print("These people are simulated.")
    rng = np.random.default_rng(0)
    people, picks = {}, "Pz"
    for number in range(10):
        epochs = people[number] = p3.simulate_speller("HI", random_state=number)
        epochs.metadata = epochs.metadata.assign(
            validity=rng.choice(["valid", "invalid"], len(epochs), p=[0.8, 0.2]),
            side=rng.choice(["left", "right"], len(epochs)),
            correct=rng.binomial(1, 0.9, len(epochs)),
        )

# %%
# Measure everyone
# ----------------
# The channels and the windows are chosen before looking at the results. A Muse records
# against the forehead, so its P3 is negative behind the ears. The warnings, which say
# that two sessions are pooled and whose eyes moved, are also in ``study.people``.

study = p3.erp_study(
    people,
    by=["validity", "side"],
    query="correct == 1",
    picks=picks,
    reject=150e-6,
    min_trials=3,
    polarity="negative",
    components={"N1": {"window": (0.15, 0.25)}, "P3": {"window": (0.3, 0.5)}},
)
study.people.filter(regex="person|n_trials|n_removed")

# %%
# The effects
# -----------

effects = study.anova.query("measure == 'mean_amplitude'")
effects[["component", "effect", "F", "df1", "df2", "p_value", "partial_eta_squared"]]

# %%

late = study.component("P3")
p3.viz.plot_conditions(late)
p3.viz.plot_differences(late)
p3.viz.plot_interaction(late, "validity:side")

# %%
# Follow them up
# --------------
# The estimates are in volts. Each row names its test.

follow_ups = late.contrasts.query("measure == 'mean_amplitude'")
follow_ups[["contrast", "estimate", "low", "high", "p_value", "test"]]

# %%
# Were there enough trials?
# -------------------------

late.reliability.query("measure == 'mean_amplitude'")

# %%
# For the paper
# -------------
# ``study.save(folder)`` writes the tables, with ``trials.csv`` for a mixed model, and
# :func:`~mne_p300pca.make_erp_report` the figures.

print(study.methods.replace(". ", ".\n"))
