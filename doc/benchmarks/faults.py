"""Spoil channels and delays of the real recordings, offline and live."""

import json
import warnings
from dataclasses import replace
from functools import partial

import mne
import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from measure import N_JOBS, best_times, count, run_parts, save_table, some
from recordings import BUTTONS, DATA, iib, splits, subjects
from sklearn.metrics import roc_auc_score

import mne_p300pca as p3
from mne_p300pca.classifiers import Design
from mne_p300pca.core import layout_of, read_input


class Unrepaired(p3.P300Classifier):
    _design = replace(Design(), repair=False)


def spoiled(data, channels, kind, rng, start=0):
    """Make channels flat, or add noise of ten times their size, from an epoch on."""
    data = data.copy()
    for channel in channels:
        part = data[start:, channel]
        if kind == "flat":
            part[:] = 0
        else:
            part += 10 * data[:, channel].std() * rng.standard_normal(part.shape)
    return data


def offline(epochs, units):
    """Return AUCs by condition, on the first split of a long calibration."""
    rng = np.random.default_rng(0)
    train, test = splits(epochs, units, "long")[-1]
    data = read_input(epochs).data
    y = epochs.metadata["target"].to_numpy()
    known = data[train]
    new = data[test]
    n_channels = data.shape[1]

    def fit(X, kind=p3.P300Classifier):
        return kind(sfreq=epochs.info["sfreq"]).fit(X, y[train])

    def auc(model, X):
        return roc_auc_score(y[test], model.decision_function(X))

    def each(model, kind, start=0, size=1):
        groups = (np.arange(c, c + size) % n_channels for c in range(n_channels))
        return [auc(model, spoiled(new, group, kind, rng, start)) for group in groups]

    model = fit(known)
    plain = fit(known, Unrepaired)
    row = {"Clean": auc(model, new), "Clean, with no repair": auc(plain, new)}
    for kind in ("flat", "noisy"):
        aucs = each(model, kind)
        row[f"One {kind} channel, with no repair"] = np.mean(each(plain, kind))
        row[f"One {kind} channel"] = np.mean(aucs)
        row[f"One {kind} channel, from midway"] = np.mean(
            each(model, kind, len(new) // 2)
        )
        row[f"The worst {kind} channel"] = min(aucs)
        row[f"Two {kind} channels"] = np.mean(each(model, kind, size=2))
    few = range(0, n_channels, max(1, n_channels // 4))
    row["Trained without one channel"] = np.mean(
        [auc(fit(np.delete(known, c, 1)), np.delete(new, c, 1)) for c in few]
    )
    for name, start in (("all", 0), ("half", 0.5), ("a quarter", 0.75)):
        first = round(start * len(known))
        row[f"Trained with it noisy in {name}"] = np.mean(
            [auc(fit(spoiled(known, [c], "noisy", rng, first)), new) for c in few]
        )
    return "8 channels or more" if n_channels >= 8 else "3 or 4 channels", row


def quietly(function, *arguments):
    warnings.simplefilter("ignore")
    mne.set_log_level("error")
    return function(*arguments)


def channels():
    jobs = (delayed(quietly)(offline, epochs, units) for _, epochs, units in subjects())
    groups, rows = zip(*Parallel(N_JOBS)(jobs), strict=True)
    table = pd.DataFrame(rows).groupby(list(groups), sort=False).mean().T
    save_table("faults_channels", table.reset_index(names="Mean AUC"))


def cost():
    """Time scoring with the repair, over scoring without."""
    rows = []
    few = p3.read_flashes(DATA / "bnci-2015-003/s8.mat")
    for name, epochs in some([("8 channels", few), ("64 channels", iib()[0])]):
        data = read_input(epochs).data
        y = epochs.metadata["target"]
        models = [kind().fit(data, y) for kind in (p3.P300Classifier, Unrepaired)]
        row = [name]
        for X in (data, data[:1]):
            calls = (partial(model.decision_function, X) for model in models)
            repaired, plain = best_times(*calls, repeats=30 if len(X) > 1 else 500)
            row.append(repaired / plain)
        rows.append(row)
    save_table(
        "faults_cost",
        rows,
        ["Time, over that with no repair", "All epochs", "One epoch"],
    )


def sessions():
    """Return each person's files, their options, and any file of idle blocks."""
    return list(_sessions())[count(0, -1) :]


def _sessions():
    yield sorted(DATA.glob("bci2-iib/AAS01[01]*.mat")), {}, None
    yield sorted(DATA.glob("wadsworth/*.dat"))[:4], {}, None
    yield [DATA / "bci2000/eeg3_1.dat"], {}, None
    for path in sorted(DATA.glob("bnci-2015-003/*.mat")):
        yield [path], {}, None
    folder = DATA / "seven-buttons"
    for person, text in json.loads((folder / "attended.json").read_text()).items():
        if (folder / f"{person}_attending_raw.fif").exists():
            options = {"layout": BUTTONS, "text": text}
            idle = folder / f"{person}_idle_raw.fif"
            yield [folder / f"{person}_attending_raw.fif"], options, idle


def stream_of(paths, names, **options):
    """Return the samples of some runs, and their flash table."""
    parts = []
    tables = []
    for path in paths:
        raw, table = p3.io.read_continuous(path, **options)
        table["sample"] += sum(part.shape[1] for part in parts)
        table["character"] += tables[-1]["character"].max() + 1 if tables else 0
        parts.append(raw.get_data(names))
        tables.append(table)
    return np.hstack(parts), pd.concat(tables, ignore_index=True)


def replay(model, data, table, fault, **options):
    """Return the symbol of each character that typed one, by its number."""
    sfreq = model.signature_.sfreq
    data = data.copy()
    samples = table["sample"].to_numpy()
    # The channel that the response is strongest on is the worst to lose.
    channel = np.abs(model.spatial_patterns_[0]).argmax()
    if fault == "A dead electrode":
        data[channel] = 0
    elif fault == "A noisy electrode":
        size = 10 * model.to_stored().trained.filter.typical_size(Design())
        data[channel] += size * np.random.default_rng(0).standard_normal(data.shape[1])
    elif fault == "The channels are shuffled":
        data = np.roll(data, len(data) // 2, axis=0)
    elif fault != "None":
        samples = samples - round(SHIFTS[fault] * sfreq)
    starts = samples[table.groupby("character").head(1).index]
    markers = [
        *zip(samples, table["code"], strict=True),
        *((s, "start") for s in starts),
    ]
    most = int(table["repetition"].max()) + 1
    speller = p3.OnlineSpeller(
        model, layout_of(table), 0.99, most, adapt=True, **options
    )
    speller.push(data, markers)
    speller.finish()
    return speller.snapshot.view.chosen, speller.delay


SHIFTS = {"100 ms later": 0.1, "100 ms earlier": -0.1, "200 ms later": 0.2}
FAULTS = [
    "None",
    "A dead electrode",
    "A noisy electrode",
    *SHIFTS,
    "The channels are shuffled",
]


def live(paths, options, idle, replayed):
    """Replay the first or second half of the characters, trained on the other."""
    epochs = p3.read_flashes(paths, causal="live", **options)
    characters = epochs.metadata["character"]
    numbers = np.unique(characters)
    half = len(numbers) // 2
    training = numbers[:half] if replayed == "second" else numbers[-half:]
    known = epochs[characters.isin(training).to_numpy()]
    model = p3.P300Classifier().fit(known, known.metadata["target"])
    data, table = stream_of(paths, model.ch_names_, **options)
    table = table[~table["character"].isin(training)].reset_index(drop=True)
    first = max(0, table["sample"].min() - round(5 * epochs.info["sfreq"]))
    end = table["sample"].max() + round(5 * epochs.info["sfreq"])
    table["sample"] -= first
    truth = table.groupby("character")["attended"].first().tolist()
    rows = []
    for fault in some(FAULTS):
        chosen, delay = replay(model, data[:, first:end], table, fault)
        right = sum(chosen.get(k) == symbol for k, symbol in enumerate(truth))
        row = {"Fault": fault, "right": right, "characters": len(truth)}
        row["replayed"] = replayed
        row["error"] = abs(delay - SHIFTS.get(fault, 0))
        if idle is not None and replayed == "second":
            resting = stream_of([idle], model.ch_names_, layout=BUTTONS)
            row["typed"] = len(replay(model, *resting, fault, idle=True)[0])
            row["blocks"] = resting[1]["character"].nunique()
        rows.append(row)
    return rows


def share_right(part, replayed):
    total = part[part["replayed"] == replayed].sum(numeric_only=True)
    return f"{total['right'] / total['characters']:.0%} of {total['characters']:.0f}"


def streams():
    jobs = (
        delayed(quietly)(live, *session, replayed)
        for session in sessions()
        for replayed in ("second", "first")
    )
    table = pd.DataFrame(sum(Parallel(N_JOBS)(jobs), []))
    rows = []
    for fault, part in table.groupby("Fault", sort=False):
        total = part.sum(numeric_only=True)
        right = [share_right(part, replayed) for replayed in ("second", "first")]
        typed = f"{total['typed']:.0f} of {total['blocks']:.0f}"
        rows.append((fault, *right, f"{1e3 * part['error'].median():.0f}", typed))
    columns = [
        "Fault",
        "Right, second half",
        "Right, first half",
        "Median error of the delay (ms)",
        "Idle blocks that type",
    ]
    save_table("faults_live", rows, columns)
    return table


if __name__ == "__main__":
    run_parts(channels, cost, streams)
