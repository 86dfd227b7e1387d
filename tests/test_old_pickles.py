"""What the earlier releases pickled from simulated EEG. Never write these again."""

import lzma
import pickle
from pathlib import Path

import numpy as np
import pytest

from mne_p300pca.speller import Fault

FILES = sorted(Path(__file__).with_name("pickles").glob("*.pickle"))


@pytest.fixture(params=FILES, ids=lambda path: path.stem)
def stored(request):
    return pickle.loads(request.param.read_bytes())


def test_every_release_is_pinned():
    assert {"1594332", "4bb003d", "67270e2", "47c0a3b"} <= {path.stem for path in FILES}


def test_estimators_score_as_before(stored):
    for name, steps in stored["steps"].items():
        X = stored["epochs"]
        for step in steps[:-1]:
            X = step.transform(X)
        np.testing.assert_allclose(
            steps[-1].decision_function(X), stored["scores"][name], rtol=1e-6
        )
    assert stored["scorer"].n_repetitions == 2


def test_a_speller_goes_on_within_a_character(stored):
    for name, speller in pickle.loads(stored["spellers"]).items():
        for code, probability in stored["flashes"]:
            speller.update(code, probability)
        assert speller.text == stored["texts"][name]
        assert speller.snapshot.view.text == speller.text


def test_a_live_speller_goes_on_within_a_character(stored):
    for name, speller in pickle.loads(stored["online"]).items():
        speller.push(stored["rest"])
        speller.finish()
        assert speller.text == stored["online_texts"][name]
        assert pickle.loads(pickle.dumps(speller)).text == speller.text


@pytest.fixture
def third():
    return pickle.loads(FILES[0].with_name("67270e2.pickle").read_bytes())


def test_single_trials_are_measured_as_before(third):
    erp = pickle.loads(lzma.decompress(third["erp"]))
    found = erp.measure(third["epochs"])
    for name, values in third["trials"].items():
        np.testing.assert_allclose(found[name], values, rtol=1e-6)
    assert erp.compare(third["epochs"], [0] * 6)["amplitude_se"][0] > 0


def test_a_speller_goes_on_choosing_its_flashes(third):
    speller = pickle.loads(third["choosing"])
    for _ in range(500):
        if len(speller.text) == 2:
            break
        lit = speller.next_flash()
        speller.update(None, 0.8 if "HI"[len(speller.text)] in lit else 0.05, lit)
    assert speller.text == third["choosing_text"]


@pytest.fixture
def fourth():
    return pickle.loads(FILES[0].with_name("47c0a3b.pickle").read_bytes())


def test_factors_score_as_before(fourth):
    scores = fourth["factors"].transform(fourth["epochs"])
    np.testing.assert_allclose(scores, fourth["factor_scores"], rtol=1e-6)


def test_faults_that_were_waiting_are_still_told(fourth):
    for name, speller in pickle.loads(fourth["online"]).items():
        faults = [each for each in speller.take_events() if isinstance(each, Fault)]
        assert faults == list(map(Fault, fourth["faults"][name]))
        assert len(faults) == 1 and "99" in repr(faults[0])


def test_an_evaluation_can_be_shown(fourth):
    assert "split='characters'" in repr(fourth["evaluation"])
