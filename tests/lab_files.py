"""A simulated oddball whose right result is known, in the files of ERP labs."""

import json
import warnings

import mne
import numpy as np
import pandas as pd
from scipy.io import savemat

import mne_p300pca as p3
from mne_p300pca.core import collect_problems

NAMES = ["Fz", "Cz", "Pz", "Oz"]
CODES = np.tile([1, 2, 1, 1, 1, 2, 1, 1], 5)
ONSETS = 200 + 200 * np.arange(len(CODES))
#: The mean of a rare trial at Pz, in µV. Each other channel has half of it.
WAVE = 6.0
RARE = {"rare": 2, "common": 1}


def microvolts(seed=0, names=NAMES, size=WAVE):
    """Return channels by samples at 100 Hz. Noise has no mean in any 100 ms."""
    noise = np.random.default_rng(seed).normal(0, 3, (len(names), 850, 10))
    noise[:, :, 0] = 0
    noise[:, :, 1:] -= noise[:, :, 1:].mean(axis=2, keepdims=True)
    data = noise.reshape(len(names), -1)
    gains = np.array([1 if name == "Pz" else 0.5 for name in names])[:, None]
    for onset in ONSETS[CODES == 2]:
        data[:, onset + 25 : onset + 66] += size * gains
    return data


def trials(seed=0):
    """Return epochs by channels by samples, from -200 to 790 ms."""
    data = microvolts(seed)
    return np.array([data[:, onset - 20 : onset + 80] for onset in ONSETS])


def raw_of(data, names=NAMES, markers=CODES):
    raw = mne.io.RawArray(1e-6 * data, mne.create_info(list(names), 100, "eeg"))
    return raw.set_annotations(
        mne.Annotations(ONSETS / 100, 0, list(map(str, markers)))
    )


def write_set(path, data, events, **fields):
    """Write EEGLAB's file, of epochs if the data have three axes."""
    is_cut = data.ndim == 3
    path.parent.mkdir(parents=True, exist_ok=True)
    eeg = {
        "nbchan": len(NAMES),
        "trials": len(data) if is_cut else 1,
        "pnts": data.shape[-1],
        "srate": 100.0,
        "xmin": -0.2 if is_cut else 0.0,
        "xmax": 0.79 if is_cut else (data.shape[-1] - 1) / 100,
        "data": data.transpose(1, 2, 0) if is_cut else data,
        "chanlocs": struct([{"labels": name} for name in NAMES]),
        "event": struct(events),
        "icawinv": [],
        "icaweights": [],
        "icasphere": [],
    }
    savemat(path, eeg | fields)
    return path


def struct(rows):
    kinds = [(name, object) for name in rows[0]]
    return np.array([tuple(row.values()) for row in rows], kinds)


def locked(types, **more):
    """Return an event at the time zero of each epoch."""
    return [
        {"type": str(kind), "latency": 21.0 + 100 * k, "epoch": k + 1}
        | {name: values[k] for name, values in more.items()}
        for k, kind in enumerate(types)
    ]


def write_vhdr(path, data, markers, names=NAMES, header="", reference=""):
    """Write BrainVision's files. A marker is its type, name, sample and length."""
    path.parent.mkdir(parents=True, exist_ok=True)
    data.T.astype("<f4").tofile(path.with_suffix(".eeg"))
    files = f"[Common Infos]\nCodepage=UTF-8\nDataFile={path.stem}.eeg\n"
    channels = [f"Ch{k}={name},{reference},1,µV" for k, name in enumerate(names, 1)]
    path.write_text(
        f"Brain Vision Data Exchange Header File Version 1.0\n{files}"
        f"MarkerFile={path.stem}.vmrk\nDataFormat=BINARY\nDataOrientation=MULTIPLEXED\n"
        f"NumberOfChannels={len(names)}\nSamplingInterval=10000\n{header}\n"
        "[Binary Infos]\nBinaryFormat=IEEE_FLOAT_32\n[Channel Infos]\n"
        + "\n".join(channels),
        "utf-8",
    )
    rows = [
        f"Mk{k}={kind},{name},{sample + 1},{length},0"
        for k, (kind, name, sample, length) in enumerate(markers, 1)
    ]
    path.with_suffix(".vmrk").write_text(
        f"Brain Vision Data Exchange Marker File, Version 1.0\n{files}[Marker Infos]\n"
        + "\n".join(rows),
        "utf-8",
    )
    return path


def write_bids(root, entities, data, names=NAMES, about=None, **columns):
    """Write one recording, named by entities such as ``sub-1_ses-pre``."""
    folders = [part for part in entities.split("_") if part[:3] in ("sub", "ses")]
    subject, *session = folders
    rest = [part for part in entities.split("_") if part not in folders]
    stem = "_".join([subject, *session, "task-odd", *rest])
    path = write_vhdr(
        root.joinpath(*folders, "eeg", f"{stem}_eeg.vhdr"), data, [], names
    )
    events = {"onset": ONSETS / 100, "duration": 0, "value": CODES} | columns
    write_tsv(path.with_name(f"{stem}_events.tsv"), events)
    (root / "dataset_description.json").write_text('{"Name": "odd"}')
    if about:
        (root / "task-odd_eeg.json").write_text(json.dumps(about))
    return path


def write_tsv(path, columns):
    pd.DataFrame(columns).to_csv(path, sep="\t", index=False, na_rep="n/a")


def said(call, *args, **keywords):
    """Return what a call gives, and its warnings as ``code: message``."""
    with warnings.catch_warnings(), collect_problems(silent=True) as problems:
        warnings.simplefilter("ignore")
        result = call(*args, **keywords)
    return result, "\n".join(f"{each.code}: {each.message}" for each in problems)


def study_of(people, conditions=RARE, **options):
    usual = {"picks": "Pz", "n_permutations": 0, "l_freq": None, "h_freq": None}
    return said(p3.erp_study, people, conditions, **usual | options)


def measured(path, conditions=RARE, **options):
    """Return the first condition's trials and µV in a file, and the study."""
    study = study_of({"a": path, "b": path}, conditions, **options)[0]
    first = study.measures.iloc[0]
    return first["n_trials"], round(1e6 * first["mean_amplitude"], 2), study
