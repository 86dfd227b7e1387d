import csv
import json
import subprocess
import sys
import time

import joblib
import numpy as np
import pandas as pd
import pytest
from helpers import MATRIX, eeg_signals, session, write_bci2000, write_edf

import mne_p300pca as p3
from mne_p300pca.cli import main

#: A name that a spreadsheet or a page might run. Windows allows no | or < in it.
ODD = "=cmd&img" if sys.platform == "win32" else "=cmd|<img src=x>"
NAMES = ["ann", ODD, "007"]


def write(folder, seed):
    folder.mkdir(parents=True, exist_ok=True)
    raw = session("HIT", amplitude=2.5, random_state=seed)[0]
    raw.save(folder / "a_raw.fif", overwrite=True)


@pytest.fixture
def root(tmp_path):
    for seed, name in enumerate(NAMES):
        write(tmp_path / "study" / name, seed)
    return tmp_path / "study"


def stamps(folder):
    return {path.name: path.stat().st_mtime_ns for path in folder.glob("people/*.json")}


def test_a_row_is_that_persons_evaluation(root):
    table = p3.evaluate_study(root, layout=MATRIX).set_index("person")
    alone = p3.evaluate(p3.read_flashes(root / "ann/a_raw.fif", layout=MATRIX))
    row = table.loc["ann"]
    assert (row["n_flashes"], row["auc"]) == (108, pytest.approx(alone.auc))
    assert row["accuracy_2"] == alone.curve["accuracy"][2]
    assert 250 < row["p300_latency_ms"] < 450


def test_the_command_with_a_failure_and_odd_names(root, tmp_path, capsys):
    (root / "bob").mkdir()
    (root / "bob/a.dat").write_bytes(b"HeaderLen= broken")
    out = root / "results"
    args = ["study", str(root), "-o", str(out), "--method", "p300", "blda"]
    assert main(args) == main(args) == 0
    assert "Evaluated 3 of 4 people" in capsys.readouterr().out
    with (out / "people.csv").open() as file:
        rows = {row["person"]: row for row in csv.DictReader(file)}
    assert list(rows) == ["'007", f"'{ODD}", "ann", "bob"]
    assert "HeaderLen" in rows["bob"]["error"]
    assert rows["ann"]["auc"] == rows["ann"]["auc_p300"]
    assert any(row["auc_p300"] != row["auc_blda"] for row in rows.values())
    page = (out / "report.html").read_text("utf-8")
    assert "<img src=x>" not in page
    assert all(part in page for part in ("Grand average", "p300 less blda", "&lt;img"))


def test_it_redoes_only_what_changed(root, tmp_path):
    out = tmp_path / "out"
    first = p3.evaluate_study(root, output=out)
    before = stamps(out)
    pd.testing.assert_frame_equal(p3.evaluate_study(root, output=out), first)
    write(root / "ann", 9)
    second = p3.evaluate_study(root, output=out)
    assert [name[:3] for name in before if before[name] != stamps(out)[name]] == ["ann"]
    assert (second["auc"] != first["auc"]).tolist() == [False, False, True]
    assert (p3.evaluate_study(root, output=out, h_freq=8)["auc"] != second["auc"]).all()


@pytest.mark.slow
def test_killed_halfway_it_loses_no_finished_person(tmp_path):
    for seed in range(16):
        write(tmp_path / f"study/p{seed}", seed)
    out = tmp_path / "out"
    command = [
        sys.executable,
        "-m",
        "mne_p300pca",
        "study",
        tmp_path / "study",
        "-o",
        out,
    ]
    with subprocess.Popen(command) as process:
        while len(stamps(out)) < 3 and process.poll() is None:
            time.sleep(0.01)
        process.kill()
    finished = stamps(out)
    assert process.returncode not in (None, 0)
    assert main(list(map(str, command[3:]))) == 0
    assert finished.items() <= stamps(out).items()
    assert pd.read_csv(out / "people.csv")["auc"].count() == 16


def test_a_persons_own_options(tmp_path):
    (folder := tmp_path / "ann").mkdir()
    write_bci2000(folder / "a.dat", "HIT", copying=False)
    assert "No flash has a label" in p3.evaluate_study(tmp_path)["error"][0]
    (folder / "options.json").write_text(json.dumps({"text": "HIT"}))
    given = p3.evaluate_study({"ann": {"paths": folder / "a.dat", "text": "HIT"}})
    pd.testing.assert_frame_equal(p3.evaluate_study(tmp_path), given)
    assert given["n_targets"][0] == 18


def test_bids(tmp_path):
    (tmp_path / "dataset_description.json").write_text("{}")
    for seed, (person, task) in enumerate([("01", "a"), ("02", "a"), ("02", "rest")]):
        (folder := tmp_path / f"sub-{person}/eeg").mkdir(parents=True, exist_ok=True)
        raw, onsets, _, hits = session("HIT", random_state=seed)
        stem = folder / f"sub-{person}_task-{task}"
        write_edf(f"{stem}_eeg.edf", eeg_signals(raw))
        events = pd.DataFrame({"onset": onsets / 128, "value": 1 + hits})
        events.to_csv(f"{stem}_events.tsv", sep="\t", index=False)
    with pytest.raises(ValueError, match=r"tasks \['a', 'rest'\]"):
        p3.evaluate_study(tmp_path, target=2)
    table = p3.evaluate_study(tmp_path, task="a", target=2)
    assert table[["person", "n_flashes"]].values.tolist() == [
        ["sub-01", 108],
        ["sub-02", 108],
    ]


@pytest.mark.slow
def test_the_same_table_on_dask(root):
    distributed = pytest.importorskip("dask.distributed")
    cluster = distributed.LocalCluster(
        n_workers=1,
        threads_per_worker=2,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
    )
    with cluster, distributed.Client(cluster), joblib.parallel_config("dask"):
        table = p3.evaluate_study(root, n_jobs=-1)
    pd.testing.assert_frame_equal(table, p3.evaluate_study(root))


def test_epochs_damage_and_one_wave_in_a_row(tmp_path):
    people = {
        name: p3.simulate_speller("HI", sfreq=128, random_state=seed)
        for seed, name in enumerate(["sound", "spike", "damaged", "inverted"])
    }
    people["spike"].get_data(copy=False)[:3] *= 1e6
    people["damaged"].get_data(copy=False)[250:] *= 1e6
    people["inverted"].apply_function(lambda signal: -signal)
    table = p3.evaluate_study(people, output=tmp_path, n_folds=2)
    before = stamps(tmp_path)
    rows = table.set_index("person")
    assert rows["auc"]["sound"] == p3.evaluate(people["sound"], n_folds=2).auc
    assert "Left out: 3 of the 360 epochs" in rows["warnings"]["spike"]
    assert (
        "Set aside: 110 of the 360 epochs are not plausible" in rows["error"]["damaged"]
    )
    assert rows["p300_amplitude_uv"].max() < 20
    assert np.isnan(rows["latency_spread_ms"]["inverted"])
    assert (rows["interval_low"] < rows["auc"]).sum() == 3
    p3.make_study_report(table, tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text("utf-8")
    assert "Set aside or failed: damaged" in page
    assert "<td>yes</td>" in page and "<td>True</td>" not in page
    p3.evaluate_study(people, output=tmp_path, n_folds=2)
    assert stamps(tmp_path) == before
    with pytest.raises(ValueError, match="units= applies to files"):
        p3.evaluate_study(people, units="uV")


def test_damaged_recordings_of_children(data):
    folder = data / "more-numbers"
    table = p3.evaluate_study({"a": folder / "Stankov_26_1_2015_12.vhdr"}, target=1)
    assert "not plausible EEG" in table["error"][0]
    (found,) = p3.io.inspect(folder / "blastnice_20141023_21.vhdr")
    assert 5e-6 < found.amplitude < 20e-6
    assert "flat for about 54%" in str(found)
