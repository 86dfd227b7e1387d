"""What a regression baseline and robust averages gain, and whether they stay unbiased.

Name some of the parts at the end of this file to run only those.
"""

from dataclasses import replace

import numpy as np
import pandas as pd
from autoreject import get_rejection_threshold
from calibration import percent
from continuous import (
    LATENCY,
    TIMES,
    as_epochs,
    bump,
    cut,
    filtered,
    people,
    planted,
    slots,
)
from faults import quietly
from joblib import Parallel, delayed
from measure import N_JOBS, best_times, count, run_parts, save_speed, save_table, some
from recordings import children, iib
from scipy import stats

import mne_p300pca as p3
from mne_p300pca.core import collect_problems, read_input
from mne_p300pca.erp._scoring import Scoring
from mne_p300pca.erp.averaging._average import Averaging

WINDOW = (0.3, 0.6)
INSIDE = (WINDOW[0] <= TIMES) & (WINDOW[1] >= TIMES)
BEFORE = TIMES <= 0
SIZE = 5e-6
BOTH = {"baseline": "regression", "average": "robust"}
USUAL = "Subtract, reject above 200 µV"
OURS = {
    "Regression baseline": Averaging(True),
    "Robust average": Averaging(False, "robust"),
    "Both": Averaging(True, "robust"),
}
DENOISERS = {
    "SPR": p3.SPRPCA(),
    "SSPR": p3.SSPRPCA(),
    "SER": p3.SERPCA(),
    "Kaiser's rule": p3.KaiserPCA(),
    "Residual power": p3.ResidualPowerPCA(),
    "ANPCA": p3.ANPCA(output="channels", random_state=0),
}


def subtracted(data):
    return data - data[..., BEFORE].mean(axis=-1, keepdims=True)


def _versions(person, places, l_freq):
    """Return 2 by trials by channels by times: without the wave, and with it."""
    plain = cut(filtered(person.runs, l_freq), places)
    wave = planted(person, places[[len(places) // 2]], [SIZE * bump(TIMES)], l_freq)[0]
    scalp = np.where(np.arange(plain.shape[1]), 0.6, 1)[:, None]
    return np.array([plain, plain + scalp * wave])


def _ways(person, places):
    """Return each way's function from two conditions' rows to their difference."""
    whole = _versions(person, places, 0.1)
    data = whole[:, :, 0]
    ranges = np.ptp(data[0], axis=1)
    one = as_epochs(whole[0, :, :1], ["Pz"], np.zeros(len(places), int))
    batch = read_input(one)

    def plain(trials, limit=200e-6, mean=np.mean):
        def difference(a, b, has_wave):
            a, b = a[ranges[a] < limit], b[ranges[b] < limit]
            return mean(trials[has_wave, a], axis=0) - mean(trials[0, b], axis=0)

        return difference

    def ours(averaging, limit):
        def difference(a, b, has_wave):
            a, b = a[ranges[a] < limit], b[ranges[b] < limit]
            if min(len(a), len(b)) < 2:
                return np.nan * TIMES
            trials = np.concatenate([data[has_wave, a], data[0, b]])[:, None]
            trials = trials if averaging.regresses else subtracted(trials)
            codes = np.repeat([0, 1], [len(a), len(b)])
            window = batch.signature.window(WINDOW)
            means = averaging.fit(replace(batch, data=trials), codes, [window]).means()
            return means[0, 0] - means[1, 0]

        return difference

    learned = get_rejection_threshold(one, random_state=0, verbose=False)["eeg"]
    ways = {
        USUAL: plain(subtracted(data)),
        "Reject above 100 µV": plain(subtracted(data), 100e-6),
        "autoreject's limit": plain(subtracted(data), learned),
        "No baseline": plain(data),
        "A high-pass of 0.2 Hz": plain(
            subtracted(_versions(person, places, 0.2)[:, :, 0])
        ),
        "The median": plain(subtracted(data), np.inf, np.median),
    }
    codes = np.repeat([0, 1], len(places))
    both = as_epochs(np.concatenate(whole), person.ch_names, codes)
    # They are fitted to each trial once: every other one with the wave.
    is_known = np.tile(ranges < 200e-6, 2) & (
        np.tile(np.arange(len(places)), 2) % 2 == codes
    )
    for name, denoiser in DENOISERS.items():
        clean = denoiser.fit(both[is_known], codes[is_known]).transform(both)
        ways[name] = plain(subtracted(clean.get_data()[:, 0].reshape(data.shape)))
    for name, averaging in OURS.items():  # weights take the place of rejection
        ways[name] = ours(
            averaging, np.inf if averaging.average == "robust" else 200e-6
        )
    return ways, subtracted(data[1, 0] - data[0, 0])


def _gains(person):
    """Return how many times the trials the usual way needs, for each way's error."""
    rng = np.random.default_rng(1)
    places = slots(person, rng)[: count(250, 60)]
    ways, wave = _ways(person, places)
    draws = [
        rng.permutation(len(places))[:60].reshape(2, -1) for _ in range(count(150, 4))
    ]

    def latency(waves):
        return Scoring(WINDOW).score(waves[:, INSIDE], TIMES[INSIDE])[:, -1]

    errors = {}
    for name, way in ways.items():
        null, found = (np.array([way(a, b, k) for a, b in draws]) for k in (0, 1))
        kept = np.nanmean((found - null)[:, INSIDE]) / wave[INSIDE].mean()
        noise = np.nanmean(null[:, INSIDE].mean(axis=1) ** 2)
        scatter = np.nanmean((latency(found) - latency(wave[None])) ** 2)
        errors[name] = noise / kept**2, scatter, kept
    usual = errors[USUAL]
    return [
        (name, person.name, usual[0] / own[0], usual[1] / own[1], own[2])
        for name, own in errors.items()
    ]


def gains():
    everyone = people()
    parts = Parallel(N_JOBS)(delayed(quietly)(_gains, person) for person in everyone)
    columns = ["way", "person", "gain", "latency", "kept"]
    table = pd.DataFrame([row for part in parts for row in part], columns=columns)
    print(table.query("way == 'Both'").round(2).to_string())
    # The weights were chosen on every other person.
    others = [person.name for person in everyone[1::2]]
    rows = []
    for way, own in table.groupby("way", sort=False):
        kinds = own["person"].str.split().str[0]
        is_headband = kinds.isin(["Cueing", "Muse"])
        groups = ~is_headband & (kinds != "Child"), is_headband, kinds == "Child"
        figures = [own["gain"][each].median() for each in groups]
        figures += [
            own["gain"].median(),
            own["gain"][own["person"].isin(others)].median(),
        ]
        figures += [own["gain"].min(), own["latency"].median()]
        rows.append(
            [way, *(f"{x:.2f}" for x in figures), f"{own['kept'].median():.0%}"]
        )
    columns = ["Way", "Adults", "Muse", "Children", "All", "Not tuned on", "Least"]
    save_table("fewer_gains", rows, [*columns, "Area latency", "Wave kept"])


def _difference(data, codes, **options):
    """Return the difference of mean amplitudes, its error, and half of its interval."""
    table = p3.measure_erp(as_epochs(data, ["Pz"], codes), WINDOW, **options)
    variances = table["mean_amplitude_sme"] ** 2
    sizes = table.get("n_effective", table["n_trials"])
    df = variances.sum() ** 2 / (variances**2 / (sizes - 1).clip(lower=1)).sum()
    error = np.sqrt(variances.sum())
    return (
        -table["mean_amplitude"].diff().iloc[1],
        error,
        stats.t.isf(0.025, df) * error,
    )


def _planted_draws(person, n_draws, sizes, waves_of):
    rng = np.random.default_rng([2, *sizes])
    runs = filtered([run[:1] for run in person.runs])
    codes = np.repeat([0, 1], sizes)
    rows = []
    for _ in range(n_draws):
        places = rng.permutation(slots(person, rng))[: len(codes)]
        added = planted(
            person, places, waves_of(rng, len(codes)) * (codes == 0)[:, None]
        )
        alone = subtracted(added)[:, 0, INSIDE].mean(axis=1)
        truth = alone[codes == 0].mean() - alone[codes == 1].mean()
        null = _difference(cut(runs, places), codes, **BOTH)
        with collect_problems(silent=True) as problems:
            found = _difference(cut(runs, places) + added, codes, **BOTH)
        rows.append(
            {
                "truth": truth,
                "added": found[0] - null[0],
                "error": null[1],
                "alarm": abs(null[0]) > null[2],
                "holds": abs(found[0] - truth) <= found[2],
                "warned": any(each.code == "before_stimulus" for each in problems),
            }
        )
    return rows


def _many(sizes, waves_of, n_draws):
    rng = np.random.default_rng(0)
    enough = [p for p in people() if len(slots(p, rng)) >= sum(sizes) + 5]
    each = -(-n_draws // len(enough))
    parts = Parallel(N_JOBS)(
        delayed(quietly)(_planted_draws, person, each, sizes, waves_of)
        for person in some(enough)
    )
    return pd.DataFrame([row for part in parts for row in part])


def _waves(size=SIZE, varies=False, jitter=0.0):
    def waves_of(rng, n):
        sizes = rng.exponential(size, (n, 1)) if varies else size
        return sizes * bump(TIMES, rng.normal(LATENCY, jitter, (n, 1)))

    return waves_of


def bias():
    rows = []
    for name, sizes, waves_of in (
        ("The same in each trial", (10, 10), _waves()),
        ("The same in each trial", (30, 30), _waves()),
        ("The same in each trial", count((200, 200), (40, 40)), _waves()),
        ("The same in each trial", (12, 60), _waves()),
        ("Amplitudes vary as much as their mean", (30, 30), _waves(varies=True)),
        ("The same, around 15 µV", (30, 30), _waves(15e-6, varies=True)),
        ("A jitter of 50 ms", (30, 30), _waves(jitter=0.05)),
    ):
        found = _many(sizes, waves_of, count(500))
        back = f"{found['added'].mean() / found['truth'].mean():.0%}"
        shares = percent(found["holds"]), percent(found["alarm"])
        rows.append([name, "{} and {}".format(*sizes), len(found), back, *shares])
    columns = [
        "Wave",
        "Trials",
        "Draws",
        "Comes back",
        "In the interval",
        "False alarms",
    ]
    save_table("fewer_bias", rows, columns)


def before_the_stimulus():
    """Plant a plateau from before the baseline on, which subtracting would take out."""
    rows = []
    for microvolts in (0, 1, 2, 4, 8):
        found = _many(
            (30, 30),
            lambda _, n, v=microvolts: 1e-6 * v + np.zeros((n, len(TIMES))),
            count(200),
        )
        errors = (found["added"] - found["truth"]) / found["error"]
        rows.append([microvolts, f"{errors.median():z.1f}", percent(found["warned"])])
    save_table(
        "fewer_before", rows, ["Difference, µV", "Bias, in standard errors", "Warned"]
    )


def real_effects():
    options = {"l_freq": 0.1, "h_freq": 30, "tmin": -0.2, "picks": "Pz"}
    rows = []
    for name, epochs in children(**options):
        is_target = epochs.metadata["target"].to_numpy(bool)
        epochs.metadata = epochs.metadata.assign(kind=np.where(is_target, "a", "b"))
        is_small = np.ptp(epochs.get_data()[:, 0], axis=1) < 200e-6
        cells = [name]
        for trials, way in (
            (epochs[is_small], {"baseline": (None, 0)}),
            (epochs[is_small], {"baseline": "regression"}),
            (epochs, {"baseline": (None, 0), "average": "robust"}),
            (epochs, BOTH),
        ):
            table = 1e6 * p3.measure_erp(trials, WINDOW, by="kind", **way)
            effect = -table["mean_amplitude"].diff().iloc[1]
            cells.append(f"{effect:.1f} ± {np.hypot(*table['mean_amplitude_sme']):.1f}")
        before = 1e6 * epochs.get_data(tmax=0).mean(axis=(1, 2))
        gap = before[is_small & is_target].mean() - before[is_small & ~is_target].mean()
        rows.append([*cells, f"{gap:+.1f}"])
    columns = ["Child", "The usual way", "Regression", "Robust", "Both"]
    save_table(
        "fewer_children", rows, [*columns, "Targets' baseline, less the others'"]
    )


def cost():
    epochs = iib(l_freq=0.1, h_freq=30, tmin=-0.2)[0]
    size = count(1000, 100)
    parts = {k: epochs[k * size : (k + 1) * size] for k in range(4)}

    def one(**way):
        return lambda: p3.measure_erp(epochs, picks="Pz", by="target", **way)

    def study(**way):
        return lambda: p3.erp_study(
            parts, ["target", "nontarget"], picks="Pz", n_permutations=0, **way
        )

    rows = []
    for name, job in (("measure_erp", one), ("erp_study, of 64 channels", study)):
        usual, new = best_times(job(baseline=(None, 0)), job(**BOTH), repeats=3)
        rows.append([f"{name}: both, over the usual way", f"{new / usual:.2f}×"])
    save_speed("speed_fewer", rows)


if __name__ == "__main__":
    run_parts(gains, bias, before_the_stimulus, real_effects, cost)
