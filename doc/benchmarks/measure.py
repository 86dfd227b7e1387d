"""Timing, memory, and the files under doc/results that the pages show."""

import os
import sys
import time
import tracemalloc
import warnings
from itertools import islice

import matplotlib.pyplot as plt
import mne
import numpy as np
import pandas as pd
from tables import RESULTS, update_pages

mne.set_log_level("error")
#: A quick run shows that a script still works, and still makes the columns of its saved
#: tables. It has little data, and saves nothing.
QUICK = bool(os.environ.get("MNE_P300PCA_QUICK"))
#: A quick run has workers too, so that it fails where a job cannot be pickled.
N_JOBS = 2


def count(usual, quick=2):
    """Return a number of draws, or anything else that a quick run has less of."""
    return quick if QUICK else usual


def some(items, n=1):
    """Return a list of the items, or of the first ``n`` in a quick run."""
    return list(islice(items, count(None, n)))


def run_parts(*parts):
    """Run the functions that the command line names, or else all."""
    warnings.simplefilter("ignore")
    if unknown := set(sys.argv[1:]) - {part.__name__ for part in parts}:
        sys.exit(f"There is no part {min(unknown)}.")
    for part in parts:
        if part.__name__ in sys.argv or len(sys.argv) == 1:
            part()


def save_table(name, rows, columns=None):
    """Write rows, which are dicts unless ``columns`` are given."""
    table = pd.DataFrame(rows, columns=columns)
    path = RESULTS / f"{name}.csv"
    if not QUICK:
        table.to_csv(path, index=False, float_format="%.3f")
        update_pages()
    elif (
        path.read_text("utf-8").splitlines()[0] != table[:0].to_csv(index=False).strip()
    ):
        sys.exit(f"{path.name} lacks the columns {list(table)}. Measure it again.")
    print(f"\n{name}\n{table.to_string(index=False, float_format='%.3f')}", flush=True)


def save_figure(name, figure):
    if not QUICK:
        figure.savefig(RESULTS / f"{name}.png", dpi=90)
    plt.close(figure)


def best_times(*functions, repeats=5):
    """Return the least seconds of each function, taking them in turn."""
    times = np.empty((count(repeats, 1), len(functions)))
    for row in times:
        for index, function in enumerate(functions):
            start = time.perf_counter()
            function()
            row[index] = time.perf_counter() - start
    return times.min(axis=0)


def peak_bytes(function):
    """Return the most that a function allocates at once, its result included."""
    tracemalloc.start()
    function()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def save_speed(name, rows):
    save_table(name, rows, ["What", "Measured"])
