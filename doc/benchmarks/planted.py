"""Real background EEG, with sham targets or with a wave of known size planted in it."""

from functools import cache

import mne
import numpy as np
import pandas as pd
from measure import count
from recordings import adults

import mne_p300pca as p3

#: The wave's latency and width in seconds, and its size at each of four channels.
LATENCY, WIDTH = 0.42, 0.06
SCALP = {"Fz": 0.3, "Cz": 0.7, "Pz": 1.0, "Oz": 0.4}
EIGHT = [*SCALP, "C3", "C4", "PO7", "PO8"]


@cache
def backgrounds():
    """Return the flashes of each adult with 900 or more, on 8 channels near 64 Hz.

    The channels are renamed, so that the planted wave has the same map in everyone.
    """
    found = []
    for _, epochs, _ in adults():
        names = epochs.copy().pick("eeg").ch_names
        if len(epochs) < count(900, 600) or len(names) < 8:
            continue
        names = [name for name in EIGHT if name in names] + names
        epochs = epochs.copy().pick(list(dict.fromkeys(names))[:8])
        epochs.decimate(4, verbose="error")
        info = mne.create_info(EIGHT, epochs.info["sfreq"], "eeg")
        data = epochs.get_data()
        quiet = ~epochs.metadata["target"].to_numpy(bool)
        samples = epochs.events[:, 0] // 4
        found.append((data - data[quiet].mean(axis=0), info, samples, quiet))
    return found


def _epochs(data, info, samples, table):
    events = np.column_stack([samples, 0 * samples, 1 + 0 * samples])
    return p3.SliceableEpochs(data, info, events, metadata=table, verbose="error")


def sham(people, n, seed, step=1):
    """Return a stretch of ``n`` flashes, ``step`` apart. Call a fifth targets."""
    rng = np.random.default_rng(seed)
    enough = [each for each in people if len(each[0]) >= n]
    data, info, samples, _ = enough[seed % len(enough)]
    rows = rng.integers(len(data) - step * n + 1) + step * np.arange(n)
    y = rng.permutation(n) < n // 5
    return _epochs(data[rows], info, samples[rows], pd.DataFrame({"target": y}))


def wave(times, latency, microvolts):
    """Return trials by channels by times."""
    scalp = np.array([SCALP.get(name, 0.5) for name in EIGHT])[:, None]
    distance = (times - np.reshape(latency, (-1, 1, 1))) / WIDTH
    return (
        1e-6 * np.reshape(microvolts, (-1, 1, 1)) * scalp * np.exp(-(distance**2) / 2)
    )


def planted(person, n, microvolts, seed, latency=LATENCY, n_others=0):
    """Return random non-targets of one person, with the wave added to ``n`` of them.

    They are set a second apart, since no wave is added to the neighbours.
    """
    rng = np.random.default_rng(seed)
    data, info, _, quiet = person
    data = data[rng.choice(np.flatnonzero(quiet), n + n_others, replace=False)]
    y = rng.permutation(len(data)) < n
    data[y] += wave(np.arange(data.shape[2]) / info["sfreq"], latency, microvolts)
    samples = np.arange(len(data)) * round(info["sfreq"])
    return _epochs(data, info, samples, pd.DataFrame({"target": y}))
