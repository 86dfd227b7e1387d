import threading

import numpy as np
import pytest
from helpers import MATRIX, NAMES, auc, labels, session
from sklearn.pipeline import make_pipeline

import mne_p300pca as p3
from mne_p300pca.core import CausalFilter
from mne_p300pca.online.decoding import _refits

OPTIONS = {"sfreq": 64, "ch_names": NAMES, "amplitude": 2, "n_repetitions": 8}


def flashes(text, seed, **options):
    return p3.simulate_speller(
        text, causal="live", random_state=seed, **(OPTIONS | options)
    )


def feed(speller, text, seed=0, size=64, scale=1, **options):
    options = OPTIONS | options
    raw, onsets, codes, _ = session(text, random_state=seed, **options)
    onsets = onsets + speller.n_samples
    starts = onsets[:: 12 * options["n_repetitions"]]
    markers = [*zip(onsets, codes, strict=True), *((s, "start") for s in starts)]
    data = scale * raw.get_data()
    speller.push(data[:, :0], markers)
    for start in range(0, data.shape[1], size):
        speller.push(data[:, start : start + size])
    return speller


def blank(**options):
    return p3.OnlineSpeller(None, MATRIX, 0.99, 8, ch_names=NAMES, sfreq=64, **options)


@pytest.fixture(scope="module")
def good():
    known = flashes("BRAIN", 1)
    return p3.P300Classifier().fit(known, labels(known))


@pytest.mark.slow
@pytest.mark.parametrize("options", [{}, {"language": "en", "idle": True}])
def test_from_nothing_it_corrects_itself_and_speeds_up(options):
    speller = blank(**options)
    assert (speller.model, speller.reliable) == (None, False)
    feed(speller, "HELLO_WORLD").finish()
    assert (speller.text, speller.reliable) == ("HELLO_WORLD", True)
    assert np.mean([d.n_flashes for d in speller.decisions[-4:]]) < 60
    assert auc(speller.model, flashes("NEW", 5)) > 0.85


def test_the_chunking_of_a_replay_changes_nothing():
    small, whole = (feed(blank(), "HELLO", size=size) for size in (16, 10**6))
    assert small.decisions == whole.decisions
    assert small.decisions[0].probability < 0.1


def test_from_nothing_and_nobody_attending():
    speller = feed(blank(idle=True), "ABCDE", amplitude=0)
    speller.finish()
    assert (speller.text, speller.model, speller.n_characters) == ("", None, 5)


def test_copy_spelling_teaches_and_types_nothing():
    speller = blank()
    speller.calibrate("cat")
    assert feed(speller, "CATHI").text == "HI"
    assert speller.decisions[0].n_flashes < 96


def test_a_weak_model_improves_and_is_itself_unchanged():
    known, new = flashes("A", 3, n_repetitions=3), flashes("NEWS", 5)
    weak = p3.P300Classifier().fit(known, labels(known))
    before = auc(weak, new)
    speller = feed(p3.OnlineSpeller(weak, MATRIX, None, 8, adapt=True), "LEARNING")
    assert auc(speller.model, new) > before + 0.03
    assert auc(weak, new) == before


@pytest.mark.slow
@pytest.mark.parametrize("used", ["", "HELLO"])
@pytest.mark.parametrize("scale", [1, 5])
def test_looking_away_and_artefacts_do_not_ruin_a_model(good, used, scale):
    speller, new = p3.OnlineSpeller(good, None, 0.95, 8, adapt=True), flashes("NEWS", 5)
    if used:
        feed(speller, used)
    feed(speller, "A" * 12, 2, amplitude=0, scale=scale).finish()
    assert auc(speller.model, new) > auc(good, new) - 0.02


@pytest.mark.slow
def test_a_bounded_history_follows_a_drift(good, monkeypatch):
    monkeypatch.setattr(_refits, "MOST_FLASHES", 600)
    speller = p3.OnlineSpeller(good, None, None, 8, adapt=True)

    def late(delay, seed):
        raw, onsets, codes, _ = session("DRIFT", random_state=seed, **OPTIONS)
        return raw, np.column_stack([onsets - delay, 0 * onsets, codes])

    for delay in (2, 4, 6, 8):
        raw, events = late(delay, delay)
        speller.push(raw.get_data(), events[:, [0, 2]] + [speller.n_samples, 0])
    speller.finish()
    raw, events = late(8, 9)
    raw.apply_function(CausalFilter(good.signature_.band.sos(64)), channel_wise=False)
    new = p3.make_flashes(raw, events, MATRIX, text="DRIFT")
    assert sum(len(past.binned) for past in speller._adapter.refitter.history) <= 600
    assert auc(speller.model, new) > max(0.85, auc(good, new) + 0.2)


def test_a_live_stream_does_not_wait_for_a_refit(good, monkeypatch):
    go, learn = threading.Event(), _refits.learn

    def stuck(*args, **options):
        assert go.wait(60)
        return learn(*args, **options)

    monkeypatch.setattr(_refits, "learn", stuck)
    monkeypatch.setattr(_refits, "_AHEAD", np.inf)
    speller = feed(p3.OnlineSpeller(good, None, None, 8, adapt=True), "HELLO")
    assert speller.text == "HELLO"
    assert speller.model.auc_ == good.auc_
    go.set()
    speller.finish()
    assert speller.model.auc_ != good.auc_


def test_bad_input(good):
    with pytest.raises(ValueError, match="ch_names= and sfreq="):
        p3.OnlineSpeller(None, MATRIX)
    with pytest.raises(ValueError, match="needs a P300Classifier"):
        p3.OnlineSpeller(make_pipeline(good), adapt=True)
    with pytest.raises(ValueError, match="trained at 64"):
        p3.OnlineSpeller(good, sfreq=256)
    with pytest.raises(ValueError, match="adapt=True"):
        p3.OnlineSpeller(good).calibrate("A")
