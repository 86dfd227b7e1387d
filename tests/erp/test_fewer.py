"""The regression baseline and the robust average, on simulated EEG."""

import re
import warnings

import mne
import numpy as np
import pytest
from helpers import assert_close, saved
from scipy.signal import lfilter

import mne_p300pca as p3

TIMES = np.arange(-20, 81) / 100
BUMP = np.exp(-(((TIMES - 0.45) / 0.08) ** 2) / 2)
INSIDE = (TIMES > 0.295) & (TIMES < 0.605)
BOTH = {"baseline": "regression", "average": "robust"}


def person(seed, size=5.0, n=40, loud=0.0, before=0.0):
    """Return two conditions in red noise. Some trials are ten times as loud."""
    rng = np.random.default_rng(seed)
    data = lfilter([1], [1, -0.95], rng.normal(0, 2, (2 * n, 2, 200)))[..., -101:]
    data *= np.where(rng.random((2 * n, 1, 1)) < loud, 10, 1)
    data[::2] += size * BUMP + before
    events = np.c_[200 * np.arange(2 * n), np.zeros(2 * n), np.arange(2 * n) % 2 + 1]
    info = mne.create_info(["Pz", "Cz"], 100, "eeg")
    return mne.EpochsArray(
        1e-6 * data, info, events.astype(int), -0.2, {"a": 1, "b": 2}
    )


def difference(epochs, **options):
    table = 1e6 * p3.measure_erp(epochs, picks="Pz", **options)
    return -table["mean_amplitude"].diff()["b"], np.hypot(*table["mean_amplitude_sme"])


def test_it_is_the_analysis_of_covariance():
    epochs = person(0)
    data, is_a = epochs.get_data()[:, 0], epochs.events[:, 2] == 1
    design = np.c_[np.ones(80), is_a, data[:, TIMES <= 0].mean(axis=1)]
    _, effect, slope = np.linalg.lstsq(design, data)[0]
    regression = p3.RegressionBaseline()
    result = regression.fit_transform(epochs, is_a)
    assert_close(regression.slope_[0], slope)
    assert_close(result["a"].average().data[0] - result["b"].average().data[0], effect)
    found, error = difference(epochs, baseline="regression")
    assert found == pytest.approx(1e6 * effect[INSIDE].mean())
    residuals = 1e6 * (data - design @ np.linalg.lstsq(design, data)[0])[
        :, INSIDE
    ].mean(1)
    inverse = np.linalg.pinv(design)
    sandwich = np.sum((inverse[1] * residuals) ** 2 / (1 - np.diag(design @ inverse)))
    assert error == pytest.approx(np.sqrt(sandwich), rel=0.02)


def test_an_offset_and_a_drift_are_taken_out():
    epochs = person(0)
    slopes = np.random.default_rng(0).normal(0, 300e-6, (80, 1, 1))
    plain = p3.measure_erp(epochs, baseline="regression")["mean_amplitude"]
    epochs.get_data(copy=False)[:] += 1e-3
    assert_close(
        p3.measure_erp(epochs, baseline="regression")["mean_amplitude"], plain, 1e-6
    )
    epochs.get_data(copy=False)[:] += slopes * (TIMES + 0.1)
    subtracting = difference(epochs, baseline=(None, 0))[1]
    assert difference(epochs, baseline="regression")[1] < subtracting / 4


def test_the_weights_do_not_know_the_effect():
    none, large = (
        p3.measure_erp(person(0, size, loud=0.2), **BOTH) for size in (0, 50)
    )
    assert_close(none["n_effective"], large["n_effective"])
    assert 20 < none["n_effective"]["a"] < 35
    added = large["mean_amplitude"] - none["mean_amplitude"]
    assert 1e6 * (added["a"] - added["b"]) == pytest.approx(50 * BUMP[INSIDE].mean())


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:The conditions differ", "ignore:The trials of")
def test_the_errors_are_true_and_smaller():
    people = [person(seed, 0, 30, loud=0.15) for seed in range(300)]
    found, errors = np.transpose([difference(each, **BOTH) for each in people])
    assert found.std() == pytest.approx(np.sqrt(np.mean(errors**2)), rel=0.12)
    assert (
        found.std() < np.std([difference(e, baseline=(None, 0))[0] for e in people]) / 3
    )


@pytest.mark.parametrize("l_freq", [0.1, 0.2])
@pytest.mark.filterwarnings("error")
def test_the_filters_leak_is_undone(l_freq, tmp_path):
    rng = np.random.default_rng(0)
    data = rng.normal(0, 1e-6, (2, 100 * 620))
    onsets = 1000 + 1000 * np.arange(60)
    data[:, onsets[::2, None] + np.arange(-20, 81)] += 100e-6 * BUMP
    raw = mne.io.RawArray(data, mne.create_info(["Pz", "Cz"], 100, "eeg"))
    raw.set_annotations(mne.Annotations(onsets / 100, 0, ["a", "b"] * 30))
    options = {"l_freq": l_freq, "tmin": -0.2, "verbose": "error"}
    epochs = p3.io.read_stimuli(saved(raw, tmp_path), ["a", "b"], **options)
    usual = difference(epochs, baseline=(None, 0), by="marker")[0]
    with mne.use_log_level("error"), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The conditions differ")
        assert difference(epochs, baseline="regression", by="marker")[
            0
        ] == pytest.approx(usual, rel=0.01)
        epochs.info["description"] = None  # as if other software had filtered it
        with pytest.warns(RuntimeWarning, match=r"about \d+% smaller") as caught:
            lost = 1 - difference(epochs, baseline="regression", by="marker")[0] / usual
    said = int(re.search(r"(\d+)% smaller", str(caught[0].message))[1])
    assert 100 * lost == pytest.approx(said, rel=0.35)


def test_the_warnings():
    with pytest.warns(RuntimeWarning, match="differ in the baseline"):
        p3.measure_erp(person(0, before=6), baseline="regression")
    epochs = person(0)
    epochs.get_data(copy=False)[::2] *= 2
    with pytest.warns(RuntimeWarning, match="get lower weights"):
        p3.measure_erp(epochs, average="robust")
    people = {k: person(k, before=2) for k in range(10)}
    with pytest.warns(RuntimeWarning, match="differ in the baseline"):
        assert p3.erp_study(people, ["a", "b"], n_permutations=0, **BOTH).advice


def test_a_study_shows_the_same_everywhere(tmp_path):
    people = {k: person(k, loud=0.15) for k in range(8)}
    options = {"picks": "Pz", "n_permutations": 0, "verbose": "error"}
    study = p3.erp_study(people, ["a", "b"], **options, **BOTH)
    own = p3.measure_erp(people[0], picks="Pz", **BOTH)
    columns = ["n_effective", "mean_amplitude", "mean_amplitude_sme", "peak_latency"]
    np.testing.assert_allclose(study.measures[columns][:2], own[columns])
    waves = study.averages.get_data("Pz")[:, 0, INSIDE].mean(axis=1)
    assert_close(waves, study.measures["mean_amplitude"], 1e-5)
    trials = study.trials.query("person == '0' and condition == 'a'")
    mean = np.average(trials["mean_amplitude"], weights=trials["weight"])
    assert mean == pytest.approx(own["mean_amplitude"]["a"], rel=1e-6)

    usual = p3.erp_study(people, ["a", "b"], baseline=(None, 0), **options)
    row = study.comparison.iloc[0]
    assert row["usual_estimate"] == pytest.approx(
        usual.contrasts["estimate"][0], rel=1e-6
    )
    assert row["trials_ratio"] > 5
    assert "Alday" in study.methods and "no baseline" not in study.methods
    p3.make_erp_report(study, tmp_path / "report.html")
    assert "Beside the usual way" in (tmp_path / "report.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("change", "options", "cause"),
    [
        (lambda e: e.apply_baseline((None, 0)), BOTH, "already subtracted"),
        (lambda e: e.crop(0.1), BOTH, "start at 0.1 s"),
        (lambda e: e.average(), {"average": "robust"}, "needs single trials"),
        (lambda e: e, BOTH | {"window": (-0.1, 0.2)}, "must lie after it"),
        (lambda e: e, {"baseline": "glm"}, "baseline"),
        (lambda e: e, {"average": "median"}, "average"),
    ],
)
def test_bad_input(change, options, cause):
    with pytest.raises(ValueError, match=cause):
        p3.measure_erp(change(person(0)), **options)
