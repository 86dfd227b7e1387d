"""The classifiers that P300Classifier is compared with."""

import numpy as np
from measure import count
from pyriemann.estimation import XdawnCovariances
from pyriemann.tangentspace import TangentSpace
from scipy.linalg import solve
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.covariance import ledoit_wolf
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer
from sklearn.svm import SVC

import mne_p300pca as p3


def bin_means(X, size):
    length = X.shape[2] // size * size
    return X[:, :, :length].reshape(*X.shape[:2], -1, size).mean(axis=3)


def flatten(X):
    return X.reshape(len(X), -1)


class ToeplitzLDA(ClassifierMixin, BaseEstimator):
    """LDA with a tapered block-Toeplitz covariance (Sosulski & Tangermann 2022).

    Written here because the authors' package needs NumPy 1.
    """

    def fit(self, X, y):
        self.classes_, y = np.unique(y, return_inverse=True)
        _, n_channels, n_times = X.shape
        features = flatten(X.transpose(0, 2, 1))
        means = np.array([features[y == label].mean(axis=0) for label in (0, 1)])
        noise = features - means[y]
        scale = noise.std(axis=0)
        covariance = ledoit_wolf(noise / scale)[0] * np.outer(scale, scale)
        blocks = covariance.reshape(n_times, n_channels, n_times, n_channels)
        for lag in range(1 - n_times, n_times):
            rows = np.arange(max(0, -lag), min(n_times, n_times - lag))
            # The sum over n_times is the mean times the linear taper.
            blocks[rows, :, rows + lag] = blocks[rows, :, rows + lag].sum(0) / n_times
        self.coef_ = solve(covariance, means[1] - means[0], assume_a="pos")
        self.intercept_ = -self.coef_ @ means.mean(axis=0)
        return self

    def decision_function(self, X):
        return flatten(X.transpose(0, 2, 1)) @ self.coef_ + self.intercept_


def riemann(n_channels, final):
    n_filters = max(1, min(4, n_channels // 2))
    covariances = XdawnCovariances(n_filters, estimator="lwf", xdawn_estimator="scm")
    return make_pipeline(p3.EpochsToArray(), covariances, TangentSpace(), final)


def peers(sfreq, n_channels):
    from eegnet import EEGNetClassifier  # it needs PyTorch

    def binned(rate, *steps):
        bins = FunctionTransformer(bin_means, kw_args={"size": round(sfreq / rate)})
        return make_pipeline(p3.EpochsToArray(), bins, *steps)

    def svm(kernel):
        return SVC(kernel=kernel, class_weight="balanced")

    lda = LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto")
    return {
        "pyRiemann, LR": riemann(n_channels, LogisticRegression(max_iter=1000)),
        "pyRiemann, linear SVM": riemann(n_channels, svm("linear")),
        "pyRiemann, RBF SVM": riemann(n_channels, svm("rbf")),
        "shrinkage LDA": binned(20, FunctionTransformer(flatten), lda),
        "Toeplitz LDA": binned(40, ToeplitzLDA()),
        "EEGNet": make_pipeline(
            p3.EpochsToArray(), EEGNetClassifier(sfreq, count(400, 5))
        ),
        "DWT, BLDA": make_pipeline(p3.ChannelScaler(), p3.DWTFeatures(), p3.BLDA()),
    }
