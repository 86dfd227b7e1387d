"""P300Classifier against its peers, without each of its parts, and by calibration."""

from dataclasses import replace

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from measure import count, save_figure, save_table, some
from peers import peers
from recordings import figures, held_out, iib, little, splits, subjects

import mne_p300pca as p3
from mne_p300pca.classifiers import Design

OURS = "P300Classifier"
WITHOUT = {
    "shrinkage that follows channels and targets": {"choose_shrinkage": False},
    "soft clipping": {"clip": 1e6},
    "less weight for high-amplitude epochs": {"reweight": False},
    "shrinking weak components": {"low_rank": False},
    "favouring the usual times": {"time_prior": False},
    "muting quiet times": {"envelope": 0},
    "the Bayesian refit": {"n_components": 0},
    "several latencies": {"jitter": 0},
}


def contenders(epochs):
    n_channels = len(epochs.get_channel_types("eeg"))
    return {OURS: p3.P300Classifier(), **peers(epochs.info["sfreq"], n_channels)}


def compare(recordings):
    characters = {}
    for calibration in ("short", "long"):
        table = {}
        for name, epochs, units in recordings:
            pairs, table[name] = splits(epochs, units, calibration), {}
            for method, estimator in contenders(epochs).items():
                table[name][method], curve = figures(held_out(estimator, epochs, pairs))
                if name == count("IIb", "BCI2000 speller"):
                    characters.setdefault(method, []).append(f"{curve[1]:.1%}")
        table = pd.DataFrame(table).T
        table.loc["Mean"] = table.mean()
        table["Lead"] = table[OURS] - table.drop(columns=OURS).max(axis=1)
        save_table(f"peers_{calibration}", table.reset_index(names="Subject"))
    rows = [(method, *shares) for method, shares in characters.items()]
    save_table("peers_characters", rows, ["Method", "6 characters", "12 characters"])


def ablate(recordings):
    def aucs(change, calibration):
        design = replace(Design(), **change)
        variant = type("Variant", (p3.P300Classifier,), {"_design": design})()
        return np.array(
            [
                figures(held_out(variant, epochs, splits(epochs, units, calibration)))[
                    0
                ]
                for _, epochs, units in recordings
            ]
        )

    whole = {calibration: aucs({}, calibration) for calibration in ("short", "long")}
    rows = []
    for part, change in WITHOUT.items():
        rows.append({"Without": part})
        for calibration, reference in whole.items():
            loss = aucs(change, calibration) - reference
            rows[-1][f"AUC, {calibration}"] = f"{loss.mean():+.4f}"
            rows[-1][f"Subjects worse, {calibration}"] = (
                f"{sum(loss < 0)} of {len(loss)}"
            )
    save_table("ablation", rows)


def learning_curve():
    epochs, sessions = little(*iib())
    epochs.pick(some(epochs.ch_names, 8))
    character, sizes = epochs.metadata["character"].to_numpy(), some((1, 2, 3, 6, 12))
    figure, axes = plt.subplots(figsize=(8, 3.8), layout="constrained")
    for method, estimator in contenders(epochs).items():
        if method == "EEGNet":  # fifteen more networks of 64 channels take too long
            continue
        aucs = []
        for size in sizes:
            pairs = [
                (
                    train[
                        np.isin(character[train], np.unique(character[train])[:size])
                    ],
                    test,
                )
                for train, test in splits(epochs, sessions, "long")
            ]
            aucs.append(figures(held_out(estimator, epochs, pairs))[0])
        axes.plot(sizes, aucs, "o-", ms=4, lw=3 if method == OURS else 1, label=method)
    axes.set(
        xlabel="Training characters", ylabel="AUC on another session", xticks=sizes
    )
    figure.legend(frameon=False, loc="outside right upper")
    save_figure("learning_curve", figure)


if __name__ == "__main__":
    everyone = some(subjects())
    ablate(everyone)
    compare(everyone)
    learning_curve()
