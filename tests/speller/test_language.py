"""Decoding with a language, and with nobody attending."""

import numpy as np
import pytest
from helpers import MATRIX, ROWS
from scipy.special import expit, logit

import mne_p300pca as p3

KEYS = p3.Layout.matrix([*ROWS[:4], "YZ1234", ["5", "6", "w1", "w2", "⌫", "_"]])


def attend(speller, symbols, chance=0.9):
    """Flash until a character ends, as if all of ``symbols`` were attended."""
    while True:
        for code, lit in speller.layout.items():
            decision = speller.update(code, chance if set(symbols) & set(lit) else 0.02)
            if not speller.n_flashes:
                return decision


def write(speller, text):
    for symbol in text:
        attend(speller, [symbol], 0.999)


def test_a_later_letter_revises_an_earlier_one():
    speller = p3.DynamicSpeller(MATRIX, None, 1, language="en")
    attend(speller, "TS")
    write(speller, "UPPOSE")
    assert speller.decisions[0].symbol == "T"
    assert (speller.text, speller.final_text) == ("SUPPOSE", "")
    write(speller, "_THAT_IT_RAINS_TODAY")
    assert speller.final_text == speller.text[:-16] == "SUPPOSE_THA"


def test_a_password_can_be_typed():
    speller = p3.DynamicSpeller(MATRIX, None, 3, language="en")
    write(speller, "THE_QUIC9ZX")
    assert speller.text == "THE_QUIC9ZX"


def test_a_correction_stands():
    speller = p3.DynamicSpeller(KEYS, None, 2, language="en")
    write(speller, "THE⌫")
    assert speller.text == "TH"
    write(speller, "X")
    write(speller, "RE_IS")
    assert speller.text == "THXRE_IS"
    write(speller, "⌫" * 9)
    assert speller.text == ""


def test_a_completion_writes_its_word_and_is_erased_whole():
    speller = p3.DynamicSpeller(KEYS, language="en", completion_keys=["w1", "w2"])
    speller.set_text("TOMO")
    assert speller.completions["w1"] == "TOMORROW"
    write(speller, ["w1"])
    assert speller.text == "TOMORROW_"
    write(speller, "⌫")
    assert speller.text == "TOMO"


def test_it_learns_a_name_and_leaves_the_model_alone():
    model = p3.LanguageModel()
    before, speller = model("ASK_ZB"), p3.DynamicSpeller(MATRIX, language=model)
    write(speller, "ZBYSZKO_IS_HERE_AND_HE_IS_WELL_SO_ASK_ZBYSZKO_")
    costs = [decision.n_flashes for decision in speller.decisions]
    assert sum(costs[-8:]) < sum(costs[:8])
    assert model("ASK_ZB") == before


def test_any_callable():
    def alphabet(text):
        return {chr(ord(text[-1]) + 1) if text else "a": 1.0}

    speller = p3.DynamicSpeller(MATRIX, None, 1, language=alphabet)
    for wanted in ("AF", "BE", "CD"):
        attend(speller, wanted)
    assert speller.text == "ABC"


@pytest.mark.parametrize("idle", [False, True])
def test_the_language_alone_never_types(idle):
    speller = p3.DynamicSpeller(MATRIX, 0.9, language="en", idle=idle)
    write(speller, "BECAUS")
    assert speller.posterior["E"] > 0.9
    decisions = [speller.update(code, 1 / 6) for code in list(MATRIX) * 15]
    assert not any(decisions[:-1])
    assert speller.text == "BECAUS" + "E" * (not idle)


@pytest.mark.parametrize("gap", [0, 1])
def test_idle_types_only_when_a_symbol_is_attended(gap):
    rng, speller = np.random.default_rng(0), p3.DynamicSpeller(MATRIX, idle=True)
    n_characters = 0
    while n_characters < 40:
        code = rng.integers(1, 13)
        score = rng.normal(1.7 * gap * ("H" in MATRIX[code]))
        speller.update(code, expit(1.7 * score - 1.7**2 / 2 + logit(1 / 6)))
        n_characters += not speller.n_flashes
    assert speller.text.count("H") >= 38 if gap else len(speller.text) <= 1


def test_spell_gains_on_any_scale(model):
    text = "PLEASE_OPEN_THE_WINDOW"
    new = p3.simulate_speller(text, n_repetitions=1, sfreq=120, random_state=2)
    scores = model.decision_function(new)
    read = p3.spell(scores, new, language="en")
    assert p3.spell(1e-6 * scores + 3, new, language="en") == read
    right = [np.equal(s, list(text)).mean() for s in (p3.spell(scores, new), read)]
    assert right[1] > right[0] + 0.15
    assert p3.accuracy_curve(scores, new, language="en")["accuracy"][1] == right[1]
