"""The verdict and the corrections, with real blinks, saccades and electrodes.

Name some of the parts at the end of this file to run only those.
"""

import tempfile

import numpy as np
import pandas as pd
from blinks import LATENCY, recording, session
from faults import quietly
from joblib import Parallel, delayed
from measure import N_JOBS, count, run_parts, save_table, some
from recordings import DATA, adults, children, iib, wadsworth

import mne_p300pca as p3

KINDS = ["p300", "inverted", "other", "ocular", "none"]
#: The rules were made on seeds below this.
FIRST_SEED = 1000


def flashes(raw, **options):
    with tempfile.TemporaryDirectory() as folder:
        raw.save(f"{folder}/run_raw.fif", verbose="error")
        return p3.read_flashes(f"{folder}/run_raw.fif", verbose="error", **options)


def many(function, n_draws, *arguments):
    seeds = range(FIRST_SEED, FIRST_SEED + count(n_draws, 1))
    jobs = (delayed(quietly)(function, seed, *arguments) for seed in seeds)
    return pd.DataFrame(Parallel(N_JOBS)(jobs))


def _verdict(seed, microvolts, share, channels):
    raw = session(seed, microvolts, share).pick(channels)
    found = p3.detect_p300(flashes(raw))
    is_right = found.channel[0] in "CP" and abs(found.latency - LATENCY) <= 0.05
    return {"kind": found.kind, "right": found.kind == "p300" and is_right}


def verdicts():
    print(len(recording()[1]), "real blinks")
    rows = []
    for montage, channels in (("All", "all"), ("Fz, Cz, Pz", ["Fz", "Cz", "Pz"])):
        for microvolts, share in ((0, 0.6), (10, 0), (10, 0.6), (20, 0.6)):
            found = many(
                _verdict, 100 if not microvolts else 50, microvolts, share, channels
            )
            shares = [f"{(found['kind'] == kind).mean():.0%}" for kind in KINDS]
            right = f"{found['right'].mean():.0%}" if microvolts else ""
            rows.append(
                [montage, microvolts, f"{share:.0%}", len(found), *shares, right]
            )
    columns = [
        "Channels",
        "P300, µV",
        "Blinks",
        "Draws",
        *KINDS,
        "At its place and time",
    ]
    save_table("eyes_verdict", rows, columns)


def _difference(epochs, channel):
    y = epochs.metadata["target"].to_numpy(bool)
    data = epochs.get_data(channel, tmin=0.3, tmax=0.6).mean(axis=(1, 2))
    return data[y].mean() - data[~y].mean()


def _correction(seed, method):
    """Set a corrected recording beside the same EEG without the wave and the blinks."""
    options = {"l_freq": 0.1, "h_freq": 30, "tmin": -0.2, "baseline": (None, 0)}
    plain, wave, blinks = (
        flashes(session(seed, *each), **options) for each in ((0, 0), (10, 0), (0, 0.6))
    )
    both, only_blinks, neither = (
        flashes(session(seed, *each), ocular=method, **options)
        for each in ((10, 0.6), (0, 0.6), (0, 0))
    )
    return {
        "wave": _difference(wave, "Pz") - _difference(plain, "Pz"),
        "kept": _difference(both, "Pz") - _difference(neither, "Pz"),
        "alone": _difference(both, "Pz") - _difference(only_blinks, "Pz"),
        "blink": _difference(blinks, "Fpz") - _difference(plain, "Fpz"),
        "left": abs(_difference(only_blinks, "Fpz") - _difference(neither, "Fpz")),
    }


def corrections():
    rows = []
    for method in count((None, "ica", "regression"), ["regression"]):
        mean = many(_correction, 20, method).mean()
        kept, gone = mean["kept"] / mean["wave"], 1 - mean["left"] / mean["blink"]
        shares = mean["alone"] / mean["wave"], kept, gone
        rows.append([method or "None", *(f"{share:z.0%}" for share in shares)])
    columns = [
        "Correction",
        "The wave that is kept",
        "Measured at Pz, over the wave",
        "The blink at Fpz that is gone",
    ]
    save_table("eyes_correction", rows, columns)


def interpolation():
    def without_pz(raw):
        raw.info["bads"] = ["Pz"]
        return raw

    rows = []
    for name, read in some([("IIb", iib), ("wadsworth", wadsworth)]):
        real = _difference(read()[0], "Pz")
        rebuilt = _difference(read(prepare=without_pz, interpolate=True)[0], "Pz")
        rows.append([name, 1e6 * real, 1e6 * rebuilt, f"{rebuilt / real:.0%}"])
    columns = ["Person", "Real, µV", "Interpolated, µV", "Share"]
    save_table("eyes_interpolation", rows, columns)


def _left_and_right():
    for folder in some(sorted(DATA.glob("cueing/sub-*"))):
        files = sorted(folder.rglob("*.vhdr"))
        yield p3.read_flashes(
            files, marker_column="side", target="left", nontarget="right"
        )


def _stretches(people, size=30):
    for epochs in people:
        y = epochs.metadata["target"].to_numpy(bool)
        ends = np.r_[0, np.flatnonzero(y)[size - 1 :: size] + 1][:5]
        yield from (epochs[a:b] for a, b in zip(ends, ends[1:], strict=False))


def real_people():
    grown = [epochs for _, epochs, _ in adults()]
    rows = []
    for name, people in (
        ("Left against right gratings", _left_and_right()),
        ("Children", (epochs for _, epochs in children())),
        ("Adults", grown),
        ("Adults, stretches of 30 targets", _stretches(grown)),
    ):
        found = [p3.detect_p300(epochs) for epochs in people]
        counts = [sum(each.kind == kind for each in found) for kind in KINDS]
        rows.append([name, len(found), sum(each.found for each in found), *counts])
    save_table("eyes_people", rows, ["Recordings", "Number", "Found", *KINDS])


if __name__ == "__main__":
    run_parts(verdicts, corrections, interpolation, real_people)
