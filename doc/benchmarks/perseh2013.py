"""The experiments of Perseh and Kiamini (2013), on data set IIb and other people."""

import numpy as np
from measure import count, save_figure, save_table, some
from recordings import figures, held_out, iib, little, splits, subjects, wadsworth
from sklearn.pipeline import make_pipeline

import mne_p300pca as p3

USUAL = ["Fz", "Cz", "P3", "Pz", "P4", "PO7", "Oz", "PO8"]
PAPER_READING = {"h_freq": 15.0, "tmax": 0.7}
REPETITIONS = (1, 2, 3, 4, 5, 10, 13, 15)
#: The paper's Table 3, on other recordings: BCI Competition III.
PAPER = {"A": (18, 34, 44, 53, 65, 80, 88, 93), "B": (44, 55, 62, 69, 74, 91, 94, 93)}


def wavelets(*more, **options):
    return make_pipeline(
        p3.ChannelScaler(), p3.DWTFeatures(**options), *more, p3.BLDA()
    )


def search(epochs):
    stages = make_pipeline(p3.FScoreChannelSelector(), p3.BFSChannelSelector())
    return stages.fit(epochs, epochs.metadata["target"])


def score(estimator, epochs, pairs, channels):
    """Score each split on its own channels."""
    return figures(
        next(held_out(estimator, epochs.copy().pick(names), [pair]))
        for pair, names in zip(pairs, channels, strict=True)
    )


def channel_counts(readings):
    columns = {}
    for reading, (epochs, pairs, searches) in readings.items():
        sets = {
            str(n): [s[1].path_["channels"][n] for s in searches]
            for n in some((2, 4, 8, 16, 24))
        }
        sets["The best size"] = [s[1].selected_ for s in searches]
        sets["The F-score's"] = [s[0].selected_ for s in searches]
        sets["The usual 8"], sets["All 64"] = [USUAL] * 3, [epochs.ch_names] * 3
        print(
            reading, {name: [len(c) for c in chosen] for name, chosen in sets.items()}
        )
        for name, which in (("session 12", slice(2, 3)), ("mean of 3", slice(3))):
            columns[f"{reading}, {name}"] = [
                score(wavelets(), epochs, pairs[which], chosen[which])[0]
                for chosen in sets.values()
            ]
    save_table("perseh2013_channels", {"Channels": list(sets), **columns})


def accuracy(readings):
    def row(name, auc, curve):
        return name, f"{auc:.3f}", *(f"{100 * curve[n]:.0f}" for n in REPETITIONS)

    epochs, pairs, _ = readings["Default"]
    rows = [(f"Paper, subject {name}", "", *right) for name, right in PAPER.items()]
    rows.append(
        row(
            "All channels, default reading",
            *figures(held_out(wavelets(), epochs, pairs)),
        )
    )
    epochs, pairs, searches = readings["Paper's"]
    chosen = [s[1].selected_ for s in searches]
    rows.append(row("All channels", *figures(held_out(wavelets(), epochs, pairs))))
    for name, model in {
        "Chosen channels": wavelets(),
        "… bands A4, D4, D3": wavelets(bands=["A4", "D4", "D3"]),
        "… symmetric extension": wavelets(mode="symmetric"),
        **{
            f"… drop {drop}%": wavelets(p3.FScoreFeatureSelector(drop / 100))
            for drop in some(range(10, 61, 5))
        },
    }.items():
        rows.append(row(name, *score(model, epochs, pairs, chosen)))
    save_table("perseh2013_accuracy", rows, ["Pipeline", "AUC", *REPETITIONS])


def another_person():
    epochs, days = little(*wadsworth(**PAPER_READING))
    epochs.pick(count("eeg", USUAL))
    pairs, rows = splits(epochs, days, "long"), []
    chosen = [search(epochs[fit])[1].selected_ for fit, _ in pairs]
    for name, model, channels in (
        ("All channels", wavelets(), [epochs.ch_names] * len(pairs)),
        ("Chosen channels", wavelets(), chosen),
        ("… drop 30%", wavelets(p3.FScoreFeatureSelector(0.3)), chosen),
    ):
        auc, curve = score(model, epochs, pairs, channels)
        rows.append((name, auc, *(f"{100 * curve[n]:.0f}" for n in REPETITIONS)))
    save_table("perseh2013_wadsworth", rows, ["Pipeline", "AUC", *REPETITIONS])


def everyone():
    """Keep four channels of each person, chosen in the training folds."""
    rows = []
    for name, epochs, units in subjects():
        if (size := len(epochs.get_channel_types("eeg"))) < 8:
            continue
        pairs = splits(epochs, units, "long")
        choices = (
            [],
            [p3.FScoreChannelSelector(n_channels=4)],
            [p3.FScoreChannelSelector(), p3.BFSChannelSelector(4)],
        )
        models = (make_pipeline(*steps, wavelets()) for steps in choices)
        aucs = [figures(held_out(model, epochs, pairs))[0] for model in models]
        rows.append((name, size, *aucs))
    rows.append(("Mean", "", *np.mean([row[2:] for row in rows], axis=0)))
    columns = ["Person", "Channels", "All", "4 by F-score", "4 by search"]
    save_table("perseh2013_people", rows, columns)


def chance_check(epochs, pairs):
    """Show that selection inside the folds finds nothing in permuted labels."""
    shuffled = epochs.copy()
    rng = np.random.default_rng(0)
    shuffled.metadata = shuffled.metadata[["target"]].transform(rng.permutation)
    auc = figures(held_out(p3.make_perseh_pipeline(8), shuffled, pairs))[0]
    print(f"AUC with permuted labels: {auc:.3f}")


if __name__ == "__main__":
    everything = {}
    for label, options in (("Default", {}), ("Paper's", PAPER_READING)):
        flashes, sessions = little(*iib(**options))
        flashes.pick(count("eeg", [*USUAL, "C3", "C4"]))
        folds = splits(flashes, sessions, "long")
        everything[label] = flashes, folds, [search(flashes[fit]) for fit, _ in folds]
    save_figure("f_score", p3.viz.plot_f_score(everything["Default"][0], show=False))
    channel_counts(everything)
    accuracy(everything)
    chance_check(flashes, folds)
    another_person()
    everyone()
