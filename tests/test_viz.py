import io

import mne
import numpy as np
import pytest
from helpers import assert_close, labels
from sklearn.model_selection import GridSearchCV, KFold
from sklearn.pipeline import make_pipeline

import mne_p300pca as p3
from mne_p300pca import viz

pytestmark = pytest.mark.filterwarnings("ignore:ANPCA did not converge")


def drawn(figure):
    figure.savefig(io.BytesIO(), dpi=30)
    return figure.axes


@pytest.fixture
def nameless(train):
    epochs = train.copy().set_montage(None)
    return epochs.rename_channels(lambda name: f"${name}^$")


def test_erp(train):
    (axes,) = drawn(viz.plot_erp(train, channels="Pz"))
    assert_close(axes.lines[1].get_ydata(), train["target"].average("Pz").data[0] * 1e6)
    with pytest.raises(ValueError, match="labels y"):
        viz.plot_erp(p3.simulate_vep()[0])


def test_sorted_trials_and_alignment(train):
    erp, targets = p3.SingleTrialERP().fit(train, labels(train)), train["target"]
    times = np.linspace(0.7, 0.3, len(targets))
    targets.metadata = targets.metadata.assign(rt=np.r_[np.nan, times[1:]])
    axes = drawn(viz.plot_sorted_trials(erp, targets, "rt", smooth=1))[0]
    waves = 1e6 * targets.get_data(erp.channel_)[:0:-1, 0]
    assert_close(axes.images[0].get_array(), waves)
    assert_close(axes.lines[1].get_xdata(), times[:0:-1])
    axes = drawn(viz.plot_sorted_trials(erp, targets))[0]
    assert (np.diff(axes.lines[0].get_xdata()) >= 0).all()
    (axes,) = drawn(viz.plot_alignment(erp))
    assert_close(axes.lines[1].get_ydata(), 1e6 * erp.evoked_.get_data(erp.channel_)[0])


def test_single_trials(train):
    rule = p3.SSPRPCA().fit(train)
    clean = rule.transform(train)
    before, after = drawn(viz.plot_erp_images(train, clean, "Cz"))[:2]
    assert_close(after.images[0].get_array(), clean.get_data("Cz")[:, 0] * 1e6)
    assert before.images[0].get_clim() == after.images[0].get_clim()
    panels = drawn(viz.plot_components(rule, train, 3))
    assert len(panels) == 4
    assert len(panels[0].containers[0]) == rule.decompose(train[3]).kept.sum()
    (axes,) = drawn(viz.plot_latency(p3.measure_peaks(clean)))
    assert sum(bar.get_height() for bar in axes.patches) == pytest.approx(200)


def test_sweeps(train):
    def search(grid, **options):
        model = make_pipeline(p3.KaiserPCA(), p3.PeakClassifier())
        return GridSearchCV(model, grid, cv=KFold(2), **options).fit(
            train, labels(train)
        )

    grid = {
        "kaiserpca__threshold": [1, 0, 0.5],
        "kaiserpca__standardize": [True, False],
    }
    fitted = search(grid, scoring="roc_auc")
    (axes,) = drawn(viz.plot_sweep(fitted))
    expected = fitted.cv_results_["mean_test_score"][[1, 2, 0]]
    assert_close(axes.containers[0][0].get_xydata(), np.c_[[0, 0.5, 1], expected])
    grids = [{"kaiserpca": ["passthrough", p3.SERPCA()]}, {"kaiserpca__threshold": [2]}]
    fitted = search(grids, scoring=["roc_auc", "accuracy"], refit=False)
    (axes,) = drawn(viz.plot_sweep(fitted, metric="accuracy"))
    assert [t.get_text() for t in axes.get_xticklabels()] == [
        "passthrough",
        "SERPCA()",
        "unset",
    ]
    with pytest.raises(ValueError, match="parameter must be one of"):
        viz.plot_sweep(fitted, "typo")


def test_selection(train, nameless):
    assert sum(len(axes.images) for axes in drawn(viz.plot_f_score(train))) == 3
    assert len(drawn(viz.plot_f_score(nameless))) == 1
    selector = p3.BFSChannelSelector(3).fit(train, labels(train))
    (axes,) = drawn(viz.plot_selection_path(selector))
    assert_close(axes.lines[0].get_ydata(), selector.scores_)
    (axes,) = drawn(viz.plot_channels(selector))
    assert [text.get_text() for text in axes.texts[1:]] == selector.selected_
    with pytest.raises(ValueError, match="No channel has a position"):
        viz.plot_channels(p3.FScoreChannelSelector().fit(nameless, labels(train)))


def test_separation(train):
    anpca = p3.ANPCA(5, max_passes=2, max_samples=500, use_numba=False).fit(
        train, labels(train)
    )
    maps = drawn(viz.plot_component_maps(anpca))
    assert len(maps) == 5
    assert maps[0].get_title() == f"Source {anpca.ranking_[0]} (P300)"
    (axes,) = drawn(viz.plot_sources(anpca, train, components=[2]))
    expected = anpca.transform(train["target"]).get_data()[:, 2].mean(axis=0)
    assert_close(axes.lines[1].get_ydata(), expected)
    (axes,) = drawn(viz.plot_convergence(anpca))
    assert_close(axes.lines[0].get_xydata(), anpca.convergence_)


def test_decoding(model, unseen, nameless, tmp_path):
    model.save(tmp_path / "m")
    assert drawn(viz.plot_patterns(p3.read_classifier(tmp_path / "m")))[0].images
    bars = drawn(viz.plot_patterns(p3.P300Classifier().fit(nameless, labels(nameless))))
    assert len(bars[0].patches) == 16
    (axes,) = drawn(viz.plot_roc(labels(unseen), labels(unseen)))
    assert axes.lines[0].get_label() == "AUC 1.000"
    curve = p3.accuracy_curve(model.decision_function(unseen), unseen)
    (axes,) = drawn(viz.plot_accuracy(curve, 36))
    assert_close(axes.lines[0].get_ydata(), 100 * curve["accuracy"])


@pytest.mark.parametrize(
    ("kind", "unit", "factor"), [("csd", "µV/m²", 1e6), ("mag", "fT", 1e15)]
)
def test_amplitudes_are_in_the_unit_of_the_channels(train, kind, unit, factor):
    info = mne.create_info(train.ch_names, train.info["sfreq"], kind)
    epochs = mne.EpochsArray(
        train.get_data(), info, train.events, train.tmin, train.event_id
    )
    epochs.metadata = train.metadata
    y = labels(epochs)
    erp = p3.SingleTrialERP().fit(epochs, y)
    figures = [
        viz.plot_erp(epochs, picks="Pz"),
        viz.plot_erp_images(epochs, epochs),
        viz.plot_candidates(epochs, p3.find_attended(epochs)[:2]),
        viz.plot_sorted_trials(erp, epochs[y]),
        viz.plot_alignment(erp),
        viz.plot_factors(p3.TemporalPCA(2).fit(epochs)),
        viz.plot_patterns(p3.P300Classifier().fit(epochs, y)),
    ]
    for figure in figures:
        titles = "".join(axes.get_ylabel() for axes in drawn(figure))
        assert f"({unit})" in titles and "(µV)" not in titles
    peaks = [np.abs(line.get_ydata()).max() for line in figures[0].axes[0].lines]
    mean = epochs.get_data("Pz")[y].mean(axis=0)
    assert max(peaks) == pytest.approx(factor * np.abs(mean).max())
