"""ocular=, interpolate= and prepare=, from the reader to a study and a model."""

import numpy as np
import pytest
from helpers import CAP, assert_close, labels, oddball, saved

import mne_p300pca as p3
from mne_p300pca.cli import main
from mne_p300pca.core import record_of

pytestmark = pytest.mark.filterwarnings("ignore:.*differs by the eyes too")
CLASSES = ["target", "nontarget"]


@pytest.fixture
def flashes(tmp_path):
    return lambda raw, **options: p3.read_flashes(saved(raw, tmp_path), **options)


def effect(epochs, channel, tmin=0.3, tmax=0.6):
    means = epochs.get_data(channel, tmin=tmin, tmax=tmax).mean(axis=(1, 2))
    return 1e6 * (means[labels(epochs)].mean() - means[~labels(epochs)].mean())


def marked(raw, *bads):
    raw.info["bads"] = list(bads)
    return raw


@pytest.mark.parametrize(
    ("method", "eog"), [("ica", True), ("ica", False), ("regression", True)]
)
def test_blinks_go_and_the_wave_stays(method, eog, flashes):
    clean, blinking = (flashes(oddball(10, share, eog=eog)) for share in (0, 0.6))
    corrected = flashes(oddball(10, 0.6, eog=eog), ocular=method)
    added, left = (
        effect(e, "Fp1") - effect(clean, "Fp1") for e in (blinking, corrected)
    )
    assert abs(left) < 0.1 * added
    assert effect(corrected, "Pz") == pytest.approx(effect(clean, "Pz"), rel=0.1)
    assert record_of(corrected).eye_difference is None


def test_an_eog_limit(tmp_path, capsys):
    path = saved(oddball(blinks=1), tmp_path)
    epochs = p3.read_flashes(path, reject={"eog": 80e-6}, verbose="error")
    assert (len(epochs), labels(epochs).sum()) == (120, 0)
    saved(oddball(8, blinks=0.5), tmp_path)
    assert (
        main(
            [
                "detect",
                str(path),
                "--reject-eog",
                "80",
                "--json",
                "--plot",
                str(path.parent / "a.png"),
            ]
        )
        == 0
    )
    assert '"eyes": ""' in capsys.readouterr().out


def test_marked_and_flat_channels_are_interpolated(flashes):
    real = flashes(oddball(10))
    raw = marked(oddball(10), "Pz").apply_function(lambda x: 0 * x, "C3")
    with pytest.warns(RuntimeWarning, match="C3 is flat.*is interpolated"):
        rebuilt = flashes(raw, interpolate=True)
    assert record_of(rebuilt).interpolated == ["C3", "Pz"]
    assert rebuilt.info["bads"] == []
    assert effect(rebuilt, "Pz") == pytest.approx(effect(real, "Pz"), rel=0.2)
    assert_close(rebuilt.get_data("Cz"), real.get_data("Cz"), 1e-6)


@pytest.mark.parametrize(
    ("change", "options", "cause"),
    [
        (lambda raw: raw.pick(CAP[:4]), {"ocular": "ica"}, "at least 8 good EEG"),
        (lambda raw: raw.pick(CAP[7:]), {"ocular": "ica"}, "No channel can show"),
        (lambda raw: raw.pick(CAP), {"ocular": "regression"}, "needs an EOG channel"),
        (lambda raw: raw.pick(CAP), {"reject": {"eog": 1e-4}}, "with eog="),
        (lambda raw: raw, {"ocular": "ssp"}, "ocular"),
        (
            lambda raw: marked(raw.rename_channels(lambda name: f"{name}x"), "Pzx"),
            {"interpolate": True},
            "needs the position of Pzx",
        ),
        (
            lambda raw: marked(raw.pick(["Fz", "Cz", "Pz"]), "Pz"),
            {"interpolate": True},
            "from 2 good channels",
        ),
        (lambda raw: raw, {"prepare": "notch"}, "function from Raw to Raw"),
        (lambda raw: raw, {"prepare": lambda raw: None}, "must return the Raw"),
        (lambda raw: raw, {"prepare": lambda raw: raw.crop(9)}, "no longer fit"),
    ],
)
def test_what_cannot_be_corrected(change, options, cause, flashes):
    with pytest.raises(ValueError, match=cause):
        flashes(change(oddball(n_trials=40)), **options)


def test_a_study_advises_corrects_and_leaves_out(tmp_path):
    raws = {
        "a": oddball(8, 0.6, seed=1),
        "b": marked(oddball(8, seed=2), "Pz"),
        "c": oddball(8, seed=3),
        "d": marked(oddball(8, seed=4), "F3", "F4", "C3", "C4"),
    }
    people = {name: saved(raw, tmp_path, name) for name, raw in raws.items()}
    options = {"picks": "Pz", "n_permutations": 20, "verbose": "error"}
    advice = " ".join(p3.erp_study(people, CLASSES, **options).advice)
    assert "1 person (a)" in advice and "ocular=" in advice and "interpolate=" in advice

    study = p3.erp_study(people, CLASSES, ocular="ica", interpolate=True, **options)
    table = study.people.set_index("person")
    assert set(study.measures["person"]) == {"a", "b", "c"}
    assert "4 of 19 were interpolated" in " ".join(map(str, table.loc["d"]))
    assert table.loc["b", "interpolated"] == "Pz"
    assert table.loc["a", "n_components_removed"] >= 1
    assert table.loc["a", "n_blinks_target"] > 15 > table.loc["a", "n_blinks_nontarget"]
    assert "ICA" in study.methods and "spherical splines" in study.methods
    assert not study.advice
    p3.make_erp_report(study, tmp_path / "report.html")
    assert "ICA components removed" in (tmp_path / "report.html").read_text("utf-8")

    study = p3.erp_study(
        people, CLASSES, ocular="ica", interpolate=True, max_interpolated=0.5, **options
    )
    assert set(study.measures["person"]) == set("abcd")


def test_a_model_of_corrected_eeg_says_so(flashes, tmp_path):
    corrected = flashes(oddball(8, 0.6), ocular="regression")
    p3.P300Classifier().fit(corrected, labels(corrected)).save(tmp_path / "model.json")
    model = p3.read_classifier(tmp_path / "model.json")
    assert model.signature_.corrections == ("regression",)
    assert np.isfinite(model.decision_function(corrected)).all()
    plain = flashes(oddball(8))
    with pytest.warns(RuntimeWarning, match="had ocular correction by regression"):
        model.decision_function(plain)
    with pytest.raises(ValueError, match="a live stream does not get"):
        p3.OnlineSpeller(model, p3.Layout.single("AB"))


def test_the_real_loose_cz_is_named(data):
    study = p3.erp_study(
        data / "uci-eeg",
        ["S2 match", "S2 nomatch"],
        picks="Pz",
        n_permutations=0,
        verbose="error",
    )
    assert "bad channels (Cz" in " ".join(study.advice)
