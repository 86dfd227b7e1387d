"""Timing, memory, and the files under doc/results that the pages show."""

import time
import tracemalloc

import matplotlib.pyplot as plt
import mne
import numpy as np
import pandas as pd
from tables import RESULTS, update_pages

mne.set_log_level("error")


def save_table(name, rows, columns=None):
    """Write rows, which are dicts unless ``columns`` are given."""
    table = pd.DataFrame(rows, columns=columns)
    table.to_csv(RESULTS / f"{name}.csv", index=False, float_format="%.3f")
    update_pages()
    print(f"\n{name}\n{table.to_string(index=False, float_format='%.3f')}", flush=True)


def save_figure(name, figure):
    figure.savefig(RESULTS / f"{name}.png", dpi=90)
    plt.close(figure)


def best_times(*functions, repeats=5):
    """Return the least seconds of each function, taking them in turn."""
    times = np.empty((repeats, len(functions)))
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
