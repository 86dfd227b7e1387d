import mne
import numpy as np
import pytest
from helpers import MATRIX, NAMES, labels, session

import mne_p300pca as p3
from mne_p300pca.core import held_out_splits


def oddball(epochs):
    epochs = epochs.copy()
    epochs.metadata = epochs.metadata[["run", "code", "target"]]
    return epochs


@pytest.mark.parametrize("split", ["characters", "pauses", "blocks"])
def test_no_training_epoch_overlaps_a_held_out_one(split, train):
    distances = []

    class Spy(p3.PeakClassifier):
        def fit(self, X, y):
            self.samples_ = X.events[:, 0]
            return super().fit(X, y)

        def decision_function(self, X):
            distances.append(np.abs(X.events[:, :1] - self.samples_).min())
            return super().decision_function(X)

    result = p3.evaluate(train, Spy(), split=split, n_folds=4)
    assert len(distances) == 4
    assert min(distances) >= len(train.times)
    whole = (result.flashes.groupby("character")["fold"].nunique() == 1).all()
    assert whole == (split != "blocks")


def test_a_speller_and_an_oddball(train):
    result = p3.evaluate(train)
    assert result.chance_auc < 0.65 < 0.85 < result.auc
    assert result.spelled == list("BRAIN")
    rate = np.log2(36) * 60 / (8 * 12 * 0.175 + 2.5)
    assert result.curve["transfer_rate"][8] == pytest.approx(rate, rel=1e-3)
    plain = p3.evaluate(oddball(train), n_jobs=2)
    assert (plain.split, plain.curve) == ("pauses", None)
    assert plain.auc == pytest.approx(result.auc)


@pytest.mark.slow
def test_recordings_without_a_response_stay_below_the_chance_limit():
    options = {"amplitude": 0, "n_repetitions": 4, "sfreq": 64, "ch_names": NAMES}
    results = [
        p3.evaluate(p3.simulate_speller("ABC", random_state=seed, **options))
        for seed in range(25)
    ]
    assert sum(result.auc > result.chance_auc for result in results) <= 1
    assert np.mean([result.auc for result in results]) == pytest.approx(0.5, abs=0.04)


def test_missing_labels_and_impossible_splits(train):
    with pytest.raises(ValueError, match="cannot be split by runs"):
        p3.evaluate(train, split="runs")
    partly = train.copy()
    partly.metadata["target"] = partly.metadata["target"].astype("boolean")
    partly.metadata.loc[:95, "target"] = None
    with pytest.warns(RuntimeWarning, match="Left out 96"):
        assert p3.evaluate(partly).flashes["target"].sum() == labels(train)[96:].sum()


@pytest.mark.parametrize("thin", [lambda e: e.decimate(4), lambda e: e.resample(60)])
def test_times_hold_after_decimating(thin, tmp_path):
    raw, onsets, codes, _ = session("HIT", sfreq=240)
    raw.filter(None, 15)
    events = np.column_stack([onsets, 0 * onsets, codes])
    epochs = mne.Epochs(raw, events, tmin=0, tmax=0.8, baseline=None, preload=True)
    thin(epochs).save(tmp_path / "a-epo.fif")
    read = p3.read_flashes(tmp_path / "a-epo.fif", layout=MATRIX, text="HIT")
    np.testing.assert_allclose(read.metadata["onset"], onsets / 240)
    for train, test in held_out_splits(read, np.arange(108) // 18):
        assert np.abs(onsets[train, None] - onsets[test]).min() > 0.78 * 240
