"""Time and memory of cross-validation, BLDA, per-epoch PCA and P300Classifier."""

import os

import numpy as np
from andrews2008 import CHANNELS
from measure import best_times, count, peak_bytes, run_parts, save_speed
from peers import riemann
from recordings import iib, little
from scipy import signal
from sklearn.linear_model import BayesianRidge, LogisticRegression
from sklearn.model_selection import GroupKFold, cross_val_score
from sklearn.pipeline import make_pipeline

import mne_p300pca as p3

LOW_PASS = signal.butter(9, 8, fs=240, output="sos")


def core():
    epochs, sessions = little(*iib())
    epochs.pick(count("eeg", CHANNELS[:4]))
    data, y = epochs.get_data(), epochs.metadata["target"].to_numpy()
    model = make_pipeline(p3.ChannelScaler(), p3.DWTFeatures(sfreq=240), p3.BLDA())

    def validate(X):
        return lambda: cross_val_score(model, X, y, groups=sessions, cv=GroupKFold(3))

    on_epochs, on_arrays = best_times(validate(epochs), validate(data), repeats=3)
    wavelets = p3.DWTFeatures(mode="symmetric", sfreq=240)
    X = wavelets.fit_transform(p3.ChannelScaler().fit_transform(data[:2160, :, :168]))
    ours, theirs = best_times(
        lambda: p3.BLDA().fit(X, y[:2160]),
        lambda: BayesianRidge().fit(X, y[:2160].astype(float)),
        repeats=3,
    )
    large = np.random.default_rng(0).standard_normal((count(15_300, 500), X.shape[1]))
    peak = peak_bytes(lambda: p3.BLDA().fit(large, np.resize(y, len(large))))
    save_speed(
        "speed_core",
        [
            (
                "Cross-validation of 3240 × 64 SliceableEpochs, over arrays",
                f"{on_epochs / on_arrays:.2f} times ({on_epochs:.1f} s)",
            ),
            (
                f"BLDA.fit on {len(X)} × {X.shape[1]}, against BayesianRidge",
                f"{theirs / ours:.1f} times faster ({ours:.1f} s)",
            ),
            (
                "Its peak memory on 15,300 × 2624, beyond the input",
                f"{peak / large.nbytes:.1f} times the input",
            ),
        ],
    )


def plain_spr(data):
    out = np.empty_like(data)
    for index, epoch in enumerate(data):
        centred = epoch - epoch.mean(axis=1, keepdims=True)
        vectors = np.linalg.eigh(centred @ centred.T)[1]
        components = vectors.T @ centred
        low = signal.sosfiltfilt(LOW_PASS, components)
        kept = (low**2).sum(axis=1) >= 0.4 * (components**2).sum(axis=1)
        out[index] = vectors[:, kept] @ components[kept]
    return out


def pca():
    epochs = iib(l_freq=None, h_freq=None, tmax=239 / 240)[0][: count(None, 20)]
    rules = [p3.SPRPCA(sfreq=240), p3.SSPRPCA(sfreq=240), p3.SERPCA(), p3.KaiserPCA()]
    rows = []
    for data in (epochs.get_data(), epochs.get_data(CHANNELS)):
        covariances = data @ data.transpose(0, 2, 1)
        fitted = [rule.fit(data) for rule in [*rules, p3.ResidualPowerPCA()]]
        loop, eigh, spr, *others = best_times(
            lambda data=data: plain_spr(data),
            lambda matrices=covariances: np.linalg.eigh(matrices),
            *(lambda rule=rule, data=data: rule.transform(data) for rule in fitted),
            repeats=7 if data.shape[1] == 16 else 2,
        )
        size = " × ".join(map(str, data.shape))
        rows[:0] = [
            (
                f"SPRPCA on {size}, against a loop of eigh and sosfiltfilt",
                f"{loop / spr:.1f} times faster ({spr:.2f} s)",
            ),
            (
                "… over the batched eigh alone",
                f"{spr / eigh:.2f} times",
            ),
            (
                "… SSPR, SER, Kaiser, RP",
                ", ".join(f"{t:.2f}" for t in others) + " s",
            ),
        ]
    spr, many = rules[0], np.tile(data, (10, 1, 1))
    once, tenfold = best_times(lambda: spr.transform(data), lambda: spr.transform(many))
    extra = peak_bytes(lambda: spr.transform(many)) - many.nbytes
    long = np.random.default_rng(0).standard_normal((count(100), 16, 5000))
    long_extra = peak_bytes(lambda: spr.fit_transform(long)) - long.nbytes
    rows += [
        ("Ten times the epochs", f"{tenfold / once:.1f} times as long"),
        ("… memory beyond the output", f"{extra / 1e6:.0f} MB"),
        ("The same on 100 × 16 × 5000", f"{long_extra / 1e6:.0f} MB"),
    ]
    save_speed("speed_pca", rows)


def classifier():
    epochs = iib()[0][: count(2160, 60)]
    data, y = epochs.get_data(), epochs.metadata["target"].to_numpy()
    ours = p3.P300Classifier(sfreq=240)
    theirs = riemann(64, LogisticRegression(max_iter=1000))[1:]
    fit = best_times(lambda: ours.fit(data, y), lambda: theirs.fit(data, y))
    score = best_times(
        lambda: ours.decision_function(data[:1]),
        lambda: theirs.decision_function(data[:1]),
        repeats=300,
    )
    many, labels = np.tile(data, (10, 1, 1)), np.tile(y, 10)
    (tenfold,) = best_times(lambda: ours.fit(many, labels), repeats=2)
    small = peak_bytes(lambda: ours.fit(data, y))
    large = peak_bytes(lambda: ours.fit(many, labels))
    save_speed(
        "speed_classifier",
        [
            (
                "fit on 2160 × 64 × 193, against pyRiemann with LR",
                f"{fit[1] / fit[0]:.1f} times faster ({fit[0]:.2f} s)",
            ),
            (
                "Scoring one epoch, against the same",
                f"{score[1] / score[0]:.1f} times faster ({1e3 * score[0]:.2f} ms)",
            ),
            ("Ten times the epochs", f"{tenfold / fit[0]:.1f} times as long"),
            ("… memory", f"{large / small:.1f} times ({large / 1e6:.0f} MB)"),
        ],
    )


if __name__ == "__main__":
    os.environ["MNE_P300PCA_CACHE_MB"] = "0"  # or each repeat would find the last one's
    run_parts(core, pca, classifier)
