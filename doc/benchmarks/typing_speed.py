"""Characters a minute in a closed loop, and what each lever gives. All is simulated."""

import importlib
import resource
import time
import warnings
from functools import cache

import numpy as np
import pandas as pd
from closed_loop import key_for, messages, people, select, type_message
from joblib import Parallel, delayed
from measure import save_table
from release import released

import mne_p300pca as p3
from mne_p300pca.app import COMMAND_KEYS, COMPLETION_KEYS, keyboard
from mne_p300pca.core import STANDARD_MATRIX
from mne_p300pca.language._neural import load_model

MODEL = "HuggingFaceTB/SmolLM2-135M"
KEYS = keyboard("en")
#: The page chooses each flash so many slots before it shows it.
AHEAD = 2
BASELINE = "Rows, 4 word keys"
#: Whether each variant has the neural model, its word keys, and its flashes.
VARIANTS = {
    "Neural model": (True, 4, "rows"),
    "and 6 word keys": (True, 6, "rows"),
    "and chosen flashes": (True, 6, "adaptive"),
    "The same, no neural model": (False, 6, "adaptive"),
}


def language(neural):
    """Everyone types the same texts, so each prediction is worked out only once."""
    network = load_model(MODEL)
    if not hasattr(network._next_token, "cache_info"):
        network._next_token = cache(network._next_token)
    return p3.LanguageModel("en", model=MODEL if neural else None)


def make_speller(variant, target_rate, rng):
    """Return a speller, what yields its flashes, and how early they are chosen."""
    options = {"idle": True, "target_rate": target_rate}
    if variant == BASELINE:
        old = released("4bb003d")
        keys = importlib.import_module(f"{old.__name__}.app._keyboard").keyboard("en")
        speller = old.DynamicSpeller(
            keys, language="en", completion_keys=COMPLETION_KEYS[:4], **options
        )

        def rows():
            order = old.flash_order(keys, 16, random_state=rng)
            return (() if code is None else keys[code] for code in order)

        return speller, rows, 0
    neural, n_words, flashes = VARIANTS[variant]
    speller = p3.DynamicSpeller(
        KEYS,
        language=language(neural),
        completion_keys=COMPLETION_KEYS[:n_words],
        command_keys=[*COMMAND_KEYS, *COMPLETION_KEYS[n_words:6]],
        flashes=flashes,
        random_state=rng,
        **options,
    )
    return speller, lambda: iter(speller.next_flash, None), AHEAD


def rate(variant, texts, scores, rng):
    """Return the right characters a minute. Each text starts on a new speller."""
    totals = np.zeros(3)
    for text in texts:
        speller, flashes, ahead = make_speller(variant, scores.target_rate, rng)
        totals += type_message(speller, flashes, text, scores, rng, ahead)
    return 60 * totals[0] / totals[2]


def one_person(number, scores):
    """Type a quarter of the messages, and some passwords, and then look away."""
    warnings.simplefilter("ignore")
    rng = np.random.default_rng(number)
    texts = messages()[number % 4 :: 4]
    rates = {name: rate(name, texts, scores, rng) for name in (BASELINE, *VARIANTS)}
    signs = list("ABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789")
    passwords = ["".join(rng.choice(signs, 8)) for _ in range(4)]
    others = {}
    for name in (BASELINE, "and 6 word keys", "and chosen flashes"):
        n_typed = 0
        for _ in range(20):
            speller, flashes, ahead = make_speller(name, scores.target_rate, rng)
            n_typed += (
                select(speller, flashes(), None, scores, rng, ahead)[0] is not None
            )
        others[name] = (rate(name, passwords, scores, rng), n_typed)
    return rates, others


def closed_loop():
    everyone = people()
    jobs = (delayed(one_person)(*pair) for pair in enumerate(everyone.values()))
    rates, others = zip(*Parallel(2)(jobs), strict=True)
    table = pd.DataFrame(rates, index=list(everyone))
    table.loc["Mean"] = table.mean()
    gain = table["and chosen flashes"] / table[BASELINE]
    table = table.map("{:.1f}".format).assign(Gain=gain.map("{:.2f}".format))
    save_table("typing_rates", table.reset_index(names="Person"))
    titles = (BASELINE, "Rows, neural model", "Chosen flashes, neural model")
    rows = []
    for title, name in zip(titles, others[0], strict=True):
        passwords, typed = zip(*(person[name] for person in others), strict=True)
        rows.append(
            (title, f"{np.mean(passwords):.1f}", f"{sum(typed)} of {20 * len(typed)}")
        )
    save_table(
        "typing_costs",
        rows,
        ["Speller", "Random passwords: characters a minute", "Idle blocks that type"],
    )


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
    for _ in range(2000):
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
    closed_loop()
