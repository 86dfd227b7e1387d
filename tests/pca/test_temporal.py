import mne
import numpy as np
import pytest
from helpers import assert_close
from scipy.io import loadmat

import mne_p300pca as p3
from mne_p300pca.pca import congruence

TIMES = np.arange(100) / 100
WAVES = np.exp(-(((TIMES - np.array([[0.6], [0.35], [0.15]])) / 0.05) ** 2) / 2)


def responses(noise=0.1):
    rng = np.random.default_rng(0)
    scores = rng.normal(0, 1, (60, 8, 3)) + 0.6 * rng.normal(0, 1, (60, 8, 1)) + 1
    return (scores * [5, 4, 3]) @ WAVES + rng.normal(0, noise, (60, 8, 100)), scores


@pytest.mark.parametrize(
    ("rotation", "least"), [("geomin", 0.99), ("promax", 0.99), ("varimax", 0.95)]
)
def test_planted_factors_come_back(rotation, least):
    data, scores = responses()
    pca = p3.TemporalPCA(3, rotation, sfreq=100).fit(data)
    assert congruence(WAVES, pca.loadings_).min() > least
    assert pca.factors_["latency"].tolist() == pytest.approx(
        [0.6, 0.35, 0.15], abs=0.011
    )
    assert pca.factors_["stable"].all()
    assert np.diag(pca.correlations_) == pytest.approx(1)
    assert (abs(pca.correlations_[0, 1]) > 0.15) == (rotation != "varimax")
    assert np.std(pca.inverse_transform(pca.transform(data)) - data) < 0.11
    if rotation != "varimax":
        assert_close(
            pca.transform(data) * pca.loadings_.max(1), scores * [5, 4, 3], 0.05
        )


def test_the_number_is_chosen_and_factors_of_noise_are_not_stable():
    data = responses(noise=1.0)[0]
    assert p3.TemporalPCA(rotation="promax").fit(data).n_components_ in (3, 4)
    stable = p3.TemporalPCA(6, n_starts=6).fit(data).factors_["stable"]
    assert stable.tolist() == [True] * 3 + [False] * 3
    with pytest.raises(ValueError, match="n_components.*at most 100"):
        p3.TemporalPCA(101).fit(data)


def test_the_published_factors(data):
    folder = data / "novelty-oddball"
    parts = [
        mne.read_epochs_eeglab(folder / f"ad-{name}.set") for name in ("sta", "nov")
    ]
    pca = p3.TemporalPCA(n_starts=9).fit(np.concatenate([p.get_data() for p in parts]))
    theirs = loadmat(folder / "rotfit_ad23_geomin0.01.mat", simplify_cells=True)
    published = (theirs["loadings"] * theirs["varSD"][:, None]).T
    assert pca.n_components_ == 23
    assert congruence(published[:5], pca.loadings_).mean() >= 0.93
