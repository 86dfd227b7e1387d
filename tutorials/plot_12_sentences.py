"""
Type sentences from few flashes
===============================

People type language, so most symbols are unlikely before the first flash. This EEG is
simulated; :doc:`/language` has the results on real EEG.
"""

# %%
# A language model gives the probability of each next symbol, and offers words. It
# learns names from the person's own texts.

import matplotlib.pyplot as plt
import numpy as np

import mne_p300pca as p3

english = p3.LanguageModel("en", texts=["Please call Zbigniew today."])
chances = english("THE_WEAT")
print({s: round(chances[s], 2) for s in sorted(chances, key=chances.get)[:-4:-1]})
print(english.complete("PLEASE_CALL_"))

# %%
# One repetition
# --------------

matrix = p3.STANDARD_MATRIX
train = p3.simulate_speller("BRAIN", matrix, random_state=0)
model = p3.P300Classifier().fit(train, train.metadata["target"])

text = "PLEASE_OPEN_THE_WINDOW_FOR_ME"
flashes = p3.simulate_speller(text, matrix, n_repetitions=8, random_state=1)
scores = model.decision_function(flashes)
for language in (None, english):
    print("".join(p3.spell(scores, flashes, n_repetitions=1, language=language)))

# %%
# Later letters tell about earlier ones, so a live speller has second thoughts.

chance = model.predict_proba(flashes)[:, 1]
speller = p3.DynamicSpeller(matrix, None, max_repetitions=1, language=english)
decisions = speller.replay(chance, flashes).decisions
print("As first shown:", "".join(decisions["symbol"]))
print("In the end:    ", "".join(decisions["final"]))

# %%
# Stopping when sure
# ------------------
# Letters that are easy to foresee take few flashes.

_, axes = plt.subplots(figsize=(8, 3), layout="constrained")
for shift, name, language in ((-0.2, "No language", None), (0.2, "English", english)):
    replay = p3.DynamicSpeller(matrix, language=language).replay(chance, flashes)
    counts, label = (
        replay.decisions["n_flashes"],
        f"{name}: {replay.accuracy:.0%} right",
    )
    axes.bar(np.arange(len(text)) + shift, counts, 0.4, label=label)
axes.set_xticks(range(len(text)), list(text))
axes.set(ylabel="Flashes to 0.95", title="Simulated EEG")
axes.legend()

# %%
# Looking away
# ------------
# With no response in the EEG, a speller still types, unless it allows for that.

away = p3.simulate_speller("AWAY", matrix, amplitude=0, random_state=2)
for idle in (False, True):
    speller = p3.DynamicSpeller(matrix, language=english, idle=idle)
    typed = speller.replay(model.predict_proba(away)[:, 1], away).decisions["symbol"]
    print(f"idle={idle}: {''.join(typed.dropna())!r}")
