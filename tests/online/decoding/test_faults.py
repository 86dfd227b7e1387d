"""A live speller goes on when an electrode fails, or the timing or the cap shifts."""

import copy
import warnings
from pickle import dumps, loads

import numpy as np
import pytest
from helpers import MATRIX, auc, labels, miswired, session

import mne_p300pca as p3

OPTIONS = {
    "sfreq": 80,
    "ch_names": ["Fz", "Cz", "Pz", "P3", "P4", "PO7", "PO8", "Oz"],
    "amplitude": 2,
    "n_repetitions": 8,
}


@pytest.fixture(scope="module")
def good():
    known = p3.simulate_speller("BRAIN", causal="live", random_state=1, **OPTIONS)
    return p3.P300Classifier().fit(known, labels(known))


def feed(speller, text, spoil=lambda data: data, late=0.0, seed=0, **options):
    """Push a text, and return the warnings."""
    raw, onsets, codes, _ = session(text, random_state=seed, **(OPTIONS | options))
    onsets = onsets + speller.n_samples - round(80 * late)
    markers = [*zip(onsets, codes, strict=True), *((s, "start") for s in onsets[::96])]
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        speller.push(spoil(raw.get_data()), markers)
    return [str(warning.message) for warning in caught]


def on_pz(value):
    def spoil(data):
        noise = np.random.default_rng(0).standard_normal(data.shape[1])
        data[2] = data[2] + 2e-4 * noise if value == "noise" else value
        return data

    return spoil


@pytest.mark.slow
@pytest.mark.parametrize("adapt", [False, True])
@pytest.mark.parametrize("value", [0.0, 0.02, np.nan, "noise"])
def test_a_channel_fails_and_recovers(good, value, adapt):
    speller = p3.OnlineSpeller(good, None, 0.99, 8, adapt=adapt)
    assert not feed(speller, "AB")
    told = feed(speller, "CDEFGH", on_pz(value), seed=2)
    assert speller.bad_channels == ["Pz"]
    assert sum("Pz is flat or noisy" in message for message in told) == 1
    told = feed(speller, "IJ", seed=3)
    assert (speller.bad_channels, told) == ([], ["The channel Pz has recovered."])
    assert speller.text == "ABCDEFGHIJ"
    assert not speller.model.bad_channels_
    new = p3.simulate_speller("NEW", causal="live", random_state=5, **OPTIONS)
    assert auc(speller.model, new) > auc(good, new) - 0.02


def test_from_nothing_with_a_dead_channel():
    speller = p3.OnlineSpeller(
        None, MATRIX, 0.99, 8, ch_names=OPTIONS["ch_names"], sfreq=80
    )
    feed(speller, "HELLO", on_pz("noise"))
    speller.finish()
    assert (speller.text, speller.bad_channels) == ("HELLO", ["Pz"])


def test_too_many_failures_type_nothing(good):
    def spoil(data):
        data[:6] = 0
        return data

    speller = p3.OnlineSpeller(good, None, 0.95, 8)
    feed(speller, "AB", spoil)
    assert speller.text == ""
    assert "most channels" in speller.trouble


def test_an_excluded_channel_need_not_be_in_the_stream(good):
    speller = p3.OnlineSpeller(good, None, 0.99, 8, exclude="pz")
    feed(speller, "HI", lambda data: np.delete(data, 2, axis=0))
    assert (speller.text, speller.bad_channels) == ("HI", ["Pz"])


@pytest.mark.slow
@pytest.mark.parametrize("late", [-0.2, -0.1, 0.1, 0.2])
def test_a_delay_is_followed_within_two_characters(good, late):
    speller = p3.OnlineSpeller(good, None, 0.99, 8, adapt=True)
    feed(speller, "AB")
    assert speller.delay == 0
    feed(speller, "CD", late=late, seed=2)
    assert speller.delay == pytest.approx(late, abs=0.03)
    feed(speller, "EF", late=late, seed=3)
    assert speller.text[:2] + speller.text[4:] == "ABEF"


@pytest.mark.slow
def test_looking_away_changes_no_delay(good):
    speller = p3.OnlineSpeller(good, None, 0.95, 8, adapt=True, idle=True)
    feed(speller, "A" * 10, amplitude=0)
    assert (speller.text, speller.delay) == ("", 0)


@pytest.mark.slow
def test_an_abrupt_change_is_followed(good):
    speller = p3.OnlineSpeller(good, None, None, 8, adapt=True)
    feed(speller, "ABCD")
    feed(speller, "EFGHIJKL", lambda data: -data[::-1], seed=2)
    assert speller.text[-3:] == "JKL"


@pytest.mark.slow
@pytest.mark.parametrize("adapt", [False, True])
@pytest.mark.parametrize("kind", ["inverted", "swapped", "gain"])
def test_a_certain_wiring_fault_is_undone_and_not_learned(good, kind, adapt):
    speller = p3.OnlineSpeller(good, None, 0.99, 8, adapt=adapt)
    feed(speller, "AB")
    told = feed(speller, "CDEFG", lambda data: miswired(data, kind, [2, 0]), seed=2)
    assert [fault.kind for fault in speller.wiring_faults] == [kind]
    assert any("That is undone from now on" in message for message in told)
    assert speller.text.endswith("EFG")
    new = p3.simulate_speller("NEW", causal="live", random_state=5, **OPTIONS)
    assert speller.model.wiring_faults(new) == []
    assert auc(speller.model, new) > auc(good, new) - 0.02
    told = feed(speller, "HIJK", seed=3)
    assert "The leads are wired as in training again." in told
    assert (speller.wiring_faults, speller.text[-2:]) == ([], "JK")


def test_a_doubtful_wiring_fault_stops_until_it_is_accepted(good):
    def bridged(data):
        return miswired(data, "bridged", [0, 7])

    speller = p3.OnlineSpeller(good, None, 0.99, 8)
    feed(speller, "AB", bridged)
    assert "Fz and Oz give the same signal" in speller.trouble
    before = speller.text
    feed(speller, "CD", bridged, seed=2)
    assert speller.text == before
    speller.accept_wiring()
    feed(speller, "EFG", bridged, seed=3)
    assert (speller.trouble, speller.text) == (None, before + "EFG")

    heedless = p3.OnlineSpeller(good, None, 0.99, 8, check_wiring=False)
    feed(heedless, "ABC", bridged)
    assert (heedless.trouble, heedless.text) == (None, "ABC")


@pytest.mark.parametrize("duplicate", [copy.deepcopy, lambda x: loads(dumps(x))])
def test_a_speller_can_be_copied_and_pickled_in_use(good, duplicate):
    speller = p3.OnlineSpeller(good, None, 0.99, 8, adapt=True)
    feed(speller, "AB")
    twin = duplicate(speller)
    feed(twin, "CD", seed=2)
    assert (speller.text, twin.text) == ("AB", "ABCD")
