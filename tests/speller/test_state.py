"""The snapshot and the events, through which the other parts see a speller."""

import numpy as np
import pytest
from helpers import MATRIX

import mne_p300pca as p3
from mne_p300pca.speller import Copied, Decided, Idle, Revised


def attend(speller, symbol):
    number = speller.snapshot.number
    while speller.snapshot.number == number:
        if lit := speller.next_flash():
            speller.update(None, 0.8 if symbol in lit else 0.03, lit)


def test_a_snapshot_never_changes():
    speller = p3.DynamicSpeller(MATRIX, random_state=0)
    before = speller.snapshot
    attend(speller, "H")
    assert (before.view.text, before.number) == ("", 0)
    assert (speller.snapshot.view.text, speller.snapshot.number) == ("H", 1)
    with pytest.raises(AttributeError):
        before.number = 3
    with pytest.raises(TypeError):
        before.posterior["A"] = 1


def test_each_character_ends_in_one_event():
    speller = p3.DynamicSpeller(MATRIX, max_repetitions=5, idle=True, random_state=0)
    speller.calibrate("A")
    assert speller.snapshot.view.cue == "A"
    for symbol in ("A", "H", None):
        attend(speller, symbol)
    copied, decided, idle = speller.take_events()
    assert [type(event) for event in (copied, decided, idle)] == [Copied, Decided, Idle]
    assert (copied.symbol, decided.decision.symbol, idle.number) == ("A", "H", 2)
    assert (speller.text, speller.take_events()) == ("H", [])


def test_new_scores_revise_the_text():
    speller = p3.DynamicSpeller(MATRIX, None, 3, revisable=True, random_state=0)
    attend(speller, "H")
    (event,) = speller.take_events()
    for_x = np.where(event.lit[:, MATRIX.symbols.index("X")], 0.9, 0.02)
    speller.rescore([], [(event.number, for_x, event.lit, True)])
    assert speller.take_events() == [Revised("X")]
    with pytest.raises(ValueError, match="revisable=True"):
        p3.DynamicSpeller(MATRIX).rescore([])


def test_a_text_is_set_in_the_symbols_of_its_layout():
    menu = p3.Layout.single(["yes", "more", "more water"])
    for layout, text, n_pieces in ((MATRIX, "HI YOU", 6), (menu, "more water yes", 2)):
        speller = p3.DynamicSpeller(layout, revisable=True)
        speller.set_text(text)
        view = speller.snapshot.view
        assert (view.final_text, len(view.pieces)) == (text, n_pieces)
