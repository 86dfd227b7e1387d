"""Time and memory of reading ten times the usual length."""

import tempfile
from pathlib import Path

import mne
import numpy as np
import pandas as pd
from measure import best_times, count, peak_bytes, save_table
from recordings import DATA
from scipy.io import loadmat, savemat

import mne_p300pca as p3


def bci2000(folder, times):
    content = (DATA / "bci2000/eeg3_1.dat").read_bytes()
    length = int(content.split()[1])
    (folder / "x.dat").write_bytes(content[:length] + content[length:] * times)
    return folder / "x.dat", {}, p3.io.read_raw_bci2000


def competition(folder, times):
    variables = loadmat(DATA / "bci2-iib/AAS010R01.mat")
    tiled = {k: np.tile(v, (times, 1)) for k, v in variables.items() if k[0] != "_"}
    savemat(folder / "x.mat", tiled)
    return folder / "x.mat", {}, p3.io.read_raw_bci_competition


def csv(folder, times):
    table = pd.concat([pd.read_csv(min(DATA.glob("muse/*.csv")))] * times)
    table["timestamps"] = np.arange(len(table)) / 256
    table.to_csv(folder / "x.csv", index=False)
    return folder / "x.csv", {"target": 2}, p3.io.read_raw_csv


def fif(folder, times):
    p3.simulate_speller_raw("BRAIN" * times).save(folder / "x_raw.fif", overwrite=True)
    return folder / "x_raw.fif", {"target": "target"}, mne.io.read_raw


def measure(write, times):
    with tempfile.TemporaryDirectory() as folder:
        path, options, read_raw = write(Path(folder), times)

        def read():
            return p3.read_flashes(path, **options)

        signal, epochs = read_raw(path).get_data().nbytes, read().get_data().nbytes
        return best_times(read, repeats=3)[0], (peak_bytes(read) - epochs) / signal


if __name__ == "__main__":
    rows = []
    for name, write in {
        "BCI2000": bci2000,
        "IIb": competition,
        "CSV": csv,
        "FIF": fif,
    }.items():
        (usual, _), (long, memory) = measure(write, 1), measure(write, count(10))
        rows.append((name, f"{usual:.2f} s", f"{long:.2f} s", f"{memory:.1f}"))
    columns = [
        "Format",
        "Usual length",
        "Ten times",
        "Peak memory less epochs, in signals",
    ]
    save_table("speed_reading", rows, columns)
