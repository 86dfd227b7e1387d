"""Every estimator inside scikit-learn's searches, ensembles and calibration."""

import warnings

import mne
import numpy as np
import pytest
from helpers import assert_close, labels
from mne.decoding import get_coef
from scipy.stats import spearmanr
from sklearn.base import clone, is_classifier
from sklearn.calibration import CalibratedClassifierCV
from sklearn.ensemble import AdaBoostClassifier, StackingClassifier, VotingClassifier
from sklearn.frozen import FrozenEstimator
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import roc_auc_score
from sklearn.model_selection import (
    GridSearchCV,
    GroupKFold,
    KFold,
    cross_val_predict,
    cross_val_score,
)
from sklearn.pipeline import make_pipeline
from test_contract import ESTIMATORS, RATE, each

import mne_p300pca as p3

pytestmark = pytest.mark.filterwarnings(
    "ignore:ANPCA did not converge", "ignore:.*kept no component", "ignore:No component"
)
NAMES = ["Fz", "Cz", "Pz", "PO8"]
FLASHES = p3.simulate_speller(
    "ABCA",
    p3.Layout.single("ABCD"),
    n_repetitions=6,
    sfreq=RATE,
    ch_names=NAMES,
    amplitude=3,
    random_state=0,
)
IS_TARGET = labels(FLASHES).astype(bool)
HALVES = list(KFold(2).split(IS_TARGET))
#: The target's label, the other one, and the pos_label that goes with them.
LABELS = {
    "booleans": (True, False, None),
    "numbers, last": (2, 1, None),
    "numbers, last, named": (2, 1, 2),
    "numbers, first": (1, 2, None),
    "numbers, first, named": (1, 2, 1),
    "numbers, first, minority": (1, 2, "minority"),
    "strings, last": ("Target", "NonTarget", None),
    "strings, last, minority": ("Target", "NonTarget", "minority"),
    "strings, first, named": ("deviant", "standard", "deviant"),
    "strings, first, minority": ("deviant", "standard", "minority"),
}


def target_chances(fitted, target):
    return fitted.predict_proba(FLASHES)[:, fitted.classes_.tolist().index(target)]


def in_a_search(model, y, target):
    search = GridSearchCV(model, {}, scoring="roc_auc", cv=HALVES, error_score="raise")
    search.fit(FLASHES, y)
    return np.r_[target_chances(search, target), search.best_score_]


def cross_validated(model, y, target):
    return cross_val_score(model, FLASHES, y, scoring="neg_log_loss", cv=HALVES)


def predicted(model, y, target):
    chances = cross_val_predict(model, FLASHES, y, cv=HALVES, method="predict_proba")
    return chances[:, sorted(set(y)).index(target)]


def voting(model, y, target):
    ensemble = VotingClassifier([("only", model)], voting="soft").fit(FLASHES, y)
    return np.r_[target_chances(ensemble, target), ensemble.predict(FLASHES) == target]


def stacked(model, y, target):
    final = LogisticRegression(tol=1e-10)
    ensemble = StackingClassifier([("only", model)], final, cv=HALVES)
    return target_chances(ensemble.fit(FLASHES, y), target)


def calibrated(model, y, target):
    calibration = CalibratedClassifierCV(model, method="isotonic", cv=HALVES)
    return target_chances(calibration.fit(FLASHES, y), target)


def frozen_and_calibrated(model, y, target):
    frozen = FrozenEstimator(clone(model).fit(FLASHES, y))
    calibration = CalibratedClassifierCV(frozen, method="isotonic", cv=HALVES)
    return target_chances(calibration.fit(FLASHES, y), target)


TOOLS = [in_a_search, cross_validated, predicted, voting, stacked]
CALIBRATIONS = [calibrated, frozen_and_calibrated]


def as_model(estimator, pos_label=None):
    steps = [clone(estimator)]
    if not is_classifier(estimator):
        steps.append(p3.BLDA())
    if isinstance(estimator, p3.TemporalPCA):
        steps[0].set_params(n_components=3, rotation="varimax")
    for step in steps:
        if "pos_label" in step.get_params():
            step.set_params(pos_label=pos_label)
    return make_pipeline(*steps) if steps[1:] else steps[0]


@pytest.mark.parametrize(
    "estimator",
    [
        pytest.param(
            e,
            marks=[] if type(e) in (p3.BLDA, p3.PeakClassifier) else [pytest.mark.slow],
        )
        for e in ESTIMATORS
    ],
    ids=lambda e: type(e).__name__,
)
def test_each_tool_gives_the_plain_result_or_names_the_cause(estimator):
    wrong = []
    for tool in TOOLS + CALIBRATIONS:
        expected = tool(as_model(estimator), IS_TARGET, True)
        for name, (target, other, pos_label) in LABELS.items():
            if name == "booleans":
                continue
            y = np.where(IS_TARGET, target, other)
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always")
                try:
                    found, said = tool(as_model(estimator, pos_label), y, target), ""
                except ValueError as error:
                    found, said = np.nan, str(error)
            said += " ".join(str(each.message) for each in caught)
            may_differ = name == "numbers, first" or (
                "named" in name and tool not in CALIBRATIONS
            )
            is_named = may_differ and "'minority'" in said
            if not (np.allclose(found, expected, atol=1e-5) or is_named):
                wrong.append((tool.__name__, name, said[:80]))
    assert not wrong, "\n".join(map(str, wrong))


def test_the_plain_fit_knows_its_rare_target(tmp_path):
    y = np.where(IS_TARGET, 1, 2)
    plain = p3.P300Classifier().fit(FLASHES, IS_TARGET)
    model = p3.P300Classifier("minority").fit(FLASHES, y)
    assert (model.classes_.tolist(), model.pos_label_) == ([1, 2], 1)
    assert_close(model.predict_proba(FLASHES)[:, 0], plain.predict_proba(FLASHES)[:, 1])
    scorer = p3.make_speller_scorer(1)
    assert scorer(make_pipeline(model), FLASHES, y) == scorer(plain, FLASHES, IS_TARGET)
    model.save(tmp_path / "model.json")
    stored = p3.read_classifier(tmp_path / "model.json")
    assert stored.predict(FLASHES).tolist() == model.predict(FLASHES).tolist()
    with pytest.raises(ValueError, match="needs a rare class"):
        p3.BLDA("minority").fit(FLASHES, np.arange(len(y)) % 2)
    with pytest.warns(RuntimeWarning, match="75%.*because of pos_label=2"):
        p3.BLDA(2).fit(FLASHES, y)


def test_a_live_speller_finds_the_rare_target():
    options = {"sfreq": RATE, "ch_names": NAMES, "amplitude": 3}
    known = p3.simulate_speller("BRAIN", causal="live", random_state=0, **options)
    model = make_pipeline(p3.DWTFeatures(), p3.BLDA("minority"))
    model.fit(known, np.where(labels(known), 1, 2))
    raw = p3.simulate_speller_raw("H", random_state=1, **options)
    marks = [
        (round(a["onset"] * RATE), int(a["description"].split("/")[1]))
        for a in raw.annotations
    ]
    speller = p3.OnlineSpeller(model, p3.STANDARD_MATRIX, target_rate=1 / 6)
    assert speller.push(raw.get_data(), marks)[0].symbol == "H"


def with_meg(scale):
    """Return epochs whose response is in magnetometers alone, beside noise as EEG."""
    noise = p3.simulate_speller(
        "ABCA",
        p3.Layout.single("ABCD"),
        n_repetitions=6,
        sfreq=RATE,
        ch_names=NAMES,
        amplitude=0,
        random_state=1,
    )
    info = mne.create_info([*NAMES, *"abcd"], RATE, ["eeg"] * 4 + ["mag"] * 4)
    data = np.hstack([noise.get_data(), scale * FLASHES.get_data()])
    return p3.as_sliceable(mne.EpochsArray(data, info, metadata=FLASHES.metadata))


@each([e for e in ESTIMATORS if not isinstance(e, p3.EpochsToArray | p3.ChannelPicker)])
def test_no_type_of_channel_drowns_another(estimator):
    def scores(epochs):
        model = as_model(estimator)
        return cross_val_predict(
            model, epochs, IS_TARGET, cv=HALVES, method="decision_function"
        )

    in_tesla, as_large = scores(with_meg(2.0**-27)), scores(with_meg(1))
    assert spearmanr(in_tesla, as_large)[0] > 0.95
    assert roc_auc_score(IS_TARGET, in_tesla) > 0.6


def test_a_sweep_scales_the_types_as_a_search_does():
    model = make_pipeline(p3.SPRPCA(), p3.PeakClassifier())
    grid, options = (
        {"sprpca__threshold": [0.2, 0.6]},
        {"cv": HALVES, "scoring": "roc_auc"},
    )
    epochs = with_meg(1e-8)
    swept = p3.sweep(model, grid, epochs, IS_TARGET, **options)
    search = GridSearchCV(model, grid, **options).fit(epochs, IS_TARGET)
    assert_close(*(each.cv_results_["mean_test_score"] for each in (swept, search)))


LINEAR = [
    p3.EpochsToArray(),
    p3.ChannelScaler(),
    p3.ChannelPicker(),
    p3.DWTFeatures(),
    p3.FScoreChannelSelector(n_channels=4),
    p3.BFSChannelSelector(4, cv=2),
    p3.FScoreFeatureSelector(0),
    p3.TemporalPCA(20, "varimax"),
    p3.ANPCA(use_numba=False, max_passes=1, max_samples=500),
    p3.ANPCA(
        output="channels", n_keep=4, use_numba=False, max_passes=1, max_samples=500
    ),
    p3.SourceSeparation(),
    p3.SourceSeparation(output="channels", n_keep=4),
    p3.AutoassociativePCA(4, max_iter=300),
    p3.AutoassociativePCA(4, output="channels", max_iter=300),
]


def test_every_inverse_is_listed():
    inverses = {type(e) for e in ESTIMATORS if hasattr(e, "inverse_transform")}
    assert inverses == {type(estimator) for estimator in LINEAR}


@each(LINEAR)
def test_an_inverse_gives_the_signals_and_the_response_back(estimator):
    def likeness(signals, others):
        return np.corrcoef(np.ravel(signals), np.ravel(others))[0, 1]

    model = make_pipeline(clone(estimator), p3.BLDA()).fit(FLASHES, IS_TARGET)
    back = model[0].inverse_transform(model[0].transform(FLASHES))
    back = back.get_data() if isinstance(back, mne.BaseEpochs) else back
    data = FLASHES.get_data()
    assert back.shape == data.shape and likeness(back, data) > 0.9
    assert back.std() == pytest.approx(data.std(), rel=0.15)
    if getattr(estimator, "output", None) == "components":
        return  # a pattern is a change, which a nonlinear decoder cannot take back
    pattern = get_coef(model, "patterns_", inverse_transform=True)
    response = data[IS_TARGET].mean(axis=0) - data[~IS_TARGET].mean(axis=0)
    assert pattern.shape == response.shape and likeness(pattern, response) > 0.85


@each([e for e in ESTIMATORS if not is_classifier(e)])
def test_every_output_has_names(estimator):
    steps = make_pipeline(p3.ChannelScaler(), clone(estimator)).fit(FLASHES, IS_TARGET)
    out = steps.transform(FLASHES)
    count = out[0].size if isinstance(estimator, p3.TemporalPCA) else out.shape[1]
    assert len(set(steps.get_feature_names_out())) == count


@pytest.mark.parametrize(
    ("estimator", "name"),
    [
        (p3.FScoreChannelSelector(k=2, n_channels=3), "k"),
        (p3.SourceSeparation(n_keep=2), "n_keep"),
        (p3.ANPCA(n_keep=2, use_numba=False, max_passes=1, max_samples=300), "n_keep"),
        (p3.BFSChannelSelector(cv=2, ridge=1, scoring="roc_auc"), "ridge"),
        (p3.DWTFeatures(level=4, bands=["A2"]), "level"),
    ],
)
def test_a_parameter_that_is_ignored_says_so(estimator, name):
    with pytest.warns(RuntimeWarning, match=f"{name}= was not applied"):
        estimator.fit_transform(FLASHES, IS_TARGET)


def test_adaboost_takes_blda():
    X = p3.DWTFeatures().fit_transform(FLASHES)
    boosted = AdaBoostClassifier(p3.BLDA(), n_estimators=3).fit(X, IS_TARGET)
    assert_close(boosted.estimators_[0].coef_, p3.BLDA().fit(X, IS_TARGET).coef_)


def test_memory_finds_equal_epochs(tmp_path):
    model = make_pipeline(
        p3.SPRPCA(), p3.DWTFeatures(), p3.BLDA(), memory=str(tmp_path)
    )
    for epochs in (FLASHES, FLASHES.copy(), FLASHES[np.arange(len(FLASHES))]):
        model.fit(epochs, IS_TARGET)
    assert len(list(tmp_path.rglob("output.pkl"))) == 2


@pytest.mark.parametrize(
    "step",
    [
        p3.FScoreChannelSelector(n_channels=2, windows=[(0.3, 0.5)]),
        p3.BFSChannelSelector(2, cv=2),
        p3.BFSChannelSelector(2, cv=2, scoring="accuracy"),
        p3.FScoreFeatureSelector(0.9),
        p3.ANPCA(
            output="channels", n_keep=2, use_numba=False, max_passes=2, max_samples=3000
        ),
        p3.SourceSeparation(output="channels", n_keep=2),
    ],
    ids=lambda step: type(step).__name__,
)
def test_three_classes(step):
    """Targets show at one channel and novels at another, so both must be kept."""
    rng = np.random.default_rng(0)
    y = np.array(["standard", "target", "standard", "novel"] * 40)
    data = rng.normal(size=(160, 5, 52))
    wave = 4 * np.exp(-(((np.arange(52) - 26) / 4) ** 2))
    data[y == "target", 1] += wave
    data[y == "novel", 3] += wave
    epochs = p3.as_sliceable(
        mne.EpochsArray(1e-6 * data, mne.create_info(5, RATE, "eeg"))
    )
    model = make_pipeline(step, p3.BLDA()).fit(epochs[:100], y[:100])
    assert model.score(epochs[100:], y[100:]) > 0.95
    chances = model.predict_proba(epochs[100:])
    assert (
        model.classes_[chances.argmax(axis=1)].tolist()
        == model.predict(epochs[100:]).tolist()
    )
    assert model[-1].predict_variance(model[0].transform(epochs)).shape == (160, 3)
    with pytest.raises(ValueError, match="pos_label= is for two classes"):
        p3.BLDA("target").fit(data, y)


def test_the_f_score_of_three_classes_is_its_formula():
    X = np.random.default_rng(0).normal(size=(30, 4))
    y = np.arange(30) % 4 % 3
    parts = [X[y == k] for k in range(3)]
    between = sum((part.mean(axis=0) - X.mean(axis=0)) ** 2 for part in parts)
    assert_close(p3.f_score(X, y), between / sum(p.var(axis=0, ddof=1) for p in parts))


def test_an_inner_search_gets_whole_characters():
    seen = []

    class Noting(GroupKFold):
        def split(self, X, y=None, groups=None):
            seen.append(sorted(set(groups)))
            return super().split(X, y, groups)

    search = GridSearchCV(p3.PeakClassifier(), {"picks": ["Cz", "Pz"]}, cv=Noting(3))
    for model in (search, make_pipeline(p3.ChannelScaler(), search)):
        seen.clear()
        assert p3.evaluate(FLASHES, model).auc > 0.6
        assert seen == [[1, 2, 3], [0, 2, 3], [0, 1, 3], [0, 1, 2]]
    selector = p3.BFSChannelSelector(2, cv=Noting(4)).fit(FLASHES, IS_TARGET)
    assert seen[-1] == [0, 1, 2, 3]
    assert_close(
        selector.scores_, p3.BFSChannelSelector(2, cv=4).fit(FLASHES, IS_TARGET).scores_
    )


def test_one_method_fails_and_each_other_has_its_curve():
    people = {
        k: p3.simulate_speller("HI", sfreq=RATE, random_state=k) for k in range(2)
    }
    methods = {
        "broken": p3.PeakClassifier(picks="Nose"),
        "peak": p3.PeakClassifier(),
        "p300": p3.P300Classifier(),
    }
    table = p3.evaluate_study(people, methods)
    assert table["auc_broken"].isna().all() and table["auc_p300"].min() > 0.7
    assert table["warnings"].str.contains("The method broken failed.*Nose").all()
    curve = p3.evaluate(people[0], methods["peak"]).curve["accuracy"]
    assert table["accuracy_2_peak"][0] == curve[2] and "accuracy_15_p300" in table
    page = "".join(p3.make_study_report(table).html)
    assert "broken failed for 0, 1" in page and "peak less p300" in page


def test_anpca_as_a_denoiser():
    people = {
        k: p3.simulate_speller("HI", sfreq=RATE, ch_names=NAMES, random_state=k)
        for k in range(2)
    }
    anpca = p3.ANPCA(use_numba=False, max_passes=1, max_samples=300)
    options = {"denoiser": anpca, "picks": "Pz", "n_permutations": 0}
    with pytest.raises(ValueError, match="set output='channels'"):
        p3.erp_study(people, ["target", "nontarget"], **options)
    anpca.set_params(output="channels")
    assert (
        "was given their conditions"
        in p3.erp_study(people, ["target", "nontarget"], **options).methods
    )


def test_a_control_with_shuffled_codes_runs(train):
    control = train.copy()
    table = control.metadata.copy()
    rng = np.random.default_rng(0)
    order = np.lexsort([rng.random(len(table)), table["character"]])
    table["code"], table["lit"] = (
        table[name].to_numpy()[order] for name in ("code", "lit")
    )
    control.metadata = table
    model = p3.SelfTrainingP300().fit(control)
    assert len(model.symbols_) == 5 and not model.reliable_
