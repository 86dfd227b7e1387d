"""What every estimator promises. A new one joins by being listed."""

import pickle
from functools import cache

import mne
import numpy as np
import pytest
from helpers import assert_close, labels, session
from sklearn.base import BaseEstimator, clone, is_classifier
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import GridSearchCV, GroupKFold, cross_val_score
from sklearn.pipeline import make_pipeline

import mne_p300pca as p3

RATE = 64.0
ESTIMATORS = [
    p3.EpochsToArray(),
    p3.ChannelScaler(winsorize=0.05),
    p3.SPRPCA(sfreq=RATE),
    p3.SSPRPCA(sfreq=RATE),
    p3.SERPCA(),
    p3.KaiserPCA(),
    p3.ResidualPowerPCA(),
    p3.ANPCA(max_passes=2, max_samples=300, use_numba=False),
    p3.ANPCA(output="channels", max_passes=2, max_samples=300, use_numba=False),
    p3.SourceSeparation(),
    p3.SourceSeparation("jade", 2, output="channels"),
    p3.LowPassFilter(sfreq=RATE),
    p3.RegressionBaseline((None, 0.1), RATE),
    p3.ChannelPicker(slice(0, 2)),
    p3.AutoassociativePCA(2, max_iter=15, max_samples=300),
    p3.TemporalPCA(n_starts=3),
    p3.DWTFeatures(sfreq=RATE),
    p3.SingleTrialERP(sfreq=RATE),
    p3.FScoreChannelSelector(k=1, sfreq=RATE),
    p3.BFSChannelSelector(2, cv=2, sfreq=RATE),
    p3.FScoreFeatureSelector(),
    p3.BLDA(),
    p3.PeakClassifier(sfreq=RATE),
    p3.P300Classifier(sfreq=RATE),
    p3.SelfTrainingP300(sfreq=RATE),
]
SUPERVISED = [e for e in ESTIMATORS if e.__sklearn_tags__().target_tags.required]
DIRECTED = [e for e in ESTIMATORS if "pos_label" in e.get_params()]

pytestmark = pytest.mark.filterwarnings(
    "ignore:ANPCA did not converge", "ignore:.*kept no component"
)


def each(estimators):
    return pytest.mark.parametrize(
        "estimator", estimators, ids=lambda e: type(e).__name__
    )


@cache
def _flashes():
    layout = p3.Layout.single("ABC")
    raw, onsets, codes, _ = session(
        "ABCA", layout, sfreq=RATE, amplitude=2, n_repetitions=5
    )
    events = np.column_stack([onsets, 0 * onsets, codes])
    return raw, p3.make_flashes(raw, events, layout, text="ABCA")


@pytest.fixture
def epochs():
    return _flashes()[1].copy()


@pytest.fixture
def y(epochs):
    return labels(epochs)


def plain(epochs, preload=True):
    return mne.Epochs(
        _flashes()[0],
        epochs.events,
        tmin=0,
        tmax=epochs.tmax,
        baseline=None,
        metadata=epochs.metadata,
        preload=preload,
    )


def apply(estimator, X):
    return (
        estimator.decision_function if is_classifier(estimator) else estimator.transform
    )(X)


def run(estimator, X, y):
    return apply(clone(estimator).fit(X, y), X)


def values(result):
    return result.get_data(copy=False) if isinstance(result, mne.BaseEpochs) else result


def test_every_public_estimator_is_listed():
    public = [getattr(p3, name) for name in p3.__all__]
    classes = {
        c for c in public if isinstance(c, type) and issubclass(c, BaseEstimator)
    }
    assert classes == {type(estimator) for estimator in ESTIMATORS}


@each(ESTIMATORS)
def test_all_kinds_of_input_agree(estimator, epochs, y):
    expected = run(estimator, epochs, y)
    lazy = plain(epochs, preload=False)
    for X in (plain(epochs), lazy, [epochs[i] for i in range(len(y))]):
        assert_close(run(estimator, X, y), expected)
    assert not lazy.preload
    bare = epochs.copy()
    bare.metadata = None  # without the flash table, the search makes other folds
    assert_close(run(estimator, epochs.get_data(), y), run(estimator, bare, y))


@each(ESTIMATORS)
def test_signals_come_back_as_they_went_in(estimator, epochs, y):
    from_array = run(estimator, epochs.get_data(), y)
    assert type(from_array) is np.ndarray
    result = run(estimator, plain(epochs), y)
    if from_array.ndim < 3 or isinstance(estimator, p3.EpochsToArray | p3.TemporalPCA):
        assert type(result) is np.ndarray
        return
    assert isinstance(result, p3.SliceableEpochs)
    np.testing.assert_array_equal(result.times, epochs.times)
    np.testing.assert_array_equal(result.events, epochs.events)
    assert result.metadata.equals(epochs.metadata)
    assert result.average().nave == len(y)
    if getattr(estimator, "output", "channels") == "channels":
        assert set(result.get_montage().ch_names) <= set(epochs.ch_names)


@each(ESTIMATORS)
def test_channels_are_good_data_channels_matched_by_name(estimator, epochs, y):
    fitted = clone(estimator).fit(epochs, y)
    expected = apply(fitted, epochs)
    info = mne.create_info(["E", "S", "M", "O1"], RATE, ["eog", "stim", "misc", "eeg"])
    extra = mne.EpochsArray(np.full(epochs.shape, np.nan), info, epochs.events)
    more = epochs.copy().add_channels([extra], force_update_info=True)
    more.info["bads"] = ["O1"]
    assert_close(run(estimator, more, y), expected)
    assert_close(apply(fitted, more.reorder_channels(more.ch_names[::-1])), expected)


@each(ESTIMATORS)
def test_other_channels_rate_or_window_are_named(estimator, epochs, y):
    fitted = clone(estimator).fit(epochs, y)
    for other, cause in (
        (epochs.copy().drop_channels("Pz"), "missing.*Pz"),
        (epochs.copy().resample(128), "rate is 128 Hz"),
        (epochs.copy().crop(tmax=0.7), "window has"),
        (epochs.copy().shift_time(0.1), "window starts"),
        (epochs.get_data()[:, :3], "3 channels"),
    ):
        with pytest.raises(ValueError, match=cause):
            apply(fitted, other)
    with pytest.raises(NotFittedError):
        apply(clone(estimator), epochs)


@each(ESTIMATORS)
def test_units_never_matter(estimator, epochs, y):
    volts = run(estimator, epochs.get_data(), y)
    micro = run(estimator, epochs.get_data() * 1e6, y)
    has_unit = not is_classifier(estimator) and np.abs(volts).max() < 1e-2
    assert_close(micro, volts * (1e6 if has_unit else 1), 1e-6)


@each(ESTIMATORS)
def test_nothing_leaks_and_nothing_is_changed(estimator, epochs, y):
    data = epochs.get_data()
    data.flags.writeable = False
    fitted = clone(estimator).fit(data, y)
    result = apply(fitted, data)
    assert_close(apply(fitted, data[7:8]), result[7:8])
    assert not np.shares_memory(result, data)
    values(run(estimator, epochs, y))[:] = 0
    np.testing.assert_array_equal(epochs.get_data(), data)
    assert_close(apply(pickle.loads(pickle.dumps(fitted)), data), result, 0)


@each(ESTIMATORS)
@pytest.mark.parametrize(
    "change",
    [
        lambda x: x - x.mean(axis=1, keepdims=True),
        lambda x: x * np.array([1, 0, 1, 1])[:, None] + 1e-5,
        lambda x: x[:, :, :47],
        lambda x: x.astype(np.float32),
        lambda x: (x * 1e7).astype(np.int16),
        lambda x: (
            np.tile(x, (1, 7, 1))[:, :, :24]
            + np.random.default_rng(0).normal(0, 1e-6, (60, 28, 24))
        ),
    ],
    ids=["average reference", "flat", "odd", "float32", "integers", "wide"],
)
def test_ordinary_eeg_is_fine(estimator, change, epochs, y):
    result = run(estimator, change(epochs.get_data()), y)
    assert len(result) == len(y)
    assert np.isfinite(result).all()
    assert result.std() > 0


@each(ESTIMATORS)
@pytest.mark.parametrize("value", [np.nan, np.inf])
def test_nan_and_infinity_are_named(estimator, value, epochs, y):
    fitted = clone(estimator).fit(epochs, y)
    epochs.get_data(copy=False)[3, 2, 5] = value
    for call in (
        lambda: clone(estimator).fit(epochs, y),
        lambda: apply(fitted, epochs),
    ):
        with pytest.raises(
            ValueError, match="NaN or infinity, first in epoch 3, channel Pz"
        ):
            call()


@each(SUPERVISED)
def test_labels(estimator, epochs, y):
    expected = run(estimator, epochs, y)
    for same in (y.astype(int), np.where(y, "Target", "NonTarget"), list(y)):
        assert_close(run(estimator, epochs, same), expected)
    for wrong, cause in ((y & False, "one class"), (y[1:], "59 labels for 60 epochs")):
        with pytest.raises(ValueError, match=cause):
            clone(estimator).fit(epochs, wrong)


@each(DIRECTED)
def test_pos_label_sets_the_direction(estimator, epochs, y):
    flipped = clone(estimator).set_params(pos_label=1).fit(epochs, np.where(y, 1, 2))
    assert_close(apply(flipped, epochs), run(estimator, epochs, y))
    if is_classifier(estimator):
        assert flipped.classes_.tolist() == [2, 1]


@each(ESTIMATORS)
def test_cross_validation_agrees(estimator, epochs, y):
    model = (
        estimator if is_classifier(estimator) else make_pipeline(estimator, p3.BLDA())
    )
    options = {"groups": epochs.metadata["character"], "cv": GroupKFold(2)}
    options |= {"scoring": "roc_auc", "error_score": "raise"}
    epochs.metadata = None
    expected = cross_val_score(model, epochs, y, **options)
    for X in (plain(epochs), epochs.get_data(), epochs.get_data() * 1e6):
        assert_close(cross_val_score(model, X, y, **options), expected)


@pytest.mark.slow
@pytest.mark.parametrize("kind", [plain, lambda e: e, lambda e: e.get_data() * 1e6])
def test_grid_search_in_parallel_with_memory(kind, epochs, y, tmp_path):
    def search(X, n_jobs, memory):
        steps = p3.ChannelScaler(), p3.DWTFeatures(sfreq=RATE), p3.BLDA()
        grid = {"channelscaler__winsorize": [None, 0.1]}
        model = make_pipeline(*steps, memory=memory)
        fitted = GridSearchCV(
            model, grid, scoring="roc_auc", cv=GroupKFold(2), n_jobs=n_jobs
        )
        fitted.fit(X, y, groups=epochs.metadata["character"])
        return [*fitted.cv_results_["mean_test_score"], *fitted.decision_function(X)]

    expected = search(epochs.get_data(), None, None)
    for _ in ("fills the cache", "reads it"):
        assert_close(search(kind(epochs), 2, str(tmp_path)), expected)
