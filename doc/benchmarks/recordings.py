"""Every labelled P300 recording, with the units that it is split by."""

import json
import os
from functools import partial
from pathlib import Path

import mne
import numpy as np
from measure import QUICK, some
from sklearn.base import clone
from sklearn.metrics import roc_auc_score

import mne_p300pca as p3
from mne_p300pca.core import find_bursts, held_out_splits
from mne_p300pca.io.formats.matlab._competition import CHANNELS

DATA = Path(os.environ["MNE_P300PCA_DATA"])
GTEC_NAMES = ["Fz", "C3", "Cz", "C4", "Pz", "PO7", "Oz", "PO8"]
BUTTONS = p3.Layout.single("1234567")


def thirds(epochs):
    return np.arange(len(epochs)) * 3 // len(epochs)


def character_thirds(epochs):
    character = epochs.metadata["character"].to_numpy()
    return epochs, character * 3 // (character.max() + 1)


def gtec(subject, **options):
    path = DATA / f"gtec-speller/{subject}.mat"
    epochs = p3.read_flashes(path, ch_names=GTEC_NAMES, **options)
    return epochs, find_bursts(epochs.events[:, 0])


def iib(**options):
    epochs = p3.datasets.load_bci2_iib(**options)
    return epochs, epochs.metadata["session"].to_numpy()


def little(epochs, units):
    """In a quick run, keep the first character of each unit. Otherwise keep all."""
    if not QUICK:
        return epochs, units
    characters = epochs.metadata["character"]
    is_first = (characters == characters.groupby(units).transform("min")).to_numpy()
    return epochs[is_first], units[is_first]


def wadsworth(**options):
    files = sorted(DATA.glob("wadsworth/*.dat"))
    epochs = p3.read_flashes(files, ch_names=CHANNELS, **options)
    days = 10 + epochs.metadata["run"].to_numpy() // 4
    epochs.metadata = epochs.metadata.assign(session=days)
    return epochs, days


def bci2000(**options):
    epochs = p3.read_flashes(DATA / "bci2000/eeg3_1.dat", **options)
    return epochs, epochs.metadata["character"].to_numpy()


def bnci(person, **options):
    return character_thirds(
        p3.read_flashes(DATA / f"bnci-2015-003/{person}.mat", **options)
    )


def bigp3bci(part="Train", **options):
    epochs = p3.read_flashes(sorted(DATA.glob(f"bigp3bci/*{part}*.edf")), **options)
    return epochs, epochs.metadata["run"].to_numpy()


def buttons(person, state="attending", **options):
    folder = DATA / "seven-buttons"
    if state == "attending":
        options["text"] = json.loads((folder / "attended.json").read_text())[person]
    path = folder / f"{person}_{state}_raw.fif"
    return character_thirds(p3.read_flashes(path, layout=BUTTONS, **options))


def _muse():
    epochs = p3.read_flashes(sorted(DATA.glob("muse/*.csv")), target=2)
    return epochs, epochs.metadata["run"].to_numpy()


def _oddball(file, **options):
    epochs = p3.read_flashes(DATA / file, **options)
    return epochs, thirds(epochs)


_WITH_CODES = {
    "IIb": iib,
    "wadsworth": wadsworth,
    "BCI2000 speller": bci2000,
    "bigP3BCI": bigp3bci,
    **{f"BNCI {name}": partial(bnci, name) for name in ("s6", "s7", "s8")},
    **{f"Buttons {name}": partial(buttons, name) for name in ("p1", "p2", "p3", "p4")},
}
_WITHOUT_CODES = {f"g.tec {name}": partial(gtec, name) for name in ("S1", "S2")}
_ODDBALLS = {
    "Muse": _muse,
    "BCI2000 oddball": partial(_oddball, "bci2000/eeg2_1.dat"),
    "Number 04": partial(_oddball, "guess-the-number/DoD_2015_04.vhdr", target=7),
    "Number 03": partial(_oddball, "guess-the-number/Dod_2015_03.vhdr", target=8),
}
#: The people of a quick run: one of each kind.
_FEW = ("BCI2000 speller", "Buttons p1", "g.tec S1", "Number 04")


def _read(readers, **options):
    for name, read in readers.items():
        if name in _FEW or not QUICK:
            yield name, *read(**options)


def spellers(**options):
    """Yield the name, epochs and units of each speller that has codes."""
    yield from _read(_WITH_CODES, **options)


def every_speller(**options):
    """Add the two spellers whose files lack the codes."""
    yield from _read(_WITH_CODES | _WITHOUT_CODES, **options)


def subjects():
    """Add the oddballs."""
    yield from _read(_WITH_CODES | _WITHOUT_CODES | _ODDBALLS)


def digits():
    """Return each child's file, and the digit that they thought of."""
    more = json.loads((DATA / "more-numbers/digits.json").read_text())
    everyone = {
        DATA / "guess-the-number/DoD_2015_04.vhdr": 7,
        DATA / "guess-the-number/Dod_2015_03.vhdr": 8,
        **{DATA / f"more-numbers/{name}.vhdr": digit for name, digit in more.items()},
    }
    return dict(some(everyone.items(), 2))


def children(**options):
    """Yield the name and the epochs of each of the nine children."""
    for path, digit in digits().items():
        stimuli = list(range(1, 10))
        yield (
            path.stem,
            p3.read_flashes(path, target=digit, nontarget=stimuli, **options),
        )


def adults():
    """Yield the name, epochs and units of everyone but the children."""
    yield from (each for each in subjects() if not each[0].startswith("Number"))


def characters_of(epochs):
    """Index the characters, by their pauses where the table has none."""
    if "character" in epochs.metadata:
        return epochs.metadata["character"].to_numpy()
    return find_bursts(epochs.events[:, 0])


def splits(epochs, units, calibration):
    """Train on all units but one ("long"), or on one alone ("short")."""
    apart = held_out_splits(epochs, units)
    return apart if calibration == "long" else [split[::-1] for split in apart]


def held_out(estimator, epochs, pairs):
    """Yield the table and the scores of the test part of each split."""
    y = epochs.metadata["target"].to_numpy()
    for train, test in pairs:
        model = clone(estimator).fit(epochs[train], y[train])
        yield epochs.metadata.iloc[test], model.decision_function(epochs[test])


def held_out_odds(epochs, units):
    """Return each flash's log odds, from a P300Classifier of the other units."""
    results = held_out(p3.P300Classifier(), epochs, splits(epochs, units, "long"))
    return np.concatenate([scores for _, scores in results])


def figures(results):
    """Return the mean AUC of some splits, and their mean accuracy by repetitions."""
    results = list(results)
    auc = np.mean([roc_auc_score(table["target"], s) for table, s in results])
    if "lit" not in results[0][0]:
        return auc, None
    curves = [p3.accuracy_curve(s, table)["accuracy"] for table, s in results]
    return auc, sum(curves) / len(curves)


def button_presses():
    """Return the epochs of EEGLAB's tutorial that have a reaction time ``rt``."""
    path = DATA / "eeglab/eeglab_data.set"
    raw = mne.io.read_raw_eeglab(path, preload=True).filter(0.5, 20)
    events, names = mne.events_from_annotations(raw)
    table, events, _ = mne.epochs.make_metadata(
        events, names, 0, 1, raw.info["sfreq"], row_events="square"
    )
    epochs = mne.Epochs(raw, events, None, 0, 0.8, None, metadata=table, preload=True)
    return epochs[table["rt"].notna().to_numpy()]
