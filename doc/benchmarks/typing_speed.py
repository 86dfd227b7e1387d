"""Characters a minute in a closed loop, and what they depend on. All is simulated."""

import resource
import time
import warnings
from contextlib import ExitStack
from dataclasses import replace
from unittest.mock import patch

import numpy as np
import pandas as pd
from closed_loop import (
    KEYS,
    MODEL,
    PAUSE,
    key_for,
    messages,
    page_speller,
    type_message,
)
from joblib import Parallel, delayed
from measure import N_JOBS, count, save_table, some
from recordings import spellers
from replays import AdaptingSpeller, attempts, replay
from scipy.special import logit
from typists import INTERVAL, EasyTypist, Effects, Recorded, Typist, described, people

import mne_p300pca as p3
from mne_p300pca.app import COMMAND_KEYS, COMPLETION_KEYS
from mne_p300pca.core import STANDARD_MATRIX, bin_means
from mne_p300pca.speller import _evidence, _level, _stopping

#: The flashes of each speller, and whether it has the neural model.
SPELLERS = {
    "Chosen flashes": ("adaptive", True),
    "Rows": ("rows", True),
    "Chosen flashes, no neural model": ("adaptive", False),
    "Rows, no neural model": ("rows", False),
}
#: Each person is drawn anew so many times, and types so many messages each time.
N_DRAWS = 8
N_MESSAGES = count(4, 1)
NO_EFFECTS = {"often": 0.0, "beside": 0.0, "runs": 0.0, "reading": 0.0}


def undefended():
    """Trust every score, and take words and neighbours for any other key."""
    stack = ExitStack()
    for target, name, value in (
        (_level.Level, "corrected", lambda self, ratios: ratios),
        (_level.Level, "share_believed", lambda self, n_lit: 1.0),
        (_evidence, "_DISTRACTING", 0.0),
        (_stopping, "_WEIGHTY", 1.0),
        (_stopping, "_STANDS_OUT", -np.inf),
    ):
        stack.enter_context(patch.object(target, name, value))
    return stack


def typed(speller_name, texts, typist, rng):
    """Return the counts of some texts, which are typed one after another."""
    counts = []
    level = None
    for text in texts:
        speller = page_speller(*SPELLERS[speller_name], typist.target_rate, rng)
        level = speller.recent_scores = level or speller.recent_scores
        counts.append(type_message(speller, text, typist))
    return pd.DataFrame(counts).sum()


def one_person(person, effects, speller_name, n_draws, texts=None, defended=True):
    """Return a row of counts for each draw. Without effects the typist is easy."""
    warnings.simplefilter("ignore")
    rng = np.random.default_rng(list(person.name.encode()))
    texts = list(rng.permutation(texts or messages())) * n_draws
    rows = []
    with ExitStack() if defended else undefended():
        for draw in range(count(n_draws, 1)):
            drawn = person.resampled(rng)
            typist = Typist(drawn, effects, rng) if effects else EasyTypist(drawn, rng)
            drawn_texts = texts[draw * N_MESSAGES :][:N_MESSAGES]
            rows.append(typed(speller_name, drawn_texts, typist, rng))
    return pd.DataFrame(rows).assign(person=person.name, group=person.group)


def everyone_types(everyone, *arguments, **options):
    jobs = (
        delayed(one_person)(person, *arguments, **options) for person in some(everyone)
    )
    return pd.concat(Parallel(N_JOBS)(jobs), ignore_index=True)


def rate(counts):
    """Return the mean, over people, of their right characters a minute."""
    totals = counts.groupby("person")[["right", "seconds"]].sum()
    return float((60 * totals["right"] / totals["seconds"]).mean())


def with_interval(counts):
    """Add a 95% interval, from drawing the people and their draws anew."""
    rng = np.random.default_rng(0)
    own = [rows[["right", "seconds"]].values for _, rows in counts.groupby("person")]
    means = []
    for _ in range(count(2000)):
        drawn = [own[index] for index in rng.integers(len(own), size=len(own))]
        totals = np.array([rng.choice(rows, len(rows)).sum(axis=0) for rows in drawn])
        means.append(np.mean(60 * totals[:, 0] / totals[:, 1]))
    low, high = np.quantile(means, [0.025, 0.975])
    return f"{rate(counts):.1f} ({low:.1f}–{high:.1f})"


def rates(everyone, effects):
    """Each person and each group, with each speller."""
    columns = {}
    for name in SPELLERS:
        counts = everyone_types(everyone, effects, name, N_DRAWS)
        columns[name] = {}
        for group, rows in counts.groupby("group", sort=False):
            for person, own in rows.groupby("person", sort=False):
                columns[name][person] = with_interval(own)
            columns[name][f"Mean: {group.lower()}"] = with_interval(rows)
    save_table("typing_rates", pd.DataFrame(columns).reset_index(names="Person"))


def sensitivity(everyone, effects):
    """Leave each effect out, and double it, for the people who saw a matrix."""
    matrix = [person for person in everyone if person.group == "Matrix"]
    typists = {"As measured": effects}
    for name, title in (
        ("reading", "Time to read the words"),
        ("beside", "Response to neighbours"),
        ("runs", "Good and bad spells"),
        ("often", "Weaker when the key flashes often"),
    ):
        typists[f"{title}: none"] = replace(effects, **{name: 0.0})
        doubled = {name: 2 * getattr(effects, name)}
        typists[f"{title}: twice"] = replace(effects, **doubled)
    typists["None of the four"] = replace(effects, **NO_EFFECTS)
    rows = []
    for title, own in some(typists.items()):
        counts = (everyone_types(matrix, own, name, 5) for name in list(SPELLERS)[:2])
        rows.append((title, *(f"{rate(each):.1f}" for each in counts)))
    signs = list("ABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789")
    texts = [
        "".join(row) for row in np.random.default_rng(0).choice(signs, (8, count(8, 1)))
    ]
    counts = (
        everyone_types(matrix, effects, name, 2, texts) for name in list(SPELLERS)[:2]
    )
    rows.append(("Random passwords", *(f"{rate(each):.1f}" for each in counts)))
    save_table("typing_effects", rows, ["Typist", *list(SPELLERS)[:2]])


def defences(everyone, effects):
    """Measure what the care costs, and what it saves."""
    rows = []
    for typist, own in (("Easy", None), ("As measured", effects)):
        for defended in (False, True):
            counts = everyone_types(
                everyone, own, "Chosen flashes", 6, defended=defended
            )
            total = counts.sum(numeric_only=True)
            rows.append(
                (
                    typist,
                    "on" if defended else "off",
                    f"{rate(counts):.1f}",
                    f"{total['wrong'] / total['decisions']:.1%}",
                    f"{total['wrong words'] / total['decisions']:.2%}",
                )
            )
    columns = ["Typist", "Defences", "Characters a minute", "Wrong", "Wrong words"]
    save_table("typing_defences", rows, columns)


def just_learned(name, epochs):
    """Replay a recording with no labels until the speller trusts what it has learned.

    Return the minutes that took at the page's pace, and the person as that model scores
    the characters that are left.
    """
    adapting = AdaptingSpeller(epochs, None, 0.95, 15)
    refitter = adapting.adapter.refitter
    parts = list(attempts(epochs))
    seconds = 0.0
    while not refitter.reliable and len(parts) > 2:
        rows = parts.pop(0)
        replay(adapting, epochs, [rows])
        # The keyboard has 15 rows and columns, of which two light the wanted key.
        seconds += PAUSE + INTERVAL * 7.5 * epochs.metadata["target"].iloc[rows].sum()
    if not refitter.reliable:
        return seconds / 60, None
    rest = epochs[np.concatenate(parts)]
    binned = bin_means(rest.get_data(), refitter.size)
    odds = refitter.score(binned) + logit(rest.metadata["target"].mean())
    flashes = described(rest.metadata, odds)
    return seconds / 60, Recorded(name, flashes, odds[~flashes["target"]])


def first_day(effects):
    rows = []
    for name, epochs, _ in some(spellers(causal="live")):
        minutes, person = just_learned(name, epochs)
        if person is None:
            rows.append((name, f"over {minutes:.1f}", ""))
            continue
        counts = one_person(person, effects, "Chosen flashes", 4)
        rows.append((name, f"{minutes:.1f}", f"{rate(counts):.1f}"))
    columns = ["Person", "Minutes until it has learned", "Characters a minute then"]
    save_table("typing_first_day", rows, columns)


def prediction():
    """Measure the language models with no EEG and no errors."""
    texts = messages()
    size = sum(map(len, texts))
    rows = []
    seconds = []
    for name, model in (("Word frequencies", None), ("SmolLM2-135M", MODEL)):
        language = p3.LanguageModel("en", model=model)
        language("", STANDARD_MATRIX.symbols)
        bits = 0.0
        n_selections = 0
        for text in texts:
            for index, symbol in enumerate(text):
                start = time.perf_counter()
                bits -= np.log2(language(text[:index], STANDARD_MATRIX.symbols)[symbol])
                if model and text[index - 1] == "_":
                    seconds.append(time.perf_counter() - start)
            speller = p3.DynamicSpeller(
                KEYS,
                language=language,
                completion_keys=COMPLETION_KEYS[:6],
                command_keys=COMMAND_KEYS,
            )
            while speller.text.removesuffix("_") != text:
                key = key_for(speller, text)
                while not speller.update(None, 0.99, [key]):
                    pass
            n_selections += len(speller.decisions)
        rows.append((name, bits / size, n_selections / size))
    save_table(
        "typing_prediction",
        rows,
        ["Language model", "Bits a character", "Selections a character"],
    )

    choices = []
    for _ in range(count(2000)):
        start = time.perf_counter()
        speller.next_flash()
        choices.append(time.perf_counter() - start)
    rows = [
        ("A word's prediction, median", f"{np.median(seconds):.2f} s"),
        ("A word's prediction, slowest", f"{max(seconds):.2f} s"),
        (
            "The process's peak memory",
            f"{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6:.2f} GB",
        ),
        (
            "Choosing a flash, 99th percentile",
            f"{1e3 * np.quantile(choices, 0.99):.2f} ms",
        ),
    ]
    save_table("typing_time", rows, ["What", "Measured"])


if __name__ == "__main__":
    prediction()
    recorded = people()
    measured, errors = Effects.of(recorded)
    print(measured, errors)
    for table in (rates, sensitivity, defences):
        table(recorded, measured)
    first_day(measured)
