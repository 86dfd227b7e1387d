"""A call for help cannot fail, whatever happens around it."""

import io
import json
import stat
from collections import Counter

import numpy as np
import pytest
from helpers import posix
from pages import Desk

import mne_p300pca as p3
from mne_p300pca.app import (
    CopyTest,
    Loudspeaker,
    PageMemory,
    Profile,
    keyboard,
    texts_for,
)
from mne_p300pca.app.keys._texts import LANGUAGES, built_in
from mne_p300pca.app.session._states import TRANSITIONS, State
from mne_p300pca.app.sources._person import Attention
from mne_p300pca.speller import OpenSelection, Stage

pytest.importorskip("wordfreq")
pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    monkeypatch.setenv("MNE_P300PCA_HOME", str(tmp_path / "home"))


def call(scene):
    board = scene.dialog.board
    return Attention("<call>" if board is None else next(iter(board.labels)))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6))
def test_events_in_any_order(learned, seed, monkeypatch):
    rng = np.random.default_rng(seed)
    chosen, endings = [], Counter()
    choose, end = OpenSelection.choose, OpenSelection._end

    def noted_choice(self, lit):
        chosen.append((self, choose(self, lit)))
        return chosen[-1][1]

    def noted_end(self, flash, stage):
        endings[flash] += 1
        end(self, flash, stage)

    monkeypatch.setattr(OpenSelection, "choose", noted_choice)
    monkeypatch.setattr(OpenSelection, "_end", noted_end)

    def begin():
        desk = Desk(None, "A", learned, profile=profile, seed=seed)
        desk.head.person.choose = call
        desk.say("start")
        return desk

    with Profile("Ann") as profile:
        desk = begin()
        is_owed = False
        kinds = ["pause", "start", "hidden", "visible", "closed", "open", "answer"]
        for kind in rng.choice(
            [*kinds, "late", "gap", "freeze", "restart", *["calm"] * 4], 40
        ):
            seconds = rng.uniform(0.2, 6)
            pull = desk.head.pull
            with monkeypatch.context() as patch:
                if kind == "late":  # the samples come all at once, afterwards
                    patch.setattr(
                        desk.head, "pull", lambda _: (np.zeros((8, 0)), np.zeros(0))
                    )
                elif kind == "gap":
                    patch.setattr(
                        desk.head, "pull", lambda t, p=pull: [x[..., :0] for x in p(t)]
                    )
                elif kind == "freeze":
                    patch.setattr(desk, "draws", False)
                elif kind == "restart":
                    desk = begin()
                elif kind == "calm":
                    for each in ("open", "start"):
                        desk.say(each)
                    seconds = 15
                else:
                    desk.say(kind)
                first = len(desk.states) - 1
                desk.run(seconds)
            calling = [state["calling"] for state in desk.states[first:]]
            assert kind == "answer" or not is_owed or all(calling)
            is_owed = calling[-1]

        for each in ("open", "start", "answer"):  # no state is a dead end
            desk.say(each)
        desk.run(0.5)
        assert desk.run(120, lambda: desk.state["calling"])
    assert set(endings.values()) == {1}
    assert {flash.stage for flash in endings} == {Stage.SCORED, Stage.DISCARDED}
    own = [flash for owner, flash in chosen if owner is desk.speller._speller.selection]
    desk.session.finish()
    assert own and all(endings[flash] == 1 for flash in own)


def test_flashing_can_be_reached_from_every_state():
    for state in State:
        reached = {state}
        for _ in State:
            reached |= {to for each in reached for to in TRANSITIONS[each].values()}
        assert State.FLASHING in reached


def test_a_late_score_cannot_pass_for_a_new_flash_of_the_same_keys():
    speller = p3.DynamicSpeller(p3.Layout.single("AB"), random_state=0)
    old = next(lit for _ in range(20) if (lit := speller.next_flash()))
    speller.reset()
    new = next(lit for _ in range(20) if (lit := speller.next_flash()) == old)
    speller.update(None, 0.6, old)
    assert speller.n_flashes == 0
    speller.update(None, 0.6, new)
    speller.update(None, 0.6, new)
    assert speller.n_flashes == 1


@posix
def test_the_command_sounds_and_speaks_when_the_page_cannot(
    learned, tmp_path, monkeypatch
):
    for name, line in (("aplay", 'head -c 4 "$2"'), ("espeak-ng", "cat")):
        (tmp_path / name).write_text(
            f"#!/bin/sh\nPATH=/usr/bin:/bin\n{line} >> {tmp_path}/{name}.log\n"
        )
        (tmp_path / name).chmod(stat.S_IRWXU)
    monkeypatch.setenv("PATH", str(tmp_path))
    bell = io.StringIO()
    loudspeaker = Loudspeaker("tr", bell, lambda: desk.now)
    desk = Desk(None, "HI<speak><call>", learned, page={"loudspeaker": loudspeaker})
    desk.say("start")
    assert desk.run(200, lambda: desk.state["calling"])
    desk.run(5)
    assert (desk.state["ownSound"], desk.state["programSpoke"]) == ("speaker", True)
    assert bell.getvalue() == "\a" * 3
    desk.say("able", sound=1, voice=1)
    desk.run(5)
    assert bell.getvalue() == "\a" * 3
    desk.say("closed")
    desk.run(1)
    assert bell.getvalue() == "\a" * 4
    loudspeaker._playing.wait()
    loudspeaker._speaking.wait()
    loudspeaker.close()
    assert (tmp_path / "aplay.log").read_text("utf-8").startswith("RIFF")
    assert (tmp_path / "espeak-ng.log").read_text("utf-8") == "hı"


@pytest.mark.parametrize("language", LANGUAGES)
def test_each_language_has_every_text(language, tmp_path):
    texts = built_in(language)
    assert texts.words.keys() == built_in("en").words.keys()
    (tmp_path / "own.json").write_text(json.dumps(texts.words))
    assert (
        texts_for("en", tmp_path / "own.json").words == texts.words
    )  # with its braces


def test_the_persons_language_and_own_words(learned, tmp_path):
    (tmp_path / "own.json").write_text('{"key_yes": "bien sûr"}', "utf-8")
    desk = Desk(
        None, "A", learned, page={"texts": texts_for("fr", tmp_path / "own.json")}
    )
    assert ("<call>", "appeler") in desk.keys["rows"][-1]
    assert desk.state["phrases"][0] == "Merci"
    keys = iter(["<phrases>", "<yes>"])
    desk.head.person.choose = lambda scene: Attention(next(keys, None))
    desk.say("start")
    assert desk.run(60, lambda: desk.state["speech"][1] == "bien sûr")
    desk.say("hidden")
    desk.run(1)
    assert desk.state["notice"].startswith("La page est cachée")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("[", "not JSON"),
        ('{"yes": "ja"}', "no text named 'yes'"),
        ('{"alarm": "Alarm!"}', "same braces"),
        ('{"key_yes": "No"}', "are the same"),
    ],
)
def test_bad_texts(content, cause, tmp_path):
    (tmp_path / "own.json").write_text(content)
    with pytest.raises(ValueError, match=f"own.json.*{cause}"):
        texts_for("en", tmp_path / "own.json")


def test_a_full_stop_takes_the_place_of_a_word_keys_space(learned, tmp_path):
    desk = Desk(tmp_path / "s", "A", learned)
    keys = iter(["①", ".", "⌫"])
    desk.head.person.choose = lambda scene: Attention(next(keys, None))
    word = desk.state["words"]["①"]
    assert desk.type()
    texts = [state["final"] + state["open"] for state in desk.states]
    assert list(dict.fromkeys(texts)) == ["", f"{word} ", f"{word}."]
    assert desk.text == f"{word} "


def test_a_page_memory_of_this_release_opens(tmp_path):
    stored = '{"calling": true, "voice": "Anna", "port": 50123, "key": "abc"}'
    (tmp_path / "page.json").write_text(stored)
    assert vars(PageMemory(tmp_path).now) == json.loads(stored)


def test_an_unfinished_copy_test_says_so_and_counts_what_was_shown(learned):
    layout = keyboard("en", words=False, commands=False)
    test = CopyTest(list("WATER"), len(layout.symbols))
    desk = Desk(None, "A", learned, layout, test=test)
    desk.say("start")
    assert desk.run(100, lambda: test.selections)
    assert test.summary().startswith("The test is unfinished: 1 of 5")
    assert test.selections[0].n_flashes == desk.n_flashes
