"""Failed channels are found and replaced, and a change of delay is found."""

from pathlib import Path

import numpy as np
import pytest
from helpers import MATRIX, assert_close, labels, session
from sklearn.metrics import roc_auc_score

import mne_p300pca as p3
from mne_p300pca.cli import main

#: Holds format3.json, which was fitted on simulated EEG. Never regenerate it.
FORMATS = Path(__file__).parents[1]
RNG = np.random.default_rng(0)
FAULTS = {
    "flat": lambda x: 0 * x,
    "railed": lambda x: 0 * x + 0.187,
    "noisy": lambda x: x + 10 * x.std() * RNG.standard_normal(x.shape),
}


def spoiled(epochs, names, fault, rows=slice(None)):
    epochs = epochs.copy()
    data = epochs.get_data(copy=False)
    for name in names:
        index = epochs.ch_names.index(name)
        data[rows, index] = FAULTS[fault](data[rows, index])
    return epochs


def auc(model, epochs):
    return roc_auc_score(labels(epochs), model.decision_function(epochs))


@pytest.mark.parametrize("fault", FAULTS)
def test_a_failed_channel_is_named_and_replaced(model, unseen, fault):
    broken = spoiled(unseen, ["Pz"], fault, slice(200, None))
    table = model.failed_channels(broken)
    assert set(table["Pz"][200:]) == {"noisy" if fault == "noisy" else "flat"}
    assert (table[:200] == "").all(axis=None)
    assert (table.drop(columns="Pz") == "").all(axis=None)
    with pytest.warns(RuntimeWarning, match=r"replaced.*Pz \(58%\)"):
        assert auc(model, broken) > auc(model, unseen) - 0.03
    alone = [model.decision_function(broken[[k]])[0] for k in (199, 200)]
    assert_close(alone, model.decision_function(broken[195:205])[4:6])


def test_a_blink_is_no_failed_channel(model, unseen):
    data = unseen.get_data()
    blink = 2e-4 * np.exp(-(((unseen.times - 0.4) / 0.06) ** 2) / 2)
    for name, share in (("Fz", 1), ("Cz", 0.4), ("Pz", 0.15)):
        data[:, unseen.ch_names.index(name)] += share * blink
    assert (model.failed_channels(data) != "").any(axis=1).mean() < 0.02


@pytest.mark.parametrize("fault", FAULTS)
def test_too_many_failures_give_no_evidence(model, unseen, fault):
    broken = spoiled(unseen, unseen.ch_names[: len(unseen.ch_names) * 3 // 4], fault)
    with pytest.warns(RuntimeWarning, match="no evidence"):
        chances = model.predict_proba(broken)[:, 1]
    assert np.isclose(chances, model.target_rate_).mean() > 0.98


@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.parametrize("first", [0, 200, 400])
def test_a_channel_that_is_bad_in_training(train, unseen, fault, first):
    y = labels(train)
    without = p3.P300Classifier().fit(train.copy().drop_channels("Pz"), y)
    model = p3.P300Classifier().fit(
        spoiled(train, ["Pz"], fault, slice(first, None)), y
    )
    assert model.bad_channels_ == ([] if first == 400 else ["Pz"])
    assert auc(model, unseen) > auc(without, unseen) - 0.005


def test_a_channel_that_is_marked_bad_or_missing(model, unseen):
    marked = spoiled(unseen, ["Pz"], "noisy")
    marked.info["bads"] = ["Pz"]
    assert set(model.failed_channels(marked)["Pz"]) == {"marked bad"}
    assert auc(model, marked) > auc(model, unseen) - 0.03
    with pytest.raises(ValueError, match="missing.*Pz"):
        model.decision_function(unseen.copy().drop_channels("Pz"))


def test_the_plot_marks_each_failure(model, unseen):
    figure = p3.viz.plot_repairs(model, spoiled(unseen, ["Pz"], "flat", slice(30)))
    (marks,) = figure.axes[0].collections
    assert (marks.get_label(), len(marks.get_segments())) == ("flat", 30)


@pytest.mark.parametrize("seconds", [-0.2, -0.1, 0, 0.1, 0.2])
def test_a_delay_is_found(model, seconds):
    raw, onsets, codes, _ = session(
        "HELLO", sfreq=120, ch_names=model.ch_names_, n_repetitions=15
    )
    events = np.column_stack([onsets, 0 * codes, codes])
    events[360:, 0] -= round(120 * seconds)
    flashes = p3.make_flashes(raw.filter(0.5, 20, method="iir"), events, MATRIX)
    found = p3.find_delays(model, flashes)
    assert found.tolist() == pytest.approx([0, 0, *[seconds] * 3], abs=0.03)


@pytest.mark.filterwarnings("always")
def test_spell_follows_a_delay_and_excludes_a_channel(model, tmp_path, capsys):
    model.save(tmp_path / "model.json")
    raw = session("HELLO", sfreq=120, ch_names=model.ch_names_, n_repetitions=15)[0]
    raw.save(tmp_path / "a_raw.fif")
    command = ["spell", "--model", str(tmp_path / "model.json")]
    command += ["--test", str(tmp_path / "a_raw.fif")]
    assert main([*command, "--exclude", "Pz"]) == 0
    assert capsys.readouterr().out == "HELLO\n"
    main([*command, "--delay", "-0.1"])
    assert "0.10 s later" in capsys.readouterr().err
    main([*command, "--delay", "-0.1", "--adapt", "--exclude", "Pz"])
    assert capsys.readouterr().out == "HELLO\n"


def test_format_3_still_opens_and_scores_the_same():
    model = p3.read_classifier(FORMATS / "format3.json")
    epochs = 1e-5 * np.sin(np.arange(2 * 3 * 52) / 3).reshape(2, 3, 52)
    epochs[1, 1] = 0
    assert model.failed_channels(epochs)["Pz"].tolist() == ["", "flat"]
    assert_close(model.decision_function(epochs), [-2.730648948, -0.293246234])
