"""Leads that are wired otherwise than in training are named."""

import numpy as np
import pytest
from helpers import labels, miswired

import mne_p300pca as p3

NAMES = ["Fz", "Cz", "Pz", "P3", "P4", "PO7", "PO8", "Oz"]
OPTIONS = {"sfreq": 80, "ch_names": NAMES, "n_repetitions": 8}
FAULTS = [
    ("inverted", ("Pz",), True),
    ("swapped", ("Fz", "Pz"), True),
    ("bridged", ("Fz", "Pz"), False),
    ("reference", (), False),
    ("gain", (), True),
]


@pytest.fixture(scope="module")
def model():
    known = p3.simulate_speller("BRAIN", random_state=1, **OPTIONS)
    return p3.P300Classifier().fit(known, labels(known))


@pytest.fixture(scope="module")
def new():
    return p3.simulate_speller("HI", random_state=2, **OPTIONS).get_data()


@pytest.mark.parametrize(("kind", "channels", "certain"), FAULTS)
def test_each_fault_is_named(model, new, kind, channels, certain):
    (fault,) = model.wiring_faults(miswired(new, kind, [2, 0]))
    assert (fault.kind, fault.channels, fault.certain) == (kind, channels, certain)
    assert fault.factor == pytest.approx(3 if kind == "gain" else 1, rel=0.1)


@pytest.mark.filterwarnings("error")
def test_sound_wiring_is_silent_and_scoring_warns_of_a_fault(model, new):
    assert model.wiring_faults(new) == []
    model.decision_function(new)
    with pytest.warns(RuntimeWarning, match="the lead of Pz is inverted"):
        model.decision_function(miswired(new, "inverted", [2]))


def test_a_dead_or_noisy_electrode_is_no_wiring_fault(model, new):
    spoiled = new.copy()
    spoiled[:, 1] = 0
    spoiled[:, 4] += np.random.default_rng(0).normal(0, 1e-4, new[:, 4].shape)
    assert model.wiring_faults(spoiled) == []


def test_too_few_epochs_are_not_called_sound(model, new):
    with pytest.raises(ValueError, match="needs 60 epochs, got 20"):
        model.wiring_faults(new[:20])


def test_alpha_is_no_gain(model, new):
    rng = np.random.default_rng(0)
    phases = rng.uniform(0, 7, (len(new), 3, 1))
    sources = np.sin(2 * np.pi * 10 * np.arange(new.shape[2]) / 80 + phases)
    drowsy = new + 20e-6 * rng.uniform(0.5, 1, (len(NAMES), 3)) @ sources
    assert "gain" not in [fault.kind for fault in model.wiring_faults(drowsy)]
