"""Each paper's method beside its trivial control, tuned in nested cross-validation."""

import warnings

import numpy as np
from andrews2008 import CHANNELS
from measure import save_table, some
from recordings import splits, subjects
from scipy import stats
from sklearn.base import clone
from sklearn.metrics import roc_auc_score
from sklearn.model_selection import GridSearchCV, KFold
from sklearn.pipeline import Pipeline

import mne_p300pca as p3

N_KEPT = 4
MIDLINE = ["Fz", "Cz", "Pz", "Oz"]


def tuned(step, *, after_wavelets=False, **grid):
    """Put a step before wavelets and BLDA, and search it within the training part."""
    steps = [("scaler", p3.ChannelScaler()), ("dwt", p3.DWTFeatures())]
    steps.insert(2 if after_wavelets else 0, ("step", step))
    model = Pipeline([*steps, ("blda", p3.BLDA())])
    grid = {f"step__{name}": values for name, values in grid.items()}
    return GridSearchCV(model, grid, scoring="roc_auc", cv=KFold(2)) if grid else model


def methods(names):
    """Return each method and control. The fixed channels are chosen unseen."""
    fixed = [name for name in MIDLINE if name in names]
    fixed = (fixed + [name for name in names[::-1] if name not in fixed])[:N_KEPT]
    ratios = [0.1, 0.25, 0.4]
    return {
        "Nothing": tuned("passthrough"),
        "Low-pass": tuned(p3.LowPassFilter()),
        "Whitening": tuned(p3.SourceSeparation("pca")),
        "4 fixed channels": tuned(p3.ChannelPicker(fixed)),
        "SPR": tuned(p3.SPRPCA(), threshold=ratios),
        "SSPR": tuned(p3.SSPRPCA(), threshold=ratios),
        "SER": tuned(p3.SERPCA(), threshold=[0.0005, 0.005, 0.02]),
        "Kaiser": tuned(p3.KaiserPCA(), threshold=[0.1, 0.5, 1]),
        "RP": tuned(p3.ResidualPowerPCA(), threshold=[0.9, 0.95, 0.99]),
        "ANPCA's sources": tuned(p3.ANPCA()),
        "ANPCA's P300 channels": tuned(p3.ANPCA(output="channels")),
        "SOBI's sources": tuned(p3.SourceSeparation("sobi")),
        "4 by F-score": tuned(p3.FScoreChannelSelector(n_channels=N_KEPT)),
        "4 by search": tuned(p3.BFSChannelSelector(N_KEPT)),
        "Dropping features": tuned(
            p3.FScoreFeatureSelector(), after_wavelets=True, drop=[0.1, 0.3, 0.6]
        ),
    }


PAIRS = [
    *((rule, "Nothing") for rule in ("SPR", "SER", "Kaiser", "RP")),
    ("SSPR", "Low-pass"),
    ("Low-pass", "Nothing"),
    ("ANPCA's sources", "Nothing"),
    ("ANPCA's sources", "Whitening"),
    ("SOBI's sources", "Whitening"),
    ("ANPCA's P300 channels", "Nothing"),
    ("4 by F-score", "4 fixed channels"),
    ("4 by search", "4 fixed channels"),
    ("Dropping features", "Nothing"),
]


def aucs(epochs, units):
    if len(epochs.ch_names) == 64 and "Cz" in epochs.ch_names:
        epochs = p3.ChannelPicker(CHANNELS).fit_transform(epochs)
    else:
        epochs = p3.ChannelPicker().fit_transform(epochs)
    epochs.pick(some(epochs.ch_names, N_KEPT + 1))
    numbers = np.unique(units, return_inverse=True)[1]
    thirds = numbers * min(3, numbers.max() + 1) // (numbers.max() + 1)
    y = epochs.metadata["target"].to_numpy(bool)
    found = {}
    for name, model in methods(epochs.ch_names).items():
        if name.startswith("4 ") and len(epochs.ch_names) <= N_KEPT:
            continue
        found[name] = np.mean(
            [
                roc_auc_score(
                    y[test],
                    clone(model)
                    .fit(epochs[train], y[train])
                    .decision_function(epochs[test]),
                )
                for train, test in some(splits(epochs, thirds, "long"))
            ]
        )
    return found


def row(method, control, people):
    both = np.array(
        [[each[method], each[control]] for each in people if method in each]
    )
    change = both[:, 0] - both[:, 1]
    low, high = stats.ttest_1samp(change, 0).confidence_interval()
    return (
        method,
        control,
        *both.mean(axis=0),
        f"{change.mean():+.3f} ({low:+.3f} to {high:+.3f})",
        f"{np.sum(change > 0)} of {len(change)}",
    )


if __name__ == "__main__":
    warnings.filterwarnings("ignore", ".*(converge|kept no component)")
    everyone = [aucs(epochs, units) for _, epochs, units in some(subjects())]
    columns = ["Method", "Control", "AUC", "Control's AUC", "Difference", "Better in"]
    save_table("controls", [row(*pair, everyone) for pair in PAIRS], columns)
