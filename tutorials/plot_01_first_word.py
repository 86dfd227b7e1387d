"""
From a recording to a spelled word
==================================

Someone watches a matrix of letters whose rows and columns flash. The flashes that
show the letter they attend evoke a P300. We learn that response from two recording
sessions, and read two words from a third.
"""

# %%
# Read the flashes
# ----------------
# For your own files, call :func:`~mne_p300pca.read_flashes` instead. Either gives
# filtered Epochs whose metadata describes every flash.

import mne_p300pca as p3

train = p3.datasets.load_bci2_iib(["AAS010R01", "AAS010R02", "AAS011R01", "AAS011R02"])
test = p3.datasets.load_bci2_iib(["AAS012R03", "AAS012R04"])
train.metadata.head()

# %%
# They are ordinary MNE Epochs. The ripple is the response to the neighbouring flashes.

p3.viz.plot_erp(train, picks=["Cz", "Pz", "PO8"])

# %%
# Learn the response
# ------------------

model = p3.P300Classifier().fit(train, train.metadata["target"])
p3.viz.plot_patterns(model)

# %%
# Spell
# -----

scores = model.decision_function(test)
print(p3.spell(scores, test.metadata))

# %%
# That used all 15 repetitions of each row and column. Far fewer will do.

p3.viz.plot_accuracy(p3.accuracy_curve(scores, test.metadata), n_symbols=36)

# %%
# A dynamic speller takes only as many flashes as it needs to be sure.

matrix = p3.STANDARD_MATRIX
speller = p3.DynamicSpeller(matrix, confidence=0.99)
speller.replay(model.predict_proba(test)[:, 1], test.metadata).decisions
