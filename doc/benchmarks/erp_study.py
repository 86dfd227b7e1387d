"""The errors of an ERP study, its reliability, the temporal factors, and the cost.

Name some of the parts at the end of this file to run only those.
"""

import tempfile
import time
from pathlib import Path

import mne
import numpy as np
from calibration import draws, percent
from measure import (
    best_times,
    count,
    peak_bytes,
    run_parts,
    save_speed,
    save_table,
    some,
)
from planted import LATENCY, planted
from recordings import DATA
from scipy.interpolate import CubicSpline
from scipy.io import loadmat

import mne_p300pca as p3
from mne_p300pca.core import one_thread
from mne_p300pca.erp import MEASURES
from mne_p300pca.pca import congruence


def _measured(people, seed, n):
    # The first two people have so many non-targets that draws hardly share any.
    rng = np.random.default_rng([seed, 1])
    epochs = planted(people[seed % 2], n, 10, seed, LATENCY + rng.normal(0, 0.03, n))
    row = p3.measure_erp(epochs, (0.25, 0.6), picks="Pz").iloc[0]
    return row.to_dict() | {"person": seed % 2}


def errors():
    rows = []
    for n in some((10, 20, 50, 200)):
        found = draws(_measured, 1000, n)
        scatter = (found - found.groupby("person").transform("mean")).std()
        ratios = [
            np.sqrt((found[f"{m}_sme"] ** 2).mean()) / scatter[m] for m in MEASURES
        ]
        rows.append((n, *(f"{ratio:.2f}" for ratio in ratios)))
    names = [name.replace("_", " ").capitalize() for name in MEASURES]
    save_table("erp_errors", rows, ["Trials", *names])


def _reliable(people, seed, n):
    rng = np.random.default_rng([seed, 3])
    sizes = rng.normal(10, 4, count(24, 6))
    twice = [
        {
            k: planted(people[0], n, size, rng.integers(2**31))
            for k, size in enumerate(sizes)
        }
        for _ in range(2)
    ]
    first, again = (p3.erp_study(each, [1], picks="Pz") for each in twice)
    row = first.reliability.iloc[0]
    retest = first.measures["mean_amplitude"].corr(again.measures["mean_amplitude"])
    return row[["reliability", "low", "high"]].to_dict() | {"retest": retest}


def reliability():
    rows = []
    for n in some((10, 30, 100)):
        found = draws(_reliable, 100, n)
        truth = found["retest"].mean()
        inside = percent((found["low"] <= truth) & (truth <= found["high"]))
        rows.append((n, found["reliability"].mean(), truth, inside))
    columns = ["Trials", "Split halves", "A second session", "In the interval"]
    save_table("erp_reliability", rows, columns)


def factors():
    folder = DATA / "novelty-oddball"
    parts = [
        mne.read_epochs_eeglab(folder / f"ad-{name}.set") for name in ("sta", "nov")
    ]
    data = np.concatenate([part.get_data() for part in parts])
    epochs = mne.EpochsArray(data, parts[0].info, tmin=parts[0].tmin)
    theirs = loadmat(folder / "rotfit_ad23_geomin0.01.mat", simplify_cells=True)
    published = (theirs["loadings"] * theirs["varSD"][:, None]).T[:5]
    rows = []
    for rotation in count(("geomin", "promax", "varimax"), ["promax"]):
        start = time.process_time()
        with one_thread():
            pca = p3.TemporalPCA(rotation=rotation)
            pca.fit(epochs, groups=np.tile(range(32), 2))
        seconds = f"{time.process_time() - start:.1f}"
        alike = congruence(published, pca.loadings_)
        each = ", ".join(f"{value:.2f}" for value in alike)
        stable = pca.factors_["stable"].sum()
        rows.append(
            (
                rotation.capitalize(),
                pca.n_components_,
                stable,
                each,
                alike.mean(),
                seconds,
            )
        )
    columns = [
        "Rotation",
        "Factors",
        "Stable",
        "Congruence",
        "Mean",
        "Seconds of one core",
    ]
    save_table("erp_factors", rows, columns)


def factors_by_samples():
    paths = sorted(DATA.glob("novelty-oddball/ad-*.set"))
    data = np.concatenate([mne.read_epochs_eeglab(path).get_data() for path in paths])
    spline = CubicSpline(np.linspace(0, 1, data.shape[2]), data, axis=2)
    rows = []
    for n_times in count((100, 300, 1000), [20]):
        start = time.process_time()
        with one_thread():
            pca = p3.TemporalPCA().fit(spline(np.linspace(0, 1, n_times)))
        rows.append((n_times, pca.n_components_, time.process_time() - start))
    rows = [(*row[:2], f"{row[2]:.1f}", f"{row[2] / rows[0][2]:.1f}×") for row in rows]
    columns = ["Samples", "Factors", "Seconds of one core", "Over the first"]
    save_table("speed_factors", rows, columns)


def table_five():
    rules = {
        "No PCA": None,
        "RP": p3.ResidualPowerPCA(),
        "KSR": p3.KaiserPCA(),
        "SPR": p3.SPRPCA(threshold=0.5),
        "SER": p3.SERPCA(),
    }
    rows = []
    for name, rule in some(rules.items(), 2):
        study = p3.erp_study(
            DATA / "uci-eeg",
            ["S2 match", "S2 nomatch"],
            picks="Pz",
            reject=200e-6,
            h_freq=None,
            baseline=(None, None),  # as the PCA rules do
            min_trials=4,
            denoiser=rule,
            n_permutations=0,
        )
        cells = [name, study.people["included"].sum()]
        found = study.contrasts.set_index("measure")
        for measure, factor in (
            ("mean_amplitude", 1e6),
            ("peak_amplitude", 1e6),
            ("area_latency", 1e3),
        ):
            value, low, high = factor * found.loc[measure, ["estimate", "low", "high"]]
            digits = int(factor > 1e3)
            text = f"{value:+.{digits}f} ({low:.{digits}f} to {high:.{digits}f})"
            cells.append("no area" if np.isnan(value) else text)
        error = np.sqrt((study.measures["mean_amplitude_sme"] ** 2).mean())
        rows.append([*cells, f"{1e6 * error:.2f}"])
    columns = ["Method", "People", "Mean amplitude, µV", "Peak amplitude, µV"]
    save_table("andrews2005_group", rows, [*columns, "Area latency, ms", "SME, µV"])


def cost():
    with tempfile.TemporaryDirectory() as name:
        people = {
            f"p{seed}": Path(name) / f"p{seed}_raw.fif" for seed in range(count(40, 3))
        }
        for seed, path in enumerate(people.values()):
            p3.simulate_speller_raw("HI", random_state=seed).save(path)

        def study(size):
            first = dict(list(people.items())[:size])
            return p3.erp_study(first, ["target", "nontarget"], picks="Pz")

        study(2)
        few, many = best_times(lambda: study(10), lambda: study(40), repeats=2)
        options = {"l_freq": 0.1, "h_freq": 30, "tmin": -0.2, "baseline": (None, 0)}
        one = peak_bytes(lambda: p3.read_flashes(people["p0"], **options))
        everyone = peak_bytes(lambda: study(40))
    rows = [
        ("40 people over 10, in time", f"{many / few:.1f}×"),
        ("40 people over reading one, in peak memory", f"{everyone / one:.2f}×"),
    ]
    save_speed("speed_erp", rows)


if __name__ == "__main__":
    run_parts(errors, factors, factors_by_samples, table_five, cost, reliability)
