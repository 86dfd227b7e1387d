"""scikit-learn's own checks, and other libraries that take our estimators."""

import joblib
import numpy as np
import pytest
import sklearn
from helpers import assert_close, labels
from sklearn.base import clone
from sklearn.model_selection import (
    GridSearchCV,
    GroupKFold,
    StratifiedKFold,
    cross_val_score,
)
from sklearn.pipeline import make_pipeline
from sklearn.utils import ClassifierTags
from sklearn.utils.estimator_checks import check_estimator, parametrize_with_checks
from test_contract import ESTIMATORS

import mne_p300pca as p3
from mne_p300pca.core.estimators import _gate

MATRICES = (p3.BLDA, p3.FScoreFeatureSelector)
#: The checks that cannot apply to an estimator of signals. The contract tests cover
#: the same ground.
EXCLUDED = {
    "check_n_features_in_after_fitting": "the error counts channels, not features",
    "check_fit2d_1feature": "the same, when 2 channels of 1 are asked for",
}


@parametrize_with_checks([cls() for cls in MATRICES])
def test_estimators_of_matrices(estimator, check):
    check(estimator)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    "estimator",
    [e for e in ESTIMATORS if not isinstance(e, MATRICES)],
    ids=lambda e: type(e).__name__,
)
def test_estimators_of_signals(estimator, monkeypatch):
    """The checks make only matrices, so each value is spread into a waveform."""
    read = _gate._as_array
    wave = 1 + np.sin(np.arange(24) / 3)

    def spread(X):
        X = _gate.check_array(X, ensure_all_finite=False, allow_nd=True, dtype=float)
        return read(X[..., None] * wave if X.ndim == 2 else X)

    def tags(self):
        found = original(self)
        found.input_tags.two_d_array = True
        # Two classes only; and waveforms made of blobs are no P300 to score well on.
        found.classifier_tags = ClassifierTags(poor_score=True, multi_class=False)
        return found

    original = type(estimator).__sklearn_tags__
    monkeypatch.setattr(_gate, "_as_array", spread)
    monkeypatch.setattr("mne_p300pca.separation._base.as_epochs", lambda X: (X, False))
    monkeypatch.setattr(type(estimator), "__sklearn_tags__", tags)
    results = check_estimator(clone(estimator), on_fail=None)
    failed = {
        r["check_name"]: r["exception"] for r in results if r["status"] == "failed"
    }
    assert not {name: error for name, error in failed.items() if name not in EXCLUDED}
    assert sum(r["status"] == "passed" for r in results) > 30


@pytest.mark.slow
def test_grid_search_on_a_dask_cluster(train):
    distributed = pytest.importorskip("dask.distributed")
    search = GridSearchCV(
        make_pipeline(p3.FScoreChannelSelector(), p3.DWTFeatures(), p3.BLDA()),
        {"fscorechannelselector__n_channels": [2, 6]},
        scoring=p3.make_speller_scorer(1),
        cv=GroupKFold(2),
        n_jobs=2,
    )

    def scores():
        search.fit(train, labels(train), groups=train.metadata["character"])
        return [
            *search.cv_results_["mean_test_score"],
            *search.decision_function(train),
        ]

    with joblib.parallel_config("sequential"):
        expected = scores()
    cluster = distributed.LocalCluster(
        n_workers=1,
        threads_per_worker=2,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",  # where its HTTP routes bind
        scheduler_kwargs={"dashboard": False},
    )
    with cluster, distributed.Client(cluster) as client, joblib.parallel_config("dask"):
        with distributed.get_task_stream(client) as tasks:
            assert_close(scores(), expected)
        assert tasks.data


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("return_epochs", [False, True])
def test_moabb_within_session(return_epochs, tmp_path, monkeypatch):
    monkeypatch.setenv("MNE_DATA", str(tmp_path))
    monkeypatch.setenv("HOME", str(tmp_path))  # MOABB writes settings
    pytest.importorskip("moabb")
    from moabb.datasets.fake import FakeDataset
    from moabb.evaluations import WithinSessionEvaluation
    from moabb.paradigms import P300

    dataset = FakeDataset(
        ["Target", "NonTarget"],
        n_sessions=1,
        n_runs=1,
        n_subjects=1,
        paradigm="p300",
        seed=0,
    )
    evaluation = WithinSessionEvaluation(
        paradigm=P300(),
        datasets=[dataset],
        overwrite=True,
        hdf5_path=str(tmp_path),
        return_epochs=return_epochs,
        random_state=0,
    )
    results = evaluation.process({"ours": make_pipeline(p3.P300Classifier())})
    assert len(results) == 1
    # The fake data is noise, so the score is compared with the same folds' by hand.
    X, y, _ = P300().get_data(dataset, [1], return_epochs=return_epochs)
    folds = StratifiedKFold(5, shuffle=True, random_state=0)
    own = cross_val_score(p3.P300Classifier(), X, y, cv=folds, scoring="roc_auc")
    assert results["score"].iloc[0] == pytest.approx(own.mean(), abs=1e-4)


def test_the_papers_pipeline_with_pandas_output(train):
    y = train.metadata["target"]
    plain = p3.make_perseh_pipeline(3).fit(train, y).decision_function(train)
    with sklearn.config_context(transform_output="pandas"):
        model = p3.make_perseh_pipeline(3).fit(train, y)
        np.testing.assert_allclose(model.decision_function(train), plain, atol=1e-9)
    assert model[0].get_feature_names_out().tolist() == train.ch_names
    assert len(model[:-1].get_feature_names_out()) == len(model[-1].coef_)
