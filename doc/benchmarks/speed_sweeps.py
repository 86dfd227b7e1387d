"""Sweeps, the report and --help, against the first release in the same run."""

import subprocess
import sys
import warnings

import numpy as np
from measure import best_times, peak_bytes, save_speed
from recordings import iib
from release import folder, released
from sklearn.model_selection import GridSearchCV, GroupKFold
from sklearn.pipeline import make_pipeline

import mne_p300pca as p3

THRESHOLDS = {"sprpca__threshold": [0.0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7]}
COUNTS = {"fscorechannelselector__n_channels": [2, 4, 8, 12, 16, 24, 32, 64]}
OPTIONS = {"cv": GroupKFold(3), "scoring": "roc_auc"}


def pipeline(package, steps):
    return make_pipeline(*(getattr(package, step)() for step in steps.split()))


def swept(epochs, steps, grid):
    y, groups = epochs.metadata["target"], epochs.metadata["character"]
    return p3.sweep(pipeline(p3, steps), grid, epochs, y, groups=groups, **OPTIONS)


def three_ways(epochs, steps, grid):
    """Time the release's GridSearchCV, ours, and sweep, whose scores must agree."""
    y, groups, found = epochs.metadata["target"], epochs.metadata["character"], []

    def search(package):
        search = GridSearchCV(pipeline(package, steps), grid, refit=False, **OPTIONS)
        found.append(search.fit(epochs, y, groups=groups))

    times = best_times(
        lambda: search(released("1594332")),
        lambda: search(p3),
        lambda: found.append(swept(epochs, steps, grid)),
        repeats=1,
    )
    old, ours, shared = (result.cv_results_["mean_test_score"] for result in found)
    np.testing.assert_allclose(shared, ours, atol=1e-6)
    if "P300Classifier" not in steps:  # its shrinkage has changed since
        np.testing.assert_allclose(ours, old, atol=1e-6)
    return times


def ratio(old, new):
    return f"{old / new:.1f} times faster ({old:.2g} s to {new:.2g} s)"


def sweeps(epochs):
    data, rows = epochs.get_data(), []
    covariances = data @ data.transpose(0, 2, 1)
    (floor,) = best_times(lambda: np.linalg.eigh(covariances), repeats=3)
    for last in ("PeakClassifier", "P300Classifier"):
        old, ours, shared = three_ways(epochs, f"SPRPCA {last}", THRESHOLDS)
        rows += [
            (f"8 thresholds, {last}: GridSearchCV", ratio(old, ours), "at least 1.8"),
            ("… sweep", ratio(old, shared), "at least 8"),
            (
                "… both over one batched eigh of all the epochs",
                f"{ours / floor:.0f} and {shared / floor:.1f} times",
                "",
            ),
        ]
    steps = "FScoreChannelSelector ChannelScaler DWTFeatures BLDA"
    old, _, shared = three_ways(epochs, steps, COUNTS)
    what = "8 channel counts, wavelets and BLDA: sweep"
    return [*rows, (what, ratio(old, shared), "at least 2")]


def memory(epochs):
    rows, size = [], epochs.get_data(copy=False).nbytes
    for last, count in (
        ("PeakClassifier", 8),
        ("PeakClassifier", 64),
        ("P300Classifier", 8),
        ("ChannelScaler DWTFeatures BLDA", 2),
    ):
        grid = {"sprpca__threshold": np.linspace(0, 0.7, count)}
        peak = peak_bytes(lambda a=last, g=grid: swept(epochs, f"SPRPCA {a}", g))
        what = f"Memory of sweep, {count} thresholds, {last.split()[-1]}"
        rows.append((what, f"{peak / size:.1f} times the input", "at most 3"))
    y, groups = epochs.metadata["target"], epochs.metadata["character"]
    model = make_pipeline(p3.SPRPCA(sfreq=240), p3.PeakClassifier(sfreq=240))

    def tiled(count):
        X = np.tile(epochs.get_data(), (count, 1, 1))
        labels, options = (
            np.tile(y, count),
            OPTIONS | {"groups": np.tile(groups, count)},
        )
        return lambda: p3.sweep(model, THRESHOLDS, X, labels, **options)

    once, tenfold = best_times(tiled(1), tiled(10), repeats=1)
    return [
        *rows,
        ("Ten times the epochs", f"{tenfold / once:.1f} times as long", "linear"),
    ]


def report(epochs):
    calls = (lambda m=m: m.make_report(epochs) for m in (released("1594332"), p3))
    return [("make_report", ratio(*best_times(*calls, repeats=2)), "at least 3")]


def help_text():
    command = [sys.executable, "-m", "mne_p300pca", "--help"]
    calls = (
        lambda cwd=cwd: subprocess.run(
            command, cwd=cwd, check=True, capture_output=True
        )
        for cwd in (folder("1594332"), None)
    )
    return [("--help", ratio(*best_times(*calls)), "at least 5")]


if __name__ == "__main__":
    warnings.filterwarnings("ignore", ".*kept no component")
    flashes = iib()[0]
    measured = sweeps(flashes) + report(flashes) + help_text() + memory(flashes)
    save_speed("speed_sweeps", measured)
