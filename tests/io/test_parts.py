"""Recordings in several files, and files that change while they are read."""

import mne
import pytest
from helpers import assert_close, session

import mne_p300pca as p3
from mne_p300pca.io.formats import _mne
from mne_p300pca.io.loading import _from_files


def write_split(folder, seed, naming="neuromag"):
    folder.mkdir(parents=True)
    raw = session("HELLO", sfreq=1000, random_state=seed)[0]
    size = 2**20 + 350_000  # MNE keeps 1 MiB of each part free
    raw.save(folder / "a_eeg.fif", split_size=size, split_naming=naming)
    return sorted(folder.iterdir())


@pytest.mark.parametrize("naming", ["neuromag", "bids"])
def test_a_split_file_is_one_recording(naming, tmp_path):
    parts = write_split(tmp_path / "ann", 0, naming)
    (first,) = p3.io.find_recordings(tmp_path)
    assert len(parts) > 2 and ("-01" in first.name or first.name == "a_eeg.fif")
    whole = p3.read_flashes(first, decim="auto")
    assert len(whole) == 180
    assert_close(p3.read_flashes(parts, decim="auto"), whole)


def test_runs_that_are_named_like_parts_stay_runs(tmp_path):
    for seed, name in enumerate(["a_raw.fif", "a_raw-1.fif"]):
        session(random_state=seed)[0].save(tmp_path / name, verbose="error")
    assert len(p3.io.find_recordings(tmp_path)) == 2


def test_a_change_in_a_later_part_is_noticed(tmp_path):
    parts = write_split(tmp_path / "in/ann", 0)
    others = write_split(tmp_path / "other", 1)
    options = {"output": tmp_path / "out", "n_folds": 2, "decim": "auto"}
    before = p3.evaluate_study(tmp_path / "in", **options)
    assert before["n_flashes"][0] == 180
    parts[0].write_bytes(others[0].read_bytes())
    assert parts[0].name == "a_eeg-1.fif"
    assert p3.evaluate_study(tmp_path / "in", **options)["auc"][0] != before["auc"][0]


def test_parts_that_lead_in_a_circle(tmp_path):
    parts = write_split(tmp_path / "ann", 0)
    parts[1].write_bytes(parts[0].read_bytes())
    with pytest.raises(ValueError, match="lead back to a_eeg-2.fif"):
        p3.read_flashes(parts[-1])


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    ("name", "samples"), [("a_raw.fif",) * 2, ("a.edf",) * 2, ("a.vhdr", "a.eeg")]
)
def test_a_file_that_shrinks_on_the_disk(name, samples, tmp_path, monkeypatch):
    raw = session("HELLO")[0]
    raw.save(tmp_path / name) if "fif" in name else mne.export.export_raw(
        tmp_path / name, raw
    )
    match_runs = _from_files.match_runs

    def shrink_and_go_on(*args):
        content = (tmp_path / samples).read_bytes()
        (tmp_path / samples).write_bytes(content[: len(content) // 2])
        match_runs(*args)

    monkeypatch.setattr(_mne, "_MOST_LOADED", 0)
    monkeypatch.setattr(_from_files, "match_runs", shrink_and_go_on)
    with pytest.raises(ValueError, match=f"{samples}: the file shrank"):
        p3.read_flashes(tmp_path / name, target="target")
