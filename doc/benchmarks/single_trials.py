"""Single-trial latency and amplitude against a known answer, and reaction time."""

import warnings

import mne
import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from known_answer import known_answer
from measure import N_JOBS, best_times, run_parts, save_speed, save_table, some
from pyriemann.spatialfilters import Xdawn
from recordings import button_presses, every_speller, iib, little
from scipy import signal, stats

import mne_p300pca as p3

OURS, WINDOW = "SingleTrialERP", (0.25, 0.65)
SEVEN = ["IIb", "wadsworth", "BCI2000 speller", "bigP3BCI", "BNCI s8", "Buttons p1"]
SEVEN.append("g.tec S2")


def woody(waves, times):
    """Align one channel with the mean of the other trials (Woody 1967)."""
    inside = np.flatnonzero((times >= WINDOW[0]) & (times <= WINDOW[1]))
    lags = np.arange(-len(inside) // 4, len(inside) // 4 + 1)
    moved = waves[:, (inside + lags[:, None]).clip(0, len(times) - 1)]
    rows, best = np.arange(len(waves)), np.full(len(waves), len(lags) // 2)
    for _ in range(5):
        others = moved[rows, best].sum(axis=0) - moved[rows, best]
        matches = np.einsum("ijk,ik->ij", moved, others)
        best = matches.argmax(axis=1)
    amplitude = matches[rows, best] / (others**2).sum(axis=1)
    return pd.DataFrame({"latency": lags[best] * times[1], "amplitude": amplitude})


def comparators(epochs, y):
    """Measure the targets by each other method, at the clearest channel."""
    sfreq, times, data = epochs.info["sfreq"], epochs.times, epochs.get_data()
    low = signal.butter(9, 8, fs=sfreq, output="sos")
    inside = (times >= WINDOW[0]) & (times <= WINDOW[1])

    def clearest(signals):
        signals = signal.sosfiltfilt(low, signals)
        ratio = (signals.mean(axis=0) / signals.std(axis=0))[:, inside]
        at = np.unravel_index(np.abs(ratio).argmax(), ratio.shape)
        return signals[:, at[0]] * np.sign(ratio[at])

    def peaks(signals):
        return p3.measure_peaks(clearest(signals)[:, None], WINDOW, sfreq=sfreq)

    rules = {
        "RP": p3.ResidualPowerPCA(),
        "Kaiser": p3.KaiserPCA(),
        "SER": p3.SERPCA(),
        "SPR": p3.SPRPCA(sfreq=sfreq),
        "SSPR": p3.SSPRPCA(sfreq=sfreq),
        "ANPCA": p3.ANPCA(min(24, data.shape[1])),
    }
    found = {"Low-pass": peaks(data[y])}
    found |= {name: peaks(rule.fit_transform(data[y])) for name, rule in rules.items()}
    found["Woody"] = woody(clearest(data[y]), times)
    xdawn = Xdawn(1, [True], "oas").fit(data, y)
    found["xDAWN"] = peaks(xdawn.transform(data[y]))
    return found


def person(name, real):
    mne.set_log_level("error")
    warnings.simplefilter("ignore", RuntimeWarning)
    epochs, y, shifts, gains = known_answer(real)
    erp = p3.SingleTrialERP().fit(epochs, y)
    ours = erp.measure(epochs[y])
    ours["amplitude"] *= np.sign(erp.amplitude_)
    found = {OURS: ours, **comparators(epochs, y)}
    latency, amplitude = (
        {method: table[what].corr(pd.Series(truth)) for method, table in found.items()}
        for what, truth in (("latency", shifts), ("amplitude", gains))
    )
    error = ours["latency"] - erp.latency_ - shifts
    still = p3.SingleTrialERP().fit(*known_answer(real, jitter=0)[:2])
    checks = {
        "In the 90% interval, %": 100
        * np.mean(abs(error) < 1.645 * ours["latency_sd"]),
        "Spread of 40 ms": 1e3 * erp.latency_spread_,
        "Spread of 0 ms": 1e3 * still.latency_spread_,
    }
    changes = []
    for seed in some(range(1, 9), 2):
        added = {"shift": 0.03, "size": 1.2} if seed % 2 else {}
        epochs, y, *_ = known_answer(real, seed, **added)
        pair = erp.fit(epochs, y).compare(epochs[y], np.arange(y.sum()) % 2)
        ratio = pair["amplitude"][1] / pair["amplitude"][0]
        changes.append((1e3 * pair["latency"].diff()[1], 100 * np.log(ratio)))
    added, equal = (np.nanmean(changes[k::2], axis=0) for k in (0, 1))
    checks |= {"30 ms added": added[0], "None added, ms": equal[0]}
    percent = 100 * np.expm1(np.array([added[1], equal[1]]) / 100)
    checks |= {"20% added": percent[0], "None added, %": percent[1]}
    return name, latency, amplitude, checks


def known():
    jobs = (delayed(person)(name, epochs) for name, epochs, _ in every_speller())
    names, *parts = zip(*Parallel(N_JOBS)(jobs), strict=True)
    for title, rows in zip(("latency", "amplitude", "checks"), parts, strict=True):
        table = pd.DataFrame(list(rows), names)
        seven = table.loc[[name for name in SEVEN if name in names]]
        others = table.drop(seven.index)
        means = pd.DataFrame([seven.mean(), others.mean()], ["Mean of 7", "Mean of 6"])
        table = pd.concat([seven, means[:1], others, means[1:]])
        form = "{:z.0f}" if title == "checks" else "{:z.2f}"
        save_table(
            f"trials_{title}", table.map(form.format).reset_index(names="Person")
        )


def reaction_time():
    epochs = button_presses().drop_channels(["EOG1", "EOG2"])
    clean = p3.SSPRPCA().fit_transform(epochs)
    found = {OURS: p3.SingleTrialERP().fit(epochs).measure(epochs)}
    found |= {f"SSPR, {c}": p3.measure_peaks(clean, WINDOW, c) for c in ("Cz", "Pz")}
    rows = [
        (name, f"{stats.spearmanr(t['latency'], t['rt'], nan_policy='omit')[0]:.2f}")
        for name, t in found.items()
    ]
    save_table("trials_reaction", rows, ["Method", "Spearman's correlation"])


def speed():
    epochs = little(*iib())[0]
    data, y = epochs.get_data(), epochs.metadata["target"].to_numpy()
    more = np.tile(data, (4, 1, 1))
    more += np.random.default_rng(0).normal(0, 1e-6, more.shape)
    erp = p3.SingleTrialERP(sfreq=240)
    classifier, once, four = best_times(
        lambda: p3.P300Classifier(sfreq=240).fit(data, y),
        lambda: erp.fit(data, y).measure(data),
        lambda: erp.fit(more, np.tile(y, 4)).measure(more),
        repeats=3,
    )
    rows = [
        (
            "fit and measure, over P300Classifier.fit",
            f"{once / classifier:.1f}×",
        ),
        ("Four times the epochs", f"{four / once:.1f}×"),
    ]
    save_speed("speed_trials", rows)


if __name__ == "__main__":
    run_parts(speed, reaction_time, known)
