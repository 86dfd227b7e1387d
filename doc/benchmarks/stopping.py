"""Dynamic stopping against fixed repetitions, on held-out characters."""

import re

import mne
import numpy as np
from measure import save_table, some
from recordings import DATA, bigp3bci, held_out, held_out_odds, iib, spellers, splits
from scipy.special import expit

import mne_p300pca as p3
from mne_p300pca.core import STANDARD_MATRIX, flash_timing, symbols_of

#: Also start each character from its second, third... repetition, for more decisions.
N_STARTS = 10


def stopping():
    epochs, sessions = iib()
    table, pairs = epochs.metadata, splits(epochs, sessions, "long")
    scores = [s for _, s in held_out(p3.P300Classifier(), epochs, pairs)]
    chance, repetition = expit(np.concatenate(scores)), table["repetition"].to_numpy()
    rules = {f"confidence {c}": {"confidence": c} for c in (0.9, 0.95, 0.99)}
    rules["confidence 0.95, lapse 0"] = {"lapse": 0}
    for count in (2, 3, 4, 5, 6):
        rules[f"{count} fixed"] = {"confidence": None, "max_repetitions": count}
    rows = []
    for name, options in rules.items():
        speller = p3.DynamicSpeller(STANDARD_MATRIX, **options)
        replays = [
            speller.replay(chance[repetition >= start], table[repetition >= start])
            for start in some(range(N_STARTS))
        ]
        first = replays[0]
        rows.append(
            {
                "Rule": name,
                "Right": f"{first.accuracy:.1%}",
                "Flashes": f"{first.flashes_per_character:.1f}",
                "Bits a minute": f"{first.transfer_rate:.1f}",
                "Right, all starts": f"{np.mean([r.accuracy for r in replays]):.1%}",
                "Flashes, all starts": (
                    f"{np.mean([r.flashes_per_character for r in replays]):.1f}"
                ),
            }
        )
    print("Flash interval and pause:", flash_timing(table))
    save_table("stopping", rows)


def replay(table, chance, **options):
    layout = p3.Layout.single(symbols_of(table["lit"]))
    return p3.DynamicSpeller(layout, **options).replay(chance, table)


def everyone():
    """Set stopping beside the fixed count that takes the same flashes or more."""
    rows = []
    for name, epochs, units in spellers():
        table, chance = epochs.metadata, expit(held_out_odds(epochs, units))
        early = replay(table, chance)
        fixed = next(
            run
            for count in range(1, 16)
            if (
                run := replay(table, chance, confidence=None, max_repetitions=count)
            ).flashes_per_character
            >= early.flashes_per_character
        )
        rows.append({"Person": name, "Characters": table["character"].nunique()})
        for kind, run in (("stopping", early), ("fixed", fixed)):
            rows[-1][f"Right, {kind}"] = f"{run.accuracy:.0%}"
            rows[-1][f"Flashes, {kind}"] = f"{run.flashes_per_character:.0f}"
    save_table("stopping_people", rows)


def against_the_lab():
    """Spell bigP3BCI's test runs from the flashes that its own system had."""
    known, (new, _) = bigp3bci()[0], bigp3bci("Test")
    model = p3.P300Classifier().fit(known, known.metadata["target"])
    table, theirs = new.metadata, []
    for path in sorted(DATA.glob("bigp3bci/*Test*.edf")):
        raw = mne.io.read_raw_edf(path)
        cells = [n.split("_")[0] for n in raw.ch_names if re.fullmatch(r".+_\d_\d", n)]
        chosen = raw.get_data("SelectedTarget")[0]
        chosen = np.round(chosen * (1e6 if chosen.max() < 0.5 else 1)).astype(int)
        starts = np.flatnonzero((np.diff(chosen, prepend=0) != 0) & (chosen > 0))
        theirs += [cells[place - 1] for place in chosen[starts]]
    early = replay(table, model.predict_proba(new)[:, 1])
    flashes = len(table) / table["character"].nunique()
    rows = [
        ("Attended", table.groupby("character")["attended"].first(), ""),
        ("The lab's system", theirs, f"{flashes:.1f}"),
        ("Ours", p3.spell(model.decision_function(new), new), f"{flashes:.1f}"),
        (
            "Ours, stopping at 0.95",
            early.decisions["symbol"],
            f"{early.flashes_per_character:.1f}",
        ),
    ]
    rows = [(name, "".join(symbols), count) for name, symbols, count in rows]
    save_table("stopping_lab", rows, ["Who", "Spelled", "Flashes a character"])


def live_words():
    """Train on sessions 10 and 11, and push session 12 through OnlineSpeller."""
    folder = DATA / "bci2-iib"
    known = p3.read_flashes(sorted(folder.glob("AAS01[01]R0[12].mat")), causal="live")
    model = p3.P300Classifier().fit(known, known.metadata["target"])
    rows = []
    for confidence in some((None, 0.999, 0.99, 0.95)):
        words, counts = [], []
        for path in sorted(folder.glob("AAS012R0[34].mat")):
            table = p3.read_flashes(path).metadata
            samples = (table["onset"] * 240).round().astype(int)
            markers = [(sample, "start") for sample in samples[::180]]
            markers += zip(samples, table["code"], strict=True)
            speller = p3.OnlineSpeller(model, STANDARD_MATRIX, confidence)
            speller.push(p3.io.read_raw_bci_competition(path).get_data(), markers)
            words.append(speller.text)
            counts += [decision.n_flashes for decision in speller.decisions]
        rows.append((str(confidence), " ".join(words), f"{np.mean(counts):.0f}"))
    save_table("live_words", rows, ["Confidence", "Spelled", "Flashes a character"])


if __name__ == "__main__":
    stopping()
    everyone()
    against_the_lab()
    live_words()
