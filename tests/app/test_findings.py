"""The page tells a carer what is wrong with the cap, in words that hold still."""

import numpy as np
import pytest
from helpers import labels, miswired
from pages import CHANNELS, Desk

import mne_p300pca as p3
from mne_p300pca.app.keys._texts import built_in

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")


@pytest.fixture(scope="module")
def model():
    known = p3.simulate_speller(
        "BRAIN",
        causal="live",
        random_state=1,
        sfreq=120,
        ch_names=CHANNELS,
        amplitude=2,
    )
    return p3.P300Classifier().fit(known, labels(known))


def spoil(desk, change):
    """Change the samples from now on, and return what fixes them."""
    pull = desk.head.pull

    def spoiled(timeout):
        samples, stamps = pull(timeout)
        return change(samples), stamps

    desk.head.pull = spoiled
    return lambda: setattr(desk.head, "pull", pull)


@pytest.mark.slow
@pytest.mark.parametrize("has_model", [False, True])
def test_a_cap_without_contact_stops_everything_and_sounds_the_alarm(model, has_model):
    desk = Desk(None, "HELLO", model if has_model else None)
    rng = np.random.default_rng(0)
    mend = spoil(desk, lambda samples: rng.normal(0, 2e-4, samples.shape))
    desk.run(4)
    assert {contact.verdict for contact in desk.quality["channels"]} == {"noisy"}
    desk.say("start")
    desk.run(0.5)
    n_states = len(desk.states)
    desk.run(65)
    assert (desk.state["status"], desk.n_flashes) == ("bad signal", 0)
    assert desk.state["alarm"] == desk.state["notice"] == built_in("en")["bad_contacts"]
    assert len(desk.states) == n_states + 1  # only the alarm has come
    mend()
    desk.run(15)
    assert {contact.verdict for contact in desk.quality["channels"]} == {"good"}
    assert desk.state["status"] == ("typing" if has_model else "learning")


def test_the_start_screen_and_the_speller_name_the_same_electrode():
    desk = Desk(None, "HELLO")
    hum = np.sin(np.arange(10_000) * 2 * np.pi * 50 / 120) * 5e-4

    def humming(samples):
        samples[2] += hum[desk.speller.n_samples :][: samples.shape[1]]
        return samples

    spoil(desk, humming)
    desk.run(6)
    bad = [c[:2] for c in desk.quality["channels"] if c.verdict != "good"]
    assert (bad, desk.state["badChannels"]) == ([("Pz", "mains hum")], ["Pz"])


def test_wiring_faults_are_told_in_the_persons_language(model):
    desk = Desk(None, "HI", model, page={"texts": built_in("de")})
    mend = spoil(desk, lambda samples: miswired(samples, "inverted", [2]))
    desk.run(20)
    assert desk.state["caution"].startswith("Das Kabel von Pz scheint verkehrt")
    assert desk.type()
    assert desk.text.strip() == "HI"

    mend()
    spoil(desk, lambda samples: miswired(samples, "bridged", [0, 7]))
    assert desk.run(60, lambda: desk.state["mayAcceptWiring"])
    assert "die Elektroden Fz, Oz zu verbinden" in desk.state["notice"]
    assert desk.state["status"] == "bad signal"
    desk.say("acceptWiring")
    desk.run(30)
    assert not desk.state["mayAcceptWiring"]
    assert desk.state["status"] != "bad signal"
