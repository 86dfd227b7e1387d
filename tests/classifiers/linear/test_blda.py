import numpy as np
import pytest
from helpers import assert_close, auc, labels
from scipy.stats import multivariate_normal
from sklearn.linear_model import BayesianRidge
from sklearn.pipeline import make_pipeline

import mne_p300pca as p3


def problem(n_epochs, n_features, seed=0):
    rng = np.random.default_rng(seed)
    y = np.arange(n_epochs) % 5 == 0
    X = rng.standard_normal((n_epochs, n_features)) + 3
    X[y, :10] += 0.8
    return X, y, np.where(y, 1 / y.mean(), -1 / (1 - y.mean()))


@pytest.mark.parametrize("shape", [(200, 20), (60, 90)])
def test_equals_the_direct_posterior(shape):
    X, y, targets = problem(*shape)
    model = p3.BLDA().fit(X, y)
    design = np.column_stack([X, np.ones(len(X))])
    prior = np.diag([model.alpha_] * X.shape[1] + [0])
    covariance = np.linalg.inv(model.beta_ * design.T @ design + prior)
    mean = model.beta_ * covariance @ design.T @ targets
    assert_close([*model.coef_, model.bias_], mean, 1e-6)
    new = np.column_stack([problem(*shape, seed=1)[0], design[:, -1]])
    variance = 1 / model.beta_ + ((new @ covariance) * new).sum(axis=1)
    assert_close(model.predict_variance(new[:, :-1]), variance, 1e-6)


def test_the_evidence_is_at_its_maximum():
    X, y, targets = problem(100, 20)
    model, wide = p3.BLDA().fit(X, y), 1e6

    def evidence(alpha, beta):  # under a wide prior on the bias, less its height
        covariance = X @ X.T / alpha + np.eye(len(X)) / beta + wide
        density = multivariate_normal.logpdf(targets, cov=covariance)
        return density + np.log(2 * np.pi * wide) / 2

    best = evidence(model.alpha_, model.beta_)
    assert model.log_evidence_ == pytest.approx(best, abs=1e-3)
    for a, b in ((1.1, 1), (0.9, 1), (1, 1.1), (1, 0.9)):
        assert evidence(a * model.alpha_, b * model.beta_) < best


def test_agrees_with_bayesian_ridge():
    X, y, targets = problem(1000, 50)
    ours, theirs = p3.BLDA().fit(X, y), BayesianRidge(tol=1e-9).fit(X, targets)
    assert_close(ours.coef_, theirs.coef_, 1e-3)
    assert_close([ours.alpha_, ours.beta_], [theirs.lambda_, theirs.alpha_], 1e-2)


def test_weights_count_epochs():
    X, y, _ = problem(100, 10)
    weights = np.arange(100) % 3
    weighted = p3.BLDA().fit(X, y, sample_weight=weights)
    repeated = p3.BLDA().fit(X.repeat(weights, axis=0), y.repeat(weights))
    assert_close(weighted.predict_proba(X), repeated.predict_proba(X))


def test_probabilities_hold_on_new_data():
    model = p3.BLDA().fit(*problem(600, 300)[:2])
    X, y, _ = problem(20_000, 300, seed=1)
    chance = model.predict_proba(X)[:, 1]
    for low, high in ((0, 0.1), (0.1, 0.5), (0.5, 1)):
        inside = (chance > low) & (chance <= high)
        assert y[inside].mean() == pytest.approx(chance[inside].mean(), abs=0.06)
    np.testing.assert_array_equal(model.predict(X), chance > 0.5)


@pytest.mark.slow
def test_the_papers_pipeline_on_held_out_sessions(iib):
    aucs, right = [], []
    for session in (10, 11, 12):
        known, new = iib[f"session != {session}"], iib[f"session == {session}"]
        model = make_pipeline(p3.ChannelScaler(), p3.DWTFeatures(), p3.BLDA())
        aucs.append(auc(model.fit(known, labels(known)), new))
        right.append(p3.make_speller_scorer(1)(model, new))
    assert np.mean(aucs) >= 0.885
    assert np.mean(right) >= 0.5
