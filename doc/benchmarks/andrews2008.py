"""The peak speller of Andrews et al. (2008) on data set IIb, and on wadsworth."""

import warnings

import numpy as np
import pandas as pd
from measure import save_table, some
from recordings import figures, held_out, iib, splits, wadsworth
from scipy import stats
from sklearn.metrics import roc_auc_score
from sklearn.pipeline import make_pipeline

import mne_p300pca as p3

CHANNELS = "Cz Pz FCz Fz C1 CP1 CPz C2 CP2 C3 FC3 P1 FC1 FC2 F1 C4".split()  # noqa: SIM905
WINDOW = (0.29, 0.34)
RULES = {
    "RP": p3.ResidualPowerPCA(),
    "KSR": p3.KaiserPCA(),
    "SPR": p3.SPRPCA(),
    "SSPR": p3.SSPRPCA(),
}
METHODS = ["No PCA", "Low-pass only", *RULES]
#: The paper's figures, for RP, KSR, SPR and SSPR.
TABLE_1 = (7.89, 7.89, 7.96, 8.13)
TABLE_2 = (1.27, 1.44, 1.38, 0.34)
#: For KSR, SPR and SSPR.
TABLE_3 = {"D": (7, 12, 13), "G": (6, 7, 9), "H": (10, 11, 13), "A": (12, 13, 14)}
TABLE_3["O"] = (12, 13, 15)
TABLE_4 = {10: (191, 236, 269, 285), 11: (212, 231, 288, 345), 12: (301, 363, 390, 450)}
low_pass = p3.LowPassFilter(sfreq=240).fit_transform


def paper_epochs(read=iib):
    epochs, sessions = read(l_freq=None, h_freq=None, tmax=239 / 240)
    return epochs.pick(CHANNELS), sessions


def denoised(epochs):
    data = epochs.get_data()
    data = data - data.mean(axis=2, keepdims=True)
    plain = {"No PCA": data, "Low-pass only": low_pass(data)}
    return plain | {k: v.fit_transform(epochs).get_data() for k, v in RULES.items()}


def highest(data, window=WINDOW):
    times = np.arange(data.shape[2]) / 240
    return data.mean(axis=1)[:, (times >= window[0]) & (times <= window[1])].max(axis=1)


def one_repetition(scores, table):
    return p3.accuracy_curve(scores, table)["accuracy"][1]


def amplitudes(signals, table):
    """Tables 1 and 2: the five best repetitions of a character, and all of them."""
    rows = []
    for kind, is_target, paper in (
        ("Target", True, TABLE_1),
        ("Non-target", False, TABLE_2),
    ):
        best, every = [], []
        for data in signals.values():
            peaks = p3.measure_peaks(data, WINDOW, sfreq=240)["amplitude"].fillna(0)
            flashes = table.assign(peak=1e6 * peaks.to_numpy())
            flashes = flashes[flashes["target"] == is_target]
            means = (
                flashes.groupby(["character", "repetition"])["peak"].mean().unstack()
            )
            ranked = np.sort(means, axis=1)
            best.append((ranked[:, -5:] if is_target else ranked[:, :5]).mean())
            every.append(ranked.mean())
        rows += [
            (f"{kind}, best 5: paper", "", "", *(f"{v:.2f}" for v in paper)),
            (f"{kind}, best 5: ours", *(f"{v:.2f}" for v in best)),
            (f"{kind}, all 15: ours", *(f"{v:.2f}" for v in every)),
        ]
    save_table("andrews2008_amplitudes", rows, ["Mean peak", *METHODS])


def predictions(scores, table):
    """Tables 3 and 4, each cell as ours (the paper's)."""

    def row(name, chosen, paper, show):
        ours = [show(one_repetition(s[chosen], table[chosen])) for s in scores.values()]
        both = [f"{a} ({show(b)})" for a, b in zip(ours[3:], paper, strict=True)]
        return name, *ours[:3], *both

    rows = []
    for symbol, right in TABLE_3.items():
        chosen, paper = table["attended"] == symbol, np.array(right) / 15
        rows.append(row(f"{symbol}, of 15", chosen, paper, lambda v: f"{15 * v:.3g}"))
    sessions = {f"Session {n}": [n] for n in TABLE_4} | {"All sessions": list(TABLE_4)}
    for name, numbers in sessions.items():
        *right, total = np.sum([TABLE_4[number] for number in numbers], axis=0)
        chosen = table["session"].isin(numbers)
        rows.append(row(name, chosen, np.array(right) / total, "{:.0%}".format))
    aucs = [f"{roc_auc_score(table['target'], s):.3f}" for s in scores.values()]
    save_table("andrews2008_right", [*rows, ("Flash AUC", *aucs)], ["Right", *METHODS])


def t_tests(scores, table):
    rows = []
    for name, is_row, paper in (
        ("rows", True, (2.5e-4, 1e-4)),
        ("columns", False, (1.04e-6, 0.2525)),
    ):
        chosen = table["target"] & ((table["code"] > 6) == is_row)
        for (more, less), p in zip(
            (("SPR", "KSR"), ("SSPR", "SPR")), paper, strict=True
        ):
            a, b = scores[more][chosen], scores[less][chosen]
            ours = stats.ttest_rel(a, b, alternative="greater").pvalue
            change = f"{1e6 * (a - b).mean():+.2f}"
            rows.append((f"{more} > {less}, {name}", f"{p:.2g}", f"{ours:.2g}", change))
    columns = ["Target amplitude", "Paper's p", "Our p", "Our difference (µV)"]
    save_table("andrews2008_tests", rows, columns)


def uncentred(data, threshold):
    """SPR on the second moments, as the paper's equation 1 is printed."""
    vectors = np.linalg.eigh(data @ data.transpose(0, 2, 1))[1]
    components = vectors.transpose(0, 2, 1) @ data
    low = low_pass(components)
    kept = (low**2).sum(axis=2) >= threshold * (components**2).sum(axis=2)
    return vectors @ (components * kept[..., None])


def readings(epochs, signals, table):
    """Other ways to read the paper, each applied to SSPR."""
    data, sspr = epochs.get_data(), signals["SSPR"]
    scores = highest(sspr)
    flashes = table.assign(score=scores)
    best = lambda s: f"{one_repetition(s, table):.0%}"  # noqa: E731

    def rerun(**options):
        return best(highest(p3.SSPRPCA(**options).fit_transform(epochs).get_data()))

    peaks = p3.measure_peaks(sspr, WINDOW, sfreq=240)["amplitude"].fillna(0)
    raw_moments = uncentred(low_pass(uncentred(data, 0.4)), 0.2)
    windows = [(start, start + 0.05) for start in np.arange(0.2, 0.6, 0.01)]
    side = flashes.groupby(["character", "repetition", flashes["code"] > 6])
    won = flashes["target"][side["score"].idxmax()].to_numpy().reshape(-1, 2)
    means = flashes.pivot_table("score", ["character", "repetition"], "target")
    running = flashes.groupby(["character", "code"])["score"].cumsum()
    averaged = pd.DataFrame(data.reshape(len(data), -1))
    averaged = averaged.groupby([table["character"], table["code"]]).cumsum()
    averaged = p3.SSPRPCA(sfreq=240).fit_transform(
        averaged.to_numpy().reshape(data.shape)
    )
    rows = {
        "As published": best(scores),
        "Local peaks only, 0 where there is none": best(peaks),
        "Covariance without removing the mean": best(highest(raw_moments)),
        "Standardised channels": rerun(standardize=True),
        "A ratio of amplitudes, not of powers": rerun(
            threshold=0.16, second_threshold=0.04
        ),
        "The best 50 ms window, chosen on these data": (
            f"{max(one_repetition(highest(sspr, w), table) for w in windows):.0%}"
        ),
        "Right if the row or the column is": f"{won.any(axis=1).mean():.0%}",
        "Scores summed over the repetitions so far": best(running),
        "Signals averaged over the repetitions so far": best(highest(averaged)),
        "Right if the 2 targets' mean beats the 10 others' mean": (
            f"{(means[True] > means[False]).mean():.0%}"
        ),
    }
    save_table("andrews2008_readings", rows.items(), ["Reading", "Right"])


def sweep(unfiltered, sessions):
    filtered = iib()[0].pick(CHANNELS)
    pairs, table, rows = splits(filtered, sessions, "long"), unfiltered.metadata, []
    for threshold in some((0, 0.1, 0.2, 0.3, 0.4, 0.5)):
        rows.append({"Threshold": f"{threshold:g}"})
        for name, rule in (
            ("SPR", p3.SPRPCA(threshold)),
            ("SSPR", p3.SSPRPCA(threshold)),
        ):
            for kind, epochs in (("unfiltered", unfiltered), ("0.5–20 Hz", filtered)):
                scores = highest(rule.fit_transform(epochs).get_data())
                rows[-1][f"{name}, {kind}"] = roc_auc_score(table["target"], scores)
        model = make_pipeline(p3.SPRPCA(threshold), p3.P300Classifier())
        rows[-1]["SPR, P300Classifier"] = figures(held_out(model, filtered, pairs))[0]
        kept = p3.SPRPCA(threshold).fit(unfiltered).decompose(unfiltered).kept
        rows[-1]["First dropped"] = f"{1 - kept[:, 0].mean():.0%}"
        rows[-1]["All dropped"] = f"{1 - kept.any(axis=1).mean():.0%}"
    save_table("andrews2008_sweep", rows)


def another_person():
    epochs = paper_epochs(wadsworth)[0]
    table, scores = epochs.metadata, list(map(highest, denoised(epochs).values()))
    rows = [
        ("One repetition", *(f"{one_repetition(s, table):.0%}" for s in scores)),
        ("Flash AUC", *(f"{roc_auc_score(table['target'], s):.3f}" for s in scores)),
    ]
    save_table("andrews2008_wadsworth", rows, ["Right", *METHODS])


if __name__ == "__main__":
    warnings.filterwarnings("ignore", ".*kept no component")
    flashes, sessions = paper_epochs()
    versions = denoised(flashes)
    peak_scores = {name: highest(data) for name, data in versions.items()}
    amplitudes(versions, flashes.metadata)
    predictions(peak_scores, flashes.metadata)
    t_tests(peak_scores, flashes.metadata)
    readings(flashes, versions, flashes.metadata)
    sweep(flashes, sessions)
    another_person()
