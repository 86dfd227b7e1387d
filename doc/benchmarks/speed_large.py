"""A lab's largest recordings, from the file through the README's grid search.

The recordings are simulated, and need 2 GB of disk. Each job runs in a new process.
"""

import json
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import mne
import numpy as np
from measure import count, save_table
from sklearn.model_selection import GridSearchCV, GroupKFold
from sklearn.pipeline import make_pipeline

import mne_p300pca as p3

SIMULATED_RATE = 250
#: A character of 15 repetitions, with its pause.
CHARACTER = 34.0


def write_recording(folder, n_channels, sfreq, minutes):
    """Write BrainVision files of 16 bits. Return the header, and the text."""
    rng = np.random.default_rng(0)
    names = mne.channels.make_standard_montage("biosemi64").ch_names
    more = mne.channels.make_standard_montage("standard_1005").ch_names
    names = [*names, *(name for name in more if name.endswith("h"))][:n_channels]
    text = "".join(rng.choice(list("ABCDEFGHIJ"), round(60 * minutes / CHARACTER)))
    raw = p3.simulate_speller_raw(
        text, sfreq=SIMULATED_RATE, ch_names=names, random_state=0
    )
    factor = sfreq // SIMULATED_RATE
    shares = np.arange(factor)[:, None] / factor
    with (folder / "lab.eeg").open("wb") as file:
        for start in range(0, raw.n_times - 1, 2000):
            slow = 1e7 * raw.get_data(start=start, stop=start + 2001).T[:, None]
            fast = (slow[:-1] + shares * np.diff(slow, axis=0)).reshape(-1, n_channels)
            noise = rng.integers(-20, 21, fast.shape, np.int16)
            (fast.astype("<i2") + noise).tofile(file)
    channels = [f"Ch{k}={name},,0.1,µV" for k, name in enumerate(names, 1)]
    header = [
        "Brain Vision Data Exchange Header File Version 1.0",
        *("[Common Infos]", "Codepage=UTF-8", "DataFile=lab.eeg"),
        *("MarkerFile=lab.vmrk", "DataFormat=BINARY", "DataOrientation=MULTIPLEXED"),
        *(f"NumberOfChannels={n_channels}", f"SamplingInterval={1e6 / sfreq:g}"),
        *("[Binary Infos]", "BinaryFormat=INT_16", "[Channel Infos]", *channels),
    ]
    markers = [
        "Brain Vision Data Exchange Marker File, Version 1.0",
        *("[Common Infos]", "Codepage=UTF-8", "DataFile=lab.eeg", "[Marker Infos]"),
    ]
    for k, note in enumerate(raw.annotations, 1):
        code = int(note["description"].split("/")[1])
        markers.append(
            f"Mk{k}=Stimulus,S{code:3},{round(note['onset'] * sfreq) + 1},1,0"
        )
    (folder / "lab.vhdr").write_text("\n".join(header) + "\n", "utf-8")
    (folder / "lab.vmrk").write_text("\n".join(markers) + "\n", "utf-8")
    return folder / "lab.vhdr", text


def job(path, text, options):
    """Print the seconds of reading and of all, the peak bytes, and the AUC."""
    start = time.perf_counter()
    epochs = p3.read_flashes(path, layout=p3.STANDARD_MATRIX, text=text, **options)
    reading = time.perf_counter() - start
    pipeline = make_pipeline(
        p3.FScoreChannelSelector(), p3.SPRPCA(), p3.DWTFeatures(), p3.BLDA()
    )
    grid = {"fscorechannelselector__k": [2, 5], "sprpca__threshold": [0.2, 0.4]}
    search = GridSearchCV(pipeline, grid, scoring="roc_auc", cv=GroupKFold(3))
    search.fit(epochs, epochs.metadata["target"], groups=epochs.metadata["character"])
    # ru_maxrss would count the memory of the process that started this one.
    status = Path("/proc/self/status").read_text()
    peak = 1024 * int(status.split("VmHWM:")[1].split()[0])
    print(json.dumps([reading, time.perf_counter() - start, peak, search.best_score_]))


def in_new_process(path, text, options, **keywords):
    command = [sys.executable, __file__, str(path), text, json.dumps(options)]
    return json.loads(subprocess.check_output(command, **keywords))


def row(title, decim, measured):
    reading, total, peak, auc = measured
    return title, decim, f"{reading:.1f}", f"{total:.1f}", f"{peak / 1e9:.2f}", auc


def main():
    rows = []
    sizes = [
        (64, 1000, 2.5, ["auto"]),
        (64, 1000, 25, [1, "auto"]),
        (128, 2000, 60, ["auto"]),
    ]
    for n_channels, sfreq, minutes, decims in count(sizes, [(16, 500, 1.5, ["auto"])]):
        title = f"{n_channels} channels, {sfreq} Hz, {minutes} min"
        with tempfile.TemporaryDirectory() as folder:
            path, text = write_recording(Path(folder), n_channels, sfreq, minutes)
            for decim in decims:
                measured = in_new_process(path, text, {"decim": decim})
                rows.append(row(title, decim, measured))
    columns = ["Recording", "decim", "Reading (s)", "In all (s)", "Memory (GB)", "AUC"]
    save_table("speed_large", rows, columns)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    if len(sys.argv) > 1:
        job(*sys.argv[1:3], json.loads(sys.argv[3]))
    else:
        main()
