"""No eye and no bad electrode passes for a P300."""

import mne
import numpy as np
import pytest
from helpers import labels, oddball, saved, session

import mne_p300pca as p3
from mne_p300pca.cli import main
from mne_p300pca.core import find_eye_movements

pytestmark = pytest.mark.filterwarnings("ignore:.*differs by the eyes too")


@pytest.fixture
def flashes(tmp_path):
    return lambda raw, **options: p3.read_flashes(saved(raw, tmp_path), **options)


@pytest.mark.parametrize("eog", [True, False])
def test_blinks_and_saccades_are_counted(eog, flashes):
    for planted, counts in (({"blinks": 1}, [40, 0]), ({"saccades": 1}, [0, 40])):
        with pytest.warns(RuntimeWarning, match="100% of the target epochs have"):
            epochs = flashes(oddball(eog=eog, **planted))
        found = find_eye_movements(epochs).counts(labels(epochs))
        assert found == {"True": [40, *counts], "False": [120, 0, 0]}


@pytest.mark.parametrize("picks", ["all", "eeg", ["Fp1", "Fz", "Cz", "Pz"]])
def test_blinks_alone_are_no_p300(picks, flashes):
    verdict = p3.detect_p300(flashes(oddball(blinks=0.6).pick(picks)))
    assert (verdict.found, verdict.kind) == (True, "ocular")
    assert "There is a P300" not in str(verdict)
    assert "of the target epochs have blinks" in str(verdict)


def test_saccades_are_no_p300(flashes):
    assert p3.detect_p300(flashes(oddball(saccades=0.8))).kind == "ocular"


def test_a_p300_is_measured_beside_blinks(flashes):
    epochs = flashes(oddball(8, 0.6))
    verdict = p3.detect_p300(epochs)
    assert (verdict.kind, verdict.channel[0]) == ("p300", "P")
    assert verdict.latency == pytest.approx(0.4, abs=0.03)
    assert verdict.amplitude == pytest.approx(7e-6, abs=2e-6)
    assert "blinks" in verdict.eyes
    assert not find_eye_movements(epochs).moved[verdict.measured].any()


def test_the_other_kinds(flashes):
    assert p3.detect_p300(flashes(oddball())).kind == "none"
    assert p3.detect_p300(flashes(oddball(-8))).kind == "inverted"
    epochs = flashes(oddball())
    bump = 30e-6 * np.exp(-(((epochs.times - 0.4) / 0.06) ** 2) / 2)
    epochs.get_data(copy=False)[labels(epochs), epochs.ch_names.index("O1")] += bump
    verdict = p3.detect_p300(epochs)
    assert (verdict.kind, verdict.channel) == ("other", "O1")


def test_channels_without_names(flashes):
    raw = oddball(8, eog=False).rename_channels(lambda name: f"{name}x")
    verdict = p3.detect_p300(flashes(raw))
    assert (verdict.kind, verdict.is_placed) == ("p300", False)
    assert "not its place" in str(verdict)
    assert "No channel can show the eyes" in str(verdict)


def test_find_attended_warns_of_the_eyes(flashes):
    epochs = flashes(oddball(blinks=0.6))
    others = np.array(list("BCD"))[np.arange(len(epochs)) % 3]
    epochs.metadata = epochs.metadata.assign(item=np.where(labels(epochs), "A", others))
    with pytest.warns(RuntimeWarning, match="A stood out, but .* from the eyes"):
        p3.find_attended(epochs, by="item")


def test_evaluate_says_that_it_may_read_the_eyes(tmp_path, capsys):
    path, report = saved(oddball(blinks=0.8), tmp_path), tmp_path / "out.html"
    assert main(["evaluate", str(path), "--report", str(report)]) == 0
    assert "may be reading the eyes" in "".join(capsys.readouterr())
    assert "may be reading the eyes" in report.read_text("utf-8")


def test_a_report_says_that_no_channel_shows_the_eyes(tmp_path):
    path = saved(oddball(8).pick(["Cz", "Pz", "O1"]), tmp_path)
    assert main(["evaluate", str(path), "--report", str(tmp_path / "out.html")]) == 0
    assert "No channel can show the eyes" in (tmp_path / "out.html").read_text("utf-8")


def test_a_loose_electrode_is_named_and_holds_no_p300(flashes):
    names = [f"{row}{n}" for row in ("FC", "C", "CP", "P") for n in "31z24"]
    raw = session("HELLO", ch_names=names, amplitude=2)[0]
    rng = np.random.default_rng(0)
    raw.apply_function(lambda x: x + 9e-6 * rng.normal(size=len(x)).cumsum(), "Cz")
    with pytest.warns(RuntimeWarning, match="Cz is unlike its neighbours"):
        verdict = p3.detect_p300(flashes(raw))
    assert verdict.kind == "p300" and verdict.channel != "Cz"


def test_blinks_too_small_to_count_are_no_p300(flashes):
    verdict = p3.detect_p300(flashes(oddball(blinks=0.6).pick(["Fz", "Cz", "Pz"])))
    assert (verdict.kind, verdict.channel) == ("other", "Fz")


def test_the_files_with_simulated_blinks(data):
    folder = data / "erp-files/blink-called-p300"
    alone, both = (
        p3.detect_p300(p3.read_flashes(folder / name, target="2", verbose="error"))
        for name in ("blinks_only.bdf", "with_p300.bdf")
    )
    assert (alone.kind, both.kind, both.channel) == ("ocular", "p300", "Pz")
    assert both.amplitude == pytest.approx(8e-6, abs=1e-6)
    assert both.latency == pytest.approx(0.42, abs=0.02)
    assert "blinks" in alone.eyes and "blinks" in both.eyes


@pytest.mark.slow
@pytest.mark.parametrize("person", ["sub-108", "sub-111"])
def test_real_looks_to_the_side(person, data):
    files = sorted((data / "cueing" / person).rglob("*.vhdr"))
    epochs = p3.read_flashes(
        files, marker_column="side", target="left", nontarget="right", verbose="error"
    )
    with mne.use_log_level("error"):
        assert p3.detect_p300(epochs).kind == "ocular"


def test_the_muses_p300_is_inverted(data):
    epochs = p3.read_flashes(sorted(data.glob("muse/*.csv")), target=2, verbose="error")
    verdict = p3.detect_p300(epochs)
    assert (verdict.kind, verdict.channel[:2]) == ("inverted", "TP")
    assert verdict.latency == pytest.approx(0.33, abs=0.03)
