"""What the keys show is what they write, and phrases stay the person's own."""

import pytest
from pages import Desk

import mne_p300pca as p3
from mne_p300pca.app import COMPLETION_KEYS, Profile, keyboard, texts_for
from mne_p300pca.cli import main

pytest.importorskip("wordfreq")


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    monkeypatch.setenv("MNE_P300PCA_HOME", str(tmp_path))


@pytest.mark.parametrize(
    ("language", "text", "before"),
    [("en", "HELP.", "HELP. "), ("en", "HELP. ", "HELP. "), ("de", "DIE WEIß", "DIE ")],
)
def test_a_word_key_writes_the_word_that_it_shows(language, text, before, learned):
    keys = {"completion_keys": COMPLETION_KEYS[:6], "language": language}
    speller = p3.OnlineSpeller(learned, keyboard(language, commands=False), **keys)
    speller.set_text(text)
    offers = speller.snapshot.view.offers.values()
    assert offers
    for offer in offers:
        assert text + offer.adds.replace("_", " ") == f"{before}{offer.word} "


def test_a_simulated_person_says_a_phrase_once(learned):
    with Profile("Ann") as profile:
        profile.phrases += [
            profile.phrases[0]._replace(label="Radio", speech="Radio on")
        ]
        desk = Desk(None, "<no><say radio>", learned, profile=profile)
        assert desk.type()
    spoken = {state["speech"][0]: state["speech"][1] for state in desk.states}
    assert (spoken, desk.text) == ({0: "", 1: "no", 2: "Radio on"}, "")


def test_own_phrases_and_a_change_of_language(learned):
    assert main(["person", "Ann", "--add-phrase", "A", "--add-phrase", "B"]) == 0
    with Profile("Ann") as profile:
        desk = Desk(
            None, "A", learned, profile=profile, page={"texts": texts_for("de")}
        )
    assert desk.state["phrases"] == [*texts_for("de").phrases, "A", "B"]


def test_a_misspelled_name_is_warned_of(capsys):
    for name in ("Ann", "Anne"):
        assert main(["person", name, "--add-phrase", "A"]) == 0
    assert "Did you mean one of these: Ann?" in capsys.readouterr().err


@pytest.mark.filterwarnings("ignore")
def test_a_dropout_is_no_bad_cap(learned, monkeypatch):
    desk = Desk(None, "HELLO", learned)
    desk.say("start")
    desk.run(6)
    pull = desk.head.pull
    with monkeypatch.context() as patch:
        patch.setattr(desk.head, "pull", lambda t: [x[..., :0] for x in pull(t)])
        desk.run(8)
    desk.run(10)
    assert not any(state["badChannels"] for state in desk.states)
    assert "bad signal" not in {state["status"] for state in desk.states}
    assert {contact.verdict for contact in desk.speller.contacts} == {"good"}
    assert desk.state["status"] == "typing"


@pytest.mark.filterwarnings("ignore")
def test_a_warning_of_the_speller_is_shown(learned):
    desk = Desk(None, "A", learned)
    desk.speller._events.append(p3.speller.Fault("A refit failed.", "fit_failed", ()))
    desk.run(0.5)
    assert desk.state["notice"] == "A refit failed."
