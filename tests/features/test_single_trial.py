import mne
import numpy as np
import pytest
from helpers import assert_close
from scipy.ndimage import gaussian_filter1d
from scipy.stats import spearmanr

import mne_p300pca as p3

TIMES = np.arange(103) / 128
INFO = mne.create_info(["Fz", "Cz", "Pz", "Oz"], 128, "eeg")


def bump(centres, width):
    return np.exp(-(((TIMES - np.reshape(centres, (-1, 1, 1))) / width) ** 2) / 2)


def simulate(n=300, at=0.42, jitter=0.03, size=8.0, early=0.0, width=0.05, seed=0):
    """Return epochs in coloured noise, with their true latencies and amplitudes."""
    rng = np.random.default_rng(seed)
    noise = gaussian_filter1d(rng.normal(0, 7, (n, 4, 143)), 2)[..., 20:-20]
    noise += noise.mean(axis=1, keepdims=True) + rng.normal(0, 1, noise.shape)
    latency = at + rng.normal(0, jitter, n)
    amplitude = size * rng.lognormal(-0.045, 0.3, n)
    scalp = np.array([[0.1], [0.6], [1.0], [0.3]])
    data = noise + amplitude[:, None, None] * scalp * bump(latency, width)
    data += early * scalp * bump(0.12, 0.025)
    return mne.EpochsArray(1e-6 * data, INFO), latency, 1e-6 * amplitude


@pytest.mark.parametrize(
    ("window", "options"),
    [
        ((0.25, 0.65), {}),
        ((0.25, 0.65), {"early": 60}),
        ((0.25, 0.65), {"size": -8}),
        ((0.12, 0.32), {"size": -10, "at": 0.22, "width": 0.025, "jitter": 0.015}),
    ],
    ids=["P300", "a large fixed response before it", "N400", "N200"],
)
@pytest.mark.filterwarnings("ignore:The clearest wave is negative")
def test_the_known_answer(window, options):
    epochs, latency, amplitude = simulate(**options)
    erp = p3.SingleTrialERP(window).fit(epochs)
    found = erp.measure(epochs)
    assert (erp.found_, erp.channel_) == (True, "Pz")
    assert np.corrcoef(found["latency"], latency)[0, 1] > 0.65
    assert np.corrcoef(found["amplitude"], amplitude)[0, 1] > 0.45
    assert found["latency"].mean() == pytest.approx(latency.mean(), abs=0.012)
    assert found["amplitude"].mean() == pytest.approx(amplitude.mean(), rel=0.15)
    inside = abs(found["latency"] - latency) < 1.645 * found["latency_sd"]
    assert 0.83 < inside.mean() < 0.97
    assert erp.latency_spread_ == pytest.approx(latency.std(), rel=0.35)
    peaks = [
        abs(e.get_data("Pz")[0, TIMES > 0.2]).max()
        for e in (erp.unaligned_, erp.evoked_)
    ]
    assert peaks[0] < peaks[1] == pytest.approx(abs(erp.amplitude_))
    left = erp.measure(erp.transform(epochs))["latency"].std()
    assert left < 0.7 * found["latency"].std()


def test_a_negative_wave_is_named():
    epochs = simulate(size=-8)[0]
    with pytest.warns(RuntimeWarning, match="negative .Pz.*polarity='positive'"):
        erp = p3.SingleTrialERP().fit(epochs)
    assert erp.wave_.startswith("negative at Pz, 4")
    assert erp.compare(epochs, np.arange(300) % 2)["amplitude"].max() < -6e-6
    for figure in (
        p3.viz.plot_alignment(erp, show=False),
        p3.viz.plot_sorted_trials(erp, epochs, show=False),
    ):
        assert erp.wave_ in figure.axes[0].get_title()


def test_without_jitter_the_spread_is_near_zero():
    erp = p3.SingleTrialERP().fit(simulate(jitter=0)[0])
    assert erp.latency_spread_ < 0.007


def test_without_a_spread_the_average_is_left_as_it_is():
    fits = [
        p3.SingleTrialERP().fit(simulate(100, jitter=0, size=3, seed=seed)[0])
        for seed in range(6)
    ]
    assert np.isnan([erp.latency_spread_ for erp in fits]).all()  # too weak to tell
    still = [erp for erp in fits if erp._model.spread < 0.002]
    assert still
    for erp in still:
        change = abs(erp.evoked_.data - erp.unaligned_.data).max()
        assert change < 0.01 * abs(erp.amplitude_)


@pytest.mark.parametrize("labelled", [False, True])
@pytest.mark.filterwarnings("ignore:No component")
def test_noise_is_not_taken_for_a_component(labelled):
    y = np.arange(60) % 3 == 0 if labelled else None
    fits = [
        p3.SingleTrialERP().fit(simulate(60, size=0, seed=s)[0], y) for s in range(60)
    ]
    assert sum(erp.found_ for erp in fits) <= 2
    epochs = simulate(60, size=0, early=20)[0]
    with pytest.warns(RuntimeWarning, match="No component was found"):
        erp = p3.SingleTrialERP().fit(epochs, y)
    assert erp.measure(epochs)[["latency", "amplitude"]].isna().all(axis=None)
    assert erp.compare(epochs, np.arange(60) % 2)["latency"].isna().all()
    assert_close(erp.evoked_.data, erp.unaligned_.data)
    assert_close(erp.transform(epochs), epochs)


@pytest.mark.parametrize(("shift", "factor"), [(0.03, 1), (0, 1.2), (0, 1)])
@pytest.mark.filterwarnings("ignore:Most epochs")
def test_conditions_come_back_at_their_size(shift, factor):
    first = simulate(500, at=0.41)[0].get_data()
    second = simulate(500, at=0.41 + shift, size=8 * factor, seed=1)[0].get_data()
    data = np.concatenate([first, second, simulate(500, size=0, seed=2)[0].get_data()])
    condition = np.repeat(["a", "b", "none"], 500)
    erp = p3.SingleTrialERP(sfreq=128).fit(data, condition != "none")
    a, b, none = erp.compare(data, condition).itertuples()
    assert b.latency - a.latency == pytest.approx(shift, abs=0.007)
    assert b.amplitude / a.amplitude == pytest.approx(factor, abs=0.07)
    assert 0.001 < a.latency_se < 0.004
    assert abs(none.amplitude) < 0.25 * a.amplitude


def test_a_trial_is_not_matched_with_its_own_noise():
    noise = np.random.default_rng(0).normal(0, 4e-6, (25, 12, 103))
    data = np.hstack([simulate(25)[0].get_data(), noise])
    erp = p3.SingleTrialERP(sfreq=128).fit(data)
    seen, unrecognised = erp.measure(data), erp.measure(data * 1.001)
    assert_close(erp.measure(data.astype("f4")).to_numpy(), seen.to_numpy(), 1e-4)
    assert unrecognised["amplitude"].mean() > 1.1 * seen["amplitude"].mean()


@pytest.mark.parametrize(
    ("options", "count", "cause"),
    [
        ({"window": (0.3, 0.33)}, 20, "too short"),
        ({"window": (2, 3)}, 20, "holds no sample"),
        ({"polarity": "up"}, 20, "polarity"),
        ({"channel": "T7"}, 20, "No channel"),
        ({}, 3, "at least 4"),
    ],
)
def test_bad_input(options, count, cause):
    with pytest.raises(ValueError, match=cause):
        p3.SingleTrialERP(**options).fit(simulate(count)[0])


def test_latency_follows_reaction_time(data):
    raw = mne.io.read_raw_eeglab(data / "eeglab/eeglab_data.set", preload=True)
    events, names = mne.events_from_annotations(raw.filter(0.5, 20))
    table, events, _ = mne.epochs.make_metadata(events, names, 0, 1, 128, "square")
    epochs = mne.Epochs(raw, events, None, 0, 0.8, None, metadata=table)
    found = p3.SingleTrialERP().fit(epochs).measure(epochs).dropna(subset="rt")
    assert spearmanr(found["latency"], found["rt"]).statistic > 0.5
