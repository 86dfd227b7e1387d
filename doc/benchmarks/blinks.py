"""Real EEG with sham targets, after which its own real blinks are put."""

from functools import cache

import mne
import numpy as np
from recordings import DATA
from scipy.signal import find_peaks, get_window

import mne_p300pca as p3
from mne_p300pca.core import places_of

#: The simulated P300's latency and width in seconds, and its radius about Pz in metres.
LATENCY, WIDTH, RADIUS = 0.4, 0.06, 0.07
#: Its share at the EOG electrodes.
AT_THE_EYES = 0.1


@cache
def recording():
    """Return EEGLAB's tutorial recording, its blinks, and the samples of those.

    A blink is its course at Fpz less the EOG below the eye, times the map that
    regression gives. The EEG under it would otherwise come again with every copy, as a
    response does.
    """
    path = DATA / "eeglab/eeglab_data.set"
    raw = p3.io.read_continuous(path, target="square", nontarget="rt", verbose="error")[
        0
    ]
    raw.set_annotations(None)
    smooth = raw.copy().filter(0.2, 15, "all", verbose="error")
    trace = np.subtract(*smooth.get_data(["Fpz", "Oz"]))
    half = round(0.3 * raw.info["sfreq"])
    peaks = find_peaks(trace, 100e-6, distance=2 * half, prominence=100e-6)[0]
    peaks = peaks[(peaks > half) & (peaks < raw.n_times - half - 1)]
    blinks = np.array([smooth.get_data(None, k - half, k + half + 1) for k in peaks])
    blinks -= blinks[..., [0, -1]].mean(axis=2, keepdims=True)
    blinks *= get_window(("tukey", 0.3), 2 * half + 1, fftbins=False)
    above, below = (raw.ch_names.index(name) for name in ("Fpz", "EOG1"))
    courses = blinks[:, above] - blinks[:, below]
    shares = np.einsum("ict,it->c", blinks, courses) / np.sum(courses**2)
    return raw, shares[:, None] * courses[:, None], peaks


def scalp(info):
    """Return the simulated P300's map."""
    places = places_of(info)
    distances = np.linalg.norm(places - places[info["ch_names"].index("Pz")], axis=1)
    return np.nan_to_num(np.exp(-((distances / RADIUS) ** 2) / 2), nan=AT_THE_EYES)


def session(seed, microvolts=0, share=0.6):
    """Return a Raw with about 190 stimuli, of which a quarter are called targets."""
    raw, blinks, _ = recording()
    rng = np.random.default_rng(seed)
    rate = raw.info["sfreq"]
    seconds = np.arange(2, raw.times[-1] - 3, 1.2) + rng.uniform(0, 1.2)
    onsets = np.round(rate * seconds).astype(int)
    is_target = rng.permutation(len(onsets)) < len(onsets) // 4
    data = raw.get_data()
    times = np.arange(round(rate)) / rate
    wave = np.outer(scalp(raw.info), np.exp(-(((times - LATENCY) / WIDTH) ** 2) / 2))
    usual = rng.uniform(0.35, 0.6)
    for onset in onsets[is_target]:
        data[:, onset : onset + len(times)] += 1e-6 * microvolts * wave
        blink = blinks[rng.integers(len(blinks))]
        start = onset + round(rate * rng.normal(usual, 0.05)) - blink.shape[1] // 2
        data[:, start : start + blink.shape[1]] += blink * (rng.random() < share)
    made = mne.io.RawArray(data, raw.info, verbose="error")
    names = np.where(is_target, "target", "nontarget")
    return made.set_annotations(mne.Annotations(onsets / rate, 0, names))
