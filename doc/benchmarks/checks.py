"""Plant faults in the real recordings, and count how many the checks name."""

import warnings
from dataclasses import dataclass, replace
from functools import partial
from unittest.mock import Mock, patch

import mne
import numpy as np
import pandas as pd
from measure import best_times, count, peak_bytes, save_table, some
from recordings import DATA, figures, held_out, splits, subjects, thirds

import mne_p300pca as p3
from mne_p300pca.core import (
    ExaminedRun,
    Signal,
    UnfilteredRun,
    descriptions_of,
    examine,
)
from mne_p300pca.io.loading import _from_files, _load

N_TRIALS = count(4, 1)
N_SHUFFLES = count(10, 1)
STRONG = "100 targets and an AUC of 0.8, or more"
WEAK = "Weaker runs"


@dataclass
class Run:
    """Unfiltered EEG, with the sample and the label of each flash."""

    raw: mne.io.BaseRaw
    onsets: np.ndarray
    is_target: np.ndarray

    def in_samples(self, seconds):
        return np.round(np.multiply(seconds, self.raw.info["sfreq"])).astype(int)

    def findings(self):
        inside = (self.onsets >= 0) & (self.onsets < self.raw.n_times)
        onsets = self.onsets[inside]
        table = pd.DataFrame({"code": 1, "target": self.is_target[inside]})
        unfiltered = UnfilteredRun.of_signal(Signal.from_raw(self.raw))
        case = ExaminedRun(
            "run", unfiltered, onsets, onsets / self.raw.info["sfreq"], table
        )
        return " ".join(examine([case])[0].findings)

    def auc(self):
        events = np.column_stack([self.onsets, 0 * self.onsets, 1 + self.is_target])
        raw = self.raw.copy().filter(0.5, 20, method="iir")
        epochs = p3.make_flashes(raw, events, target=2)
        pairs = splits(epochs, thirds(epochs), "long")
        return figures(held_out(p3.P300Classifier(), epochs, pairs))[0]


def run_of(path, **options):
    raw, table = p3.io.read_continuous(path, **options)
    return Run(raw, table["sample"].to_numpy(), table["target"].to_numpy(bool))


def shift(run, rng):
    seconds = rng.choice([-1, 1]) * rng.uniform(0.5, 5)
    return replace(run, onsets=run.onsets + run.in_samples(seconds))


def drift(run, rng):
    seconds = rng.choice([-1, 1]) * rng.uniform(0.5, 3)
    growing = seconds * (run.onsets - run.onsets[0]) / np.ptp(run.onsets)
    return replace(run, onsets=run.onsets + run.in_samples(growing))


def jump(run, rng):
    seconds = rng.choice([-1, 1]) * rng.uniform(0.5, 3)
    later = np.linspace(0, 1, len(run.onsets)) > rng.uniform(0.3, 0.7)
    return replace(run, onsets=run.onsets + later * run.in_samples(seconds))


def slip(run, rng):
    n_flashes = rng.choice([-1, 1]) * rng.integers(1, 6)
    return replace(run, is_target=np.roll(run.is_target, n_flashes))


def repeat(run, rng):
    data = run.raw.get_data()
    length = run.in_samples(rng.uniform(2, 10))
    start = rng.integers(run.raw.n_times // 2 - length)
    data[:, -length:] = data[:, start : start + length]
    return replace(run, raw=mne.io.RawArray(data, run.raw.info))


def bounce(run, rng):
    some = rng.choice(len(run.onsets), 5, replace=False)
    onsets = np.r_[run.onsets, run.onsets[some] + run.in_samples(0.01)]
    order = onsets.argsort()
    is_target = np.r_[run.is_target, np.zeros(5, bool)]
    return replace(run, onsets=onsets[order], is_target=is_target[order])


def swap(run, rng):
    return replace(run, is_target=~run.is_target)


def sort(run, rng):
    return replace(run, is_target=np.sort(run.is_target)[:: rng.choice([-1, 1])])


#: Each fault, and the words that name it.
FAULTS = {
    "Markers moved by 0.5 to 5 s": (shift, "out of step"),
    "Markers drift by 0.5 to 3 s": (drift, "out of step"),
    "Markers jump by 0.5 to 3 s": (jump, "out of step"),
    "Labels slip by 1 to 5 flashes": (slip, "out of step"),
    "2 to 10 s of EEG occur twice": (repeat, "occur twice"),
    "Five triggers bounce": (bounce, "closer than a screen"),
    "The classes are swapped": (swap, "swapped"),
    "The labels are sorted": (sort, "separate stretches"),
}


def real_runs():
    patterns = [
        "bci2-iib/AAS01[01]*.mat",
        "wadsworth/*.dat",
        "bci2000/*.dat",
        "bnci-2015-003/*.mat",
        "bigp3bci/*Train*.edf",
        "gtec-speller/*.mat",
    ]
    for pattern in count(patterns, ["gtec-speller/S1.mat"]):
        for path in sorted(DATA.glob(pattern)):
            yield run_of(path)
    for path in some(sorted(DATA.glob("muse/*.csv"))):
        yield run_of(path, target=2)
    for name, digit in (("DoD_2015_04", 7), ("Dod_2015_03", 8)):
        yield run_of(DATA / f"guess-the-number/{name}.vhdr", target=digit)


def planted_faults():
    rng = np.random.default_rng(0)
    trials = []
    alarms = []
    for run in real_runs():
        kind = STRONG if run.is_target.sum() >= 100 and run.auc() >= 0.8 else WEAK
        for name, (plant, words) in FAULTS.items():
            for _ in range(N_TRIALS):
                trials.append((kind, name, words in plant(run, rng).findings()))
        for _ in range(N_SHUFFLES):
            shuffled = replace(run, is_target=rng.permutation(run.is_target))
            alarms.append(bool(shuffled.findings()))
    table = pd.DataFrame(trials, columns=["kind", "Fault", "named"])
    table = pd.concat([table, table.assign(Fault="All")])
    shares = table.pivot_table(
        "named", "Fault", "kind", lambda n: f"{n.mean():.0%} of {len(n)}", sort=False
    )
    save_table("checks_named", shares[[STRONG, WEAK]].reset_index())
    return alarms


def false_alarms(without_response):
    files = [file for _, epochs, _ in subjects() for file in descriptions_of(epochs)]
    sound = [bool(file.findings) for file in files]
    rows = [
        ("Files of the 17 people, as recorded", sum(sound), len(sound)),
        ("Runs with shuffled labels", sum(without_response), len(without_response)),
    ]
    save_table("checks_alarms", rows, ["What", "Alarms", "Of"])


def costs():
    """Time the reader with its checks of the flashes, and with those switched off."""

    def checked_run(paths):
        p3.evaluate(p3.read_flashes(paths))

    def unchecked_run(paths):
        nothing = Mock()
        with (
            patch.object(_from_files, "cross_examine", nothing),
            patch.multiple(_load, check_channels=nothing, check_epochs=nothing),
            patch.object(UnfilteredRun, "of_signal", nothing),
        ):
            checked_run(paths)

    rows = []
    for name, pattern in (
        ("IIb", "bci2-iib/AAS01[01]*.mat"),
        ("BNCI s6", "bnci*/s6.mat"),
    ):
        paths = some(sorted(DATA.glob(pattern)))
        checked, unchecked = best_times(
            partial(checked_run, paths), partial(unchecked_run, paths), repeats=5
        )
        rows.append(
            (
                f"Time to read and evaluate {name}, over that without checks",
                checked / unchecked,
            )
        )
    usual, large = (
        simulated_run(n_characters) for n_characters in count((10, 100), (1, 2))
    )
    seconds = best_times(usual.findings, large.findings)
    rows.append(("Time of the checks on ten times the EEG", seconds[1] / seconds[0]))
    memory = peak_bytes(large.findings) / peak_bytes(usual.findings)
    rows.append(("Their memory on ten times the EEG", memory))
    save_table("checks_cost", rows, ["What", "Ratio"])


def simulated_run(n_characters):
    raw = p3.simulate_speller_raw("A" * n_characters, random_state=0)
    onsets = raw.time_as_index(raw.annotations.onset, use_rounding=True)
    is_target = np.array(
        [name.startswith("target") for name in raw.annotations.description]
    )
    return Run(raw, onsets, is_target)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    false_alarms(planted_faults())
    costs()
