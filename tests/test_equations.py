"""The manual's equations, coded from its pages alone, give the package's results."""

import mne
import numpy as np
import pytest
from helpers import assert_close, labels
from scipy.linalg import toeplitz
from scipy.ndimage import gaussian_filter1d
from scipy.special import logsumexp
from sklearn.linear_model import LogisticRegression

import mne_p300pca as p3

NAMES = ["Fz", "C3", "Cz", "C4", "P3", "Pz", "P4", "PO7", "PO8", "Oz"]
SIZE = 6  # samples in a bin, at 240 Hz


@pytest.fixture(scope="module")
def epochs(iib):
    return iib[:720].pick(NAMES)


def binned(data):
    count = data.shape[-1] // SIZE
    return data[..., : count * SIZE].reshape(*data.shape[:-1], count, SIZE).mean(-1)


class Noise:
    """P300Classifier's "Preparation" and "Whitening"."""

    def __init__(self, x):
        self.m = np.median(x, axis=(0, 2))[:, None]
        self.d = np.median(np.abs(x - self.m), axis=(0, 2))[:, None]
        z = self.z(x)
        power = (z**2).sum(axis=(1, 2))
        self.w = np.minimum(1, np.median(power) / power)
        self.mean = np.average(z, axis=0, weights=self.w)
        self.u = z - self.mean
        self.space = np.einsum("i,ict,idt->cd", self.w, self.u, self.u)
        self.e0 = min(1, 3.2 / np.sqrt(x.shape[1]))
        white = self.W(self.space, self.e0) @ self.u
        time = np.einsum("i,ict,ics->ts", self.w, white, white)
        self.M = self.W(toeplitz([np.trace(time, k) for k in range(len(time))]), 0.5)

    def z(self, x):
        return np.tanh((x - self.m) / (4 * 1.4826 * self.d))

    def W(self, covariance, e):
        values, U = np.linalg.eigh(covariance)
        values /= values.mean()
        v = values.var()
        rho = min(1, (1 + v + len(values)) / ((len(self.u) + 1) * v)) ** e
        return U * ((1 - rho) * values + rho) ** -0.5 @ U.T


def platt(scores, y):
    soft = np.where(y, (y.sum() + 1) / (y.sum() + 2), 1 / ((~y).sum() + 2))
    fit = LogisticRegression(C=1e12, tol=1e-12).fit(
        np.tile(scores, 2)[:, None], np.repeat([1, 0], len(y)), np.r_[soft, 1 - soft]
    )
    return fit.coef_[0, 0], fit.intercept_[0]


def filters(noise, y, rows):
    """P300Classifier's "The filter", from some epochs, at the five lags."""
    S = noise.W(noise.space, 1.2 * noise.e0 * y.sum() / (y.sum() + 10))
    u, w, y = noise.u[rows], noise.w[rows], y[rows]
    D = np.average(u[y], 0, w[y]) - np.average(u[~y], 0, w[~y])
    bins = np.arange(D.shape[1])
    pi = 0.15 + np.exp(-(((bins + 0.5) / 40 - 0.33) ** 2) / 0.18)
    A, sigma, Vt = np.linalg.svd(S @ D @ noise.M * np.sqrt(pi), full_matrices=False)
    r = sigma / sigma[0]
    G = A * (r * sigma) @ Vt
    q = gaussian_filter1d((G**2).sum(axis=0), 0.05 * 40)
    h = q / (q + 3 * q.mean())
    B = (r[:, None] * A.T @ S)[:8]
    K = p3.BLDA().fit(B @ u * np.sqrt(h * pi), y, w).coef_.reshape(8, -1)
    F1, F2 = S @ (G * h * np.sqrt(pi)) @ noise.M, B.T @ K * np.sqrt(h * pi)
    F = F1 / np.vdot(F1, D) + F2 / np.vdot(F2, D)
    F /= np.einsum("ct,ict->i", F, u).std()
    return np.array([F @ np.sinc(bins[:, None] - bins - 0.4 * k) for k in range(-2, 3)])


def test_the_classifier(epochs):
    known, new = epochs[:480], epochs[480:]
    y = labels(known).astype(bool)
    noise = Noise(binned(known.get_data()))
    folds = np.zeros(len(y), int)
    for members in (y, ~y):
        folds[members] = np.arange(members.sum()) * 5 // members.sum()
    held_out = np.zeros((len(y), 5))
    for k in range(5):
        F = filters(noise, y, folds != k)
        held_out[folds == k] = np.einsum("lct,ict->il", F, noise.u[folds == k])
    a = platt(held_out[:, 2], y)[0]
    prior = -(np.arange(-2, 3) ** 2) / 2
    alpha, beta = platt(logsumexp(a * held_out + prior, axis=1), y)
    u = noise.z(binned(new.get_data())) - noise.mean
    matches = np.einsum("lct,ict->il", filters(noise, y, folds >= 0), u)
    expected = alpha * logsumexp(a * matches + prior, axis=1) + beta
    assert_close(
        p3.P300Classifier().fit(known, y).decision_function(new), expected, 1e-4
    )


def test_the_verdict(epochs):
    epochs = epochs[240:480]  # in which no channel fails
    late = epochs.times >= 0.2 - 1e-9
    noise, t = Noise(binned(epochs.get_data()[..., late])), binned(epochs.times[late])
    latencies = 0.275 + 0.0375 * np.arange(11)
    g = [np.exp(-(((t - at) / sd) ** 2) / 2) for sd in (0.04, 0.08) for at in latencies]
    info = mne.create_info([*NAMES, "FCz", "CPz", "POz"], 1, "eeg")
    info.set_montage("standard_1005", verbose="error")
    places = np.array([channel["loc"][:3] for channel in info["chs"]])
    distances = np.linalg.norm(places[:-3] - places[-3:, None], axis=2)
    maps = np.vstack([np.exp(-((distances / 0.08) ** 2) / 2), np.ones(len(NAMES))])
    gentle = noise.W(noise.space, noise.e0 / 2)
    f = np.vstack([maps / noise.d.T @ gentle @ gentle, noise.W(noise.space, noise.e0)])
    m = noise.w[:, None, None] * (f @ noise.u @ noise.M @ noise.M @ np.transpose(g))
    y = labels(epochs).astype(float)
    y -= y.mean()
    Z = np.tensordot(y, (m - m.mean(axis=0)) / m.std(axis=0), 1) / np.linalg.norm(y)
    v = 20 / len(NAMES) ** 0.75
    broad = np.exp(2.5 * Z[:4] - 2.5**2 / 2).mean()
    free = np.exp(v / (2 * (1 + v)) * (Z[4:] ** 2).sum(axis=0)).mean()
    expected = np.log(broad / 2 + (1 + v) ** (-len(NAMES) / 2) * free / 2)
    assert p3.detect_p300(epochs).evidence == pytest.approx(expected, rel=1e-4)


def test_the_spellers_posterior():
    speller = p3.DynamicSpeller(p3.Layout.single("ABCD"), None, target_rate=0.2)
    flashes = {1: 0.6, 2: 0.1, 3: 0.3}
    for code, probability in flashes.items():
        speller.update(code, probability)
    even = np.array([p / 0.2 / (p / 0.2 + (1 - p) / 0.8) for p in flashes.values()])
    believed = 0.01 + 0.98 * even
    odds = np.r_[believed / (1 - believed), 1]
    assert_close(list(dict(speller.posterior).values()), odds / odds.sum())


def test_every_estimator_states_its_method():
    things = [getattr(p3, name) for name in p3.__all__]
    for thing in [each for each in things if hasattr(each, "get_params")]:
        assert ".. math::" in thing.__doc__, thing
        assert "References\n" in thing.__doc__, thing


@pytest.mark.filterwarnings("ignore")
def test_no_analysis_depends_on_chance_and_no_new_data_repeat(train):
    few = train[:120]
    analyses = [
        lambda s: (
            p3.ANPCA(3, max_passes=1, use_numba=False, max_samples=300, random_state=s)
            .fit_transform(few)
            .get_data()
        ),
        lambda s: (
            p3.AutoassociativePCA(2, max_iter=3, random_state=s)
            .fit_transform(few)
            .get_data()
        ),
        lambda s: (
            p3.TemporalPCA(3, n_starts=2, random_state=s).fit(few).factors_["halves"]
        ),
        lambda s: p3.measure_erp(few, random_state=s)["peak_latency_sme"],
        lambda s: p3.detect_p300(few, labels(few)[::-1], random_state=s).p_value,
    ]
    for analysis in analyses:
        assert np.array_equal(analysis(None), analysis(0))
        assert not np.array_equal(analysis(None), analysis(1))
    first, second = (p3.simulate_speller("A", n_repetitions=1) for _ in range(2))
    assert not np.array_equal(first.get_data(), second.get_data())
    assert str(p3.flash_order(p3.STANDARD_MATRIX, 5)) != str(
        p3.flash_order(p3.STANDARD_MATRIX, 5)
    )
