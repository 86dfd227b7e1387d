"""What a language model and the idle hypothesis do, on held-out real EEG."""

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from learning import save_people
from measure import N_JOBS, count, save_table, some
from recordings import BUTTONS, buttons, held_out_odds, spellers, splits
from relabelled import MATRIX, Pool, phrases
from scipy.special import expit

import mne_p300pca as p3
from mne_p300pca.core import symbols_of

#: The phrases that each person types, and the pause between characters in seconds.
N_PHRASES, PAUSE = count(60, 1), 2.5


def bits():
    model, costs = p3.LanguageModel(), []
    for text in some(phrases()):
        costs += [model(text[:i], MATRIX.symbols)[s] for i, s in enumerate(text)]
    rows = [("No language", np.log2(36)), ("LanguageModel", -np.log2(costs).mean())]
    save_table("language_bits", rows, ["Model", "Bits a character"])


def typed(pool, texts, n_repetitions, confidence, language):
    """Return a row for each character, with a new speller for each text."""
    rng = np.random.default_rng(0)
    speller = p3.DynamicSpeller(MATRIX, confidence, n_repetitions, language=language)
    tables = (pool.draw(text, n_repetitions, rng) for text in texts)
    rows = pd.concat(speller.replay(t["chance"], t).decisions for t in tables)
    return rows.assign(
        first=rows["symbol"] == rows["attended"],
        last=rows.get("final", rows["symbol"]) == rows["attended"],
        minutes=(rows["n_flashes"] * pool.interval + PAUSE) / 60,
    )


def compare(pool, texts, *rule):
    plain, read = (typed(pool, texts, *rule, language) for language in (None, "en"))
    row = {
        "Right, no language": plain["last"].mean(),
        "As first shown": read["first"].mean(),
        "Final": read["last"].mean(),
    }
    for name, rows in (("no language", plain), ("language", read)):
        if rule[1]:
            row[f"Flashes, {name}"] = rows["n_flashes"].mean()
    for name, rows in (("no language", plain), ("language", read)):
        row[f"Right a minute, {name}"] = rows["last"].sum() / rows["minutes"].sum()
    return row, read


def person(name, epochs, units):
    pool, rng = Pool(epochs, units), np.random.default_rng(1)
    texts = phrases() if name == "IIb" else phrases()[:N_PHRASES]
    noise = ["".join(rng.choice(MATRIX.symbols, 28)) for _ in range(count(15, 1))]
    stopping, decisions = compare(pool, texts[:N_PHRASES], 15, 0.95)
    rows = compare(pool, texts, 1, None)[0], stopping, compare(pool, noise, 15, 0.95)[0]
    return *((name, row) for row in rows), decisions


def relabelled():
    people = (p for p in spellers() if not p[0].startswith("Buttons"))
    one, stopping, noise, decisions = zip(
        *Parallel(N_JOBS)(delayed(person)(*p) for p in people), strict=True
    )
    shares, numbers = ["{:.1%}"] * 3, ["{:.1f}"] * 2
    for _, row in one:
        row["Gain"] = 100 * (row["Final"] - row.pop("Right, no language"))
    save_people("language_one", one, shares[:2] + numbers + ["{:+.1f}"])
    save_people("language_stopping", stopping, shares + 2 * numbers)
    mean = pd.DataFrame(dict(noise)).T.mean()
    forms = zip(mean.items(), shares + 2 * numbers, strict=True)
    save_table("language_random", [{k: form.format(v) for (k, v), form in forms}])
    rows = pd.concat(decisions)
    bands = pd.cut(rows["probability"], [0, 0.95, 0.97, 0.99, 1])
    table = rows.groupby(bands, observed=True).agg(
        Decisions=("first", "size"),
        Stated=("probability", "mean"),
        Right=("first", "mean"),
    )
    save_table("language_confidence", table.reset_index(names="Probability"))


def own_words():
    rows = []
    for name, epochs, units in spellers():
        if name in count(("IIb", "wadsworth", "bigP3BCI"), ["BCI2000 speller"]):
            odds, table = held_out_odds(epochs, units), epochs.metadata
            layout = p3.Layout.single(symbols_of(table["lit"]))
            words = table.groupby(["run", "character"])["attended"].first()
            words = words.groupby("run").sum()
            without, with_ = (
                p3.accuracy_curve(odds, table, language=x)["accuracy"][1]
                for x in (None, "en")
            )
            plain, read = (
                p3.DynamicSpeller(layout, language=x).replay(expit(odds), table)
                for x in (None, "en")
            )
            first = (read.decisions["symbol"] == read.decisions["attended"]).mean()
            rows.append(
                (
                    name,
                    " ".join(words).replace("_", "␣"),
                    f"{100 * (with_ - without):+.0f}",
                    f"{plain.accuracy:.0%} in {plain.flashes_per_character:.0f}",
                    f"{first:.0%}, {read.accuracy:.0%} in "
                    f"{read.flashes_per_character:.0f}",
                )
            )
    columns = ["Person", "Words", "Points gained at one repetition"]
    columns += ["Right at 0.95, in flashes", "… with language: first, final"]
    save_table("language_own", rows, columns)


def looking_away():
    rows = []
    for name in some(("p1", "p2", "p3", "p4")):
        (epochs, units), away = buttons(name), buttons(name, "idle")[0]
        y, counts = epochs.metadata["target"].to_numpy(), {}
        for train, test in splits(epochs, units, "long"):
            model = p3.P300Classifier().fit(epochs[train], y[train])
            for idle in (False, True):
                speller = p3.DynamicSpeller(BUTTONS, max_repetitions=10, idle=idle)
                nobody, somebody = (
                    speller.replay(model.predict_proba(e)[:, 1], e).decisions
                    for e in (away, epochs[test])
                )
                news = {
                    "Idle blocks typed": nobody["probability"] >= (0 if idle else 0.95),
                    "Attended right": somebody["symbol"] == somebody["attended"],
                    "Flashes": somebody["n_flashes"],
                }
                for what, values in news.items():
                    counts.setdefault(what + ", idle=True" * idle, []).extend(values)
        rows.append((f"Buttons {name}", {k: np.mean(v) for k, v in counts.items()}))
    save_people("language_idle", rows, ["{:.1%}", "{:.1%}", "{:.1f}"] * 2)


if __name__ == "__main__":
    bits()
    looking_away()
    own_words()
    relabelled()
