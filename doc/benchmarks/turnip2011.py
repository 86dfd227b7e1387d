"""The experiments of Turnip et al. (2011): simulated sources, then real EEG."""

import warnings

import matplotlib.pyplot as plt
import numpy as np
from measure import count, save_figure, save_table, some
from mixtures import KINDS, mixture
from recordings import figures, gtec, held_out, iib, splits
from sklearn.decomposition import FastICA
from sklearn.pipeline import make_pipeline

import mne_p300pca as p3

SEEDS = some(range(100, 120))
BAND = {"l_freq": 1.0, "h_freq": 12.0}
CHANNELS = ["Fz", "Cz", "Pz", "Oz", "P7", "P3", "P4", "P8"]
#: The paper's mean accuracy over blocks, by the interval between flashes in ms.
PAPER = {325: 85.1, 350: 88.9, 375: 87.2, 400: 84.8}
STEP = 100


def anpca(**options):
    return lambda X: p3.ANPCA(**options).fit(X).unmixing_


def comparator(method):
    return lambda X: p3.SourceSeparation(method).fit(X).unmixing_


def fastica(X):
    return FastICA(random_state=0, max_iter=500).fit(X.T).components_


SEPARATORS = {
    **{name: comparator(name.lower()) for name in ("NPCA", "SOBI", "JADE", "NSS-JD")},
    "FastICA": fastica,
}


def batch_index():
    printed = {"whitening_forgetting": 0.01, "separation_forgetting": 0.002}
    methods = {
        "ANPCA": anpca(),
        "ANPCA, fixed tanh": anpca(
            nonlinearity="tanh", whitening_forgetting=0.9995, separation_forgetting=0.99
        ),
        "ANPCA, printed constants": anpca(nonlinearity="tanh", **printed),
        **SEPARATORS,
    }
    rows = []
    for name, separate in methods.items():
        rows.append([name])
        for kind in KINDS:
            mixtures = (mixture(kind, seed) for seed in SEEDS)
            db = [p3.performance_index(separate(X), A, db=True) for X, A in mixtures]
            rows[-1].append(f"{np.median(db):.1f} ({max(db):.1f})")
    save_table("turnip2011_index", rows, ["Method", *KINDS])


def stream(model, X, mixing):
    """Return the index after every STEP samples."""
    chunks = np.split(X, X.shape[1] // STEP, axis=1)
    return np.array(
        [p3.performance_index(model.partial_fit(c).unmixing_, mixing) for c in chunks]
    )


def needed(curves):
    counts = [
        STEP * (np.argmax(c < 0.03) + 1) if c.min() < 0.03 else np.inf for c in curves
    ]
    return f"{np.median(counts):.0f} ({np.isfinite(counts).sum()} of {len(counts)})"


def streaming():
    figure, grid = plt.subplots(
        2, 4, figsize=(11, 5.6), sharey=True, layout="constrained"
    )
    sizes, rows = some((250, 500, 1000, 1500, 2000, 3000, 4000, 5500, 7000)), []
    for kind, (top, bottom) in zip(KINDS, grid.T, strict=True):
        first, second = [], []
        for seed in SEEDS:
            model = p3.ANPCA()
            first.append(stream(model, *mixture(kind, seed, count(20_000, 7000))))
            second.append(
                stream(model, *mixture(kind, seed + 100, count(40_000, 1000)))
            )
        rows.append((kind, needed(first), needed(second)))
        db = 10 * np.log10(np.hstack([first, second]))
        seen = STEP * np.arange(1, db.shape[1] + 1)
        top.plot(
            seen[:70], np.median(db, axis=0)[:70], "k", lw=2.5, label="ANPCA, stream"
        )
        for name, separate in SEPARATORS.items():
            index = [
                [p3.performance_index(separate(X[:, :n]), A, db=True) for n in sizes]
                for X, A in (mixture(kind, seed) for seed in SEEDS[:7])
            ]
            top.plot(sizes, np.median(index, axis=0), lw=1, label=name)
        bottom.plot(seen, np.median(db, axis=0), "k")
        bottom.fill_between(seen, *np.quantile(db, [0.1, 0.9], axis=0), color="0.8")
        top.set_title(kind)
        bottom.set_xlabel("Samples seen")
        for axes in (top, bottom):
            axes.axhline(10 * np.log10(0.03), color="0.5", ls=":")
    grid[0, 0].set_ylabel("Index (dB)")
    grid[1, 0].set_ylabel("Index (dB), new mixing at 20,000")
    labels = grid[0, 0].get_legend_handles_labels()
    figure.legend(*labels, loc="outside upper center", ncols=6, frameon=False)
    save_figure("turnip2011_stream", figure)
    save_table(
        "turnip2011_stream", rows, ["Sources", "From the start", "After a change"]
    )


def pipelines(n_components=None):
    def then_blda(*steps):
        return make_pipeline(*steps, p3.ChannelScaler(), p3.DWTFeatures(), p3.BLDA())

    def sources(**options):
        return p3.ANPCA(n_components, **options)

    return {
        "No ANPCA": then_blda(),
        "All sources": then_blda(sources()),
        "P300 sources": then_blda(sources(output="channels")),
        "All sources, network": then_blda(sources(), p3.AutoassociativePCA()),
        "P300 sources, network": then_blda(
            sources(output="channels"), p3.AutoassociativePCA()
        ),
    }


def seven_choices():
    layout, rows = p3.Layout.single("ABCDEFG"), []
    for interval, paper in some(PAPER.items()):
        options = {"flash_interval": interval / 1000, "n_repetitions": 8, "sfreq": 256}
        train, test = (
            p3.simulate_speller(
                "ABCDEFG" * n,
                layout,
                ch_names=CHANNELS,
                random_state=interval + n,
                **options,
                **BAND,
            )
            for n in (2, 6)
        )
        for name in ("No ANPCA", "P300 sources, network"):
            model = pipelines()[name].fit(train, train.metadata["target"])
            right = (
                100 * p3.accuracy_curve(model.decision_function(test), test)["accuracy"]
            )
            shown = [f"{value:.0f}" for value in right[[1, 2, 3, 4, 8]]]
            rows.append((interval, name, *shown, f"{right.mean():.1f}", str(paper)))
    columns = ["Interval (ms)", "Pipeline", 1, 2, 3, 4, 8, "Mean", "Paper's mean"]
    save_table("turnip2011_choices", rows, columns)


def real_eeg():
    rows = []
    for name, (epochs, units), n_components in some(
        [
            ("g.tec S1", gtec("S1", **BAND), None),
            ("g.tec S2", gtec("S2", **BAND), None),
            ("IIb", iib(**BAND), 24),
        ]
    ):
        pairs = some(splits(epochs, units, "long"))
        models = pipelines(n_components).items()
        aucs = {k: figures(held_out(model, epochs, pairs))[0] for k, model in models}
        rows.append({"Subject": name, **aucs})
    save_table("turnip2011_real", rows)


if __name__ == "__main__":
    warnings.filterwarnings("ignore", ".*(converge|diverged)")
    batch_index()
    streaming()
    seven_choices()
    real_eeg()
