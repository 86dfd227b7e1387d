"""
An ERP study: matching and non-matching pictures
================================================

Ten people saw two pictures in a row, and said whether they matched. This takes their
files to the tables of a paper, with :func:`~mne_p300pca.erp_study`.
"""

# %%
# The data
# --------
# The real recordings are ``uci-eeg`` (see :doc:`/recordings`). Without them, this runs
# on **simulated** people.

import os
from pathlib import Path

import mne_p300pca as p3

people = Path(os.environ.get("MNE_P300PCA_DATA", ".")) / "uci-eeg"
conditions = {"first": "S1 obj", "match": "S2 match", "no match": "S2 nomatch"}
if not people.is_dir():
    print("These people are simulated.")
    people = {k: p3.simulate_speller("HI", random_state=k) for k in range(10)}
    conditions = ["target", "nontarget"]

# %%
# Measure everyone
# ----------------
# The channels and the window are chosen before looking at the results.

study = p3.erp_study(
    people,
    conditions,
    picks=["P3", "Pz", "P4"],
    window=(0.25, 0.5),
    factors=p3.TemporalPCA(8),
)
study.measures.head()

# %%

p3.viz.plot_conditions(study)
p3.viz.plot_scalp_maps(study)

# %%
# Compare the conditions
# ----------------------
# The estimates are in volts. With three conditions, the p-values are corrected.

p3.viz.plot_measures(study, "mean_amplitude")
study.contrasts.query("measure == 'mean_amplitude'")

# %%
# Were there enough trials?
# -------------------------

study.reliability.query("measure == 'mean_amplitude'")

# %%
# Waves that overlap
# ------------------
# A :doc:`temporal PCA </factors>` takes them apart. Trust only the stable factors.

p3.viz.plot_factors(study.factors)

# %%
# For the paper
# -------------
# ``study.save(folder)`` writes the tables, and :func:`~mne_p300pca.make_erp_report`
# the figures.

print(study.methods.replace(". ", ".\n"))
