import pickle
import sys
import tracemalloc

import numpy as np
import pytest
from helpers import assert_close, auc, labels
from sklearn.exceptions import ConvergenceWarning
from sklearn.pipeline import make_pipeline

import mne_p300pca as p3

pytestmark = pytest.mark.filterwarnings("ignore:ANPCA did not converge")


def mixture(n_spiky, seed, n_samples=7000, n_sources=8):
    rng = np.random.default_rng(seed)
    sources = rng.uniform(-1, 1, (n_sources, n_samples))
    sources[:n_spiky] = rng.laplace(size=(n_spiky, n_samples))
    mixing = rng.standard_normal((n_sources, n_sources))
    return mixing @ (sources / sources.std(axis=1, keepdims=True)), mixing


def index(model, mixing):
    return p3.performance_index(model.unmixing_, mixing, db=True)


def test_performance_index():
    assert p3.performance_index([[0, -2], [3, 0]]) == 0
    assert p3.performance_index(np.ones((3, 3))) == pytest.approx(1)
    assert p3.performance_index([[3, 1], [1, 3]], db=True) == pytest.approx(
        -6.99, abs=0.01
    )
    with pytest.raises(ValueError, match="square"):
        p3.performance_index(np.ones((2, 3)))


@pytest.mark.slow
@pytest.mark.parametrize("n_spiky", [0, 8, 4])
def test_separates_every_kind_of_source(n_spiky):
    mixtures = [mixture(n_spiky, seed) for seed in range(7)]
    db = [index(p3.ANPCA().fit(X), mixing) for X, mixing in mixtures]
    assert np.median(db) <= -27
    assert max(db) <= -22


def test_the_fixed_tanh_fails_on_spiky_sources():
    model = p3.ANPCA(
        nonlinearity="tanh", whitening_forgetting=0.9995, separation_forgetting=0.99
    )
    (flat, first), (spiky, second) = mixture(0, 0), mixture(8, 0)
    assert index(model.fit(flat), first) < -22
    assert index(model.fit(spiky), second) > -10


def test_a_stream_converges_and_follows_a_change():
    model = p3.ANPCA()
    for seed in (0, 1):
        X, mixing = mixture(4, seed, 15_000)
        assert index(model.partial_fit(X), mixing) < 10 * np.log10(0.03)
    assert model.convergence_[-1, 0] == 30_000


@pytest.mark.parametrize("use_numba", [False, True])
def test_chunking_changes_nothing(use_numba):
    X, _ = mixture(4, 0, 1800)
    whole, parts = (p3.ANPCA(lag=3, use_numba=use_numba) for _ in range(2))
    cuts = np.unique([1, 2, 3, *np.random.default_rng(0).integers(1, 1800, 60)])
    for chunk in np.split(X, cuts, axis=1):
        parts.partial_fit(chunk)
    np.testing.assert_array_equal(parts.unmixing_, whole.partial_fit(X).unmixing_)


def test_numba_changes_nothing(monkeypatch):
    pytest.importorskip("numba")
    X, _ = mixture(4, 0, 2000)
    compiled = p3.ANPCA(max_passes=2, use_numba=True).fit(X)
    monkeypatch.setitem(sys.modules, "mne_p300pca.separation._compiled", None)
    assert_close(p3.ANPCA(max_passes=2).fit(X).unmixing_, compiled.unmixing_, 1e-6)
    with pytest.raises(ImportError, match="'fast'"):
        p3.ANPCA(use_numba=True).fit(X)


def test_lags_never_span_epochs():
    X, _ = mixture(4, 0, 1000)
    epochs = X.reshape(8, -1, 4).swapaxes(0, 1)  # each shorter than the lag
    fast, frozen = (
        p3.ANPCA(lag=4, preseparation_rate=r).partial_fit(epochs) for r in (0.6, 0)
    )
    np.testing.assert_array_equal(fast.unmixing_, frozen.unmixing_)
    assert not np.allclose(p3.ANPCA(lag=4).partial_fit(X).unmixing_, frozen.unmixing_)


def test_an_hour_with_faults_stays_finite_in_constant_memory():
    names = ["Fp1", "Fz", "Cz", "Pz", "Oz", "P3", "P4", "PO8"]
    raw = p3.simulate_speller_raw("A" * 18, sfreq=256, ch_names=names, random_state=0)
    ten_minutes, model, sizes = raw.get_data()[:, : 600 * 256], p3.ANPCA(), []
    for part in range(6):
        X = ten_minutes.copy()
        X[2] *= part == 0  # an electrode comes off
        if part == 2:
            X[:, 5000:20_000] = 3e-3
        for chunk in np.split(X, 60, axis=1):
            assert np.isfinite(model.partial_fit(chunk).transform(chunk)).all()
        sizes.append(len(pickle.dumps(model)))
    assert sizes[-1] < sizes[3] + 100
    assert np.isfinite(model.mixing_).all()


def test_rank_deficient_input_round_trips(train):
    epochs = train.copy().set_eeg_reference()
    model = p3.ANPCA(max_passes=2).fit(epochs)
    assert model.n_components_ == 15
    again = model.inverse_transform(model.transform(epochs))
    assert again.ch_names == epochs.ch_names
    assert_close(again, epochs, 1e-6)


def test_it_says_when_it_fails():
    X, _ = mixture(4, 0, 3000)
    with pytest.warns(ConvergenceWarning, match="did not converge"):
        assert not p3.ANPCA(max_passes=1).fit(X).converged_
    with pytest.warns(ConvergenceWarning, match="diverged"):
        model = p3.ANPCA(estimation_rate=1e9).fit(X)
    assert model.diverged_
    assert np.isfinite(model.transform(X)).all()


def test_the_p300_sources_stand_in_for_the_channels(train, unseen):
    model = make_pipeline(p3.ANPCA(output="channels"), p3.P300Classifier())
    assert auc(model.fit(train, labels(train)), unseen) > 0.8
    assert len(model[0].p300_components_) < 16
    assert (np.diff(model[0].scores_[model[0].ranking_]) <= 0).all()
    with pytest.raises(ValueError, match="needs labels"):
        p3.ANPCA(output="channels").fit(train)


def test_a_raw_is_a_continuous_signal():
    raw = p3.simulate_speller_raw("A", n_repetitions=1, random_state=0)
    expected = p3.ANPCA().partial_fit(raw.get_data()).transform(raw.get_data())
    assert_close(p3.ANPCA().partial_fit(raw).transform(raw), expected)
    with pytest.raises(ValueError, match="transpose"):
        p3.ANPCA().fit(raw.get_data().T)


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
@pytest.mark.parametrize("output", ["sources", "channels"])
def test_it_needs_little_memory_beside_its_output(output):
    X = np.random.default_rng(0).laplace(size=(1000, 16, 200))
    y = np.arange(1000) % 5 == 0
    model = p3.ANPCA(output=output, max_samples=500, max_passes=1, use_numba=False)
    tracemalloc.start()
    model.fit(X, y)
    fitting = tracemalloc.get_traced_memory()[1]
    result = model.transform(X)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert max(fitting, peak - result.nbytes) < 0.3 * X.nbytes
