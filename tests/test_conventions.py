"""Every plot takes axes and show, and channels are picked in one way, as in MNE."""

import inspect

import matplotlib.pyplot as plt
import numpy as np
import pytest
from helpers import labels, session

import mne_p300pca as p3


@pytest.fixture(scope="module")
def calls(train, model, tmp_path_factory):
    """For each plot: its arguments, and how many axes it needs."""
    folder = tmp_path_factory.mktemp("people")
    session("HELLO", n_repetitions=6)[0].save(folder / "a_raw.fif")
    y = labels(train)
    scores = model.decision_function(train)
    erp = p3.SingleTrialERP().fit(train, y)
    anpca = p3.ANPCA(4, random_state=0).fit(train[:40])
    search = p3.BFSChannelSelector(2).fit(train.copy().pick(train.ch_names[:5]), y)
    study = p3.evaluate_study(folder)
    sweep = p3.sweep(p3.PeakClassifier(), {"picks": ["Cz", "Pz"]}, train, y, cv=2)
    people = {k: train[k::3] for k in range(3)}
    erps = p3.erp_study(people, ["target", "nontarget"], n_permutations=0)
    crossed = p3.erp_study(people, by=["target", "character"], min_trials=1)
    return {
        "plot_candidates": ((train, p3.find_attended(train)[:3]), 3),
        "plot_conditions": ((erps,), 1),
        "plot_differences": ((erps,), 1),
        "plot_interaction": ((crossed,), 1),
        "plot_factors": ((p3.TemporalPCA(2, "promax").fit(train),), 4),
        "plot_measures": ((erps,), 1),
        "plot_scalp_maps": ((erps,), 3),
        "plot_accuracy": ((p3.accuracy_curve(scores, train),), 1),
        "plot_alignment": ((erp,), 1),
        "plot_channels": ((search,), 1),
        "plot_component_maps": ((anpca, [0, 1]), 2),
        "plot_components": ((p3.SPRPCA().fit(train), train), 2),
        "plot_convergence": ((anpca,), 1),
        "plot_erp": ((train,), 2),
        "plot_erp_images": ((train, train), 4),
        "plot_f_score": ((train,), 4),
        "plot_grand_average": ((study,), 4),
        "plot_lags": ((p3.read_flashes(folder / "a_raw.fif"),), 1),
        "plot_latency": ((p3.measure_peaks(train),), 1),
        "plot_patterns": ((model, 2), 4),
        "plot_people": ((study,), 2),
        "plot_repairs": ((model, train), 1),
        "plot_roc": ((y, scores), 1),
        "plot_selection_path": ((search,), 1),
        "plot_sorted_trials": ((erp, train[y]), 1),
        "plot_sources": ((anpca, train, y, [0, 1, 2]), 3),
        "plot_sweep": ((sweep,), 1),
    }


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", p3.viz.__all__)
def test_a_plot_draws_into_given_axes(name, calls):
    plot = getattr(p3.viz, name)
    assert inspect.signature(plot).parameters["show"].default is True
    arguments, count = calls[name]
    figure, axes = plt.subplots(1, count)
    assert plot(*arguments, axes=axes, show=False) is figure
    assert plt.get_fignums() == [figure.number]
    assert all(each.has_data() or each.get_title() for each in np.ravel(axes))
    with pytest.raises(ValueError, match="axes, got 17"):
        plot(*arguments, axes=plt.subplots(1, 17)[1], show=False)


@pytest.mark.parametrize(
    "picks", ["eeg", "data", "Cz", ["pz", "Cz"], [3, 5], -1, slice(2, 6)]
)
def test_picks_are_those_of_mne(train, picks):
    epochs = train.copy().set_channel_types({train.ch_names[0]: "eog"})
    theirs = ["Pz", "Cz"] if picks == ["pz", "Cz"] else picks
    names = epochs.copy().pick(theirs).ch_names
    expected = p3.measure_peaks(epochs, channels=names)
    assert p3.measure_peaks(epochs, picks=picks).equals(expected)
    peaks = [
        p3.PeakClassifier(**given).fit(epochs, labels(epochs)).decision_function(epochs)
        for given in ({"picks": picks}, {"channels": names})
    ]
    np.testing.assert_array_equal(*peaks)
    aucs = [
        p3.evaluate(epochs, p3.PeakClassifier(**given)).auc
        for given in ({"picks": picks}, {"channels": names})
    ]
    assert aucs[0] == aucs[1]
    assert p3.SingleTrialERP(picks=picks).fit(epochs, labels(epochs)).channel_ in names
    assert [
        each.get_title() for each in p3.viz.plot_erp(epochs, picks=picks).axes
    ] == names


def test_the_reader_takes_the_same_picks(tmp_path):
    session()[0].save(tmp_path / "a_raw.fif")
    for picks, names in (
        ("eeg", ["Fz", "Cz", "Pz", "PO8"]),
        (slice(1, 3), ["Cz", "Pz"]),
    ):
        assert p3.read_flashes(tmp_path / "a_raw.fif", picks=picks).ch_names == names


def test_picks_that_cannot_be_used(train):
    with pytest.raises(ValueError, match="not both"):
        p3.measure_peaks(train, channels="Cz", picks="Pz")
    marked = train.copy()
    marked.info["bads"] = ["Cz"]
    with pytest.raises(ValueError, match="good data channels"):
        p3.measure_peaks(marked, picks=["Cz", "Pz"])
