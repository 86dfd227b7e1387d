import pickle
from functools import cache

import numpy as np
import pytest
from helpers import MATRIX, NAMES, assert_close, labels, session
from sklearn.calibration import CalibratedClassifierCV
from sklearn.linear_model import RidgeClassifier
from sklearn.model_selection import GridSearchCV, KFold
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

import mne_p300pca as p3

OPTIONS = {"sfreq": 128, "ch_names": NAMES, "amplitude": 2.5, "n_repetitions": 5}


@cache
def flashes(text, seed, **options):
    return p3.simulate_speller(
        text, causal=True, random_state=seed, **OPTIONS, **options
    )


@cache
def fitted():
    return p3.P300Classifier().fit(flashes("BRAIN", 1), labels(flashes("BRAIN", 1)))


def stream(starts=False):
    raw, onsets, codes, _ = session("HAM", **OPTIONS)
    markers = list(zip(onsets, codes, strict=True))
    return raw.get_data(), markers + [
        (onset, "start") for onset in onsets[::60]
    ] * starts


def feed(speller, data, markers, size=32, delay=0):
    for start in range(0, data.shape[1] + max(0, delay), size):
        due = [m for m in markers if start <= max(0, m[0] + delay) < start + size]
        speller.push(data[:, start : start + size], due)
    return speller


def fixed(model=None, **options):
    return p3.OnlineSpeller(model or fitted(), MATRIX, None, 5, **options)


@pytest.mark.parametrize(("size", "delay"), [(1, 0), (7, -500), (50, 900), (10**6, 0)])
def test_scores_equal_the_offline_ones(size, delay):
    speller = feed(fixed(), *stream(), size, delay)
    expected = fitted().predict_proba(flashes("HAM", 0))[:, 1]
    assert_close([chance for _, _, chance in speller.scores], expected, 1e-10)
    assert speller.text == "HAM"
    assert [decision.n_flashes for decision in speller.decisions] == [60] * 3


def test_any_pipeline_window_and_order_of_channels():
    known, new = flashes("BRAIN", 1, tmin=-0.1), flashes("HAM", 0, tmin=-0.1)
    model = make_pipeline(
        p3.FScoreChannelSelector(2), p3.DWTFeatures(), RidgeClassifier(1e-9)
    )
    model.fit(known, labels(known))
    data, markers = stream()
    speller = fixed(model, ch_names=["extra", "po8", "PZ", "Cz", "Fz"])
    feed(speller, np.vstack([data[:1] * np.nan, data[::-1]]), markers)
    chances = np.array([chance for _, _, chance in speller.scores])
    assert_close(np.log(chances / (1 - chances)), model.decision_function(new))
    with pytest.raises(ValueError, match="predict_proba"):
        p3.OnlineSpeller(model, MATRIX)
    with pytest.raises(ValueError, match="lacks the model's channels Pz, PO8"):
        fixed(ch_names=["Fz", "Cz"])


def test_flashes_in_flight_do_not_count_toward_the_next_character():
    data, markers = stream()
    speller = p3.OnlineSpeller(fitted(), MATRIX, None, 1)
    speller.push(data[:, : markers[15][0] + 103], markers)
    assert len(speller.decisions) == 1
    assert len(speller.scores) == 16
    assert speller.posterior == pytest.approx(dict.fromkeys(MATRIX.symbols, 1 / 36))


def test_start_markers_give_one_early_decision_a_character():
    speller = feed(p3.OnlineSpeller(fitted(), MATRIX, 0.99), *stream(starts=True))
    assert speller.text == "HAM"
    assert max(decision.n_flashes for decision in speller.decisions) < 45


@pytest.mark.parametrize("starts", [False, True])
@pytest.mark.parametrize(
    ("rows", "value", "cause"),
    [
        (1, np.nan, "missing, NaN"),
        (1, 2e-4, "Cz is saturated"),
        (slice(None), 0, "every channel is flat"),
    ],
)
def test_no_symbol_comes_from_damaged_epochs(rows, value, cause, starts):
    data, markers = stream(starts)
    data[rows, markers[60][0] : markers[119][0] + 50] = value
    with pytest.warns(RuntimeWarning) as caught:
        # A pipeline cannot replace a channel.
        speller = feed(fixed(make_pipeline(fitted())), data, markers)
    assert cause in str(caught[0].message)
    assert any("No symbol after 'H'" in str(told.message) for told in caught)
    assert speller.text == "HM"


def test_a_short_fault_costs_only_its_flashes():
    data, markers = stream()
    data[:, markers[70][0]] = np.inf
    with pytest.warns(RuntimeWarning, match="Skipping flashes"):
        speller = feed(fixed(), data, markers)
    assert speller.text == "HAM"
    assert speller.decisions[1].n_flashes == 55


def test_the_wrong_unit_and_very_late_markers_are_named():
    data, markers = stream()
    for scale, delay, cause in ((1e6, 0, "unit"), (1, 128 * 20, "late")):
        with pytest.warns(RuntimeWarning) as caught:
            speller = feed(fixed(), data * scale, markers[:60], delay=delay)
        assert cause in str(caught[0].message)
        assert not speller.text


def test_bad_markers_and_samples_lose_nothing():
    data, markers = stream()
    speller = fixed()
    with pytest.raises(ValueError, match="4 channels by samples"):
        speller.push(data.T, markers)
    with pytest.raises(ValueError, match="sample index, code"):
        speller.push(data, [*markers, (0.5, 3)])
    with pytest.warns(RuntimeWarning, match="unknown code 99"):
        decisions = speller.push(data, [(5, 99), *((s, str(c)) for s, c in markers)])
    assert [decision.symbol for decision in decisions] == list("HAM")


def test_a_zero_phase_model_is_warned_of(model):
    with pytest.warns(RuntimeWarning, match="causal='live'"):
        p3.OnlineSpeller(model, MATRIX)


def test_the_buffer_is_bounded():
    speller, data = fixed(), stream()[0]
    sizes = [len(pickle.dumps(feed(speller, data, [], 1000)._buffer)) for _ in range(9)]
    assert sizes[-1] < sizes[1] + 20


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:Skipping flashes")  # AF7 saturates in PIE
@pytest.mark.parametrize("confidence", [None, 0.99])
def test_spells_ham_and_pie(confidence, data):
    known = p3.read_flashes(
        sorted(data.glob("bci2-iib/AAS01[01]R0[12].mat")), causal=True
    )
    model = p3.P300Classifier().fit(known, labels(known))
    for run, word in (("AAS012R03", "HAM"), ("AAS012R04", "PIE")):
        path = data / f"bci2-iib/{run}.mat"
        offline = p3.read_flashes(path, causal=True)
        onsets = offline.events[:, 0]
        markers = [*zip(onsets, offline.metadata["code"], strict=True)]
        markers += [(onset, "start") for onset in onsets[::180]]
        speller = p3.OnlineSpeller(model, MATRIX, confidence)
        feed(speller, p3.io.read_raw_bci_competition(path).get_data(), markers, 100)
        assert speller.text == word
        live = [chance for _, _, chance in speller.scores][:100]
        assert_close(live, model.predict_proba(offline[:100])[:, 1], 1e-10)


@pytest.mark.parametrize(
    "model",
    [
        GridSearchCV(p3.P300Classifier(), {"tmin": [0.0]}, cv=KFold(2)),
        CalibratedClassifierCV(p3.P300Classifier(), cv=KFold(2)),
        make_pipeline(FunctionTransformer(lambda e: e.get_data()), p3.P300Classifier()),
    ],
)
def test_wrapped_and_foreign_models(model):
    known = flashes("BRAIN", 1)
    model.fit(known, labels(known))
    foreign = hasattr(model, "steps")
    if foreign:
        with pytest.raises(ValueError, match="like="):
            fixed(model)
    assert feed(fixed(model, like=known if foreign else None), *stream()).text == "HAM"
