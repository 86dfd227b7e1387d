import numpy as np
import pytest
from helpers import assert_close, auc, labels
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.linear_model import Ridge
from sklearn.model_selection import KFold, cross_val_score
from sklearn.pipeline import make_pipeline

import mne_p300pca as p3
from mne_p300pca.selection._search import criterion


def planted(n_channels=10, n_epochs=900, size=0.6, seed=0):
    """White noise, with a response at 100, 200 and 300 ms in channels 1, 4 and 5."""
    X = np.random.default_rng(seed).standard_normal((n_epochs, n_channels, 32))
    y = np.arange(n_epochs) % 4 == 0
    for channel, latency in ((1, 0.1), (4, 0.2), (5, 0.3)):
        X[y, channel] += size * np.exp(-(((np.arange(32) / 64 - latency) / 0.04) ** 2))
    return X, y


def test_f_score_by_its_formula():
    X, y = planted()
    hit, rest, mean = X[y], X[~y], X.mean(axis=0)
    between = (hit.mean(axis=0) - mean) ** 2 + (rest.mean(axis=0) - mean) ** 2
    assert_close(p3.f_score(X, y), between / (hit.var(0, ddof=1) + rest.var(0, ddof=1)))
    assert not p3.f_score(np.full((900, 2), 0.1), y).any()


@pytest.mark.parametrize(
    "selector",
    [
        p3.FScoreChannelSelector(k=1, sfreq=64),
        p3.FScoreChannelSelector(n_channels=3, sfreq=64),
        p3.BFSChannelSelector(3, sfreq=64),
    ],
)
def test_finds_the_informative_channels(selector):
    X, y = planted()
    assert_close(selector.fit_transform(X, y), X[:, [1, 4, 5]], 0)
    assert selector.selected_ == ["1", "4", "5"]


def test_drops_the_weakest_features():
    X, y = planted()
    selector = p3.FScoreFeatureSelector(0.25).fit(X.reshape(900, -1), y)
    kept = selector.get_support()
    assert kept.sum() == 240
    assert selector.scores_[kept].min() >= selector.scores_[~kept].max()


class Refit(ClassifierMixin, BaseEstimator):
    """BLDA at a fixed ridge, with its threshold midway between the classes."""

    def fit(self, X, y):
        self.wavelets_ = p3.DWTFeatures(sfreq=64).fit(X)
        self.ridge_ = Ridge(50.0).fit(features := self.wavelets_.transform(X), y)
        fitted = self.ridge_.predict(features)
        self.middle_ = (fitted[y].mean() + fitted[~y].mean()) / 2
        return self

    def score(self, X, y):
        scores = self.ridge_.predict(self.wavelets_.transform(X)) - self.middle_
        return criterion(scores, y)


@pytest.mark.parametrize("n_epochs", [60, 240])
def test_the_fast_search_equals_brute_force(n_epochs):
    X, y = planted(6, n_epochs)
    X = p3.ChannelScaler().fit_transform(X)
    options = {"cv": 3, "n_average": 1, "sfreq": 64}
    fast = p3.BFSChannelSelector(ridge=50.0, **options).fit(X, y)
    slow = p3.BFSChannelSelector(estimator=Refit(), scoring=Refit.score, **options).fit(
        X, y
    )
    assert fast.path_["channels"].tolist() == slow.path_["channels"].tolist()
    assert_close(fast.scores_, slow.scores_, 1e-9)


def test_the_criterion_counts_errors():
    scores, y = np.array([1.0, 1, -1, 1, -1]), np.array([1, 1, 1, 0, 0], bool)
    assert criterion(scores, y) == pytest.approx(2 / (2 + 1 + 1), abs=1e-5)


def test_folds_are_whole_characters_and_any_scorer_works(train):
    seen = []

    def scorer(model, epochs, y):
        seen.append(set(epochs.metadata["character"]))
        return p3.make_speller_scorer(1)(model, epochs)

    few = train.copy().pick(["Fp1", "CPz"])
    selector = p3.BFSChannelSelector(1, scoring=scorer, cv=2).fit(few, labels(few))
    assert seen[:2] == [{0, 1, 2}, {3, 4}]
    assert selector.selected_ == ["CPz"]
    assert selector.path_.index.tolist() == [1, 2]


def test_nested_selection_on_permuted_labels_gives_chance():
    X, y = planted()
    model = p3.make_perseh_pipeline(3, sfreq=64)

    def nested(y):
        return cross_val_score(model, X, y, cv=KFold(3), scoring="roc_auc").mean()

    assert nested(y) > 0.8
    assert nested(np.random.default_rng(0).permutation(y)) == pytest.approx(
        0.5, abs=0.06
    )


@pytest.mark.slow
def test_eight_channels_of_real_eeg_are_nearly_enough(iib):
    known, new = iib["session < 12"], iib["session == 12"]
    rest = p3.ChannelScaler(), p3.DWTFeatures(), p3.BLDA()
    everything = auc(make_pipeline(*rest).fit(known, labels(known)), new)
    few = make_pipeline(p3.FScoreChannelSelector(), p3.BFSChannelSelector(8), *rest)
    assert auc(few.fit(known, labels(known)), new) > everything - 0.02
