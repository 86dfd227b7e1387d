"""A simulated person who types in a closed loop, with a real person's scores."""

import re
from collections import deque

import numpy as np
from recordings import DATA, buttons, held_out_odds, spellers
from scipy.special import expit

import mne_p300pca as p3

INTERVAL = 0.175
PAUSE = 2.5
#: The slots from a flash to its score: 0.8 s.
LAG = 5
#: Targets at this many flashes after the last, or more, are alike.
FAR = 4


def messages(name="messages/messages.txt"):
    """Return some texts in capitals, with their letters and spaces only."""
    lines = (DATA / name).read_text().upper().replace("'", "").splitlines()
    return ["_".join(re.findall("[A-Z]+", line)) for line in lines if line.strip()]


class Scores:
    """Held-out scores, by class and by the time since the last target."""

    def __init__(self, epochs, units):
        table = epochs.metadata
        is_target = table["target"].to_numpy(bool)
        chances = expit(held_out_odds(epochs, units))
        self.target_rate = float(is_target.mean())
        last = table["onset"].where(is_target).groupby(table["character"]).shift()
        last = last.groupby(table["character"]).ffill()
        since = ((table["onset"] - last) / INTERVAL).fillna(FAR).round().clip(1, FAR)
        self._pools = {}
        for hit in (False, True):
            for slots in range(1, FAR + 1):
                # Where a recording has too few at this distance, take the nearest.
                distance = np.where(is_target == hit, np.abs(since - slots), np.inf)
                self._pools[hit, slots] = chances[distance <= np.sort(distance)[19]]
        #: Scores while attending nothing. Non-targets stand in where none were
        #: recorded.
        self.idle = chances[~is_target]

    def draw(self, is_target, slots_since, rng):
        pool = self._pools[bool(is_target), min(slots_since, FAR)]
        return float(pool[rng.integers(len(pool))])


def people():
    """Return the scores of each speller whose file has codes, by name."""
    found = {}
    for name, epochs, units in spellers(causal="live"):
        found[name] = Scores(epochs, units)
        if name.startswith("Buttons"):
            model = p3.P300Classifier().fit(epochs, epochs.metadata["target"])
            resting = buttons(name.split()[1], "idle", causal="live")[0]
            found[name].idle = model.predict_proba(resting)[:, 1]
    return found


def select(speller, flashes, wanted, scores, rng, ahead=0):
    """Flash until a character closes. Return the decision, and the slots it took.

    ``flashes`` yields what each slot lights. The page chooses a flash ``ahead`` slots
    before it shows it.
    """
    chosen = deque(next(flashes) for _ in range(ahead))
    unscored = deque()
    since = FAR
    for slot in range(10**6):
        while unscored and unscored[0][0] <= slot:
            _, chance, lit = unscored.popleft()
            decision = speller.update(None, chance, lit)
            if not speller.n_flashes:
                return decision, slot
        chosen.append(next(flashes))
        lit = chosen.popleft()
        since += 1
        if lit and wanted is None:
            unscored.append((slot + LAG, float(rng.choice(scores.idle)), lit))
        elif lit:
            unscored.append((slot + LAG, scores.draw(wanted in lit, since, rng), lit))
            since = 0 if wanted in lit else since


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


def type_message(speller, flashes, message, scores, rng, ahead=0):
    """Return the right characters, the selections and the seconds of one message."""
    seconds = 0.0
    n_selections = 0
    while speller.text.removesuffix("_") != message and n_selections < 5 * len(message):
        wanted = key_for(speller, message)
        _, n_slots = select(speller, flashes(), wanted, scores, rng, ahead)
        seconds += PAUSE + INTERVAL * n_slots
        n_selections += 1
    pairs = zip(speller.text + "?", message + "!", strict=False)
    n_right = next(index for index, (a, b) in enumerate(pairs) if a != b)
    return n_right, n_selections, seconds
