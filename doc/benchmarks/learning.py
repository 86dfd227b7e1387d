"""Short calibrations, none at all, and learning during use, for each speller."""

import warnings

import mne
import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from measure import N_JOBS, count, save_table, some
from recordings import (
    every_speller,
    figures,
    held_out,
    spellers,
    splits,
)
from replays import AdaptingSpeller, attempts, replay

import mne_p300pca as p3

N_SHUFFLES = count(10, 1)


def save_people(name, rows, forms):
    """Write a row for each person, and their mean."""
    table = pd.DataFrame(dict(rows)).T
    table.loc["Mean"] = table.mean()
    for column, form in zip(table, forms, strict=True):
        table[column] = table[column].map(form.format, "ignore")
    save_table(name, table.reset_index(names="Person"))


def for_each(function, people):
    return Parallel(N_JOBS)(
        delayed(function)(name, epochs) for name, epochs, _ in some(people)
    )


def filters():
    rows = []
    for kind, causal in (("Zero-phase", False), ("True", True), ('"live"', "live")):
        results = [
            figures(
                held_out(p3.P300Classifier(), epochs, splits(epochs, units, "long"))
            )
            for _, epochs, units in every_speller(causal=causal)
        ]
        right = np.mean([curve[1] for _, curve in results if curve is not None])
        rows.append((kind, np.mean([auc for auc, _ in results]), f"{right:.1%}"))
    save_table("learning_filters", rows, ["causal", "AUC", "Right, one repetition"])


def fit_blind(epochs, rows, rng=None):
    """Return the share of characters right with no labels, and ``reliable_``."""
    part = epochs[np.concatenate(rows)]
    table = part.metadata.reset_index(drop=True)
    truth = table.groupby("character")["attended"].first()
    if rng is not None:
        groups = table.groupby("character").indices.values()
        order = np.concatenate([rng.permutation(group) for group in groups])
        table = table.assign(lit=table["lit"].to_numpy()[order])
    mne.set_log_level("error")  # a worker has its own
    part.metadata = table[["character", "lit"]]
    model = p3.SelfTrainingP300().fit(part)
    return float((truth == model.symbols_).mean()), model.reliable_


def no_labels(name, epochs):
    whole, rng = list(attempts(epochs)), np.random.default_rng(0)
    right, reliable = fit_blind(epochs, whole[:5], None)
    shuffled = [fit_blind(epochs, whole[:5], rng)[1] for _ in range(N_SHUFFLES)]
    early = epochs.metadata["repetition"].to_numpy()
    harder = [
        fit_blind(epochs, [rows[early[rows] < n] for rows in whole[at : at + size]])
        for size in (3, 5)
        for n in some((2, 4, 15))
        for at in range(0, len(whole) - size + 1, size)
    ]
    row = {"Characters": len(whole[:5]), "Right": right, "Called reliable": reliable}
    return (name, row | {"Shuffled, called reliable": np.mean(shuffled)}), harder


def label_free():
    rows, harder = zip(*for_each(no_labels, spellers()), strict=True)
    save_people("learning_none", rows, ["{:.0f}", *["{:.0%}"] * 3])
    fits = pd.DataFrame(sum(harder, []), columns=["right", "reliable"])
    rows = [
        (
            str(reliable),
            len(part),
            f"{part['right'].mean():.0%}",
            (part["right"] < 1).sum(),
            (part["right"] < 0.5).sum(),
        )
        for reliable, part in fits.groupby("reliable")
    ]
    columns = ["Reliable", "Fits", "Right", "With an error", "Mostly wrong"]
    save_table("learning_reliable", rows, columns)


def accuracy(results):
    return np.mean([symbol == decision.symbol for symbol, decision in results])


def in_use(name, epochs):
    warnings.simplefilter("ignore", RuntimeWarning)
    table, y = epochs.metadata, epochs.metadata["target"].to_numpy()
    known, parts = next(attempts(epochs)), list(attempts(epochs, 3, first=1))
    first = p3.P300Classifier().fit(epochs[known], y[known])
    model, hits = first, []
    for index, rows in enumerate(parts):
        if index and (index < 10 or index % (index // 10) == 0):
            past = np.concatenate([known, *parts[:index]])
            model = p3.P300Classifier().fit(epochs[past], y[past])
        new, symbol = epochs[rows], table["attended"].iloc[rows[0]]
        scores = (m.decision_function(new) for m in (first, model))
        hits.append([p3.spell(s, new) == [symbol] for s in scores])
    fixed, told = np.mean(hits, axis=0)
    adapting = accuracy(replay(AdaptingSpeller(epochs, first, None, 3), epochs, parts))
    adapt = {"Attempts": len(parts), "Fixed": fixed, "Adapting": adapting}
    adapt |= {"Gain": 100 * (adapting - fixed), "With true labels": told}
    speller = AdaptingSpeller(epochs, None, 0.95, 15)
    results = replay(speller, epochs, list(attempts(epochs)))
    final, counts = (
        speller.speller.snapshot.view.chosen,
        [d.n_flashes for _, d in results],
    )
    blank = {
        "Characters": len(results),
        "Right, as first shown": accuracy(results),
        "Right in the end": np.mean(
            [final[i] == s for i, (s, _) in enumerate(results)]
        ),
        "Flashes, first two": np.mean(counts[:2]),
        "Flashes, the others": np.mean(counts[2:]),
    }
    return (name, adapt), (name, blank)


def adapting():
    adapt, blank = zip(*for_each(in_use, spellers(causal="live")), strict=True)
    forms = ["{:.0f}", "{:.0%}", "{:.0%}", "{:+.1f}", "{:.0%}"]
    save_people("learning_adapt", adapt, forms)
    save_people("learning_blank", blank, [*forms[:3], "{:.0f}", "{:.0f}"])


if __name__ == "__main__":
    filters()
    label_free()
    adapting()
