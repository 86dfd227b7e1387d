"""Whole sessions of a simulated person, with a page that needs no browser."""

import errno
import io
import json
from contextlib import redirect_stdout
from itertools import pairwise

import mne
import numpy as np
import pytest
from pages import CHANNELS, Desk

import mne_p300pca as p3
from mne_p300pca.app.storage import _folder
from mne_p300pca.cli import main

pytest.importorskip("wordfreq")


@pytest.fixture(scope="module")
def first(tmp_path_factory):
    """A finished session that started from nothing."""
    desk = Desk(tmp_path_factory.mktemp("first") / "s", "FOX 42", max_repetitions=8)
    assert desk.type()
    desk.session.finish()
    return desk


@pytest.fixture(scope="module")
def learned(first):
    return p3.read_classifier(first.folder.model_path)


def spelled(desk):
    """End a session, and return what the command spell makes of its folder."""
    desk.session.finish()
    with redirect_stdout(io.StringIO()) as printed:
        assert main(["spell", "--test", str(desk.folder.path)]) == 0
    return printed.getvalue().strip()


def test_it_types_from_nothing(first):
    statuses = list(dict.fromkeys(state["status"] for state in first.states))
    assert [s for s in statuses if s != "no signal"] == [
        *("ready", "learning", "typing", "waiting", "paused")
    ]
    assert first.text == "FOX 42"
    assert first.folder.text_path.read_text("utf-8") == "FOX 42\n"
    learning = [state for state in first.states if state["learning"]]
    assert max(state["unread"] for state in learning) >= 2
    assert not any(s["open"] or s["final"] or s["words"] for s in learning)


def test_the_recording_opens(first, capsys):
    epochs = p3.read_flashes(first.folder.path)
    keys = "".join(epochs.metadata.groupby("character")["attended"].first())
    assert keys.startswith("FO")
    assert main(["spell", "--test", str(first.folder.path)]) == 0
    told = capsys.readouterr()
    assert told.out == "FOX 42\n"
    assert "simulated" in told.err
    assert "unattended" in told.err
    assert "warning" not in told.err
    assert main(["evaluate", str(first.folder.path / "recording.vhdr"), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["auc"] > 0.9


def test_its_folder_trains_as_one_recording_and_no_study(first, tmp_path):
    epochs, scores = p3.read_flashes(first.folder.path), []
    for name in ("", "recording.vhdr"):
        path = tmp_path / f"model{len(scores)}.json"
        assert main(["train", str(first.folder.path / name), "-o", str(path)]) == 0
        scores.append(p3.read_classifier(path).decision_function(epochs).tolist())
    assert scores[0] == scores[1]


def test_each_flash_is_at_its_sample_and_published(first):
    raw = mne.io.read_raw_brainvision(first.folder.path / "recording.vhdr")
    flashes = [a for a in raw.annotations if a["description"].startswith("Stim")]
    sent = [marker for marker in first.published if marker[0] != "start"]
    assert raw.ch_names == CHANNELS
    assert len(sent) - 2 <= len(flashes) <= len(sent) == first.n_flashes
    for flash, (code, stamp) in zip(flashes, sent, strict=False):
        numbers = [int(word) for word in flash["description"][10:].split()]
        if isinstance(code, tuple):
            assert tuple(first.speller.layout.symbols[n - 1] for n in numbers) == code
        else:
            assert numbers == [code]
        assert abs(1000 + flash["onset"] - stamp) <= 0.51 / 120


@pytest.mark.slow
def test_the_next_session_starts_from_the_model_and_completes_words(learned, tmp_path):
    desk = Desk(tmp_path / "s", "THANK YOU VERY MUCH", learned, seed=1)
    assert desk.type()
    assert desk.text == "THANK YOU VERY MUCH"
    assert not any(state["learning"] for state in desk.states)
    assert len(desk.speller.decisions) < 16
    desk.run(200)  # the person looks away
    assert (desk.text, desk.state["status"]) == ("THANK YOU VERY MUCH", "waiting")
    assert spelled(desk) == "THANK YOU VERY MUCH"
    with redirect_stdout(io.StringIO()) as printed:
        main(["evaluate", str(desk.folder.path)])
    assert "THANK YOU VERY MUCH is spelled as THANK YOU VERY MUCH" in printed.getvalue()


def test_an_error_is_corrected_with_backspace(learned, tmp_path):
    desk = Desk(tmp_path / "s", "Q8", learned)  # a slip
    desk.say("start")
    assert desk.run(100, lambda: desk.text == "Q8")
    desk.head.person._keys = ["Q", "7"]
    desk.head.person._stages[-1] = "Q7"
    assert desk.type()
    assert [decision.symbol for decision in desk.speller.decisions] == list("Q8⌫7")
    assert desk.state["final"] == "Q7"
    assert spelled(desk) == "Q7"


def test_copying_teaches_and_types_nothing(tmp_path):
    desk = Desk(tmp_path / "s", "HI", max_repetitions=6)
    desk.speller.calibrate("BOX")
    desk.session._keep()
    assert desk.type()
    cues = list(dict.fromkeys(s["cue"] for s in desk.states if s["running"]))
    assert (cues, desk.text) == (["B", "O", "X", None], "HI")


def test_a_yes_no_menu(tmp_path):
    layout = p3.Layout.single(["yes", "no"])
    desk = Desk(tmp_path / "s", "no no yes no", None, layout)
    desk.speller.calibrate(["yes", "no"] * 2)
    desk.session._keep()
    assert desk.type()
    assert desk.text == "no no yes no"
    assert desk.keys["rows"] == [[("yes", "yes"), ("no", "no")]]


def test_nothing_flashes_before_a_start(learned, tmp_path):
    desk = Desk(tmp_path / "s", "HI", learned)
    desk.run(20)
    assert (desk.trial, desk.state["status"]) == (None, "ready")
    assert {verdict for _, verdict, _ in desk.quality["channels"]} == {"good"}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("fault", "remedy", "said"),
    [
        (lambda desk: desk.say("pause"), "start", ""),
        (lambda desk: desk.say("hidden"), "visible", "hidden"),
        (lambda desk: desk.say("closed"), "open", "disconnected"),
        (lambda desk: setattr(desk, "draws", False), None, "stopped drawing"),
        (
            lambda d: d.say("shown", trial=1, number=d.count, time=d.now + 9),
            None,
            "times",
        ),
        (
            lambda d: d.say("shown", trial=1, number=d.count + 1, time=d.now),
            None,
            "times",
        ),
    ],
)
def test_an_interruption_gives_no_evidence(learned, tmp_path, fault, remedy, said):
    options = {"confidence": None, "max_repetitions": 5, "flashes": "rows"}
    desk = Desk(tmp_path / "s", "QZ", learned, **options)
    desk.say("start")
    desk.run(60, lambda: desk.n_flashes == 60)
    assert max(desk.speller.posterior.values()) > 0.9
    fault(desk)
    assert desk.run(10, lambda: desk.state["status"] != "typing")
    assert (desk.state["status"], desk.text) == (
        "interrupted" if said else "paused",
        "",
    )
    assert desk.n_flashes <= 61
    assert said in desk.state["notice"]
    assert desk.speller.attention == pytest.approx(0.5)

    desk.draws = True
    if remedy is not None:
        desk.say(remedy)
    assert desk.run(200, desk.has_rested)
    assert desk.text == "QZ"
    desk.session.finish()
    found = p3.io.inspect(desk.folder.path)[0]
    assert found.dropped["flashes of interrupted characters"] in (60, 61)


def test_it_waits_for_lost_eeg_and_goes_on_by_itself(learned, tmp_path, monkeypatch):
    desk = Desk(tmp_path / "s", "QZ", learned)
    desk.say("start")
    desk.run(60, lambda: desk.n_flashes == 3)
    pull = desk.head.pull
    with monkeypatch.context() as patch:
        patch.setattr(desk.head, "pull", lambda t: [x[..., :0] for x in pull(t)])
        desk.run(8)
    assert (desk.state["status"], desk.state["trial"]) == ("no signal", None)
    assert {verdict for _, verdict, _ in desk.quality["channels"]} == {"no signal"}
    with pytest.warns(RuntimeWarning, match="dropped"):
        assert desk.run(100, lambda: desk.text == "QZ")
    desk.session.finish()
    with pytest.warns(RuntimeWarning, match="past an end"):
        assert p3.read_flashes(desk.folder.path).metadata["character"].nunique() == 2


def test_eeg_on_another_clock_is_named(learned, tmp_path, monkeypatch):
    desk = Desk(tmp_path / "s", "QZ", learned)
    pull = desk.head.pull
    shifted = lambda t: (lambda x, stamps: (x, stamps + 1.7e9))(*pull(t))  # noqa: E731
    monkeypatch.setattr(desk.head, "pull", shifted)
    desk.say("start")
    with pytest.warns(RuntimeWarning):
        desk.run(10)
    assert "timestamps are ahead" in desk.state["notice"]
    assert desk.n_flashes == 0


def test_the_timing_changes_only_to_what_can_be_shown(learned, tmp_path):
    desk = Desk(tmp_path / "s", "HI", learned)
    desk.say("timing", flash=0.06, interval=0.125, pause=1)
    desk.run(1)
    desk.say("timing", flash=0.06, interval=0.05, pause=1)
    desk.run(1)
    assert desk.state["timing"] == {"flash": 0.06, "interval": 0.125, "pause": 1}
    assert "interval" in desk.state["notice"]


def test_the_person_gets_a_pause_whenever_the_screen_changes(first):
    shown = [(s["final"] + s["open"], s["words"], s["trial"]) for s in first.states]
    for (*before, _), (*after, trial) in pairwise(shown):
        assert before == after or trial is None


def test_a_full_disk_is_told_and_loses_nothing(learned, tmp_path, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    desk = Desk(tmp_path / "s", "QZ", learned)
    with monkeypatch.context() as patch, pytest.warns(RuntimeWarning, match="No space"):
        patch.setattr(_folder, "write_atomically", full)
        patch.setattr(_folder.Folder, "_write_recording", full)
        assert desk.type()
    assert desk.text == "QZ"
    assert "No space" in desk.state["notice"]
    desk.run(2)
    assert desk.state["notice"] == ""
    assert desk.folder.text_path.read_text("utf-8") == "QZ\n"
    raw = p3.io.read_continuous(desk.folder.path)[0]
    assert raw.n_times == desk.speller.n_samples
    assert np.isfinite(raw.get_data()).all()


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("n_dead", [1, 6])
def test_dead_electrodes_are_named(learned, tmp_path, monkeypatch, n_dead):
    desk = Desk(tmp_path / "s", "QZ", learned)
    pull = desk.head.pull

    def spoiled(timeout):
        samples, stamps = pull(timeout)
        samples[:n_dead] = 0
        return samples, stamps

    monkeypatch.setattr(desk.head, "pull", spoiled)
    desk.run(5)
    desk.type(60)
    assert desk.state["badChannels"] == CHANNELS[:n_dead]
    assert desk.text == ("QZ" if n_dead == 1 else "")
    assert any(s["status"] == "typing" for s in desk.states) == (n_dead == 1)
