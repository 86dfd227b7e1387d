"""The verdict on one person beside two usual tests, and classifiers across people.

Name some of the parts at the end of this file to run only those.
"""

import warnings

import mne
import numpy as np
import pandas as pd
from calibration import draws, percent
from joblib import Parallel, delayed
from measure import N_JOBS, best_times, count, run_parts, save_speed, save_table, some
from peers import riemann
from planted import planted
from recordings import adults, bnci, buttons, children, digits, iib, spellers
from scipy import sparse, stats
from sklearn.linear_model import LogisticRegression

import mne_p300pca as p3
from mne_p300pca.core import bin_means, has_position

TESTS = ["detect_p300", "Mean of Pz", "MNE's cluster test"]


def window_means(epochs):
    """Return each epoch's mean from 300 to 600 ms, at Pz or else at all channels."""
    picks = "Pz" if "Pz" in epochs.ch_names else "eeg"
    return epochs.get_data(picks, tmin=0.3, tmax=0.6).mean(axis=(1, 2))


def cluster_p(epochs, y):
    eeg = epochs.copy().pick("eeg").crop(0.2)
    data = bin_means(eeg.get_data(), round(eeg.info["sfreq"] / 40)).transpose(0, 2, 1)
    adjacency = sparse.coo_array(np.ones((data.shape[2],) * 2))
    if data.shape[2] > 4 and has_position(eeg.info).all():
        adjacency = mne.channels.find_ch_adjacency(eeg.info, "eeg")[0]
    found = mne.stats.spatio_temporal_cluster_test(
        [data[y], data[~y]], None, count(500, 20), 1, adjacency=adjacency, seed=0
    )
    return np.min(found[2], initial=1.0)


def p_values(epochs, y, rivals=True):
    mne.set_log_level("error")
    warnings.simplefilter("ignore")
    ours = p3.detect_p300(epochs, y).p_value
    if not rivals:
        return [ours]
    means = window_means(epochs)
    plain = stats.ttest_ind(means[y], means[~y], alternative="greater").pvalue
    return [ours, plain, cluster_p(epochs, y)]


def many(cases, rivals=True):
    return np.array(
        Parallel(N_JOBS)(delayed(p_values)(*case, rivals) for case in cases)
    )


def nine_children():
    rows = []
    for (name, epochs), digit in zip(children(), digits().values(), strict=True):
        codes = epochs.metadata["code"].to_numpy()
        table = p3.find_attended(epochs)
        means = window_means(epochs)
        plain = max(
            range(1, 10),
            key=lambda k: stats.ttest_ind(means[codes == k], means[codes != k])[0],
        )
        cluster = min(some(range(1, 10)), key=lambda k: cluster_p(epochs, codes == k))
        sure = "yes" if table["attended"].iloc[0] else "no"
        found = p_values(epochs, codes == digit)
        rows.append(
            [
                name,
                (codes == digit).sum(),
                *found,
                digit,
                table.index[0],
                sure,
                plain,
                cluster,
            ]
        )
    table = pd.DataFrame(rows)
    counts = [f"{(table[k] <= 0.05).sum()} of 9" for k in (2, 3, 4)]
    first = table[[0, 1, 2, 3, 4]].round(4).astype(str).to_numpy().tolist()
    save_table(
        "detect_children",
        [*first, ["Found at 0.05", "", *counts]],
        ["Child", "Targets", *TESTS],
    )
    right = [f"{(table[k] == table[5]).sum()} of 9" for k in (6, 8, 9)]
    sure = table[table[7] == "yes"]
    total = [
        "Right",
        "",
        right[0],
        f"{(sure[5] == sure[6]).sum()} of {len(sure)}",
        *right[1:],
    ]
    second = table[[0, 5, 6, 7, 8, 9]].to_numpy().tolist()
    columns = ["Child", "Digit", "find_attended", "Sure", *TESTS[1:]]
    save_table("detect_digits", [*second, total], columns)


def short_recordings():
    rows = []
    everyone = list(adults())
    for size in some((5, 10, 30)):
        cases = []
        for _, epochs, _ in everyone:
            y = epochs.metadata["target"].to_numpy(bool)
            ends = np.r_[0, np.flatnonzero(y)[size - 1 :: size] + 1][:5]
            cases += [
                (epochs[a:b], y[a:b]) for a, b in zip(ends, ends[1:], strict=False)
            ]
        rows.append(
            (
                size,
                len(cases),
                *map(percent, pd.DataFrame(many(some(cases, 2)) <= 0.05).T.to_numpy()),
            )
        )
    save_table("detect_adults", rows, ["Targets", "Stretches", *TESTS])


def _other_digits(with_attended):
    for _, epochs in children():
        others = (
            epochs
            if with_attended
            else epochs[~epochs.metadata["target"].to_numpy(bool)]
        )
        codes = others.metadata["code"].to_numpy()
        for digit in set(codes) - set(epochs.metadata.query("target")["code"]):
            if (codes == digit).sum() >= 3:
                yield others, codes == digit


def _idle(sham):
    """Take one to four blocks at rest, and call one button attended in each.

    With ``sham``, the order of the buttons is that of other blocks.
    """
    rng = np.random.default_rng(0)
    for person in ("p1", "p2", "p3", "p4"):
        epochs = buttons(person, "idle")[0]
        block = epochs.metadata["character"].to_numpy()
        for _ in range(150):
            first = rng.integers(block.max() - 2)
            rows = (block >= first) & (block <= first + rng.integers(4))
            chosen = rng.integers(1, 8, block.max() + 1)[block]
            y = epochs.metadata["code"].to_numpy() == chosen
            yield epochs[rows], np.roll(y, sham * 70 * rng.integers(4, 10))[rows]


def _sham_spellers():
    """Give each character's real EEG the labels of another character's flashes."""
    rng = np.random.default_rng(0)
    for _, epochs, _ in spellers():
        epochs = epochs.copy().pick("eeg").decimate(4)
        y = epochs.metadata["target"].to_numpy(bool)
        for _ in range(60):
            size = rng.choice([72, 216])
            own, other = rng.integers(len(y) - size, size=2)
            if abs(own - other) > 12:
                yield epochs[own : own + size], y[other : other + size]


def _named(epochs):
    warnings.simplefilter("ignore")
    return p3.find_attended(epochs)["attended"].any()


def false_alarms():
    rows = []
    for name, cases in (
        ("Other digits", _other_digits(True)),
        ("Other digits, without the attended one's epochs", _other_digits(False)),
        ("People at rest", _idle(False)),
        ("People at rest, with the order of other blocks", _idle(True)),
        ("Spellers with sham targets", _sham_spellers()),
    ):
        found = pd.Series(many(some(cases, 3), rivals=False)[:, 0] <= 0.05)
        rows.append((name, len(found), percent(found)))
    rest = [buttons(person, "idle")[0] for person in some(("p1", "p2", "p3", "p4"))]
    blocks = [
        e[f"character == {k}"] for e in rest for k in e.metadata["character"].unique()
    ]
    blocks += [e[~e.metadata["target"].to_numpy(bool)] for _, e in children()]
    named = pd.Series(Parallel(N_JOBS)(map(delayed(_named), some(blocks))))
    rows.append(
        (
            "find_attended names one, of stimuli that nobody attended",
            len(named),
            percent(named),
        )
    )
    save_table("detect_alarms", rows, ["With no response", "Tests", "p ≤ 0.05"])


def _reach(people, seed, n):
    person = people[seed % len(people)]
    stated = p3.detect_p300(
        planted(person, n, 0, seed, n_others=5 * n)
    ).detectable_amplitude
    found = p3.detect_p300(planted(person, n, 1e6 * stated, seed + 1, n_others=5 * n))
    return {"µV": 1e6 * stated, "found": found.found}


def reach():
    rows = []
    for n in some((5, 20, 100)):
        found = draws(_reach, 120, n)
        rows.append((n, f"{found['µV'].median():.1f}", percent(found["found"])))
    save_table("detect_reach", rows, ["Targets", "Median size, µV", "Found"])


def speed():
    epochs = iib()[0][: count(2000, 360)]
    ours, theirs = best_times(
        lambda: p3.detect_p300(epochs), lambda: p3.evaluate(epochs), repeats=3
    )
    save_speed(
        "speed_detect",
        [
            (
                "detect_p300 over evaluate, on 2000 epochs of 64 channels",
                f"{ours / theirs:.2f}×",
            )
        ],
    )


def across():
    sets = {
        "BNCI": {name: bnci(name)[0] for name in some(("s6", "s7", "s8"), 2)},
        "Buttons": {
            name: buttons(name)[0] for name in some(("p1", "p2", "p3", "p4"), 2)
        },
        "Children": dict(children()),
    }
    rows = []
    for name, people in list(sets.items())[count(0, -1) :]:
        n_channels = len(next(iter(people.values())).get_channel_types("eeg"))
        peer = riemann(n_channels, LogisticRegression(max_iter=1000))
        methods = {"P300Classifier": p3.P300Classifier(), "pyRiemann": peer}
        row = {"Set": name}
        for method, estimator in methods.items():
            table = p3.evaluate_study(people, estimator, across=True, n_folds=5).dropna(
                subset="auc"
            )
            row |= {"People": len(table), f"{method}, own": table["auc"].mean()}
            row[f"{method}, across"] = table["auc_across"].mean()
        rows.append(row)
    save_table("across_people", rows)


if __name__ == "__main__":
    run_parts(nine_children, false_alarms, short_recordings, reach, across, speed)
