"""One channel of each real recording, unfiltered, in which waves can be planted."""

from dataclasses import dataclass
from functools import cache

import mne
import numpy as np
from measure import count
from recordings import BUTTONS, DATA, GTEC_NAMES, digits

import mne_p300pca as p3
from mne_p300pca._settings import MEASURING
from mne_p300pca.core import Band, data_channels
from mne_p300pca.io.formats.matlab._competition import CHANNELS

RATE = 250
TIMES = np.arange(-50, 201) / RATE
#: The planted wave's latency and width in seconds.
LATENCY, WIDTH = 0.42, 0.08
#: The channels that are kept, of which the first is measured.
_WANTED = ["Pz", "TP10", "Cz", "Fz", "PO7", "PO8", "Oz", "C3", "C4"]
_MOST_CHANNELS = 8
#: Sham stimuli are so many seconds apart, and keep so far from the ends of a file.
_APART, _MARGIN = 1.5, 5


@dataclass(frozen=True)
class Person:
    """The EEG of each file at 250 Hz, channels by samples."""

    name: str
    is_child: bool
    runs: list
    ch_names: list


def _files():
    yield "IIb", DATA.glob("bci2-iib/*.mat"), {}
    yield "wadsworth", DATA.glob("wadsworth/*.dat"), {"ch_names": CHANNELS}
    yield "bigP3BCI", DATA.glob("bigp3bci/*.edf"), {}
    yield "Muse", DATA.glob("muse/*.csv"), {"target": 2}
    yield "EEGLAB", DATA.glob("eeglab/*.set"), {"target": "square"}
    for path in sorted(DATA.glob("bnci-2015-003/*.mat")):
        yield f"BNCI {path.stem}", [path], {}
    for path in sorted(DATA.glob("gtec-speller/*.mat")):
        yield f"g.tec {path.stem}", [path], {"ch_names": GTEC_NAMES}
    for name in ("p1", "p2", "p3", "p4"):
        files = DATA.glob(f"seven-buttons/{name}_*.fif")
        yield f"Buttons {name}", files, {"layout": BUTTONS}
    for folder in sorted(DATA.glob("cueing/sub-*")):
        yield f"Cueing {folder.name}", folder.rglob("*.vhdr"), {"target": "left"}
    for path, digit in digits().items():
        yield f"Child {path.stem}", [path], {"target": digit}


@cache
def people():
    """Return everyone who has room for 60 sham stimuli."""
    found = []
    for name, paths, options in list(_files())[:: count(1, 12)]:
        raws = [_during_the_task(path, options) for path in sorted(paths)]
        own = data_channels(raws[0].info)
        names = list(dict.fromkeys([n for n in _WANTED if n in own] + own))
        names = names[:_MOST_CHANNELS]
        runs = [run for raw in raws for run in _unbroken(raw, names)]
        person = Person(name, name.startswith("Child"), runs, names)
        if len(slots(person, np.random.default_rng(0))) >= 60:
            found.append(person)
    return found


def _during_the_task(path, options):
    """Read a file. Some go on while the cap is put on or taken off."""
    raw, table = p3.io.read_continuous(path, verbose="error", **options)
    start, stop = table["sample"].iloc[[0, -1]] / raw.info["sfreq"]
    return raw.crop(max(0, start - _MARGIN), min(raw.times[-1], stop + _MARGIN))


def _unbroken(raw, names):
    notes = raw.annotations
    joins = notes.onset[["boundary" in text for text in notes.description]]
    cuts = raw.time_as_index(np.unique(joins) - raw.first_time)
    for part in np.split(raw.get_data(names), cuts, axis=1):
        if part.shape[1] > 3 * _MARGIN * raw.info["sfreq"]:
            yield mne.filter.resample(
                part - part[:, :1],
                RATE,
                raw.info["sfreq"],
                npad="auto",
                verbose="error",
            )


def slots(person, rng):
    """Return the run and the sample of each sham stimulus, from a random start."""
    step, margin = round(_APART * RATE), _MARGIN * RATE
    return np.array(
        [
            (index, sample)
            for index, run in enumerate(person.runs)
            for sample in range(
                margin + rng.integers(step), run.shape[1] - margin, step
            )
        ]
    )


def bump(times, latency=LATENCY):
    return np.exp(-(((times - latency) / WIDTH) ** 2) / 2)


def _band(l_freq):
    return Band(l_freq, MEASURING.h_freq)


def filtered(runs, l_freq=MEASURING.l_freq):
    """Return copies that went through the filter of ``erp``."""
    runs = [run.copy() for run in runs]
    for run in runs:
        _band(l_freq).apply(run, RATE)
    return runs


def cut(runs, places):
    samples = np.round(TIMES * RATE).astype(int)
    return np.array([runs[index][:, sample + samples] for index, sample in places])


def planted(person, places, waves, l_freq=MEASURING.l_freq):
    """Put waves into silence of a person's length, filter that, and cut the epochs.

    The filter is linear, so adding these to the filtered EEG is the same as planting
    the waves before it.
    """
    runs = [np.zeros((1, run.shape[1])) for run in person.runs]
    for (index, sample), wave in zip(places, waves, strict=True):
        runs[index][0, sample + np.round(TIMES * RATE).astype(int)] += wave
    return cut(filtered(runs, l_freq), places)


@cache
def _info(names, l_freq):
    return _band(l_freq).stamp(mne.create_info(list(names), RATE, "eeg"))


def as_epochs(data, names, codes, l_freq=MEASURING.l_freq):
    """Return Epochs that know their filter. The conditions are a, b and so on."""
    events = np.column_stack([np.arange(len(data)) * 2 * RATE, 0 * codes, codes + 1])
    ids = {"abcdef"[code]: int(code) + 1 for code in np.unique(codes)}
    info = _info(tuple(names), l_freq)
    return p3.SliceableEpochs(data, info, events, TIMES[0], ids, verbose="error")
