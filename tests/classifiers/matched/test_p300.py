import numpy as np
import pytest
from helpers import MATRIX, auc, labels
from sklearn.pipeline import make_pipeline

import mne_p300pca as p3
from mne_p300pca.io.formats.matlab._competition import CHANNELS


@pytest.mark.parametrize(
    ("names", "sfreq"),
    [(["Cz", "Pz", "PO8"], 1000), (CHANNELS, 128), (CHANNELS[::4], 250)],
)
def test_any_headset_from_one_character(names, sfreq):
    known, new = (
        p3.simulate_speller(text, ch_names=names, sfreq=sfreq, random_state=seed)
        for seed, text in enumerate(["A", "HI"])
    )
    paper = make_pipeline(p3.ChannelScaler(), p3.DWTFeatures(), p3.BLDA())
    ours, theirs = (
        auc(m.fit(known, labels(known)), new) for m in (p3.P300Classifier(), paper)
    )
    assert ours > max(0.7, theirs)


def test_bad_stretches_in_training_cost_little(train, unseen, model):
    spoiled = train.copy()
    data = spoiled.get_data(copy=False)
    data[100:140] += np.random.default_rng(0).normal(0, 2e-3, data[100:140].shape)
    assert (
        auc(p3.P300Classifier().fit(spoiled, labels(train)), unseen)
        > auc(model, unseen) - 0.02
    )


def test_probabilities_hold_on_a_new_session(model):
    new = p3.simulate_speller("CALIBRATED", sfreq=120, random_state=5)
    chance = model.predict_proba(new)[:, 1]
    for low, high in ((0, 0.1), (0.1, 0.5), (0.5, 1)):
        inside = (chance > low) & (chance <= high)
        assert labels(new)[inside].mean() == pytest.approx(
            chance[inside].mean(), abs=0.08
        )


def test_the_patterns_show_the_simulated_response(model):
    response = model.spatial_patterns_.T @ model.temporal_patterns_
    wave = response[model.ch_names_.index("CPz")]
    assert 0.28 < model.times_[wave.argmax()] < 0.38
    assert 5e-6 < wave.max() < 15e-6


def test_too_few_targets(train):
    with pytest.raises(ValueError, match="at least 2"):
        p3.P300Classifier().fit(train[:9], np.arange(9) == 0)


@pytest.mark.slow
def test_held_out_sessions_of_real_eeg(iib):
    short, long, stopped = [], [], []
    for session in (10, 11, 12):
        one, two = iib[f"session == {session}"], iib[f"session != {session}"]
        scorer = p3.make_speller_scorer(1)
        short.append(scorer(p3.P300Classifier().fit(one, labels(one)), two))
        model = p3.P300Classifier().fit(two, labels(two))
        long.append(scorer(model, one))
        replay = p3.DynamicSpeller(MATRIX).replay(model.predict_proba(one)[:, 1], one)
        stopped.append((replay.accuracy, replay.flashes_per_character))
    assert np.mean(short) >= 0.55
    assert np.mean(long) >= 0.62
    accuracy, flashes = np.mean(stopped, axis=0)
    assert accuracy >= 0.88
    assert flashes < 36
