"""What one job checks, all check; and the methods say what was really done."""

import subprocess
import sys
import warnings
from pathlib import Path
from typing import get_args

import mne
import numpy as np
import pandas as pd
import pytest
from helpers import MATRIX, ROWS, labels, session

import mne_p300pca as p3
from mne_p300pca.cli import main
from mne_p300pca.core import ProblemCode
from mne_p300pca.speller import Fault

CLASSES = ["target", "nontarget"]
LEFT_OUT = pytest.mark.filterwarnings("ignore:Left out")


def write_people(folder, change=None, count=4, **options):
    """Write simulated people. ``change`` gets the last one's Raw."""
    folder.mkdir(exist_ok=True)
    for seed in range(count):
        raw = session(n_repetitions=5, amplitude=2, random_state=seed, **options)[0]
        if change and seed == count - 1:
            change(raw)
        raw.save(folder / f"p{seed}_raw.fif")
    return folder


def erp(people, **options):
    return p3.erp_study(people, CLASSES, n_permutations=0, **{"picks": "Pz"} | options)


def flat(raw):
    raw[2, :] = 0


def dead(raw):
    raw[2, :] = 5e-3 + np.random.default_rng(0).normal(0, 0.03e-6, raw.n_times)


def stuck(raw):
    raw[2, raw.n_times // 2 :] = 0.2e-3


@LEFT_OUT
@pytest.mark.parametrize("reference", [None, "average"])
@pytest.mark.parametrize("fault", [flat, dead, stuck])
def test_a_failed_channel_is_not_measured(fault, reference, tmp_path):
    people = write_people(tmp_path, fault)
    table = erp(people, reference=reference).people
    assert table["included"].tolist() == [True, True, True, False]
    assert "Pz is flat" in table["reason"][3]
    assert table["problems"].tolist() == ["", "", "", "bad_channel(Pz)"]
    assert erp(people, picks="Cz").people["included"].all()
    assert not erp(people, picks="Cz", reference="Pz").people["included"][3]


def test_a_briefly_stuck_channel_costs_those_trials(tmp_path):
    def briefly(raw):
        raw[2, 700:900] = raw.get_data()[2, 700]

    row = erp(write_people(tmp_path, briefly)).people.iloc[3]
    assert row["included"] and 2 <= row.filter(like="n_rejected").sum() <= 4


def test_a_channel_that_is_flat_in_everyone_is_the_reference():
    people = {k: p3.simulate_speller("HI", random_state=k) for k in range(3)}
    for epochs in people.values():
        epochs.set_eeg_reference(["Pz"])
    assert erp(people, reference="average").people["included"].all()
    with pytest.raises(ValueError, match="Pz is flat"):
        erp(people)


@pytest.mark.parametrize(
    "job", [p3.evaluate, p3.detect_p300, p3.find_attended, p3.measure_erp]
)
def test_the_users_epochs_are_checked_too(job, train):
    epochs = train.copy().apply_function(lambda x: 0 * x, picks="Pz")
    epochs.apply_function(lambda x: 30 * x, picks="Cz")
    with pytest.warns(RuntimeWarning, match="Pz is flat; Cz is noisy"):
        job(epochs)


def test_a_dead_electrode_reaches_a_study_and_a_live_fault(tmp_path):
    table = p3.evaluate_study(write_people(tmp_path, stuck, 2), n_folds=2)
    assert table["problems"][0] == "" and "bad_channel(Pz)" in table["problems"][1]
    assert "Pz is flat" in table["warnings"][1]

    known = p3.read_flashes(tmp_path / "p0_raw.fif", causal="live")
    speller = p3.OnlineSpeller(p3.P300Classifier().fit(known, labels(known)), MATRIX)
    with pytest.warns(RuntimeWarning, match="Pz is flat or noisy"):
        speller.push(mne.io.read_raw(tmp_path / "p1_raw.fif").get_data())
    faults = [event for event in speller.take_events() if isinstance(event, Fault)]
    assert [(each.code, each.channels) for each in faults] == [("bad_channel", ("Pz",))]


@LEFT_OUT
def test_one_recording_under_two_names(tmp_path):
    people = write_people(tmp_path, count=3)
    raw = mne.io.read_raw(people / "p1_raw.fif", preload=True)
    raw.reorder_channels(raw.ch_names[::-1]).apply_function(lambda x: 2 * x)
    raw.save(people / "p3_raw.fif", fmt="double")
    assert erp(people).people["reason"].tolist() == [
        *[""] * 3,
        "This is the same recording as that of p1_raw.",
    ]
    with pytest.warns(RuntimeWarning, match="p3_raw has the same recording as p1_raw"):
        table = p3.evaluate_study(people, n_folds=2, across=True)
    assert table["problems"].str.contains("duplicate").tolist() == [False, True] * 2
    assert table["auc_across"].isna().tolist() == [False] * 3 + [True]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda raw: raw.resample(200), "p2_raw has 200 Hz, and the others have 128"),
        (
            lambda raw: raw.rename_channels(lambda n: f"E{n}"),
            "p2_raw has no Fz, but EFz",
        ),
    ],
)
def test_train_names_the_person_whom_it_refuses(change, cause, tmp_path, capsys):
    people = write_people(tmp_path / "in", change, 3)
    assert main(["train", str(people), "-o", str(tmp_path / "model.json")]) == 1
    assert cause in capsys.readouterr().err


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"causal": True}, "filter of these signals .0.5 to 20.0 Hz, causal"),
        ({"h_freq": 8}, "filter of these signals .0.5 to 8.0 Hz"),
        ({"l_freq": None, "h_freq": None}, "filter of these signals .None to None"),
        ({"baseline": (0, 0.1)}, "Only these signals had a baseline"),
    ],
)
def test_a_model_notices_another_preparation(options, cause, tmp_path):
    people = write_people(tmp_path, count=2)
    known = p3.read_flashes(people / "p0_raw.fif")
    p3.P300Classifier().fit(known, labels(known)).save(tmp_path / "model.json")
    model = p3.read_classifier(tmp_path / "model.json")
    with pytest.warns(RuntimeWarning, match=cause):
        model.decision_function(p3.read_flashes(people / "p1_raw.fif", **options))
    usual = p3.read_flashes(people / "p1_raw.fif")
    bare = mne.EpochsArray(
        usual.get_data(), mne.create_info(usual.ch_names, 128, "eeg")
    )
    with warnings.catch_warnings(action="error", category=RuntimeWarning):
        model.decision_function(usual), model.decision_function(bare)


@pytest.mark.parametrize("decim", ["2", "auto"])
def test_a_decimated_model_spells(decim, tmp_path, capsys):
    people, model = write_people(tmp_path, count=2, sfreq=256), str(tmp_path / "m.json")
    options = ["--decim", decim, "--matrix", *ROWS]
    assert main(["train", str(people / "p0_raw.fif"), "-o", model, *options]) == 0
    assert p3.read_classifier(model).signature_.sfreq == 128
    capsys.readouterr()
    assert (
        main(["spell", "--model", model, "--test", str(people / "p1_raw.fif"), "-q"])
        == 0
    )
    assert capsys.readouterr() == ("HI\n", "")


@LEFT_OUT
def test_the_methods_count_everyone_and_name_every_step(tmp_path):
    def spoil(raw):
        raw.annotations.append(5.0, 0.1, "BAD_blink")
        raw[1, :] = 20 * raw.get_data()[1]

    people = write_people(tmp_path, spoil)
    options = {"delay": 0.03, "exclude": "PO8", "reject": 200e-6}
    study = erp(people, **options)
    assert study.people["n_dropped_marked"].tolist() == [0, 0, 0, 6]
    page = "".join(p3.make_study_report(p3.evaluate_study(people, **options)).html)
    for text in (study.methods, page):
        assert "PO8 was excluded" in text and "moved by +30 ms" in text
        assert "Of 480 epochs (of all 4 people who were read)" in text
        assert "were dropped because they were marked as bad" in text
        assert "were rejected by that limit" in text
    assert "114 (23.8%) were rejected" in study.methods
    assert "P300Classifier(), in up to 10 folds by pauses" in page


def test_the_methods_of_one_person_follow_later_changes(tmp_path):
    path = write_people(tmp_path, count=1) / "p0_raw.fif"
    epochs = p3.read_flashes(path, l_freq=None, h_freq=30, delay=0.03).crop(0, 0.6)
    epochs.filter(None, 10, method="iir").set_eeg_reference().drop([3, 4])
    page = "".join(p3.make_report(epochs).html)
    for words in (
        "filtered with a 30 Hz low-pass (third-order Butterworth, zero-phase)",
        "other software had applied a 10 Hz low-pass",
        "moved by +30 ms",
        "reference was the average",
        "0 to 602 ms",
        "Of 120 epochs, 2 (1.7%) had been dropped before this analysis",
        "P300Classifier() was cross-validated on 118 labelled flashes",
    ):
        assert words in page


def test_current_source_density_is_not_called_microvolts(tmp_path):
    people = {k: p3.simulate_speller("HI", random_state=k) for k in range(3)}
    density = mne.preprocessing.compute_current_source_density
    people = {k: density(e, sphere=(0, 0, 0.04, 0.09)) for k, e in people.items()}
    study = erp(people, output=tmp_path)
    assert "current source density was sampled" in study.methods
    assert "in µV/m² at Pz" in study.methods and "reference was" not in study.methods
    assert "mean_amplitude_uv_per_m2" in pd.read_csv(tmp_path / "measures.csv")
    assert set(study.averages.get_channel_types()) == {"csd"}
    assert "(µV)" not in "".join(p3.make_erp_report(study).html)
    assert "µV/m² at" in str(p3.detect_p300(people[0]))


def test_a_delay_of_epochs_survives_decimation():
    people = {k: p3.simulate_speller("HI", sfreq=200, random_state=k) for k in range(2)}
    plain, moved = erp(people, decim=2), erp(people, decim=2, delay=0.05)
    np.testing.assert_allclose(moved.averages.times[0], -0.05, atol=0.006)
    assert plain.averages.tmin == 0 == people[0].tmin


def measured(folder, conditions=None, **options):
    conditions = conditions or {"rare": 2, "common": 1}
    study = p3.erp_study(folder / "in", conditions, picks="Pz", **options)
    rare = study.measures.query("condition == 'rare'")
    return study, pytest.approx((1e6 * rare["mean_amplitude"]).tolist(), abs=0.006)


@LEFT_OUT
def test_a_reference_that_is_marked_bad(data):
    folder = data / "erp-files/bad-reference-channel"
    study, values = measured(folder, ["rare", "common"], reference=["M1", "M2"])
    assert values == [6.72, 8.23]
    assert "reference channel M1 is marked bad" in study.people["reason"][2]
    with pytest.warns(RuntimeWarning, match="reference channel M1 is marked bad"):
        p3.read_flashes(
            next(folder.glob("in/sub-02/*/*.vhdr")), target="rare", reference="M1"
        )


def test_the_projector_and_the_baseline_of_saved_epochs(data):
    folder = data / "erp-files/erp-projector-ignored"
    column = mne.read_epochs(folder / "in/s0-epo.fif").metadata.columns[0]
    for by in (None, column):
        assert measured(folder, ["rare", "common"], by=by)[1] == [2.16, 1.74]
    study = measured(folder, ["rare", "common"], proj=False)[0]
    assert "These projectors were not applied" in study.methods


def test_a_low_pass_of_epochs_that_others_filtered(data):
    folder = data / "erp-files/filter-ignored-on-epochs"
    plain, smooth = measured(folder)[0], measured(folder, h_freq=5)[0]
    steps = [np.diff(each.averages.get_data(), 2).std() for each in (plain, smooth)]
    assert steps[1] < steps[0] / 5
    assert "5 Hz low-pass of the epochs" in smooth.methods
    assert (
        "any other filter, reference or rejection that they had is unknown"
        in plain.methods
    )


def test_trials_in_bad_intervals_are_counted(data):
    study = measured(data / "erp-files/methods-say-none-rejected")[0]
    assert study.people["n_dropped_marked"].tolist() == [5, 5]
    assert (
        "Of 120 epochs, 10 (8.3%) were dropped because they were marked"
        in study.methods
    )


def test_each_code_is_in_the_manual():
    page = Path(__file__).parents[2] / "doc/reference/problems.rst"
    text = page.read_text("utf-8")
    assert [code for code in get_args(ProblemCode) if f"``{code}``" not in text] == []


def test_analysis_loads_neither_the_live_speller_nor_a_language():
    code = (
        "import sys, mne_p300pca as p3, mne_p300pca.cli._recorded\n"
        "p3.erp_study, p3.make_report, p3.evaluate(p3.simulate_speller('HI'))\n"
        "parts = ['app', 'language', 'online', 'speller._dynamic']\n"
        "print([part for part in parts if f'mne_p300pca.{part}' in sys.modules])"
    )
    out = subprocess.check_output([sys.executable, "-c", code], text=True)
    assert out.endswith("[]\n")
