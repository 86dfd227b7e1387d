"""A simulated person who types on the page's keyboard, in a closed loop."""

import re
import tempfile
from collections import deque
from functools import cache
from pathlib import Path

import joblib
import numpy as np
from measure import count
from recordings import DATA
from typists import INTERVAL

import mne_p300pca as p3
from mne_p300pca.app import COMMAND_KEYS, COMPLETION_KEYS, keyboard
from mne_p300pca.language import _context
from mne_p300pca.language._neural import load_model

MODEL = "HuggingFaceTB/SmolLM2-135M"
KEYS = keyboard("en")
PAUSE = 2.5
#: The slots from a flash to its score: 0.8 s.
LAG = 5
#: The page chooses each flash so many slots before it shows it.
AHEAD = 2
PLACES = {key: (r, c) for r, row in enumerate(KEYS.rows) for c, key in enumerate(row)}
NEIGHBOURS = {
    key: {k for k, (r, c) in PLACES.items() if max(abs(r - row), abs(c - col)) == 1}
    for key, (row, col) in PLACES.items()
}


def messages(name="messages/messages.txt"):
    """Return some texts in capitals, with their letters and spaces only."""
    lines = (DATA / name).read_text().upper().replace("'", "").splitlines()
    words = [re.findall("[A-Z]+", line) for line in lines if line.strip()]
    return ["_".join(each) for each in count(words, [["I", "AM"]])]


@cache
def remember_predictions():
    """Everyone types the same texts, so each prediction is worked out only once."""
    network = load_model(MODEL)
    predict = network._next_token
    memory = joblib.Memory(Path(tempfile.gettempdir()) / "p300pca-words", verbose=0)
    network._next_token = memory.cache(lambda text: predict(text))
    _context.PATIENCE = 60.0  # a busy machine must not change the result


def page_speller(flashes, neural, target_rate, rng, **options):
    """Return the speller of the page, with no text yet."""
    if neural:
        remember_predictions()
    return p3.DynamicSpeller(
        KEYS,
        language=p3.LanguageModel("en", model=MODEL if neural else None),
        completion_keys=COMPLETION_KEYS[:6],
        command_keys=COMMAND_KEYS,
        flashes=flashes,
        idle=True,
        target_rate=target_rate,
        random_state=rng,
        **options,
    )


def select(speller, wanted, typist):
    """Flash until a character closes. Return the decision, and the slots it took."""
    chosen = deque(speller.next_flash() for _ in range(AHEAD))
    unscored = deque()
    targets = deque(maxlen=20)
    for slot in range(10**6):
        while unscored and unscored[0][0] <= slot:
            _, chance, lit = unscored.popleft()
            decision = speller.update(None, chance, lit)
            if not speller.n_flashes:
                return decision, slot
        chosen.append(speller.next_flash())
        lit = chosen.popleft()
        if lit and wanted is None:
            unscored.append((slot + LAG, typist.rest(), lit))
        elif lit:
            ago = [INTERVAL * (slot - earlier) for earlier in targets]
            is_beside = not NEIGHBOURS[wanted].isdisjoint(lit)
            chance = typist.answer(wanted in lit, is_beside, ago)
            unscored.append((slot + LAG, chance, lit))
            if wanted in lit:
                targets.append(slot)


def key_for(speller, message):
    """Delete an error, take a word that is offered, or else spell on."""
    text = speller.text
    if not (message + "_").startswith(text):
        return "⌫"
    start = text[: text.rfind("_") + 1]
    for key, word in speller.completions.items():
        if (message + "_").startswith(f"{start}{word}_"):
            return key
    return message[len(text)]


def words_read(speller, wanted):
    """Return how many offers the person reads: down to the wanted one, or all."""
    offers = list(speller.completions)
    if wanted in offers:
        return offers.index(wanted) + 1
    return 0 if wanted == "⌫" else len(offers)


def type_message(speller, message, typist):
    """Count the right characters, the seconds, the decisions and the errors."""
    counts = dict.fromkeys(("seconds", "decisions", "wrong", "wrong words"), 0.0)
    for _ in range(5 * len(message)):
        if speller.text.removesuffix("_") == message:
            break
        wanted = key_for(speller, message)
        seconds = PAUSE + typist.reading * words_read(speller, wanted)
        decision, n_slots = select(speller, wanted, typist)
        seconds += INTERVAL * n_slots
        typist.pass_time(seconds)
        counts["seconds"] += seconds
        if decision is not None:
            is_wrong = decision.symbol != wanted
            counts["decisions"] += 1
            counts["wrong"] += is_wrong
            counts["wrong words"] += is_wrong and decision.symbol in COMPLETION_KEYS
    pairs = zip(speller.text + "?", message + "!", strict=False)
    return counts | {"right": int(np.argmax([a != b for a, b in pairs]))}
