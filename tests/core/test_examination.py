"""Planted faults are named, sound recordings are not, and the advice works."""

import re
import warnings

import mne
import numpy as np
import pandas as pd
import pytest
from helpers import MATRIX, session

import mne_p300pca as p3
from mne_p300pca.cli import main
from mne_p300pca.core.flashes._description import descriptions_of


@pytest.fixture(scope="module")
def run():
    raw, onsets, codes, hits = session("BRAINS", n_repetitions=10)
    return raw.set_annotations(None), onsets, codes, hits


def save(path, raw, onsets, hits):
    inside = (onsets >= 0) & (onsets < raw.n_times)
    names = np.where(hits, "target", "other")[inside]
    marks = mne.Annotations(onsets[inside] / raw.info["sfreq"], 0, names)
    raw.copy().set_annotations(marks).save(path, overwrite=True)
    return path


def findings(*paths, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        epochs = p3.read_flashes(list(paths), target="target", **options)
    found = [text for file in descriptions_of(epochs) for text in file.findings]
    for text in found:
        assert any(text in str(warning.message) for warning in caught)
    return " ".join(found)


def test_a_sound_run_is_quiet(run, tmp_path):
    raw, onsets, _, hits = run
    assert not findings(save(tmp_path / "a_raw.fif", raw, onsets, hits))


@pytest.mark.parametrize("seed", range(5))
def test_a_run_without_a_response_is_quiet(run, tmp_path, seed):
    raw, onsets, _, hits = run
    shuffled = np.random.default_rng(seed).permutation(hits)
    assert not findings(save(tmp_path / "a_raw.fif", raw, onsets, shuffled))


@pytest.mark.parametrize("seconds", [-2.0, -0.7, 0.5, 3.0])
def test_the_advised_delay_mends_a_shift(run, tmp_path, seconds):
    raw, onsets, _, hits = run
    path = save(tmp_path / "a_raw.fif", raw, onsets + round(128 * seconds), hits)
    delay = float(re.search(r"delay=(\S+)", findings(path))[1])
    assert delay == pytest.approx(-seconds, abs=0.15)
    assert not findings(path, delay=delay)


def test_make_flashes_takes_the_advice_too(run):
    raw, onsets, codes, _ = run
    events = np.column_stack([onsets + 128, 0 * codes, codes])
    with pytest.warns(RuntimeWarning) as caught:
        p3.make_flashes(raw, events, MATRIX, text="BRAINS")
    told = " ".join(str(warning.message) for warning in caught)
    delay = float(re.search(r"delay=(\S+)", told)[1])
    mended = p3.make_flashes(raw, events, MATRIX, text="BRAINS", delay=delay)
    assert mended.events[0, 0] == pytest.approx(onsets[0], abs=20)


def test_a_drift_and_a_jump(run, tmp_path):
    raw, onsets, _, hits = run
    path = tmp_path / "a_raw.fif"
    drifting = np.round(onsets - np.linspace(0, 128, len(onsets))).astype(int)
    found = findings(save(path, raw, drifting, hits))
    assert float(re.search(r"drifts by about (\S+)", found)[1]) == pytest.approx(1, 0.2)
    jumping = onsets - 128 * (np.arange(len(onsets)) >= 360)
    assert "jumps by about +1.0 s" in findings(save(path, raw, jumping, hits))


def test_eeg_that_occurs_twice(run, tmp_path):
    raw, onsets, _, hits = run
    first = save(tmp_path / "a_raw.fif", raw, onsets, hits)
    data = raw.get_data()
    data[:, 9000:10280] = data[:, 1000:2280]
    looped = mne.io.RawArray(data, raw.info)
    assert "occur twice" in findings(save(tmp_path / "b_raw.fif", looped, onsets, hits))
    other = session("BRAINS", n_repetitions=10, random_state=1)[0].get_data()
    other[:, 5000:6280] = data[:, 1000:2280]
    mixed = save(tmp_path / "c_raw.fif", mne.io.RawArray(other, raw.info), onsets, hits)
    assert re.search("occur twice.*a_raw.fif", findings(first, mixed))


def test_flashes_and_labels_that_cannot_be(run, tmp_path):
    raw, onsets, _, hits = run
    path = tmp_path / "a_raw.fif"
    bounced = save(path, raw, np.r_[onsets, onsets[:9] + 2], np.r_[hits, ~hits[:9]])
    assert "closer than a screen" in findings(bounced)
    assert "swapped" in findings(save(path, raw, onsets, ~hits))
    assert "separate stretches" in findings(save(path, raw, onsets, np.sort(hits)))


@pytest.mark.slow
@pytest.mark.filterwarnings("always")
def test_every_command_tells(run, tmp_path, capsys):
    raw, onsets, _, hits = run
    (tmp_path / "people").mkdir()
    path = str(save(tmp_path / "people/a_raw.fif", raw, onsets + 256, hits))
    report = tmp_path / "report.html"
    for command in (
        ["inspect", path],
        ["evaluate", path, "--report", str(report)],
        ["train", path, "-o", str(tmp_path / "model.json")],
        ["study", str(tmp_path / "people"), "-o", str(tmp_path / "study")],
    ):
        main([*command, "--target", "target"])
        assert "out of step" in "".join(capsys.readouterr()), command[0]
    assert "delay=-" in report.read_text("utf-8")
    assert "at each lag" in report.read_text("utf-8")


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_the_account_adds_up(run, tmp_path, capsys):
    raw, onsets, _, hits = run
    raw = raw.copy().set_channel_types({"Fz": "eog"})
    late = np.r_[onsets, raw.n_times - 2]
    path = save(tmp_path / "a_raw.fif", raw, late, np.r_[hits, True])
    (found,) = p3.io.inspect(path, target="target")
    channels = found.account["channels"]
    markers = found.account["markers"]
    assert (channels.total, channels.used, channels.unexplained) == (4, 3, 0)
    assert (markers.total, markers.used, markers.unexplained) == (721, 720, 0)
    main(["inspect", str(path), "--target", "target"])
    assert str(markers) in capsys.readouterr().out


def test_an_auc_far_below_a_half(train):
    flipped = train.copy()
    data = flipped.get_data(copy=False)
    data[flipped.metadata["character"].isin([1, 3, 4]).to_numpy()] *= -1
    flipped = flipped[flipped.metadata["character"].lt(2).to_numpy()]
    with pytest.warns(RuntimeWarning, match="far below"):
        assert "far below" in p3.evaluate(flipped).findings[0]


def test_a_label_with_a_stray_sign(run, tmp_path):
    raw, onsets, _, hits = run
    names = np.where(hits, "target", "standard").astype(object)
    names[hits.argmax()] = "target."
    events = pd.DataFrame({"sample": onsets, "trial_type": names})
    raw.save(tmp_path / "a_raw.fif")
    assert "looks like 'target'" in findings(tmp_path / "a_raw.fif", events=events)


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_joined_trials_are_no_alarm(data):
    (found,) = p3.io.inspect(data / "eeglab/eeglab_data.set", target="square")
    assert not found.findings
