"""What the two earlier releases pickled from simulated EEG. Never write these again."""

import pickle
from pathlib import Path

import numpy as np
import pytest

FILES = sorted(Path(__file__).with_name("pickles").glob("*.pickle"))


@pytest.fixture(params=FILES, ids=lambda path: path.stem)
def stored(request):
    return pickle.loads(request.param.read_bytes())


def test_both_releases_are_pinned():
    assert {"1594332", "4bb003d"} <= {path.stem for path in FILES}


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
