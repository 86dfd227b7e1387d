import json

import pandas as pd
import pytest
from helpers import ROWS, miswired, posix, session, write_bci2000, write_csv

import mne_p300pca as p3
from mne_p300pca.cli import main


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def call(*args):
        try:
            status = main([str(arg) for arg in args])
        except SystemExit as stop:
            status = stop.code
        out, err = capsys.readouterr()
        return status, out, err

    return call


@pytest.fixture
def matrix(tmp_path):
    """Write two sessions, and return the options of their layout."""
    for seed, text in enumerate(["BRAIN", "HI"]):
        raw = session(text, amplitude=2.5, n_repetitions=5, random_state=seed)[0]
        raw.save(tmp_path / f"{text}_raw.fif")
    return ["--matrix", *ROWS]


def test_demo(run, tmp_path):
    (tmp_path / "p300-demo-report.html").write_text("mine")
    status, out, _ = run("demo")
    assert status == 0
    assert "simulated" in out
    assert "HELLO  from 15 repetitions" in out
    assert (tmp_path / "p300-demo-report.html").read_text("utf-8") == "mine"
    assert "There is a P300" in (tmp_path / "p300-demo-report-2.html").read_text(
        "utf-8"
    )


@pytest.mark.slow
def test_spells_ham_and_pie(run, data):
    known, new = (sorted(data.glob(f"bci2-iib/AAS01{s}R*.mat")) for s in ("[01]", "2"))
    assert run("spell", "--train", *known, "--test", *new)[:2] == (0, "HAM\nPIE\n")


def test_spells_ham_and_pie_with_no_calibration(run, data):
    new = sorted(data.glob("bci2-iib/AAS012R*.mat"))
    assert run("spell", "-q", "--test", *new) == (0, "HAM\nPIE\n", "")


def test_no_calibration_warns_at_chance(run, matrix, tmp_path):
    status, out, err = run("spell", "--test", "BRAIN_raw.fif", "HI_raw.fif", *matrix)
    assert (status, out, "chance" in err) == (0, "BRAIN\nHI\n", False)
    session("BRAIN", amplitude=0)[0].save(tmp_path / "none_raw.fif")
    assert "no better than chance" in run("spell", "--test", "none_raw.fif", *matrix)[2]
    labelled = ["none_raw.fif", "--text", "BRAIN", *matrix]
    assert "no better than chance" in run("train", *labelled, "-o", "m")[2]


def test_a_model_holds_its_layout_and_quality(run, matrix):
    labelled = ["BRAIN_raw.fif", "--text", "BRAIN", *matrix]
    _, out, err = run("train", *labelled, "--live", "-o", "m")
    model = p3.read_classifier("m")
    assert f"AUC: {model.auc_:.3f}" in out
    assert "repetition" in out
    assert "chance" not in err
    assert model.signature_.band.causal == "live"
    for more in ([], ["--adapt"], ["--language", "en"]):
        spelled = run("spell", "--model", "m", "--test", "HI_raw.fif", *more)
        assert spelled[:2] == (0, "HI\n")


def test_evaluate_with_a_language(run, matrix):
    labelled = ["BRAIN_raw.fif", "--text", "BRAIN", *matrix]
    figures = json.loads(run("evaluate", *labelled, "--language", "en", "--json")[1])
    plain = json.loads(run("evaluate", *labelled, "--json")[1])
    assert figures["spelled"] == list("BRAIN")
    assert figures["curve"][0]["without_language"] == plain["curve"][0]["accuracy"]
    assert figures["curve"][0]["accuracy"] >= plain["curve"][0]["accuracy"]
    assert "xx" in run("evaluate", *labelled, "--language", "xx")[2]


@pytest.mark.parametrize(
    "method", [[], ["--method", "blda"], ["--method", "paper", "--n-channels", "3"]]
)
def test_methods(method, run, matrix):
    files = ["--train", "BRAIN_raw.fif", "--text", "BRAIN", "--test", "HI_raw.fif"]
    assert run("spell", *files, *matrix, *method)[:2] == (0, "HI\n")


def test_an_oddball_calibrates_a_speller(run, matrix):
    files = ["--train", "BRAIN_raw.fif", "--target", "target", "--test", "HI_raw.fif"]
    assert run("spell", *files, *matrix)[:2] == (0, "HI\n")


def test_the_model_file_sets_the_reading(run, matrix):
    train = ["train", "BRAIN_raw.fif", "--text", "BRAIN", *matrix, "-o", "m.json"]
    options = ["--causal", "--h-freq", "12", "--tmin", "-0.1", "--n-channels", "2"]
    assert run(*train, *options)[0] == 0
    signature = p3.read_classifier("m.json").signature_
    assert (str(signature.band), signature.n_channels) == ("0.5 to 12.0 Hz, causal", 2)
    spell = ["spell", "--model", "m.json", "--test", "HI_raw.fif", *matrix]
    assert run(*spell)[:2] == (0, "HI\n")
    assert "--tmax is for training" in run(*spell, "--tmax", "1")[2]
    assert "--overwrite" in run(*train)[2]


def test_evaluate_prints_only_json(run, matrix, tmp_path):
    layout = {code: list(lit) for code, lit in p3.Layout.matrix(ROWS).items()}
    (tmp_path / "layout.json").write_text(json.dumps(layout))
    files = [
        "BRAIN_raw.fif",
        "HI_raw.fif",
        "--layout",
        "layout.json",
        "--text",
        "BRAIN",
        "HI",
    ]
    status, out, _ = run(
        "evaluate", *files, "--split", "runs", "--json", "--report", "r.html"
    )
    result = json.loads(out)
    assert (status, result["n_folds"], result["spelled"]) == (0, 2, list("BRAINHI"))
    assert result["curve"][4]["accuracy"] == 1
    assert "BRAIN_raw.fif, HI_raw.fif" in (tmp_path / "r.html").read_text("utf-8")
    assert "bits/min" in run("evaluate", *files)[1]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("pattern", "options", "least"),
    [
        ("bci2-iib/AAS010R01.mat", [], 0.85),
        ("bci2000/eeg3_1.dat", [], 0.85),
        ("bci2000/eeg2_1.dat", [], 0.9),
        ("gtec-speller/S1.mat", [], 0.9),
        ("gtec-speller/S2.mat", [], 0.9),
        ("muse/*.csv", ["--target", 2], 0.75),
        ("guess-the-number/DoD_2015_04.vhdr", ["--target", "S  7"], 0.65),
        (
            "guess-the-number/Dod_2015_03.vhdr",
            ["--menu", *"123456789", "--text", 8],
            0.6,
        ),
    ],
)
def test_every_real_set(pattern, options, least, run, data, tmp_path):
    slow = pattern.endswith(("R01.mat", "eeg2_1.dat", "S2.mat"))  # others cover them
    report = [] if slow else ["--report", "r.html"]
    status, out, _ = run(
        "evaluate", *sorted(data.glob(pattern)), *options, "--json", *report
    )
    assert status == 0
    assert json.loads(out)["auc"] > least
    assert slow or "ROC curve" in (tmp_path / "r.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("args", "cause"),
    [
        ([], "COMMAND"),
        (["evaluate", "absent.mat"], "absent.mat: no such file"),
        (["evaluate", "a.csv"], "Give --target for an oddball"),
        (["evaluate", "a.csv", "--target", "5"], "1 (60), 2 (12)"),
        (["evaluate", "a.csv", "--target", "2", "--h-freq", "99"], "h_freq"),
        (["evaluate", "a.csv", "--target", "2", "--n-channels", "0"], "n_channels"),
        (["evaluate", "a.csv", "--target", "2", "--n-jobs", "0"], "n_jobs"),
        (["evaluate", "a.csv", "--layout", "a.csv"], "A layout file is JSON"),
        (["evaluate", "a.csv", "--report", "a.csv"], "exists"),
        (["evaluate", "a.csv", "--report", "no/r.html"], "does not exist"),
        (["evaluate", "free.dat"], "No flash has a label"),
        (["spell", "--model", "a.csv", "--test", "free.dat"], "not a classifier file"),
        (["spell", "--train", "a.csv", "--target", "2", "--test", "a.csv"], "layout"),
        (["online", "--model", "m"], "--eeg and --markers"),
    ],
)
def test_bad_input_gets_one_line(args, cause, run, tmp_path):
    write_csv(tmp_path / "a.csv")
    write_bci2000(tmp_path / "free.dat", "HI", copying=False)
    status, out, err = run(*args, "--quiet")
    assert status in (1, 2)
    assert (out, err.count("\n")) == ("", 1)
    assert err.startswith("error: ")
    assert cause in err


def test_a_row_for_each_trial(run, tmp_path):
    write_bci2000(tmp_path / "a.dat", "HELLO")
    assert run("evaluate", "a.dat", "--trials", "t.csv")[0] == 0
    table = pd.read_csv(tmp_path / "t.csv")
    assert table["score"].notna().all()
    assert table["latency_ms"].notna().equals(table["target"])
    assert 250 < table["latency_ms"].mean() < 450
    assert "exists" in run("evaluate", "a.dat", "--trials", "t.csv")[2]


def test_it_says_what_it_read(run, tmp_path):
    write_csv(tmp_path / "a.csv")
    status, out, _ = run("inspect", "a.csv")
    assert status == 0
    assert "Channels (4): Fz, Cz, Pz, PO8" in out
    assert "1: 60 unlabelled; 2: 12 unlabelled" in out
    options = ["a.csv", "--target", 2, "--exclude", "cz", "--json"]
    found = json.loads(run("inspect", *options)[1])
    assert found[0]["left_out"] == {"Cz": "excluded"}
    _, out, err = run("evaluate", *options, "--report", "r.html")
    assert json.loads(out)["read"] == found
    for text in (err, (tmp_path / "r.html").read_text("utf-8")):
        assert "1: 60 non-target; 2: 12 target" in text


@pytest.mark.parametrize("output", ["a.dat", pytest.param("link", marks=posix)])
def test_an_input_is_never_replaced(output, run, tmp_path):
    write_bci2000(path := tmp_path / "a.dat", "HI")
    if output == "link":
        (tmp_path / "link").symlink_to(path)
    content = path.read_bytes()
    for command in (["train", "-o"], ["evaluate", "--report"]):
        assert "being read" in run(*command, output, "a.dat", "--overwrite")[2]
    assert path.read_bytes() == content


def test_spelling_what_was_trained_on_is_told(run, tmp_path):
    write_bci2000(tmp_path / "a.dat", "HI")
    assert "trained on too" in run("spell", "--train", "a.dat", "--test", "a.dat")[2]


@pytest.mark.parametrize("encoding", ["cp1252", "utf-16"])
def test_a_layout_file_as_people_save_it(encoding, run, tmp_path):
    write_csv(tmp_path / "a.csv")
    (tmp_path / "l.json").write_bytes('{"1": ["é"], "2": ["ü"]}'.encode(encoding))
    out = run("inspect", "a.csv", "--layout", "l.json", "--text", "üé")[1]
    assert "1: 30 target, 30 non-target" in out


@pytest.mark.parametrize(
    ("more", "first"),
    [
        ([], "threshold"),
        (["--rule", "ser", "--method", "p300"], "threshold"),
        (["--over", "channels"], "channels"),
        (["--counts", "1", "3", "--selector", "search"], "channels"),
    ],
)
def test_sweep(more, first, run, matrix, tmp_path):
    command = ["sweep", "BRAIN_raw.fif", "--text", "BRAIN", *matrix, *more]
    status, out, _ = run(*command, "--table", "t.csv")
    table = pd.read_csv(tmp_path / "t.csv")
    assert (status, table.columns[0]) == (0, first)
    assert table["auc"].max() > 0.7
    assert f"Best {first}: {table[first][table['auc'].idxmax()]:g}." in out
    assert (tmp_path / "p300-sweep.png").read_bytes().startswith(b"\x89PNG")
    assert "exists" in run(*command, "--table", "t.csv")[2]


def test_spell_undoes_a_certain_wiring_fault_and_stops_at_another(run, matrix):
    run("train", "BRAIN_raw.fif", "--text", "BRAIN", *matrix, "-o", "m")
    for kind in ("inverted", "bridged"):
        raw = session("HI", amplitude=2.5, n_repetitions=5, random_state=1)[0]
        raw.apply_function(miswired, "eeg", channel_wise=False, kind=kind, rows=[2, 0])
        raw.save(f"{kind}_raw.fif")
    status, out, err = run("spell", "--model", "m", "--test", "inverted_raw.fif")
    assert (status, out) == (0, "HI\n")
    assert "the lead of Pz is inverted. That was undone." in err
    bridged = ["spell", "--model", "m", "--test", "bridged_raw.fif"]
    status, out, err = run(*bridged)
    assert (status, out, "Fz and Pz give the same signal" in err) == (1, "", True)
    assert run(*bridged, "--ignore-wiring")[0] == 0


def test_commands_expand_wildcards_for_shells_that_do_not(run, matrix, tmp_path):
    (tmp_path / "a[1]").mkdir()
    for name in ("BRAIN_raw.fif", "HI_raw.fif"):
        (tmp_path / name).rename(tmp_path / "a[1]" / name)
    assert run("spell", "--test", "a[1]/*_raw.fif", *matrix)[:2] == (0, "BRAIN\nHI\n")
    assert run("inspect", "*.edf") == (1, "", "error: *.edf: no file matches.\n")
