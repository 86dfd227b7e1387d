"""Time and memory of ANPCA and OnlineSpeller on a stream."""

import time
import tracemalloc

import numpy as np
from measure import best_times, count, save_speed
from mixtures import mixture
from recordings import DATA

import mne_p300pca as p3
from mne_p300pca.core import STANDARD_MATRIX

#: The length of a long stream, in seconds.
HOUR = count(3600, 10)


def growth(step, n_steps):
    """Return how much more memory is held at the end than after a third of it."""
    tracemalloc.start()
    for index in range(n_steps):
        step(index)
        if index == n_steps // 3:
            early = tracemalloc.get_traced_memory()[0]
    late = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    return f"{(late - early) / 1e3:+.0f} kB"


def anpca():
    rows = []
    for n_channels in (8, 64):
        X = mixture("mixed", 0, 256 * count(100, 10), n_channels)[0]
        models = [
            p3.ANPCA(use_numba=flag).partial_fit(X[:, :2000]) for flag in (True, False)
        ]
        fast, plain = best_times(*(lambda m=m, X=X: m.partial_fit(X) for m in models))
        rows += [
            (
                f"ANPCA at {n_channels} channels, 256 Hz",
                f"{100 / fast:.0f} times real time",
            ),
            (
                "… against the loop without numba",
                f"{plain / fast:.1f} times faster",
            ),
        ]
    model, X = p3.ANPCA(), mixture("mixed", 0, 256 * HOUR)[0]
    grown = growth(lambda i: model.partial_fit(X[:, 256 * i : 256 * (i + 1)]), HOUR)
    return [*rows, ("… memory, minute 20 to minute 60", grown)]


def online():
    path = DATA / "bci2-iib/AAS010R01.mat"
    known = p3.read_flashes(path, causal="live")
    model = p3.P300Classifier().fit(known, known.metadata["target"])
    data = p3.io.read_raw_bci_competition(path).get_data()
    codes = known.metadata["code"].tolist()
    speller, interval = p3.OnlineSpeller(model, STANDARD_MATRIX), 42
    seconds = np.zeros(HOUR * 240 // interval)

    def flash(index):
        """Push one flash interval, in which exactly one epoch ends."""
        start = index * interval % (data.shape[1] - interval)
        marker = (speller.n_samples + interval - 193, codes[index % len(codes)])
        speller.push(data[:, start : start + interval - 8], [marker] * (index > 5))
        before = time.perf_counter()
        speller.push(data[:, start + interval - 8 : start + interval])
        seconds[index] = time.perf_counter() - before

    for index in range(len(seconds)):
        flash(index)
    median, slowest = 1e3 * np.quantile(seconds[6:], [0.5, 0.99])
    return [
        (
            "OnlineSpeller at 64 channels: an epoch's last 8 samples to the posterior",
            f"median {median:.2f} ms, 99th percentile {slowest:.2f} ms",
        ),
        ("… memory, minute 20 to minute 60", growth(flash, len(seconds))),
    ]


if __name__ == "__main__":
    save_speed("speed_streams", anpca() + online())
