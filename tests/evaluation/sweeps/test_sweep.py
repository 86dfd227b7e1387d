import threading

import joblib
import mne
import numpy as np
import pandas as pd
import pytest
from helpers import NAMES, assert_close, labels
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.decomposition import PCA
from sklearn.exceptions import FitFailedWarning
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV, GroupKFold
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import FunctionTransformer
from sklearn.svm import SVC
from threadpoolctl import threadpool_info, threadpool_limits

import mne_p300pca as p3
from mne_p300pca.core import in_threads, n_threads
from mne_p300pca.pca._routine import Spectrum

pytestmark = pytest.mark.filterwarnings("ignore:.*kept no component")
SCORING = {"auc": "roc_auc", "right": p3.make_speller_scorer(1)}
SPR = {"sprpca__threshold": [0, 0.3, 0.6]}


def halve(X):
    X *= 0.5
    return X


def wavelets(*first):
    return make_pipeline(*first, p3.ChannelScaler(), p3.DWTFeatures(), p3.BLDA())


@pytest.fixture(scope="module")
def epochs():
    options = {"ch_names": NAMES, "sfreq": 120, "n_repetitions": 4, "amplitude": 2}
    return p3.simulate_speller("HELP", random_state=0, **options)


@pytest.fixture(autouse=True)
def two_threads():
    with threadpool_limits(2):
        yield


def compare(model, grid, X, y, groups, scoring, **more):
    options = {"cv": GroupKFold(2), "scoring": scoring}
    ours = p3.sweep(model, grid, X, y, groups=groups, **options, **more)
    plain = GridSearchCV(model, grid, refit=False, **options).fit(X, y, groups=groups)
    assert set(ours.cv_results_) == set(plain.cv_results_)
    for key, expected in plain.cv_results_.items():
        if "_test_" in key:
            np.testing.assert_allclose(ours.cv_results_[key], expected, atol=1e-9)
    assert ours.cv_results_["params"] == plain.cv_results_["params"]
    assert len(pd.DataFrame(ours.cv_results_)) == len(plain.cv_results_["params"])
    return ours


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "grid"),
    [
        (make_pipeline(p3.SPRPCA(), p3.PeakClassifier(channels="Pz")), SPR),
        (
            make_pipeline(p3.SPRPCA(), p3.P300Classifier()),
            SPR | {"sprpca__h_freq": [6, 9]},
        ),
        (
            make_pipeline(p3.SSPRPCA(standardize=True), p3.P300Classifier()),
            {"ssprpca__threshold": [0.1, 0.4], "ssprpca__second_threshold": [0, 0.9]},
        ),
        (
            wavelets(p3.SERPCA()),
            {"serpca__threshold": [0, 0.05], "serpca__stop": ["last"]},
        ),
        (
            wavelets(p3.FScoreChannelSelector(), p3.SPRPCA()),
            SPR | {"fscorechannelselector__n_channels": [2, 3]},
        ),
        (
            wavelets(p3.FScoreChannelSelector()),
            [
                {"fscorechannelselector__n_channels": [1, 3]},
                {"fscorechannelselector__k": [1]},
            ],
        ),
        (
            p3.make_perseh_pipeline(),
            {
                "bfschannelselector__n_channels": [1, 3, None],
                "fscorefeatureselector__drop": [0.1, 0.6],
            },
        ),
        (
            wavelets(p3.SPRPCA()),
            {"sprpca": ["passthrough", p3.KaiserPCA(), p3.SPRPCA()]},
        ),
        (
            make_pipeline(
                p3.DWTFeatures(),
                FunctionTransformer(halve),
                PCA(whiten=True, svd_solver="full"),
                LogisticRegression(),
            ),
            {
                "functiontransformer__validate": [False, True],
                "pca__n_components": [3, 9],
            },
        ),
        (p3.PeakClassifier(), {"window": [(0.1, 0.2), (0.3, 0.4)]}),
    ],
)
def test_the_scores_are_those_of_grid_search(model, grid, epochs):
    before = epochs.get_data()
    compare(model, grid, epochs, labels(epochs), epochs.metadata["character"], SCORING)
    assert_close(epochs, before, 0)


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["array", "plain"])
@pytest.mark.parametrize("scoring", [None, ["roc_auc", "accuracy"]])
def test_other_inputs(kind, scoring, epochs):
    X = epochs.get_data()
    if kind == "plain":
        X = mne.EpochsArray(X, epochs.info)
    model = make_pipeline(p3.SPRPCA(sfreq=120), p3.P300Classifier(sfreq=120))
    y = np.where(labels(epochs), "Target", "Other")
    compare(model, SPR, X, y, epochs.metadata["character"], scoring)


def test_a_scorer_of_ones_own_gets_the_whole_pipeline(epochs):
    def scorer(model, X, y):
        return model[0].decompose(X).kept.mean() + model.decision_function(X).std()

    model, groups = wavelets(p3.SPRPCA()), epochs.metadata["character"]
    ours = compare(model, SPR, epochs, labels(epochs), groups, scorer, refit=True)
    assert ours.best_estimator_[0].threshold == ours.best_params_["sprpca__threshold"]
    assert len(p3.viz.plot_sweep(ours, show=False).axes[0].containers) == 1


def test_a_precomputed_kernel(epochs):
    X = 1e4 * p3.DWTFeatures().fit_transform(epochs)
    groups = epochs.metadata["character"]
    compare(
        SVC(kernel="precomputed"),
        {"C": [1, 9]},
        X @ X.T,
        labels(epochs),
        groups,
        "roc_auc",
    )


def test_work_is_shared_but_not_across_folds(epochs, monkeypatch):
    decomposed, ranked, of, fit = [], [], Spectrum.of, p3.FScoreChannelSelector.fit
    monkeypatch.setattr(
        Spectrum, "of", lambda X, s: decomposed.append(len(X)) or of(X, s)
    )
    monkeypatch.setattr(
        p3.FScoreChannelSelector,
        "fit",
        lambda s, X, y: ranked.append(len(X)) or fit(s, X, y),
    )
    grid = SPR | {"fscorechannelselector__n_channels": [1, 2, 3]}
    model = wavelets(p3.SPRPCA(), p3.FScoreChannelSelector())
    p3.sweep(model, grid, epochs, labels(epochs), cv=2, scoring="roc_auc")
    assert sum(decomposed) == len(epochs)
    assert ranked == [len(epochs) // 2] * 6


@pytest.mark.parametrize(
    ("first", "grid"),
    [
        (p3.SPRPCA(), {"sprpca__threshold": [7, 0.2]}),
        (p3.FScoreChannelSelector(), {"fscorechannelselector__n_channels": [99, 2]}),
    ],
)
def test_a_candidate_that_fails(first, grid, epochs):
    with pytest.warns(FitFailedWarning, match="2 of 4 fits failed.*at most"):
        result = p3.sweep(wavelets(first), grid, epochs, labels(epochs), cv=2)
    assert (result.best_index_, result.cv_results_["rank_test_score"][0]) == (1, 2)
    with pytest.raises(ValueError, match="at most"):
        only = {key: values[:1] for key, values in grid.items()}
        p3.sweep(wavelets(first), only, epochs, labels(epochs), cv=2)


def test_workers_give_the_same_and_start_no_threads(epochs):
    model, groups = wavelets(p3.SPRPCA()), epochs.metadata["character"]
    compare(model, SPR, epochs, labels(epochs), groups, SCORING, n_jobs=2)
    for backend in ("loky", "threading"):
        workers = joblib.Parallel(joblib.cpu_count() + 1, backend=backend)
        assert workers(joblib.delayed(n_threads)() for _ in "ab") == [1, 1]


def test_threads_change_no_result_and_leave_no_limit():
    X = np.random.default_rng(0).normal(size=(300, 32, 90)).cumsum(axis=2)
    rule, before = p3.SSPRPCA(0.8, sfreq=100).fit(X), threadpool_info()
    several = rule.transform(X)
    assert threadpool_info() == before
    with threadpool_limits(1):
        assert_close(rule.transform(X), several, 0)
        assert (
            in_threads(lambda _: threading.get_ident(), "ab")
            == [threading.get_ident()] * 2
        )


class Loudest(TransformerMixin, BaseEstimator):
    sweep_sharing = p3.Sharing(after_fit=("count",))
    fits = []

    def __init__(self, count=1):
        self.count = count

    def fit(self, X, y=None):
        self.fits.append(type(self))
        self.order_ = X.std(axis=(0, 2)).argsort()[::-1]
        return self

    def transform(self, X):
        return X[:, self.order_[: self.count]]


class Heir(Loudest):
    pass


@pytest.mark.parametrize(("kind", "n_fits"), [(Loudest, 2), (Heir, 6)])
def test_an_own_estimator_declares_what_is_shared(epochs, kind, n_fits):
    model = Pipeline([("first", kind()), ("last", p3.P300Classifier())])
    data = {"X": epochs.get_data(), "y": labels(epochs)}
    options = {"param_grid": {"first__count": [1, 2, 3]}, "cv": 2, "scoring": "roc_auc"}
    found = p3.sweep(model, **data, **options).cv_results_
    assert Loudest.fits.count(kind) == n_fits
    expected = GridSearchCV(model, **options).fit(**data).cv_results_
    assert_close(found["mean_test_score"], expected["mean_test_score"])
