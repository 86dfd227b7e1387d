"""Real EEG through simulated links: the markers' error, and what is lost."""

import sys
import warnings
from dataclasses import replace
from pathlib import Path

import mne
import numpy as np
import pandas as pd
from faults import quietly
from joblib import Parallel, delayed
from measure import N_JOBS, count, save_table, some
from recordings import DATA
from sklearn.metrics import roc_auc_score

import mne_p300pca as p3
from mne_p300pca.core import Band, CausalFilter, layout_of

sys.path.append(str(Path(__file__).parents[2] / "tests"))
from links import BOARDS, SimulatedLink  # noqa: E402

FILES = some(["bci2000/eeg3_1.dat", "bnci-2015-003/s7.mat", "bnci-2015-003/s8.mat"])
LOSSES = count((0, 0.01, 0.03), [0.01])


def scored(model, table, samples, places):
    """Return the AUC of the flashes that get a score, and the share that do not."""
    speller = p3.OnlineSpeller(model, layout_of(table), None)
    speller.push(samples, zip(places, table["code"], strict=True))
    chances = {sample: chance for sample, _, chance in speller.scores}
    found = pd.Series(places).map(chances).to_numpy()
    kept = ~np.isnan(found)
    return roc_auc_score(table["target"][kept], found[kept]), 1 - kept.mean()


def through(name, file):
    """Train on the first half of a recording, and send the rest through the link."""
    board = BOARDS[name]
    raw, table = p3.io.read_continuous(DATA / file)
    raw.pick(raw.ch_names[: board.n_channels])
    onsets = np.round(table["sample"] * board.sfreq / raw.info["sfreq"]).astype(int)
    raw.resample(board.sfreq)
    is_new = (table["character"] > table["character"].max() // 2).to_numpy()
    volts = raw.get_data()
    band = Band(0.5, 20.0, "live")
    filtered = CausalFilter(band.sos(board.sfreq))(volts)
    size = round(0.8 * board.sfreq) + 1
    known = np.array([filtered[:, at : at + size] for at in onsets[~is_new]])
    epochs = mne.EpochsArray(known, mne.create_info(raw.ch_names, board.sfreq, "eeg"))
    model = p3.P300Classifier().fit(epochs, table["target"][~is_new])
    model.signature_ = replace(model.signature_, band=band)

    first = onsets[is_new].min() - 5 * board.sfreq
    marked = onsets[is_new].to_numpy() - first
    volts = np.pad(volts[:, first:], [(0, 0), (0, board.sfreq)], "reflect")
    table = table[is_new].reset_index(drop=True)
    ideal = scored(model, table, volts, marked)[0]
    rows = []
    for loss in LOSSES:
        link = SimulatedLink(name, volts, loss, skew=4.0, drift=1e-4)
        samples, places = link.run(marked)
        # The same link, with each sample's own number for a signal, shows the errors.
        numbers = 1e-6 * np.arange(volts.shape[1])[np.newaxis]
        link = SimulatedLink(name, numbers, loss, skew=4.0, drift=1e-4)
        found = 1e6 * link.run(marked)[0][0, places]
        auc, skipped = scored(model, table, samples[: len(volts)], places)
        error = np.nanmax(np.abs(found - marked)) / board.sfreq
        rows.append((name, loss, error, skipped, ideal - auc))
    return rows


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    jobs = (
        delayed(quietly)(through, name, file) for name in some(BOARDS) for file in FILES
    )
    columns = ["Board", "Loss", "error", "skipped", "cost"]
    results = pd.DataFrame(sum(Parallel(N_JOBS)(jobs), []), columns=columns)
    rows = [
        (
            name,
            f"{loss:.0%}",
            f"{1e3 * part['error'].max():.0f}",
            f"{part['skipped'].mean():.1%}",
            f"{part['cost'].mean():.3f}",
        )
        for (name, loss), part in results.groupby(columns[:2], sort=False)
    ]
    titles = ["Largest error of a marker (ms)", "Flashes skipped", "AUC lost"]
    save_table("boards", rows, [*columns[:2], *titles])
