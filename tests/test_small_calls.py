"""Calls that must agree with what MNE and scikit-learn lead a user to expect."""

import numpy as np
import pytest
from helpers import labels
from sklearn.calibration import CalibratedClassifierCV
from sklearn.metrics import roc_auc_score

import mne_p300pca as p3


def test_a_later_filter_narrows_the_stored_band(train, tmp_path):
    narrow = train.copy().filter(None, 8, method="iir")
    p3.P300Classifier().fit(narrow, labels(train)).save(tmp_path / "model.json")
    band = p3.read_classifier(tmp_path / "model.json").signature_.band
    assert (band.l_freq, band.h_freq) == (0.5, 8)


def test_channel_names_in_any_case(train):
    def results(name):
        peak = p3.PeakClassifier(channels=name).fit(train, labels(train))
        targets = train[labels(train)]
        return (
            peak.decision_function(train),
            p3.SingleTrialERP(channel=name).fit(targets).measure(targets)["latency"],
            p3.measure_peaks(train, channels=name)["latency"],
        )

    for lower, proper in zip(results("cz"), results("Cz"), strict=True):
        np.testing.assert_array_equal(lower, proper)


@pytest.mark.parametrize("kind", [p3.P300Classifier, p3.PeakClassifier, p3.BLDA])
def test_calibration_when_the_target_sorts_first(kind, train, unseen):
    names = np.where(labels(train), "hit", "miss")
    model = CalibratedClassifierCV(kind(pos_label="hit"), cv=3).fit(train, names)
    hit = model.predict_proba(unseen)[:, list(model.classes_).index("hit")]
    assert roc_auc_score(labels(unseen), hit) > 0.6
