from functools import cache

import numpy as np
import pytest
from helpers import NAMES, assert_close, auc, labels
from sklearn.base import clone
from sklearn.pipeline import make_pipeline

import mne_p300pca as p3


@cache
def _flashes(text, layout, seed, amplitude):
    layout = layout and p3.Layout.single(layout)
    options = {"sfreq": 80, "ch_names": NAMES, "n_repetitions": 10}
    return p3.simulate_speller(
        text, layout, amplitude=amplitude, random_state=seed, **options
    )


def flashes(text="HELLO", layout=None, seed=0, amplitude=1.5):
    return _flashes(text, layout, seed, amplitude).copy()


def bare(epochs):
    epochs.metadata = epochs.metadata[["character", "lit"]]
    return epochs


def test_spells_with_no_labels_and_converts(tmp_path):
    model = p3.SelfTrainingP300().fit(bare(flashes()))
    assert (model.symbols_, model.reliable_) == (list("HELLO"), True)
    new = flashes("BRAIN", seed=1)
    assert model.auc_ == pytest.approx(auc(model, new), abs=0.06)
    model.to_classifier().save(tmp_path / "m")
    saved = p3.read_classifier(tmp_path / "m")
    assert_close(saved.decision_function(new), model.decision_function(new))


def test_wrong_labels_in_the_table_are_never_read():
    epochs = flashes()
    expected = p3.SelfTrainingP300().fit(bare(flashes())).scores_
    epochs.metadata = epochs.metadata.assign(attended="Z", target=~labels(epochs))
    model = p3.SelfTrainingP300().fit(epochs)
    assert model.decoded_.all()
    assert_close(model.scores_, expected, 0)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(("layout", "text"), [("YN", "YNNYNYYN"), ("ABCDE", "BADEC")])
def test_menus_in_either_polarity(layout, text, sign):
    epochs = bare(flashes(text, layout, amplitude=2.5))
    epochs.apply_function(lambda x: sign * x)
    assert p3.SelfTrainingP300().fit(epochs).symbols_ == list(text)


def test_no_response_is_not_reliable():
    fits = [p3.SelfTrainingP300().fit(flashes(seed=s, amplitude=0)) for s in range(3)]
    assert not any(fit.reliable_ for fit in fits)


@pytest.mark.parametrize("through", ["attended", "y"])
def test_known_characters_count_as_given(through):
    epochs, y = flashes(), None
    first = epochs.metadata["character"] == 0
    if through == "y":
        y = np.where(first, labels(epochs), -1)
    else:
        known = epochs.metadata["attended"].where(first)
        epochs.metadata = epochs.metadata.assign(attended=known)
    model = p3.SelfTrainingP300().fit(epochs, y)
    assert model.symbols_ == list("HELLO")
    assert model.decoded_.tolist() == [False, True, True, True, True]


@pytest.mark.parametrize("kind", ["p300", "pipeline"])
def test_an_initial_model_decodes_one_character(kind):
    known = flashes("BRAIN", seed=1)
    initial = p3.P300Classifier()
    if kind == "pipeline":
        initial = make_pipeline(p3.DWTFeatures(), p3.BLDA())
    model = clone(p3.SelfTrainingP300(initial.fit(known, labels(known))))
    model.fit(bare(flashes("HI" if kind == "pipeline" else "H")))
    assert (model.symbols_[0], model.reliable_) == ("H", True)


def test_a_useless_initial_model_is_overruled():
    known = flashes("BRAIN", seed=1)
    wrong = np.random.default_rng(0).permutation(labels(known))
    model = p3.SelfTrainingP300(p3.P300Classifier().fit(known, wrong)).fit(flashes())
    assert (model.symbols_, model.reliable_) == (list("HELLO"), True)


def test_bad_input():
    with pytest.raises(ValueError, match="flash table"):
        p3.SelfTrainingP300().fit(flashes().get_data())
    with pytest.raises(ValueError, match="at least 2"):
        p3.SelfTrainingP300().fit(flashes("H"))


def test_ham_and_pie_from_nothing(data):
    epochs = p3.read_flashes(sorted(data.glob("bci2-iib/AAS012R0[34].mat")))
    model = p3.SelfTrainingP300().fit(bare(epochs))
    assert (model.symbols_, model.reliable_) == (list("HAMPIE"), True)
