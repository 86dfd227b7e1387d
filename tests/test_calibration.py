"""Each statistic with no effect and with a planted one, on seeded, simulated EEG.

doc/benchmarks/calibration.py does the same at length, on real EEG.
"""

import mne
import numpy as np
import pandas as pd
import pytest
from scipy.ndimage import gaussian_filter1d
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.metrics import roc_auc_score
from sklearn.pipeline import make_pipeline

import mne_p300pca as p3
from mne_p300pca.core import held_out_auc

TIMES = np.arange(40) / 50
INFO = mne.create_info(["Fz", "Cz", "Pz"], 50, "eeg")


def oddball(n, n_targets, microvolts, seed, latency=0.42):
    rng = np.random.default_rng(seed)
    data = gaussian_filter1d(rng.normal(0, 10, (n, 3, 60)), 1)[..., 10:-10]
    data += data.mean(axis=1, keepdims=True)
    y = rng.permutation(n) < n_targets
    bump = np.exp(-(((TIMES - np.reshape(latency, (-1, 1, 1))) / 0.06) ** 2) / 2)
    data[y] += np.reshape(microvolts, (-1, 1, 1)) * [[0.2], [0.6], [1.0]] * bump
    return p3.SliceableEpochs(1e-6 * data, INFO, metadata=pd.DataFrame({"target": y}))


def quick(epochs):
    lda = LinearDiscriminantAnalysis("lsqr", 0.9)
    return p3.evaluate(epochs, make_pipeline(p3.DWTFeatures(), lda), n_folds=5)


@pytest.mark.slow
def test_without_an_effect_the_auc_is_a_half_though_pooled_folds_give_less():
    results = [p3.evaluate(oddball(100, 11, 0, seed), n_folds=5) for seed in range(50)]
    assert np.mean([r.auc for r in results]) == pytest.approx(0.5, abs=0.04)
    pooled = [roc_auc_score(r.flashes["target"], r.flashes["score"]) for r in results]
    assert np.mean(pooled) < 0.44
    assert sum(r.auc > r.chance_auc for r in results) <= 2


@pytest.mark.slow
@pytest.mark.parametrize("microvolts", [0, 6, 12])
def test_the_interval_holds_the_mean_auc(microvolts):
    results = [quick(oddball(100, 25, microvolts, seed)) for seed in range(100)]
    truth = np.mean([r.auc for r in results])
    assert (truth > 0.6) == (microvolts > 0)
    low, high = np.array([r.auc_interval for r in results]).T
    assert 0.88 <= np.mean((low <= truth) & (truth <= high)) <= 0.99


def test_the_auc_ignores_each_folds_offset_and_a_fold_of_one_class():
    y = np.array([1, 0, 0, 1, 0, 0, 0, 0], bool)
    scores = np.array([2, 1, 3, 102, 100, 101, 900, 901.0])
    assert held_out_auc(y, scores, np.array([0, 0, 0, 1, 1, 1, 2, 2])).auc == 0.75


def test_neighbours_that_are_alike_raise_the_chance_limit():
    rng = np.random.default_rng(0)
    y = np.repeat(rng.random(200) < 0.3, 5)
    alone, alike = rng.normal(size=1000), np.repeat(rng.normal(size=200), 5)
    limits = [held_out_auc(y, s, 0 * y).by_luck - 0.5 for s in (alone, alike)]
    assert limits[1] / limits[0] == pytest.approx(np.sqrt(3.4), rel=0.25)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:No component")
@pytest.mark.parametrize(("n", "added"), [(20, 1), (120, 1), (40, 0)])
def test_changes_between_conditions_come_back_within_their_intervals(n, added):
    second = np.arange(n) % 2
    rows = []
    for seed in range(60):
        latency = 0.41 + 0.03 * added * second
        epochs = oddball(4 * n, n, 15 + 5 * added * second, seed, latency)
        y = epochs.metadata["target"].to_numpy()
        erp = p3.SingleTrialERP(picks="Pz", polarity="positive").fit(epochs, y)
        rows.append(erp.compare(epochs[y], second).iloc[1])
    table = pd.DataFrame(rows).dropna()
    assert len(table) >= 55
    for name, size in (("amplitude_change", 5e-6), ("latency_change", 0.03)):
        error = table[name] - added * size
        assert abs(error.mean()) < 0.2 * size
        assert np.mean(abs(error) < 1.96 * table[name + "_se"]) >= 0.86
        assert table[name + "_se"].median() < 1.5 * error.std()
    error = table["amplitude"] - (15 + 5 * added) * 1e-6
    assert np.mean(abs(error) < 1.96 * table["amplitude_se"]) >= 0.86


@pytest.mark.filterwarnings("ignore:No component")
def test_a_spread_is_near_the_truth_or_not_given():
    def fit(n, microvolts, seed):
        latency = np.random.default_rng(seed).normal(0.42, 0.03, n)
        epochs = oddball(n, n, microvolts, seed, latency)
        return p3.SingleTrialERP(polarity="positive").fit(epochs)

    weak = [erp for seed in range(12) if (erp := fit(60, 9, seed)).found_]
    assert np.isnan([erp.latency_spread_ for erp in weak]).sum() >= max(
        5, len(weak) - 2
    )
    assert fit(300, 25, 0).latency_spread_ == pytest.approx(0.03, abs=0.006)
