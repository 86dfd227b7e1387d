"""sweep against scikit-learn's GridSearchCV in the same run, and its memory."""

import os
import warnings

import numpy as np
from measure import best_times, count, peak_bytes, save_speed, save_table, some
from recordings import iib, little
from sklearn.model_selection import GridSearchCV, GroupKFold
from sklearn.pipeline import make_pipeline

import mne_p300pca as p3

THRESHOLDS = {"sprpca__threshold": some([0.0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7], 2)}
COUNTS = {"fscorechannelselector__n_channels": some([2, 4, 8, 12, 16, 24, 32, 64], 2)}
OPTIONS = {"cv": GroupKFold(3), "scoring": "roc_auc"}


def pipeline(steps):
    return make_pipeline(*(getattr(p3, step)() for step in steps.split()))


def swept(epochs, steps, grid):
    y, groups = epochs.metadata["target"], epochs.metadata["character"]
    return p3.sweep(pipeline(steps), grid, epochs, y, groups=groups, **OPTIONS)


def both_ways(epochs, steps, grid):
    """Time GridSearchCV and sweep, whose scores must agree."""
    y = epochs.metadata["target"]
    groups = epochs.metadata["character"]
    search = GridSearchCV(pipeline(steps), grid, refit=False, **OPTIONS)
    found = []

    def searched(megabytes):
        os.environ["MNE_P300PCA_CACHE_MB"] = megabytes
        return search.fit(epochs, y, groups=groups)

    times = best_times(
        lambda: searched("0"),  # which also forgets what an earlier case decomposed
        lambda: found.append(searched("")),
        lambda: found.append(swept(epochs, steps, grid)),
        repeats=1,
    )
    plain, shared = (result.cv_results_["mean_test_score"] for result in found)
    np.testing.assert_allclose(shared, plain, atol=1e-6)
    return times


def decomposition(epochs):
    """Time a first transform, which decomposes every epoch and remembers it."""

    def forget():
        os.environ["MNE_P300PCA_CACHE_MB"] = "0"
        p3.SPRPCA().fit_transform(epochs[:1])
        os.environ["MNE_P300PCA_CACHE_MB"] = ""

    return best_times(forget, lambda: p3.SPRPCA().fit_transform(epochs))[1]


def sweeps(epochs):
    cases = {
        "8 thresholds, PeakClassifier": ("SPRPCA PeakClassifier", THRESHOLDS),
        "8 thresholds, P300Classifier": ("SPRPCA P300Classifier", THRESHOLDS),
        "8 channel counts, wavelets and BLDA": (
            "FScoreChannelSelector ChannelScaler DWTFeatures BLDA",
            COUNTS,
        ),
    }
    rows = []
    for name, case in cases.items():
        one = decomposition(epochs)
        times = both_ways(epochs, *case)
        rows.append((name, *(f"{each:.1f} ({each / one:.1f})" for each in times)))
    columns = [
        "Seconds (decompositions)",
        "GridSearchCV, nothing remembered",
        "GridSearchCV",
        "sweep",
    ]
    save_table("speed_grid", rows, columns)


def memory(epochs):
    rows, size = [], epochs.get_data(copy=False).nbytes
    for last, n_thresholds in (
        ("PeakClassifier", 8),
        ("PeakClassifier", 64),
        ("P300Classifier", 8),
        ("ChannelScaler DWTFeatures BLDA", 2),
    ):
        grid = {"sprpca__threshold": np.linspace(0, 0.7, count(n_thresholds))}
        peak = peak_bytes(lambda a=last, g=grid: swept(epochs, f"SPRPCA {a}", g))
        what = f"Memory of sweep, {n_thresholds} thresholds, {last.split()[-1]}"
        rows.append((what, f"{peak / size:.1f} times the input"))
    y, groups = epochs.metadata["target"], epochs.metadata["character"]
    model = make_pipeline(p3.SPRPCA(sfreq=240), p3.PeakClassifier(sfreq=240))

    def tiled(times):
        X = np.tile(epochs.get_data(), (times, 1, 1))
        labels, options = (
            np.tile(y, times),
            OPTIONS | {"groups": np.tile(groups, times)},
        )
        return lambda: p3.sweep(model, THRESHOLDS, X, labels, **options)

    once, tenfold = best_times(tiled(1), tiled(10), repeats=1)
    return [
        *rows,
        ("Ten times the epochs", f"{tenfold / once:.1f} times as long"),
    ]


if __name__ == "__main__":
    warnings.filterwarnings("ignore", ".*kept no component")
    flashes = little(*iib())[0]
    flashes.pick(some(flashes.ch_names, 8))
    sweeps(flashes)
    save_speed("speed_sweeps", memory(flashes))
