"""Epochs as MNE's users make them: the result is right, or a message says why not."""

import warnings

import mne
import numpy as np
import pandas as pd
import pytest
from helpers import assert_close, labels
from mne.decoding import LinearModel, get_coef
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline

import mne_p300pca as p3

NAMES = ["Fz", "Cz", "Pz", "PO7", "Oz", "PO8"]


def simulate(text, seed):
    options = {"n_repetitions": 10, "sfreq": 128, "ch_names": NAMES}
    return p3.simulate_speller(text, random_state=seed, **options)


@pytest.fixture(scope="module")
def known():
    return simulate("BRAIN", 0)


@pytest.fixture(scope="module")
def runs():
    return simulate("CAT", 1), simulate("COW", 2)


def join(parts):
    return mne.concatenate_epochs(list(parts), verbose="error")


def shuffled(epochs, seed=0):
    return epochs[np.random.default_rng(seed).permutation(len(epochs))]


def fit(epochs):
    return p3.P300Classifier().fit(epochs, labels(epochs))


def projected(epochs):
    vector = np.array([[1.0, -1, 0, 0, 0, 0]])[:, : len(epochs.ch_names)] / 2**0.5
    data = {"nrow": 1, "ncol": vector.size, "row_names": None, "data": vector}
    projector = mne.Projection(data=data | {"col_names": epochs.ch_names}, desc="blink")
    return epochs.add_proj(projector).apply_proj()


def saved(epochs, folder):
    epochs.save(folder / "a-epo.fif", overwrite=True)
    return mne.read_epochs(folder / "a-epo.fif", proj=False)


#: These change which epochs there are, and no sample.
HARMLESS = {
    "shuffle": lambda e, rng, _: e[rng.permutation(len(e))],
    "drop": lambda e, rng, _: e.drop(rng.choice(len(e), len(e) // 20, replace=False)),
    "equalise": lambda e, *_: e.equalize_event_counts(method="random", random_state=0)[
        0
    ],
    "save": lambda e, _, folder: saved(e, folder),
}
#: A model must name these, if it was not fitted with them.
TELLING = {
    "window": lambda e: e.crop(0.1),
    "rate": lambda e: e.decimate(2, verbose="error"),
    "missing": lambda e: e.drop_channels("PO8"),
    "reference": lambda e: e.set_eeg_reference("average"),
    "projector": projected,
}


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*inplace keyword")
@pytest.mark.parametrize("seed", range(30))
def test_operations_in_any_order(seed, known, runs, tmp_path):
    rng = np.random.default_rng(seed)
    changes = list(rng.choice(list(TELLING), rng.integers(3), replace=False))
    steps = [*rng.choice(list(HARMLESS), 3, replace=False), *changes, "join"]
    parts = [run.copy() for run in runs]
    alike = known.copy()
    for part, first in zip(parts, (0, 3), strict=True):
        part.metadata["truth"] = part.metadata["character"] + first
    for step in rng.permutation(steps):
        if step == "join":
            parts = [join(parts)]
        elif step in HARMLESS:
            parts = [HARMLESS[step](part, rng, tmp_path) for part in parts]
        else:
            parts = [TELLING[step](part) for part in parts]
            alike = TELLING[step](alike)
    (epochs,) = parts

    with warnings.catch_warnings():
        warnings.simplefilter("error", RuntimeWarning)
        if changes:
            with pytest.raises((ValueError, RuntimeWarning), match="|".join(changes)):
                fit(known).decision_function(epochs)
        scores = fit(alike).decision_function(epochs)
    right = p3.spell(scores, epochs.metadata.assign(character=epochs.metadata["truth"]))
    for source in (epochs, epochs.metadata):
        try:
            assert p3.spell(scores, source) == right
        except ValueError as error:
            assert "repeats across joined runs" in str(error)
            assert "shuffle" in steps


@pytest.mark.parametrize("labelled", [True, False])
@pytest.mark.parametrize("mixed", [True, False])
def test_joined_runs_keep_their_characters(known, runs, labelled, mixed):
    both = shuffled(join(runs)) if mixed else join(runs)
    if not labelled:
        both.metadata = both.metadata.drop(columns=["attended", "target"])
    scores = fit(known).decision_function(both)
    assert "".join(p3.spell(scores, both.metadata)) == "CATCOW"
    assert "".join(p3.SelfTrainingP300().fit(both).symbols_) == "CATCOW"
    assert both.metadata["character"].max() == 2
    if labelled:
        result = p3.evaluate(both, n_folds=3)
        assert "".join(result.attended) == "".join(result.spelled) == "CATCOW"
        assert result.flashes["run"].nunique() == 2


def test_joined_runs_in_no_order_are_refused_and_a_bootstrap_is_not(runs):
    table = pd.concat([run.metadata for run in runs]).sample(frac=1, random_state=0)
    with pytest.raises(ValueError, match="character repeats across joined runs"):
        p3.spell(table["target"], table.reset_index(drop=True))
    again = runs[0].metadata.sample(frac=2, replace=True, random_state=0)
    assert p3.spell(again["target"], again) == list("CAT")


def test_shuffling_changes_nothing(known):
    mixed = shuffled(known)
    first, second = (p3.evaluate(epochs, n_folds=3) for epochs in (known, mixed))
    assert second.to_dict() == first.to_dict()
    assert second.flashes["onset"].tolist() == mixed.metadata["onset"].tolist()
    assert_close(
        fit(mixed).decision_function(known), fit(known).decision_function(known)
    )
    speller = p3.DynamicSpeller(p3.STANDARD_MATRIX)
    one, other = (
        speller.replay(fit(known).predict_proba(e)[:, 1], e).decisions
        for e in (known, mixed)
    )
    pd.testing.assert_frame_equal(one, other)


def test_labels_that_nearly_alternate_keep_a_fair_chance_limit(known):
    equal = known.copy().equalize_event_counts()[0]
    assert 0.55 < p3.evaluate(equal, n_folds=3).chance_auc < 0.68


def test_a_common_target_is_told(known):
    words = np.where(labels(known), "deviant", "standard")
    with pytest.warns(RuntimeWarning, match="Most epochs .83%.*'standard'.*pos_label"):
        p3.P300Classifier().fit(known, words)


@pytest.mark.parametrize(
    ("reference", "name"),
    [("average", "average"), (["Cz"], "Cz"), (["PO8", "PO7"], "PO7 and PO8")],
)
def test_a_model_file_remembers_its_reference(known, reference, name, tmp_path):
    other = known.copy().set_eeg_reference(reference)
    fit(other).save(tmp_path / "model.json")
    model = p3.read_classifier(tmp_path / "model.json")
    with pytest.warns(RuntimeWarning, match=f"as recorded.*not that of fit .{name}"):
        model.decision_function(known)
    with pytest.warns(RuntimeWarning, match=f"Oz.*not that of fit .{name}"):
        model.decision_function(known.copy().set_eeg_reference(["Oz"]))
    with pytest.warns(RuntimeWarning, match="another reference|causal") as told:
        p3.OnlineSpeller(model, p3.STANDARD_MATRIX)
    assert any(name in str(each.message) for each in told)


@pytest.mark.filterwarnings("error")
def test_one_reference_by_two_routes_is_no_cause_for_a_warning(known):
    model = fit(known.copy().set_eeg_reference("average"))
    later = known.copy().set_eeg_reference("average", projection=True)
    with pytest.raises(RuntimeWarning, match="apply_proj"):
        model.decision_function(later)
    data = later.apply_proj().get_data()
    rounded = mne.EpochsArray(data.round(7), known.info)
    assert_close(model.decision_function(rounded), model.decision_function(later), 0.05)


def save_events(path, ids, codes):
    samples = 100 * np.arange(len(codes))
    data = np.random.default_rng(0).normal(0, 1e-5, (len(codes), 3, 81))
    info = mne.create_info(NAMES[:3], 100, "eeg")
    events = np.c_[samples, 0 * samples, codes]
    mne.EpochsArray(data, info, events, event_id=ids).save(path / "a-epo.fif")
    return path / "a-epo.fif"


@pytest.mark.parametrize(
    ("ids", "target", "counts"),
    [
        ({"1": 1, "10": 2, "2": 3}, 2, (10, 100)),
        ({"1": 1, "10": 2, "2": 3}, 10, (20, 100)),
        ({"low": 1, "high": 2, "novel": 3}, 2, (20, 100)),
        ({"tone/low": 1, "tone/high": 2, "light/high": 3}, "tone/high", (20, 100)),
        ({"tone/low": 1, "tone/high": 2, "light/high": 3}, "high/tone", (20, 100)),
        ({"s/standard": 1, "s/target": 2, "response/target": 3}, None, (20, 90)),
        ({"s/standard": 1, "s/target": 2, "response/target": 3}, "target", (20, 90)),
    ],
)
def test_the_names_of_saved_events(ids, target, counts, tmp_path):
    codes = np.random.default_rng(0).permutation([1] * 70 + [2] * 20 + [3] * 10)
    flashes = p3.read_flashes(save_events(tmp_path, ids, codes), target=target)
    assert (labels(flashes).sum(), len(flashes)) == counts


def test_a_boundary_in_either_column_cuts(tmp_path):
    rng = np.random.default_rng(0)
    info = mne.create_info(NAMES[:3], 100, "eeg")
    mne.io.RawArray(rng.normal(0, 1e-5, (3, 6000)), info).save(tmp_path / "a_raw.fif")
    kinds = rng.permutation(["target"] * 10 + ["standard"] * 40)
    table = pd.DataFrame({"onset": [*range(2, 52), 30.4], "trial_type": [*kinds, "X"]})
    table["value"] = ["badger.png"] * 50 + ["boundary"]
    with pytest.warns(RuntimeWarning, match="dropped 1 of 50"):
        assert len(p3.read_flashes(tmp_path / "a_raw.fif", events=table)) == 49


def test_a_speller_and_an_oddball_do_not_join(runs, tmp_path):
    runs[0].save(tmp_path / "a-epo.fif")
    oddball = runs[1].copy()
    oddball.metadata = oddball.metadata[["run", "code", "target"]]
    oddball.save(tmp_path / "b-epo.fif")
    with pytest.raises(ValueError, match="one is a speller and the other an oddball"):
        p3.read_flashes(sorted(tmp_path.iterdir()))


@pytest.mark.parametrize(
    "steps",
    [
        [p3.ChannelScaler(), p3.BLDA()],
        [p3.FScoreFeatureSelector(), p3.BLDA()],
        [p3.EpochsToArray(), p3.DWTFeatures(sfreq=128), p3.BLDA()],
        [
            p3.FScoreChannelSelector(n_channels=5),
            p3.ChannelScaler(),
            p3.DWTFeatures(),
            p3.FScoreFeatureSelector(),
            LinearModel(LogisticRegression(max_iter=500)),
        ],
    ],
)
def test_patterns_come_back_as_channels_by_times(known, steps):
    y = labels(known)
    pipeline = make_pipeline(*steps).fit(known, y)
    pattern = get_coef(pipeline, "patterns_", inverse_transform=True)
    assert pattern.shape == known.shape[1:]
    response = known[y].get_data().mean(axis=0) - known[~y].get_data().mean(axis=0)
    assert np.corrcoef(pattern.ravel(), response.ravel())[0, 1] > 0.7


def test_inverses_undo_their_transforms(known):
    scaler = p3.ChannelScaler().fit(known)
    assert_close(scaler.inverse_transform(scaler.transform(known)), known)
    selector = p3.FScoreChannelSelector(n_channels=2).fit(known, labels(known))
    back = selector.inverse_transform(selector.transform(known))
    assert_close(back, known.get_data() * selector.support_[:, None])
    dwt = p3.DWTFeatures().fit(known)
    features = dwt.transform(known)
    assert_close(dwt.transform(dwt.inverse_transform(features)), features, 1e-2)


def test_lazy_epochs_cross_validate_once_their_number_is_known():
    raw = p3.simulate_speller_raw("HI", sfreq=128, ch_names=NAMES, random_state=0)
    events, ids = mne.events_from_annotations(raw)
    y = np.isin(events[:, 2], [n for name, n in ids.items() if name[0] == "t"])
    lazy = mne.Epochs(raw.filter(0.5, 20), events, None, 0, 0.8, None)
    scores = cross_val_score(
        p3.P300Classifier(), p3.as_sliceable(lazy), y, scoring="roc_auc", cv=2
    )
    assert not lazy.preload
    assert scores.min() > 0.8
