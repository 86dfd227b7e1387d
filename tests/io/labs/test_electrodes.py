"""External inputs, the reference of the recording, and positions. EEG is simulated."""

import json

import mne
import numpy as np
import pytest
from lab_files import (
    CODES,
    NAMES,
    ONSETS,
    WAVE,
    locked,
    measured,
    microvolts,
    raw_of,
    said,
    study_of,
    trials,
    write_bids,
    write_set,
    write_tsv,
    write_vhdr,
)

import mne_p300pca as p3
from mne_p300pca.core import make_info

AS_IT_IS = {"target": 2, "l_freq": None, "h_freq": None}


def with_input(name):
    """An input that sees the eyes, with ten times the wave of Pz."""
    data = microvolts(names=[*NAMES, name])
    data[-1] *= 20
    return raw_of(data, [*NAMES, name])


def saved(raw, folder):
    raw.save(folder / "a_raw.fif", fmt="double")
    return folder / "a_raw.fif"


@pytest.mark.parametrize(
    "name", ["EXG1", "EXG 8", "GSR1", "Erg1", "Plet", "Skin conductance", "BIP3"]
)
def test_an_external_input_is_not_in_the_average_reference(tmp_path, name):
    _, size, study = measured(saved(with_input(name), tmp_path), reference="average")
    assert size == WAVE * 3 / 8
    assert study.averages.ch_names == NAMES
    assert f"{name} was not scalp EEG" in study.methods


def test_the_users_epochs_are_treated_alike_and_not_changed():
    epochs = mne.Epochs(with_input("EXG1"), tmax=0.8, preload=True)
    _, size, study = measured(epochs, reference="average")
    assert size == WAVE * 3 / 8
    assert "EXG1 for external inputs" in study.people["warnings"][0]
    assert measured(epochs, picks="EXG1")[1] == 10 * WAVE
    assert measured(epochs)[2].averages.ch_names == NAMES
    assert set(epochs.get_channel_types()) == {"eeg"}


def test_an_external_input_serves_as_what_the_user_says(tmp_path):
    path = saved(with_input("EXG1"), tmp_path)
    assert measured(path, reference="EXG1")[1] == -9 * WAVE
    assert measured(path, picks="EXG1")[1] == 10 * WAVE
    picked = said(p3.read_flashes, path, picks=["Pz", "EXG1"], **AS_IT_IS)[0]
    assert picked.get_channel_types() == ["eeg", "eeg"]
    eyes = said(p3.read_flashes, path, picks="Pz", eog="EXG1", **AS_IT_IS)[0]
    assert eyes.get_channel_types() == ["eeg", "eog"]


def test_an_input_that_was_not_plugged_in_is_no_reference(tmp_path):
    raw = with_input("EXG1")
    raw[4, :] = 0.1
    warned = said(p3.read_flashes, saved(raw, tmp_path), target=2, reference="EXG1")[1]
    assert "bad_channel" in warned and "EXG1" in warned


def test_a_file_of_nothing_but_such_inputs_is_eeg(tmp_path):
    names = [f"ExG{k}" for k in range(1, 5)]
    path = saved(raw_of(microvolts(), names), tmp_path)
    assert said(p3.read_flashes, path, target=2)[0].get_channel_types() == ["eeg"] * 4


def against_m1(root, stated):
    """Return a file that lacks M1, and the same EEG against no reference."""
    names = [*NAMES, "M2", "M1"]
    data = microvolts(names=names)
    about = {"EEGReference": stated}
    path = write_bids(root, "sub-1", data[:-1] - data[-1], names[:-1], about)
    return path, mne.Epochs(raw_of(data, names), None, None, 0, 0.8, None, preload=True)


@pytest.mark.parametrize(
    ("stated", "options"),
    [
        ("n/a", {"reference": ["M1", "M2"], "recorded_reference": "M1"}),
        ("n/a", {"reference": "average", "recorded_reference": "m1"}),
        ("M1", {"reference": "average", "recorded_reference": "file"}),
        ("placed on the left mastoid", {"reference": ["M1", "M2"]}),
    ],
)
def test_the_recorded_reference_is_recovered(tmp_path, stated, options):
    path, truth = against_m1(tmp_path, stated)
    truth.set_eeg_reference(options["reference"])
    flashes, warned = said(p3.read_flashes, path, **AS_IT_IS, **options)
    assert flashes.ch_names == truth.ch_names
    assert np.allclose(flashes.get_data(), truth.get_data(), 0, 1e-11)
    assert np.isfinite(flashes.info["chs"][-1]["loc"][:3]).all()
    assert "reference:" not in warned and "bad_channel" not in warned
    raw, _ = said(p3.io.read_continuous, path, target=2, **options)[0]
    assert np.allclose(raw.get_data()[:, 200:281], truth.get_data()[0], 0, 1e-11)
    assert "recording, M1, was added" in measured(path, **options)[2].methods


@pytest.mark.parametrize(
    ("stated", "is_lacking"),
    [("M1", True), ("Cz", False), ("CMS/DRL", False), ("between CPz and FCz", False)],
)
def test_an_average_without_the_files_reference_is_kept_and_warned_of(
    tmp_path, stated, is_lacking
):
    path, truth = against_m1(tmp_path, stated)
    truth.drop_channels("M1").set_eeg_reference("average")
    flashes, warned = said(p3.read_flashes, path, reference="average", **AS_IT_IS)
    assert np.allclose(flashes.get_data(), truth.get_data(), 0, 1e-11)
    assert ("recorded_reference=" in warned) == is_lacking


def test_eeglab_and_brainvision_name_their_reference(tmp_path):
    markers = [
        ("Stimulus", f"S  {c}", o, 1) for c, o in zip(CODES, ONSETS, strict=True)
    ]
    for path in (
        write_set(tmp_path / "a.set", trials(), locked(CODES), ref="FCz"),
        write_vhdr(tmp_path / "a.vhdr", microvolts(), markers, reference="FCz"),
    ):
        assert (
            measured(path, reference="average", recorded_reference="file")[1]
            == WAVE / 2
        )


def test_a_recorded_reference_that_cannot_be_right(tmp_path):
    path, _ = against_m1(tmp_path, "FCz")
    with pytest.raises(ValueError, match="that channel holds a signal"):
        said(p3.read_flashes, path, target=2, recorded_reference="Cz")
    with pytest.raises(ValueError, match="add it with recorded_reference="):
        p3.read_flashes(path, target=2, reference=["M1", "M2"])
    assert (
        "They disagree"
        in said(p3.read_flashes, path, target=2, recorded_reference="M1")[1]
    )
    path = saved(raw_of(microvolts()).set_eeg_reference("average"), tmp_path)
    flashes, warned = said(p3.read_flashes, path, target=2, recorded_reference="M1")
    assert flashes.ch_names == NAMES and "already has the average" in warned
    with pytest.raises(ValueError, match="names no electrode"):
        p3.read_flashes(path, target=2, recorded_reference="file")


SPREAD = ["Fz", "Cz", "Pz", "C3", "C4", "O1"]
PLACES = np.array([channel["loc"][:3] for channel in make_info(SPREAD, 1)["chs"]])
NOSE_FIRST = PLACES[:, [1, 0, 2]] * [1, -1, 1]


def write_placed(root, subject, names, places, **system):
    path = write_bids(root, f"sub-{subject}", microvolts(subject, names), names)
    stem = f"sub-{subject}_space-Other"
    columns = dict(zip("xyz", places.T, strict=True))
    write_tsv(path.with_name(f"{stem}_electrodes.tsv"), {"name": names} | columns)
    about = {f"EEGCoordinate{key}": value for key, value in system.items()}
    path.with_name(f"{stem}_coordsystem.json").write_text(json.dumps(about))
    return path


@pytest.mark.parametrize(
    ("names", "places", "system", "disagree"),
    [
        (list("abcdef"), PLACES, {"System": "CapTrak", "Units": "m"}, False),
        (list("abcdef"), 1e3 * NOSE_FIRST, {"System": "CTF", "Units": "mm"}, False),
        (SPREAD, 100 * NOSE_FIRST, {"Units": "cm"}, False),
        (SPREAD, NOSE_FIRST, {"System": "CapTrak"}, True),
    ],
)
def test_positions_come_from_the_table_of_electrodes(
    tmp_path, names, places, system, disagree
):
    path = write_placed(tmp_path, 1, names, 0.9 * places, **system)
    flashes, warned = said(p3.read_flashes, path, target=2)
    assert np.allclose([each["loc"][:3] for each in flashes.info["chs"]], 0.9 * PLACES)
    assert ("They disagree" in warned) == disagree


def test_a_useless_table_of_electrodes_costs_only_the_positions(tmp_path):
    path = write_bids(tmp_path, "sub-1", microvolts())
    path.with_name("sub-1_electrodes.tsv").write_text("name\tside\nFz\tmiddle\n")
    flashes, warned = said(p3.read_flashes, path, target=2)
    assert len(flashes) == 40 and "Took no positions" in warned


def test_a_channel_without_a_position_is_left_out_of_the_clusters_alone():
    names = [*SPREAD, "Loose"]
    people = {
        k: mne.Epochs(raw_of(microvolts(k, names, 1.0), names), tmax=0.8, preload=True)
        for k in range(7)
    }
    study, warned = study_of(people, n_permutations=60)
    without = study_of(people, n_permutations=60, exclude="Loose")[0]
    assert study.clusters.equals(without.clusters)
    assert "no_position" in warned and "Loose" in study.averages.ch_names
    assert "searched 6 channels" in study.methods and "left out Loose" in study.methods
    assert "neighbours" not in study.methods


def test_channels_on_one_line_get_bars(tmp_path):
    line = np.array([[0, y, 0.08] for y in (0.06, 0.01, -0.05, -0.09)])
    for subject in range(2):
        write_placed(tmp_path, subject, NAMES, line)
    study = study_of(tmp_path, n_permutations=4)[0]
    assert "No channels counted as neighbours" in study.methods
    assert len(p3.viz.plot_scalp_maps(study, show=False).axes[0].patches) == 4


def test_a_table_of_electrodes_from_a_spreadsheet(tmp_path):
    path = write_bids(tmp_path, "sub-1", microvolts())
    rows = "Name\tX\tY\tZ\nPz\t0,01\t\u22120,07\t0,07\nFz\tn/a\tn/a\tn/a\n"
    path.with_name("sub-1_electrodes.tsv").write_text(rows, "utf-8")
    flashes = said(p3.read_flashes, path, target=2)[0]
    assert np.allclose(flashes.info["chs"][2]["loc"][:3], [0.01, -0.07, 0.07])
