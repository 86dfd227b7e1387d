"""Which spatial shrinkage suits three or four channels and few targets."""

import warnings

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from measure import N_JOBS, save_table, some
from recordings import children, every_speller
from sklearn.metrics import roc_auc_score

import mne_p300pca as p3
from mne_p300pca.classifiers import Design

#: The exponents that each rule mixes. With none, it follows the number of targets.
RULES = {
    "Weighed by the labels (default)": Design().exponents,
    "By the number of targets": (),
    "Always little whitening": (0.15,),
    "Always much whitening": (1.3,),
}


def aucs(data, y, sfreq, splits):
    warnings.simplefilter("ignore")
    found = {}
    for rule, exponents in RULES.items():
        model = p3.P300Classifier(sfreq=sfreq)
        model._design = Design(exponents=exponents)
        found[rule] = np.mean(
            [
                roc_auc_score(y[b], model.fit(data[a], y[a]).decision_function(data[b]))
                for a, b in splits
            ]
        )
    return found


def cases():
    """Yield the group, and the arguments of ``aucs``."""
    for _, epochs in children():
        y = epochs.metadata["target"].to_numpy(bool)
        splits = []
        for turn in range(3):  # thirds, cut in three ways, to train on two and on one
            third = np.roll(np.arange(len(y)) * 3 // len(y), turn * len(y) // 9)
            splits += [
                (third != k, third == k)[::way] for k in range(3) for way in (1, -1)
            ]
        splits = [(a, b) for a, b in splits if y[a].sum() >= 2 and y[b].any()]
        yield "9 children", (epochs.get_data("eeg"), y, epochs.info["sfreq"], splits)
    rng = np.random.default_rng(0)
    for _, epochs, _ in some(every_speller()):
        y = epochs.metadata["target"].to_numpy(bool)
        names = epochs.copy().pick("eeg").ch_names
        rows = np.arange(len(y))
        for usual in (["Fz", "Cz", "Pz"], ["Cz", "Pz", "PO7", "PO8"]):
            has = set(usual) <= set(names)
            picks = usual if has else rng.choice(names, len(usual), False).tolist()
            for size in (70, 400):
                starts = np.linspace(0, len(y) - size, 4).astype(int)
                splits = [
                    (rows[t : t + size], (rows < t - 5) | (rows > t + size + 5))
                    for t in starts
                ]
                group = f"Adults, {len(picks)} channels, {size} flashes"
                yield group, (epochs.get_data(picks), y, epochs.info["sfreq"], splits)


if __name__ == "__main__":
    groups, arguments = zip(*cases(), strict=True)
    found = pd.DataFrame(
        Parallel(N_JOBS)(delayed(aucs)(*a) for a in arguments), list(groups)
    )
    table = found.groupby(level=0, sort=False).mean().T
    save_table("few_channels", table.reset_index(names="Rule"))

    young = found.loc["9 children"].reset_index(drop=True)
    grown = found.drop("9 children").mean()
    rows = []
    for name, weight in (("the other children", 0), ("those and the adults, alike", 1)):
        chosen = [(young.drop(k).mean() + weight * grown).idxmax() for k in young.index]
        auc = np.mean([young.loc[k, rule] for k, rule in enumerate(chosen)])
        best = pd.Series(chosen).mode()[0]
        rows.append((name, f"{best}, {chosen.count(best)} of 9", auc))
    columns = ["Chosen on", "Rule chosen", "AUC of the child left out"]
    save_table("few_channels_left_out", rows, columns)
