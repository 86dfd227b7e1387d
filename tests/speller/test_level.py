"""The speller types nothing on scores that are merely high, and guards its words."""

import warnings

import numpy as np
import pytest
from scipy.special import expit, logit

import mne_p300pca as p3
from mne_p300pca.app import COMPLETION_KEYS, keyboard

RATE = 1 / 6
KEYS = keyboard("en")


def make_speller(seed, flashes="adaptive", **options):
    speller = p3.DynamicSpeller(
        KEYS,
        language="en",
        idle=True,
        target_rate=RATE,
        flashes=flashes,
        random_state=seed,
        **{"max_repetitions": 6, **options},
    )
    speller.set_text("THANK YO")
    return speller


def select(speller, response, rng, separation=1.0, bias=0.0, spread=1.0):
    """Flash until the character ends. ``response`` is a share of a target's."""
    number = speller.n_closed
    while speller.n_closed == number:
        if lit := speller.next_flash():
            score = separation * (response(lit) - 0.5) + spread * rng.normal()
            chance = expit(separation * score + bias + logit(RATE))
            decision = speller.update(None, chance, lit)
    return decision and decision.symbol


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:The scores are unlike")
@pytest.mark.parametrize("flashes", ["adaptive", "rows"])
@pytest.mark.parametrize("fault", [{"bias": 0.25}, {"bias": 1.0}, {"spread": 3.0}])
def test_high_or_wide_scores_type_nothing_at_rest(flashes, fault):
    rng = np.random.default_rng(0)
    typed = [
        select(make_speller(seed, flashes), lambda lit: 0, rng, **fault)
        for seed in range(12)
    ]
    assert sum(symbol is not None for symbol in typed) <= 1


@pytest.mark.parametrize(("bias", "is_unusual"), [(0, False), (3, True)])
def test_shifted_scores_still_spell_and_say_so(bias, is_unusual):
    rng = np.random.default_rng(0)
    speller = make_speller(0, max_repetitions=15)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        typed = [
            select(speller, lambda lit, k=k: k in lit, rng, 2.0, bias) for k in "UQZJX"
        ]
    assert all(
        got in (wanted, None) for got, wanted in zip(typed, "UQZJX", strict=True)
    )
    assert typed.count(None) <= is_unusual  # unusual scores count for less
    assert speller.snapshot.unusual == is_unusual
    assert len(caught) == is_unusual


@pytest.mark.parametrize(("bias", "is_unusual"), [(0, False), (3, True)])
def test_only_scores_from_after_a_refit_can_be_unlike_training(bias, is_unusual):
    rng = np.random.default_rng(0)
    speller = p3.DynamicSpeller(
        p3.STANDARD_MATRIX, None, revisable=True, flashes="rows", random_state=0
    )
    select(speller, lambda lit: "A" in lit, rng, 2.0)
    lit = speller.take_events()[-1].lit
    too_wide = expit(rng.normal(-1, 3, len(lit)) + 5 * lit[:, 0] + logit(RATE))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        speller.rescore([], [(0, too_wide, lit, True)])
        assert speller.recent_scores.level().is_unlike_training(False)
        assert not caught
        select(speller, lambda lit: "B" in lit, rng, 2.0, bias)
    assert len(caught) == is_unusual


def test_a_word_needs_more_evidence_than_a_letter():
    def final_probability(key):
        speller = p3.DynamicSpeller(
            KEYS, language="en", completion_keys=COMPLETION_KEYS[:6]
        )
        while not (decision := speller.update(None, 0.2, [key])):
            pass
        assert decision.symbol == key
        return decision.probability

    assert 0.95 <= final_probability("T") < 0.975
    assert final_probability(COMPLETION_KEYS[0]) > 0.9875


def test_a_likely_key_does_not_win_on_its_neighbours_response():
    rng = np.random.default_rng(0)
    typed = []
    for seed in range(60):
        speller = make_speller(seed)
        speller.recent_scores.add(rng.normal(-4.5, 3, 512))
        typed.append(
            select(speller, lambda lit: "V" in lit or ("U" in lit) / 2, rng, 3)
        )
    assert typed.count("U") <= 3
    assert typed.count("V") >= 25


def test_a_bias_that_has_only_just_begun_types_nothing():
    rng = np.random.default_rng(0)
    typed = []
    for seed in range(12):
        speller = make_speller(seed)
        speller.recent_scores.add(rng.normal(-0.5, 1, 512))
        typed.append(select(speller, lambda lit: 0, rng, bias=1.0))
    assert sum(symbol is not None for symbol in typed) <= 1
