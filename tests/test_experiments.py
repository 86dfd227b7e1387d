"""The steps with which the papers' experiments become pipelines."""

import numpy as np
import pytest
from helpers import assert_close, labels
from scipy import signal

import mne_p300pca as p3


def test_the_picker_and_the_low_pass(train):
    picked = p3.ChannelPicker(["pz", "Cz"]).fit_transform(train)
    assert_close(picked.copy().pick(["Pz"]), train.copy().pick(["Pz"]), 0)
    assert sorted(picked.ch_names) == ["Cz", "Pz"]
    smooth = p3.LowPassFilter().fit_transform(picked)
    sos = signal.butter(9, 8, fs=120, output="sos")
    assert_close(smooth, signal.sosfiltfilt(sos, picked.get_data()))
    assert (smooth.info["lowpass"], picked.info["lowpass"]) == (8, 20)


def test_averages_of_repetitions(train):
    with pytest.warns(RuntimeWarning, match="Left out 120 flashes"):
        averages = p3.average_repetitions(train, 3)
    table = averages.metadata
    assert (len(table), sorted(set(table["repetition"]))) == (120, [0, 1])
    one = "character == 2 and code == 5 and "
    expected = train[one + "3 <= repetition <= 5"].get_data().mean(axis=0)
    assert_close(averages[one + "repetition == 1"].get_data()[0], expected)
    assert "".join(p3.spell(labels(averages).astype(float), averages)) == "BRAIN"
    shuffled = train[np.random.default_rng(0).permutation(len(train))]
    assert_close(p3.average_repetitions(shuffled, 4), p3.average_repetitions(train, 4))
    with pytest.raises(ValueError, match="No flash is repeated 9 times"):
        p3.average_repetitions(train, 9)
    with pytest.raises(ValueError, match="needs Epochs with a flash table"):
        p3.average_repetitions(train.get_data())


def sources(kind):
    rng = np.random.default_rng(0)
    if kind == "uniform":
        return rng.uniform(-1, 1, (3, 6000))
    noise = rng.normal(size=(3, 6000))
    if kind == "changing":
        return noise * rng.uniform(0.2, 3, (3, 12)).repeat(500, axis=1)
    poles = zip([0.9, 0.3, -0.6], noise, strict=True)
    return np.array([signal.lfilter([1], [1, -pole], row) for pole, row in poles])


@pytest.mark.parametrize(
    ("method", "kind"),
    [
        ("sobi", "coloured"),
        ("jade", "uniform"),
        ("nss-jd", "changing"),
        ("npca", "uniform"),
    ],
)
def test_each_method_separates_its_kind_and_whitening_does_not(method, kind):
    mixing = np.random.default_rng(1).normal(size=(3, 3))
    X = mixing @ sources(kind) + 5
    model, control = (p3.SourceSeparation(name).fit(X) for name in (method, "pca"))
    assert p3.performance_index(model.unmixing_, mixing, db=True) < -17
    assert p3.performance_index(control.unmixing_, mixing, db=True) > -10
    assert_close(np.cov(control.transform(X), bias=True), np.eye(3))
    assert_close(model.inverse_transform(model.transform(X)), X)


def test_jade_refuses_what_would_take_hours():
    with pytest.raises(ValueError, match="Set n_components= to 32"):
        p3.SourceSeparation("jade").fit(np.random.default_rng(0).normal(size=(40, 500)))
