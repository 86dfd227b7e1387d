"""Wire the real recordings wrongly: what is named, and what is typed all the same."""

import itertools
import sys
from pathlib import Path

import numpy as np
import pandas as pd
from closed_loop import messages, page_speller, select
from faults import quietly, sessions, stream_of
from joblib import Parallel, delayed
from measure import N_JOBS, count, run_parts, save_table, some
from recordings import BUTTONS, DATA, buttons, iib, spellers, splits
from scipy import signal, special  # a bare expit cannot be pickled for the workers

import mne_p300pca as p3
from mne_p300pca.classifiers import undoing
from mne_p300pca.core import distances_between, layout_of, log_ratios, places_of

sys.path.append(str(Path(__file__).parents[2] / "tests"))
from helpers import miswired  # noqa: E402

FAULTS = ("None", "inverted", "swapped", "bridged", "reference", "gain")
BIASES = {"Scores 0.25 too high": 0.25, "Scores 1 too high": 1, "Scores 1 too low": -1}
TITLES = {
    "inverted": "A lead is inverted",
    "swapped": "Two leads are swapped",
    "bridged": "Two electrodes are bridged",
    "reference": "The reference is the average",
    "gain": "The gain is tripled",
}
N_BLOCKS = count(16, 1)


def most_telling(model):
    """Return the two channels on which the filter leans most."""
    weights = model.to_stored().trained.filter.weights
    return np.argsort(-np.square(weights).sum(axis=(0, 2)))[:2].tolist()


class Resting:
    """Gives recorded scores in their order, from a random place on."""

    def __init__(self, odds, rng):
        self._chances = itertools.cycle(
            special.expit(np.roll(odds, rng.integers(len(odds))))
        )

    def rest(self):
        return float(next(self._chances))


def resting_scores(name, epochs, units):
    """Return the target rate, and held-out scores at rest under each fault."""
    y = epochs.metadata["target"].to_numpy()
    data = epochs.get_data(copy=False)
    if name.startswith("Buttons"):
        train = np.arange(len(y))
        idle = buttons(name.split()[1], "idle", causal="live")[0].get_data()
    else:
        train, test = splits(epochs, units, "long")[-1]
        idle = data[test][~y[test]][:1500]
    model = p3.P300Classifier().fit(data[train], y[train])
    rows = most_telling(model)
    odds = {k: model.decision_function(miswired(idle, k, rows)) for k in FAULTS}
    odds |= {name: odds["None"] + bias for name, bias in BIASES.items()}
    for kind in ("inverted", "swapped", "gain"):
        wired = miswired(idle, kind, rows)
        faults = model.wiring_faults(wired[:100])
        # A doubtful fault would stop the speller. Here it types on, with that fault.
        certain = [fault for fault in faults if fault.certain]
        undone = undoing(certain, model.ch_names_) @ wired
        odds[f"{TITLES[kind]}, after 100 flashes"] = model.decision_function(undone)
    return y.mean(), odds


def idle_blocks(number, target_rate, odds):
    """Count the blocks that type, from the scores alone."""
    rng = np.random.default_rng(number)
    texts = messages()[:N_BLOCKS]
    rows = []
    for flashes, neural, fault in itertools.product(
        ("adaptive", "rows"), (True, False), some(odds)
    ):
        for block, text in enumerate(texts):
            speller = page_speller(flashes, neural, target_rate, rng)
            speller.set_text(text[: len(text) // 2])
            if block % 2:  # the fault has only just begun
                sound = special.expit(rng.choice(odds["None"], 512))
                speller.recent_scores.add(log_ratios(sound, target_rate))
            decision, _ = select(speller, None, Resting(odds[fault], rng))
            rows.append((fault, flashes, neural, decision is not None))
    return pd.DataFrame(rows, columns=["Fault", "flashes", "neural", "typed"])


def at_rest():
    scores = [resting_scores(*each) for each in some(spellers(causal="live"))]
    jobs = (delayed(quietly)(idle_blocks, k, *each) for k, each in enumerate(scores))
    table = pd.concat(Parallel(N_JOBS)(jobs)).replace({"Fault": TITLES})
    table["speller"] = table["flashes"].map({"adaptive": "Chosen", "rows": "Rows"})
    table["speller"] += table["neural"].map({True: ", neural model", False: ""})
    shares = table.pivot_table("typed", "Fault", "speller", sort=False)
    save_table("wiring_rest", shares.map("{:.1%}".format).reset_index())


def replay(model, data, table, adapt=False):
    """Return the speller, and for each decision whether it is wrong, and warned of."""
    sfreq = round(model.signature_.sfreq)
    firsts = table.groupby("character").head(1)
    speller = p3.OnlineSpeller(
        model, layout_of(table), 0.95, int(table["repetition"].max()) + 1, adapt=adapt
    )
    markers = [*zip(table["sample"], table["code"], strict=True)]
    speller.push(data[:, :0], markers + [(s, "start") for s in firsts["sample"]])
    decisions = []
    named = []
    for start in range(0, data.shape[1], sfreq // 2):
        for decision in speller.push(data[:, start : start + sfreq // 2]):
            onset = speller.n_samples - model.signature_.n_times
            wanted = firsts[firsts["sample"] <= onset].iloc[-1].get("attended")
            is_warned = bool(speller.wiring_faults) or speller.snapshot.unusual
            decisions.append((decision.symbol != wanted, is_warned))
        named += speller.wiring_faults
    return named, decisions


def halves(paths, options):
    """Yield a model of each half of the characters, and the other half's stream."""
    epochs = p3.read_flashes(paths, causal="live", **options)
    characters = epochs.metadata["character"]
    margin = round(5 * epochs.info["sfreq"])
    data, table = stream_of(paths, epochs.ch_names, **options)
    for training in np.array_split(np.unique(characters), 2):
        known = epochs[characters.isin(training).to_numpy()]
        rest = table[~table["character"].isin(training)].reset_index(drop=True)
        first = max(0, rest["sample"].min() - margin)
        yield (
            p3.P300Classifier().fit(known, known.metadata["target"]),
            data[:, first : rest["sample"].max() + margin],
            rest.assign(sample=rest["sample"] - first),
        )


def is_named(model, data, table, kind, rows):
    """Tell whether a fault and its electrodes are named within 200 flashes."""
    table = table[:200]
    data = miswired(data[:, : table["sample"].max()], kind, rows)
    named = {"inverted": rows[:1], "swapped": rows, "bridged": rows}.get(kind, [])
    wanted = {model.ch_names_[row] for row in named}
    found = replay(model, data, table)[0]
    return any(f.kind == kind and set(f.channels) == wanted for f in found)


def one_person(paths, options, idle):
    rng = np.random.default_rng(0)
    rows = []
    for model, data, table in some(halves(paths, options)):
        for kind in some(FAULTS, 2):
            wired = miswired(data, kind, most_telling(model))
            named, decisions = replay(model, wired, table, adapt=True)
            row = {"Fault": kind, "characters": table["character"].nunique()}
            row["right"] = sum(not wrong for wrong, _ in decisions)
            row["silent"] = sum(wrong and not warned for wrong, warned in decisions)
            hits = [bool(named)]
            if kind != "None":
                n_tries = 1 if kind in ("reference", "gain") else count(8, 1)
                pairs = (rng.permutation(len(data))[:2] for _ in range(n_tries))
                hits = [is_named(model, data, table, kind, list(p)) for p in pairs]
            rows.append(row | {"named": sum(hits), "tries": len(hits)})
    if idle is not None:
        named = replay(model, *stream_of([idle], model.ch_names_, layout=BUTTONS))[0]
        rows.append({"Fault": "None", "named": bool(named), "tries": 1})
    return pd.DataFrame(rows).assign(person=paths[0].stem)


def second_day():
    """Return whether anything is named on wadsworth's second day."""
    files = sorted(DATA.glob("wadsworth/*.dat"))
    known = p3.read_flashes(some(files[:4]), causal="live")
    model = p3.P300Classifier().fit(known, known.metadata["target"])
    named = replay(model, *stream_of(some(files[4:]), model.ch_names_))[0]
    return pd.DataFrame([{"Fault": "None", "named": bool(named), "tries": 1}])


def attending():
    jobs = (delayed(quietly)(one_person, *session) for session in sessions())
    table = pd.concat([*Parallel(N_JOBS)(jobs), second_day()]).astype({"named": int})
    print(table.pivot_table("named", "person", "Fault", "sum"), table.tail(1))
    rows = []
    for kind, part in table.groupby("Fault", sort=False):
        total = part.sum(numeric_only=True)
        rows.append(
            (
                TITLES.get(kind, kind),
                f"{total['named']:.0f} of {total['tries']:.0f}",
                f"{total['right'] / total['characters']:.0%}",
                f"{total['silent'] / total['characters']:.1%}",
            )
        )
    print(total["characters"], "characters")
    columns = ["Fault", "Named", "Characters right", "Wrong, with no warning"]
    save_table("wiring_attending", rows, columns)


def with_alpha(epochs, microvolts, rng):
    """Add simulated alpha, from three waxing and waning sources at the back."""
    places = places_of(epochs.info)
    sources = places[[epochs.ch_names.index(name) for name in ("PO7", "POz", "PO8")]]
    maps = np.exp(-((distances_between(places, sources) / 0.06) ** 2) / 2)
    samples = epochs.events[:, :1] - epochs.events[0, 0] + np.arange(len(epochs.times))
    noise = rng.normal(size=(3, samples.max() + 1))
    sos = signal.butter(2, (9, 11), "bandpass", fs=epochs.info["sfreq"], output="sos")
    alpha = maps @ signal.sosfiltfilt(sos, noise)
    alpha *= 1e-6 * microvolts / alpha.std(axis=1).max()
    return epochs.get_data() + alpha[:, samples].swapaxes(0, 1)


def drowsy():
    """Train on five of IIb's runs, and add alpha to the sixth, or to those five."""
    epochs = iib()[0]
    y = epochs.metadata["target"].to_numpy()
    runs = epochs.metadata["run"].to_numpy()
    rng = np.random.default_rng(0)
    rows = []
    for run in some(np.unique(runs)):
        known, new = epochs[runs != run], epochs[runs == run]
        model = p3.P300Classifier().fit(known, y[runs != run])
        for size in some((15, 20, 30)):
            drowsing = with_alpha(new, size, rng)
            other = p3.P300Classifier(sfreq=240).fit(
                with_alpha(known, size, rng), y[runs != run]
            )
            for case, faults in (
                ("Alpha in use", model.wiring_faults(drowsing)),
                ("Alpha in training alone", other.wiring_faults(new.get_data())),
                ("Alpha in use, and a tripled gain", model.wiring_faults(3 * drowsing)),
            ):
                kinds = {fault.kind for fault in faults}
                rows.append((case, 1, "gain" in kinds, bool(kinds - {"gain"})))
    columns = ["Case", "Runs", "A gain is named", "Another fault is named"]
    table = pd.DataFrame(rows, columns=columns).groupby("Case", sort=False).sum()
    save_table("wiring_alpha", table.reset_index())


if __name__ == "__main__":
    run_parts(attending, at_rest, drowsy)
