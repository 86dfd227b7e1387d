import json
from pathlib import Path

import mne
import numpy as np
import pytest
from helpers import assert_close, labels, posix

import mne_p300pca as p3
from mne_p300pca.classifiers.matched._model_file import _checksum

#: Fitted on simulated EEG. Never regenerate them: users hold files like these.
FORMAT_1 = Path(__file__).with_name("format1.json")
FORMAT_2 = Path(__file__).with_name("format2.json")
FORMAT_4 = Path(__file__).with_name("format4.json")
FORMAT_5 = Path(__file__).with_name("format5.json")


def test_round_trip(train, unseen, tmp_path):
    with pytest.warns(RuntimeWarning, match="sorts first.*y == 1"):
        model = p3.P300Classifier(pos_label=1).fit(train, np.where(labels(train), 1, 2))
    model.save(tmp_path / "m")
    again = p3.read_classifier(tmp_path / "m")
    reordered = unseen.copy().reorder_channels(unseen.ch_names[::-1])
    assert_close(
        again.decision_function(reordered), model.decision_function(unseen), 1e-12
    )
    np.testing.assert_array_equal(again.predict(unseen), model.predict(unseen))
    assert (again.signature_, again.pos_label) == (model.signature_, 1)
    assert_close(again.temporal_patterns_, model.temporal_patterns_, 0)


def test_format_1_still_opens_and_scores_the_same():
    model = p3.read_classifier(FORMAT_1)
    assert model.ch_names_ == ["Cz", "Pz", "PO8"]
    assert (model.signature_.sfreq, str(model.signature_.band)) == (
        64,
        "0.5 to 20.0 Hz, causal",
    )
    epochs = 1e-5 * np.sin(np.arange(2 * 3 * 52) / 3).reshape(2, 3, 52)
    assert_close(model.decision_function(epochs), [-1.90204531, 0.343311723])


def test_format_1_lacks_the_figures_and_saves_again(tmp_path):
    model = p3.read_classifier(FORMAT_1)
    model.save(tmp_path / "m")
    again = p3.read_classifier(tmp_path / "m")
    assert (again.auc_, again.target_rate_, again.layout_) == (None, None, None)
    assert again.signature_ == model.signature_


def test_format_2_still_opens_and_scores_the_same():
    model = p3.read_classifier(FORMAT_2)
    assert str(model.signature_.band) == "0.5 to 20.0 Hz, live"
    assert model.layout_ == p3.Layout.matrix(["ABC", "DEF"], "rows")
    assert model.layout_.rows == (("A", "B", "C"), ("D", "E", "F"))
    assert_close([model.auc_, model.target_rate_], [0.87988148, 0.4])
    epochs = 1e-5 * np.sin(np.arange(2 * 3 * 52) / 3).reshape(2, 3, 52)
    assert_close(model.decision_function(epochs), [-1.745605094, 0.962881542])


def test_format_4_still_opens_and_scores_the_same():
    model = p3.read_classifier(FORMAT_4)
    assert model.signature_.reference == "average"
    assert model.signature_.baseline == (0, 0.125)
    epochs = 1e-5 * np.sin(np.arange(2 * 3 * 52) / 3).reshape(2, 3, 52)
    assert_close(model.decision_function(epochs), [-1.536230736, -0.536045112])


def test_format_5_still_opens_and_scores_the_same():
    model = p3.read_classifier(FORMAT_5)
    assert model.signature_.corrections == ("regression",)
    epochs = 1e-5 * np.sin(np.arange(2 * 3 * 52) / 3).reshape(2, 3, 52)
    assert_close(model.decision_function(epochs), [-0.566283984, -0.348410171])


@pytest.mark.parametrize(
    ("field", "value"),
    [
        ("auc", 2),
        ("target_rate", 0),
        ("layout", {"groups": [[1, ["A"]]], "rows": None}),
        ("layout", {"groups": [[1, ["A"]], [2, ["B"]]], "rows": [["A", "C"]]}),
    ],
)
def test_nonsense_in_format_2(field, value, tmp_path):
    document = json.loads(FORMAT_2.read_text("utf-8"))
    document["model"][field] = value
    document["sha256"] = _checksum(document["model"])
    (tmp_path / "bad.json").write_text(json.dumps(document))
    with pytest.raises(ValueError, match="bad.json.*damaged"):
        p3.read_classifier(tmp_path / "bad.json")


def test_never_overwrites_unasked_or_leaves_half_a_file(model, tmp_path, monkeypatch):
    path = tmp_path / "m"
    path.write_text("mine")
    with pytest.raises(FileExistsError, match="overwrite"):
        model.save(path)

    def disk_full(_):
        raise OSError("disk full")

    with monkeypatch.context() as patch:
        patch.setattr("os.fsync", disk_full)
        with pytest.raises(OSError, match="disk full"):
            model.save(path, overwrite=True)
    assert [(p.name, p.read_text("utf-8")) for p in tmp_path.iterdir()] == [
        ("m", "mine")
    ]
    model.save(path, overwrite=True)
    assert json.loads(path.read_text("utf-8"))["format_version"] == 4


@pytest.mark.parametrize(
    ("edit", "cause"),
    [
        (lambda text: text[:500], "cut short"),
        (lambda text: "[1]", "not a classifier file"),
        (lambda text: text.replace("Pz", "Fz"), "checksum"),
        (lambda text: text.replace('version": 1', 'version": 6'), "newer.*upgrade"),
    ],
)
def test_damaged_or_newer(edit, cause, tmp_path):
    (tmp_path / "bad.json").write_text(edit(FORMAT_1.read_text("utf-8")))
    with pytest.raises(ValueError, match=f"bad.json.*{cause}"):
        p3.read_classifier(tmp_path / "bad.json")


@pytest.mark.parametrize(
    ("part", "field", "value"),
    [
        ("signature", "n_times", 10**12),
        ("signature", "n_channels", 10**12),
        ("signature", "ch_names", "abc"),
        ("signature", "ch_names", [1, 2, [3]]),
        ("signature", "sfreq", 1e300),
        ("signature", "tmin", "now"),
        ("signature", "reference", 3),
        ("signature", "band", {"l_freq": "low", "h_freq": 20, "causal": True}),
        ("filter", "slope", 10**400),
        ("filter", "offsets", 3),
        (None, "classes", [None, {}]),
    ],
)
def test_nonsense_under_a_valid_checksum(part, field, value, tmp_path):
    document = json.loads(FORMAT_1.read_text("utf-8"))
    document["model"].get(part, document["model"])[field] = value
    document["sha256"] = _checksum(document["model"])
    (tmp_path / "bad.json").write_text(json.dumps(document))
    with pytest.raises(ValueError, match="bad.json.*damaged"):
        p3.read_classifier(tmp_path / "bad.json")


@posix
def test_overwriting_keeps_the_mode_and_follows_a_link(model, tmp_path):
    (real := tmp_path / "real").write_text("old")
    real.chmod(0o600)
    (link := tmp_path / "link").symlink_to(real)
    model.save(link, overwrite=True)
    assert (link.is_symlink(), real.stat().st_mode & 0o777) == (True, 0o600)
    assert p3.read_classifier(real).ch_names_ == model.ch_names_


@pytest.mark.parametrize("factor", [1e3, 1e-3])
def test_data_in_another_unit_is_told(factor, model, unseen, tmp_path):
    model.save(tmp_path / "m")
    for fitted in (model, p3.read_classifier(tmp_path / "m")):
        with pytest.warns(RuntimeWarning, match="1,000 times (larger|smaller)"):
            fitted.decision_function(unseen.get_data() * factor)


def test_a_model_with_a_misfitted_rate_and_a_channel_that_is_no_eeg():
    epochs = p3.simulate_speller("HI", n_repetitions=3, sfreq=256, random_state=0)
    data = np.pad(epochs.get_data(), [(0, 0), (0, 0), (0, 1)], "edge")
    old = mne.EpochsArray(data, mne.create_info(epochs.ch_names, 257, "eeg"))
    model = p3.P300Classifier().fit(old, labels(epochs))
    epochs.set_channel_types({"Pz": "misc"}, on_unit_change="ignore")
    with pytest.warns(RuntimeWarning, match="uses Pz, which .* not count as EEG"):
        assert_close(model.decision_function(epochs), model.decision_function(old))
