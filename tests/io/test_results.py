"""A results folder holds a list of our files, and only those are ever replaced."""

import json
import os
import shutil
from pathlib import Path

import pandas as pd
import pytest
from helpers import session

import mne_p300pca as p3
from mne_p300pca.cli import main

RELEASED = Path(__file__).parents[1] / "results"
LIST = "mne-p300pca-files.json"
CLASSES = ["target", "nontarget"]


@pytest.fixture
def people(tmp_path):
    for seed, name in enumerate(["ann", "bob", "cat"]):
        (folder := tmp_path / "people" / name).mkdir(parents=True)
        session(random_state=seed, amplitude=3)[0].save(folder / "a_raw.fif")
    return tmp_path / "people"


def erp(people, out, **options):
    return p3.erp_study(
        people, CLASSES, picks="Pz", output=out, n_permutations=0, **options
    )


def command(name, people, out, *more):
    return main([name, str(people), "-o", str(out), "-q", *more])


def contents(folder):
    """Return every file but those of the stored people."""
    files = (p for p in folder.rglob("*") if p.is_file())
    files = (p for p in files if p.relative_to(folder).parts[0] != "people")
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def test_the_users_files_stay_and_no_figure_outlives_its_tables(
    people, tmp_path, capsys
):
    (tmp_path / "figures").mkdir()
    mine = ["people.csv", "report.html", "figures/scalp-maps.svg", "figures/mine.svg"]
    for name in mine:
        (tmp_path / name).write_text("mine")
    assert command("erp", people, tmp_path, "--figures", "svg") == 0
    told = capsys.readouterr()
    assert "people.csv was not written by erp" in told.err
    assert "report-erp.html" in told.out
    assert pd.read_csv(tmp_path / "people-erp.csv")["included"].tolist() == [True] * 3
    assert {"figures/grand-averages.svg", "figures/scalp-maps-erp.svg"} < set(
        contents(tmp_path)
    )
    with pytest.warns(RuntimeWarning, match="the new one is people-erp.csv"):
        erp(people, tmp_path, h_freq=10)
    left = contents(tmp_path)
    assert [left.pop(name) for name in mine] == [b"mine"] * 4
    tables = {"measures", "contrasts", "reliability", "clusters", "people-erp"}
    files = [f"{name}.csv" for name in (*tables, "anova", "means", "trials")]
    files += [f"averages/{name}-ave.fif" for name in ("ann", "bob", "cat", "grand")]
    assert set(left) == {LIST, "methods.txt", *files}


def test_a_command_stops_at_a_folder_of_other_files(people, tmp_path, capsys):
    (out := tmp_path / "out").mkdir()
    (out / "people.csv").write_text("mine")
    assert command("study", people, out) == 1
    assert "--overwrite" in capsys.readouterr().err
    assert command("study", people, out, "--overwrite") == 0
    assert len(pd.read_csv(out / "people.csv")) == 3


def test_two_jobs_share_a_folder_inside_the_study(people):
    erp(people, people / "results/first")
    for out in (people / "results/second", people / "third", people, people / "fourth"):
        study = erp(people, out)
        assert study.people["person"].tolist() == ["ann", "bob", "cat"]
        assert not study.people["warnings"].any()
    with pytest.warns(RuntimeWarning, match="the new one is people-study.csv"):
        table = p3.evaluate_study(people, output=people / "results/first", n_folds=2)
    assert table["auc"].count() == len(table) == 3
    tables = {p.name: p.read_bytes() for p in (people / "results/first").glob("*.csv")}
    assert "auc" in tables.pop("people-study.csv").decode()
    assert b"included" in tables["people.csv"] and len(tables) == 8
    assert len(list(people.glob("results/first/people/*.json"))) == 6


@pytest.mark.parametrize("step", ["fsync", "replace"])
def test_a_failed_write_leaves_the_old_results(step, people, tmp_path, monkeypatch):
    out = tmp_path / "out"
    study = erp(people, out)
    erp(people, out, h_freq=10)
    before = contents(out)
    real, calls = getattr(os, step), []

    def fail_at_the_third(*args):
        calls.append(args)
        if len(calls) >= 3:
            raise OSError(28, "No space left on device")
        return real(*args)

    monkeypatch.setattr(os, step, fail_at_the_third)
    with pytest.raises(OSError, match="reliability.csv could not be written: No space"):
        study.save(out, overwrite=True)
    assert contents(out) == before


def test_an_edited_result_is_kept_and_a_report_goes_with_its_tables(people, tmp_path):
    out = tmp_path / "out"
    study = erp(people, out)
    p3.make_erp_report(study, out / "report.html", figures="pdf")
    (out / "measures.csv").write_text("my notes")
    (out / "figures/scalp-maps.pdf").write_text("my version")
    with pytest.warns(RuntimeWarning, match="kept as measures-edited.csv"):
        erp(people, out)
    left = contents(out)
    assert left["measures-edited.csv"] == b"my notes"
    assert left["measures.csv"].startswith(b"person,")
    assert [name for name in left if "figures" in name or "report" in name] == [
        "figures/scalp-maps.pdf"
    ]


def test_the_list_is_format_1_and_reaches_nothing_outside(people, tmp_path):
    (out := tmp_path / "out").mkdir()
    empty = "e3b0c44298fc1c149afbf4c8996fb92427ae41e4649b934ca495991b7852b855"
    names = ["old.svg", "../outside.txt", str(tmp_path / "outside.txt")]
    for name in names:
        (out / name).touch()
    document = {
        "format": "mne-p300pca results",
        "format_version": 1,
        "files": {"erp": dict.fromkeys(names, empty)},
    }
    (out / LIST).write_text(json.dumps(document))
    erp(people, out)
    assert (tmp_path / "outside.txt").exists() and not (out / "old.svg").exists()
    (out / LIST).write_text(json.dumps(document | {"format_version": 2}))
    with pytest.raises(ValueError, match="newer release"):
        erp(people, out)


@pytest.mark.parametrize("job", ["erp", "study"])
def test_the_folders_of_47c0a3b_are_taken_for_ours(job, people, capsys):
    shutil.copytree(RELEASED / "47c0a3b", people, dirs_exist_ok=True)
    out = people / job
    (out / "notes.csv").write_text("mine")
    assert command(job, people, out) == 0
    assert "warning" not in capsys.readouterr().err
    table = pd.read_csv(out / "people.csv")
    assert table["person"].tolist() == ["ann", "bob", "cat"] and "problems" in table
    assert (out / "report.html").stat().st_size > 1e5
    assert (out / "notes.csv").exists() and not (out / "figures").exists()
    assert [p.suffixes[0] for p in out.glob("people/*")] == [f".{job}"] * 3
