"""Time and memory of learning without labels, of adapting, and of the language."""

import subprocess
import sys
import time
import tracemalloc
import warnings

import numpy as np
from measure import best_times, count, save_speed
from recordings import DATA, iib

import mne_p300pca as p3
from mne_p300pca.core import STANDARD_MATRIX

RATE, CHUNK = 240, 8


def in_ms(seconds):
    median, slow = 1e3 * np.quantile(seconds, [0.5, 0.99])
    return f"median {median:.1f} ms, 99th percentile {slow:.1f} ms"


def label_free():
    epochs = iib()[0][: count(1800, 360)]
    y = epochs.metadata["target"].to_numpy()
    epochs.metadata = epochs.metadata[["character", "lit"]]
    blind, labelled = best_times(
        lambda: p3.SelfTrainingP300().fit(epochs),
        lambda: p3.P300Classifier().fit(epochs, y),
        repeats=3,
    )
    what = "SelfTrainingP300, 10 characters at 64 channels, over a labelled fit"
    return [(what, f"{blind / labelled:.1f} times ({blind:.1f} s)")]


def chunks():
    """Yield IIb's runs for ever, a few samples at a time, with their markers."""
    runs, offset = [], 0
    for path in sorted(DATA.glob("bci2-iib/*.mat")):
        raw, table = p3.io.read_continuous(path)
        markers = [(sample, "start") for sample in table["sample"][::180]]
        markers += zip(table["sample"], table["code"], strict=True)
        by_chunk = {}
        for sample, code in markers:
            by_chunk.setdefault(sample // CHUNK, []).append((sample, code))
        runs.append((raw.get_data("eeg"), by_chunk))
    while True:
        for data, by_chunk in runs:
            for index in range(data.shape[1] // CHUNK):
                markers = [(offset + s, code) for s, code in by_chunk.get(index, ())]
                yield data[:, index * CHUNK : (index + 1) * CHUNK], markers
            offset += data.shape[1] // CHUNK * CHUNK


def adapting():
    known = p3.read_flashes(DATA / "bci2-iib/AAS010R01.mat", causal="live")
    model = p3.P300Classifier().fit(known, known.metadata["target"])
    speller, stream = p3.OnlineSpeller(model, None, None, adapt=True), chunks()
    held = []
    tracemalloc.start()
    for minutes in count((20, 60), (0.1, 0.2)):
        while speller.n_samples < minutes * 60 * RATE:
            speller.push(*next(stream))
        speller.finish()  # so that no refit is under way
        held.append(tracemalloc.get_traced_memory()[0] / 2**20)
    tracemalloc.stop()
    # The history is full now. Go on in real time, where nothing waits for a refit.
    learning, seconds = speller._adapter.refitter, []
    learning._lead, origin = 0.0, time.perf_counter()
    for index in range(count(240, 1) * RATE // CHUNK):
        chunk = next(stream)
        due = origin + index * CHUNK / RATE
        time.sleep(max(0, due - time.perf_counter()))
        last, start = speller.scores[-1], time.perf_counter()
        speller.push(*chunk)
        if speller.scores[-1] is not last:
            seconds.append(time.perf_counter() - start)
    return [
        (
            "Adapting at 64 channels: an epoch's last samples to the posterior",
            in_ms(seconds),
        ),
        (
            "… memory at minutes 20 and 60",
            "{:.0f} and {:.0f} MiB".format(*held),
        ),
    ]


def refit_beside():
    """Time flashes that all come while a refit of the full history is running."""
    known = iib(causal="live")[0][: count(2340, 180)]
    model = p3.P300Classifier().fit(known, known.metadata["target"])
    speller, stream = p3.OnlineSpeller(model, None, None, adapt=True), chunks()
    while speller.n_characters < count(13, 1):
        speller.push(*next(stream))
    learning, seconds = speller._adapter.refitter, []
    learning._lead = 0.0
    while len(seconds) < count(300, 5):
        if learning._refit is None or learning._refit[0].done():
            learning._start()
        chunk, last = next(stream), speller.scores[-1]
        time.sleep(CHUNK / RATE)
        start = time.perf_counter()
        speller.push(*chunk)
        if speller.scores[-1] is not last:
            seconds.append(time.perf_counter() - start)
    return [("… with refits running without a break", in_ms(seconds))]


def loading():
    def seconds(setup, code):
        timed = (
            f"{setup}\nt = time.perf_counter()\n{code}\nprint(time.perf_counter()-t)"
        )
        command = [sys.executable, "-c", "import time, wordfreq\n" + timed]
        return min(float(subprocess.check_output(command)) for _ in range(count(3, 1)))

    ours = seconds("from mne_p300pca import LanguageModel", "LanguageModel()('THE')")
    theirs = seconds("", "wordfreq.get_frequency_dict('en')")
    measured = f"{ours / theirs:.1f} times ({ours:.2f} s)"
    return [("Loading LanguageModel, over wordfreq's own list", measured)]


def updating():
    """Type the phrases from simulated scores, at one repetition, which revises most."""
    words = next((DATA / "phrases").glob("*.txt")).read_text().upper().split()
    text, rng = "_".join(words * 3)[: count(11_000, 11)], np.random.default_rng(0)
    speller = p3.DynamicSpeller(STANDARD_MATRIX, None, 1, language="en")
    seconds = []
    for symbol in text:
        scores = [
            rng.normal(4 * (symbol in lit) - 3.6, 2) for lit in speller.layout.values()
        ]
        start = time.perf_counter()
        for code, score in zip(speller.layout, scores, strict=True):
            speller.update(code, 1 / (1 + np.exp(-score)))
        seconds.append(time.perf_counter() - start)
    return [
        (f"A character with language, {what}", in_ms(part))
        for what, part in (
            ("the first 1000", seconds[:1000]),
            ("after 10,000", seconds[count(10_000, 10) :]),
        )
    ]


if __name__ == "__main__":
    warnings.simplefilter("ignore", RuntimeWarning)
    save_speed("speed_language", loading() + updating())
    save_speed("speed_adapting", label_free() + adapting() + refit_beside())
