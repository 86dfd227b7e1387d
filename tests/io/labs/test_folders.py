"""Sessions, averages, and what else lies in a study's folder. All EEG is simulated."""

import unicodedata

import mne
import numpy as np
import pandas as pd
import pytest
from lab_files import (
    CODES,
    ONSETS,
    RARE,
    WAVE,
    measured,
    microvolts,
    raw_of,
    said,
    study_of,
    write_bids,
    write_tsv,
)
from scipy.io import savemat

import mne_p300pca as p3


def rare_sizes(study):
    rare = study.measures[study.measures["condition"] == "rare"]
    return (1e6 * rare["mean_amplitude"]).round(2).tolist()


@pytest.mark.parametrize(
    ("name", "short"), [("session", "ses"), ("acquisition", "acq")]
)
def test_nothing_is_pooled_without_a_word(tmp_path, name, short):
    for seed, (person, label) in enumerate(["1a", "1b", "2a", "2b", "3a"]):
        data = microvolts(seed, size=2 if label == "a" else 10)
        write_bids(tmp_path, f"sub-{person}_{short}-{label}", data)
    study, warned = study_of(tmp_path)
    assert rare_sizes(study) == [6, 6, 2]
    assert f"pooled: The {name}s a, b were pooled for 2 of 3" in warned
    assert f"{name}s a, b (n = 2) were pooled" in study.methods

    study, warned = study_of(tmp_path, **{name: f"{short}-b"})
    assert rare_sizes(study) == [10, 10] and "pooled" not in warned
    assert f"There is no {name}" in study.people["reason"][2]
    files = p3.io.find_recordings(tmp_path / "sub-1")
    flashes, warned = said(p3.read_flashes, files, target=2)
    assert flashes.metadata[name].tolist() == ["a"] * 40 + ["b"] * 40
    assert "pooled" in warned
    assert len(said(p3.io.inspect, files, **{name: "a"})[0]) == 1


def test_a_column_of_epochs_tells_the_session_too(tmp_path):
    epochs = mne.Epochs(raw_of(microvolts()), tmax=0.8, preload=True)
    epochs.metadata = pd.DataFrame({"session": [1] * 32 + [2] * 8})
    epochs.save(tmp_path / "a-epo.fif")
    for source in (epochs, tmp_path / "a-epo.fif"):
        assert measured(source, session="01")[:2] == (8, WAVE)
        assert "sessions 1, 2 were pooled" in measured(source)[2].methods


def test_the_other_columns_of_the_events_follow_their_trials(tmp_path):
    times = np.where(CODES == 2, ONSETS / 1e4, np.nan)
    hands = np.where(CODES == 2, "left", "n/a")
    data = microvolts()
    data[0, ONSETS[0] + 9] = 900
    path = write_bids(
        tmp_path, "sub-1", data, response_time=times, hand=hands, target="x", run=7
    )
    table = said(p3.read_flashes, path, target=2, reject=1e-4)[0].metadata
    np.testing.assert_array_equal(table["response_time"], times[1:])
    assert table["hand"].isna().tolist() == (CODES[1:] == 1).tolist()
    assert table["target"].sum() == 10 and set(table["run"]) == {0}
    assert set(table["event_target"]) == {"x"} and set(table["event_run"]) == {7}


def averages(seed):
    raw = raw_of(microvolts(seed), markers=np.where(CODES == 2, "rare", "common"))
    return mne.Epochs(raw, tmax=0.8, preload=True).average(by_event_type=True)


@pytest.mark.parametrize("form", ["list", "mapping", "file", "folder"])
def test_averages_are_measured_with_their_numbers_of_trials(tmp_path, form):
    people = {seed: averages(seed) for seed in range(3)}
    if form == "mapping":
        people = {k: {each.comment: each for each in own} for k, own in people.items()}
    elif form != "list":
        for seed, own in people.items():
            folder = tmp_path / (str(seed) if form == "folder" else "")
            folder.mkdir(exist_ok=True)
            mne.write_evokeds(folder / f"{seed}-ave.fif", own)
        people = tmp_path
    study = study_of(people, list(RARE), reject=1e-6)[0]
    assert rare_sizes(study) == [WAVE] * 3
    assert study.measures["n_trials"].tolist() == [10, 30] * 3
    assert study.reliability.empty and study.measures.filter(like="sme").empty
    for word in ("Reliability", "measurement error", "rejected", "dropped"):
        assert word not in study.methods
    assert study.people["problems"].tolist() == ["not_applied"] * 3


def test_averages_of_one_condition_are_weighted_by_their_trials():
    common, rare = averages(0)
    study = study_of({"a": [common, rare], "b": averages(1)}, {"rare": list(RARE)})[0]
    assert rare_sizes(study) == [WAVE / 4] * 2
    with pytest.raises(ValueError, match="needs single trials"):
        study_of({"a": rare, "b": rare}, ["rare"], denoiser=p3.SSPRPCA())


@pytest.mark.slow
def test_the_report_of_averages_has_no_errors_of_measurement(tmp_path):
    study = study_of({seed: averages(seed) for seed in range(3)}, list(RARE))[0]
    p3.make_erp_report(study, tmp_path / "erp.html")
    page = (tmp_path / "erp.html").read_text("utf-8")
    assert "People and trials" in page
    assert "Its SME" not in page and "Trials for 0.8" not in page


def write_person(folder, seed):
    folder.mkdir()
    raw_of(microvolts(seed)).save(folder / "a_raw.fif")


def test_other_files_of_a_person_are_set_aside(tmp_path):
    for seed in range(2):
        write_person(tmp_path / str(seed), seed)
    savemat(tmp_path / "0/behaviour.mat", {"rt": np.arange(40.0)})
    log = pd.DataFrame({"trial": range(400), "rt": 0.4, "correct": 1})
    log.to_csv(tmp_path / "0/log.csv", index=False)
    (tmp_path / "0/stim.dat").write_text("1 2 0.4\n" * 40)
    mne.write_evokeds(tmp_path / "0/a-ave.fif", averages(5))
    study = study_of(tmp_path)[0]
    assert rare_sizes(study) == [WAVE] * 2
    for name in ("behaviour.mat", "log.csv", "stim.dat"):
        assert name in study.people["warnings"][0]


def test_a_group_column_without_groups(tmp_path):
    for seed in range(2):
        write_person(tmp_path / f"p{seed}", seed)
    write_tsv(
        tmp_path / "participants.tsv", {"participant_id": ["p0", "p1"], "group": "n/a"}
    )
    study = study_of(tmp_path)[0]
    assert study.people["included"].all() and "group" not in study.measures


def test_two_spellings_of_a_name_are_one(tmp_path):
    def apart(text):
        return unicodedata.normalize("NFD", text)

    names = ["Zoé", "Jörg"]
    for seed, name in enumerate(names):
        (tmp_path / apart(name)).mkdir()
        markers = np.where(CODES == 2, apart("déviant") if seed else "déviant", "std")
        raw_of(microvolts(seed), markers=markers).save(
            tmp_path / apart(name) / "a_raw.fif"
        )
    columns = {"participant_id": names, "group": ["âgé", apart("âgé")]}
    write_tsv(tmp_path / "participants.tsv", columns)
    study = study_of(tmp_path, {"rare": "déviant"})[0]
    assert rare_sizes(study) == [WAVE] * 2
    assert set(study.measures["group"]) == {"âgé"}


def test_other_columns_have_the_decimal_mark_of_the_times(tmp_path):
    path = write_bids(tmp_path, "sub-1", microvolts())
    (tmp_path / "e.csv").write_text("onset;code;rt;\n2,5;1;0,45;\n4,5;2;0,5;\n")
    table = said(p3.read_flashes, path, target=2, events=tmp_path / "e.csv")[0].metadata
    assert list(table)[3:] == ["rt"] and table["rt"].tolist() == [0.45, 0.5]
