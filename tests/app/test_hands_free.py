"""A simulated person who needs no helper: commands, sleep, alarms and the copy test."""

import numpy as np
import pytest
from pages import Desk

from mne_p300pca.app import CopyTest, keyboard
from mne_p300pca.app.sources._person import Attention
from mne_p300pca.cli import main

pytest.importorskip("wordfreq")


def statuses(desk):
    return {state["status"] for state in desk.states}


@pytest.mark.slow
def test_a_conversation(learned, tmp_path, capsys):
    script = "HI<speak><call><clear>OK<sleep><wake>GO<speak>"
    desk = Desk(tmp_path / "s", script, learned)
    desk.say("start")
    assert desk.run(400, lambda: desk.state["speech"][0] == 2)
    said = dict(state["speech"][:2] for state in desk.states)
    assert said == {0: "", 1: "HI", 2: "OKGO"}
    assert {"asking", "asleep"} <= statuses(desk)
    assert desk.state["calling"]  # for as long as nobody answers
    desk.say("answer")
    desk.run(1)
    assert not desk.state["calling"]
    desk.session.finish()
    assert desk.folder.text_path.read_text("utf-8") == "HI\nOKGO\n"
    assert main(["spell", "--test", str(desk.folder.path)]) == 0
    assert capsys.readouterr().out == "HI\nOKGO\n"


@pytest.mark.parametrize("answer", ["<no>", None])
@pytest.mark.parametrize("command", ["<clear>", "<call>", "<sleep>"])
def test_a_costly_command_needs_a_yes(learned, command, answer):
    desk = Desk(None, f"HI{command}", learned)
    desk.say("start")
    assert desk.run(100, lambda: desk.state["status"] == "asking")
    desk.head.person.choose = lambda scene: Attention(answer)
    assert desk.run(40, lambda: desk.state["status"] != "asking")
    assert (desk.text, desk.state["calling"]) == ("HI", False)
    assert desk.keys["kind"] == "keyboard"


@pytest.mark.slow
def test_asleep_it_flashes_little_and_does_nothing(learned):
    desk = Desk(None, "A<sleep>", learned)
    desk.say("start")
    assert desk.run(100, lambda: desk.state["status"] == "asleep")
    before = desk.n_flashes
    desk.run(600)
    assert (desk.state["status"], desk.text) == ("asleep", "A")
    assert desk.n_flashes - before < 900


@pytest.mark.slow
def test_it_falls_asleep_when_nobody_attends(learned):
    desk = Desk(None, "A", learned)
    desk.say("start")
    assert not desk.run(290, lambda: desk.state["status"] == "asleep")
    assert desk.run(100, lambda: desk.state["status"] == "asleep")


def test_phrases_are_edited_paged_and_spoken(learned):
    desk = Desk(None, "A", learned)
    desk.say("addPhrase", text=" <b>Turn\nit up</b> ")
    desk.say("addPhrase", text="The radio, please")
    desk.say("removePhrase", number=0)
    desk.say("addPhrase", text=" ")
    desk.run(1)
    assert desk.state["phrases"][-2:] == ["<b>Turn it up</b>", "The radio, please"]
    assert "1 to 100" in desk.state["notice"]
    keys = iter(["<phrases>", "<yes>", "<phrases>", "<more>", "0"])
    desk.head.person.choose = lambda scene: Attention(next(keys, None))
    assert desk.type()
    said = dict(state["speech"][:2] for state in desk.states)
    assert (said, desk.text) == ({0: "", 1: "yes", 2: "The radio, please"}, "")


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("fault", ["stream", "page", "frames"])
def test_the_alarm_names_its_cause_and_ends_with_it(learned, fault, monkeypatch):
    desk = Desk(None, "QZ", learned)
    desk.say("start")
    desk.run(4)
    pull = desk.head.pull
    with monkeypatch.context() as patch:
        if fault == "stream":
            patch.setattr(desk.head, "pull", lambda t: [x[..., :0] for x in pull(t)])
        elif fault == "page":
            desk.say("hidden")
        else:
            patch.setattr(desk, "draws", False)
        assert not desk.run(58, lambda: desk.state["alarm"])
        assert desk.run(10, lambda: desk.state["alarm"])
        cause = {"stream": "No EEG", "page": "hidden", "frames": "drawing"}[fault]
        assert cause in desk.state["alarm"]
    desk.say("visible")
    assert desk.run(100, lambda: desk.text == "QZ")
    assert desk.state["alarm"] is None


def test_the_pause_of_a_helper_stays(learned):
    desk = Desk(None, "QZ", learned)
    for kind in ("start", "pause", "closed", "open", "hidden", "visible"):
        desk.say(kind)
    desk.run(100)
    assert (desk.state["status"], desk.state["alarm"], desk.n_flashes) == (
        "paused",
        None,
        0,
    )


@pytest.mark.parametrize("calibrated", [True, False])
def test_the_copy_test(learned, calibrated):
    layout = keyboard("en", words=False, commands=False)
    test = CopyTest(list("WATER"), len(layout.symbols))
    model = learned if calibrated else None
    desk = Desk(None, "A", model, layout, test=test, max_repetitions=8)
    desk.say("start")
    assert desk.run(400, lambda: desk.state["status"] == "finished")
    table = test.table()
    assert ("".join(table["chosen"]), desk.text) == ("WATER", "WATER")
    rate = 60 / table["seconds"].mean()
    assert test.summary() == (
        f"Accuracy 100% (5 of 5), {rate:.1f} characters a minute ({rate:.1f} right), "
        f"{rate * np.log2(len(layout.symbols)):.1f} bits a minute."
    )
    if calibrated:
        assert table["seconds"].sum() == pytest.approx(desk.now - 1000, abs=2)
