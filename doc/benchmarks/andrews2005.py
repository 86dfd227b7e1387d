"""The emulation and the single-trial P3 of Andrews et al. (2005)."""

import warnings

import numpy as np
import pandas as pd
from measure import count, save_table
from recordings import DATA
from scipy import stats

import mne_p300pca as p3

RULES = {
    "RP": p3.ResidualPowerPCA(),
    "KSR": p3.KaiserPCA(),
    "SPR": p3.SPRPCA(0.5, sfreq=256),
    "SER": p3.SERPCA(),
    "SER, last gap": p3.SERPCA(stop="last"),
}
METHODS = ["No PCA", "Low-pass only", *RULES]
#: The paper's mean SNR in dB: original, RP, KSR, SPR and SER.
PAPER = {
    1: (0, 2.89, 10.91, 10.91, 10.91),
    2: (-6.02, -0.20, 6.10, 6.69, 6.69),
    5: (-13.97, -1.88, -0.90, 1.67, 2.34),
    10: (-20, -2.29, -0.81, -0.42, 0.70),
}
N_SEEDS = count(20, 1)
low_pass = p3.LowPassFilter(sfreq=256).fit_transform


def emulation():
    eeg = p3.io.read_raw_bci_competition(DATA / "bci2-iib/AAS010R01.mat")
    eeg.filter(0.5, None)
    rows = []
    for factor, (original, *paper) in PAPER.items():
        rows.append(
            (factor, "paper", f"{original:.2f}", "", *map("{:.2f}".format, paper), "")
        )
        for noise, background in (("white noise", None), ("real EEG", eeg)):
            pairs = [
                p3.simulate_vep(factor, background=background, random_state=seed)
                for seed in range(N_SEEDS)
            ]
            noisy, clean = (np.vstack([p[i].get_data() for p in pairs]) for i in (0, 1))
            scale = noisy.std(axis=2, keepdims=True)
            outputs = [low_pass(noisy / scale)]
            outputs += [rule.fit_transform(noisy / scale) for rule in RULES.values()]
            for name, back in ((noise, 1), (f"{noise}, scaled back", scale)):
                estimates = [noisy, *(output * back for output in outputs)]
                ratios = [p3.signal_to_noise(clean, e).mean() for e in estimates]
                if back is not scale or background is not None:
                    rows.append((factor, name, *map("{:.2f}".format, ratios)))
    save_table("andrews2005_emulation", rows, ["N", "Source", *METHODS])


def modelled(data, table, channel):
    """Fit each subject's trials of both conditions, blind to which is which."""
    erp = p3.SingleTrialERP(polarity="positive", channel=channel, sfreq=256)
    return pd.concat(
        erp.fit(data[rows]).measure(data[rows]).set_index(rows)
        for rows in table.groupby("subject").indices.values()
        if len(rows) >= 4
    )


def single_trials():
    """Table V: one-sided t-tests of match against non-match, in each subject."""
    epochs = p3.io.read_uci_eeg(DATA / "uci-eeg")[["S2 match", "S2 nomatch"]].pick(
        "eeg"
    )
    data = epochs.get_data()
    data -= data.mean(axis=2, keepdims=True)
    clean = np.abs(data).max(axis=(1, 2)) <= 100e-6
    data, table = data[clean], epochs.metadata[clean].reset_index(drop=True)
    print(f"Kept {clean.sum()} of {len(clean)} trials.")
    versions = {"No PCA": data, "Low-pass only": low_pass(data)}
    versions |= {
        name: low_pass(rule.fit_transform(data)) for name, rule in RULES.items()
    }
    paper = {"RP": "0 of 4", "KSR": "0 of 4", "SPR": "4 of 4", "SER": "4 of 4"}
    rows, pz = [], epochs.ch_names.index("Pz")
    measured = {
        name: p3.measure_peaks(signals, (0.3, 0.6), pz, sfreq=256)
        for name, signals in versions.items()
    }
    measured["SingleTrialERP"] = modelled(data, table, pz)
    for name, peaks in measured.items():
        peaks, row = table.join(peaks).dropna(), [name, paper.get(name, "")]
        for measure, direction in (("amplitude", "greater"), ("latency", "less")):
            values = []
            for _, trials in peaks.groupby("subject"):
                match = trials["condition"] == "S2 match"
                if min(match.sum(), (~match).sum()) >= 3:
                    groups = trials[measure][match], trials[measure][~match]
                    values.append(
                        stats.ttest_ind(*groups, alternative=direction).pvalue
                    )
            row += [f"{np.sum(np.array(values) < 0.05)} of {len(values)}"]
            row += [f"{np.median(values):.2f}"]
        rows.append(row)
    columns = [
        "Method",
        "Paper, each measure",
        "Larger",
        "Median p",
        "Earlier",
        "Median p",
    ]
    save_table("andrews2005_trials", rows, columns)


if __name__ == "__main__":
    warnings.filterwarnings("ignore", ".*kept no component")
    emulation()
    single_trials()
