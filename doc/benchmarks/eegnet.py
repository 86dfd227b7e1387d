"""EEGNet (Lawhern et al. 2018) from braindecode, as a peer. It needs that package."""

import numpy as np
import torch
from braindecode.models import EEGNet
from scipy.signal import resample
from sklearn.base import BaseEstimator, ClassifierMixin

#: The epochs hold nothing above 20 Hz, so half of the paper's rate loses nothing. The
#: kernels and the pooling keep the paper's lengths in seconds.
RATE = 64
BATCH = 64


class EEGNetClassifier(ClassifierMixin, BaseEstimator):
    """Trains on balanced batches, with a learning rate that rises and then falls.

    A short calibration has no targets to spare for early stopping, so the number of
    steps is fixed.
    """

    def __init__(self, sfreq, n_steps=400, learning_rate=0.01, dropout=0.5):
        self.sfreq = sfreq
        self.n_steps = n_steps
        self.learning_rate = learning_rate
        self.dropout = dropout

    def fit(self, X, y):
        self.classes_, y = np.unique(y, return_inverse=True)
        self.scale_ = 1.4826 * np.median(np.abs(X[:: len(X) // 200 + 1]), axis=(0, 2))
        X = self._prepared(X)
        torch.manual_seed(0)
        rng = np.random.default_rng(0)
        self.network_ = EEGNet(
            n_chans=X.shape[1],
            n_outputs=2,
            n_times=X.shape[2],
            kernel_length=RATE // 2,
            depthwise_kernel_length=RATE // 4,
            pool1_kernel_size=2,
            pool2_kernel_size=4,
            drop_prob=self.dropout,
            batch_norm_momentum=0.1,
        )
        optimiser = torch.optim.AdamW(self.network_.parameters(), weight_decay=0.05)
        schedule = torch.optim.lr_scheduler.OneCycleLR(
            optimiser, self.learning_rate, self.n_steps
        )
        members = [np.flatnonzero(y == label) for label in (0, 1)]
        for _ in range(self.n_steps):
            rows = np.concatenate([rng.choice(each, BATCH // 2) for each in members])
            loss = torch.nn.functional.cross_entropy(
                self.network_(X[rows]), torch.tensor(y[rows])
            )
            optimiser.zero_grad()
            loss.backward()
            optimiser.step()
            schedule.step()
        self.network_.eval()
        return self

    def decision_function(self, X):
        with torch.no_grad():
            outputs = torch.cat(
                [self.network_(part) for part in self._prepared(X).split(256)]
            )
        return (outputs[:, 1] - outputs[:, 0]).numpy()

    def _prepared(self, X):
        """Resample, standardise each channel, and clip artefacts."""
        X = resample(X, round(X.shape[2] * RATE / self.sfreq), axis=2)
        return torch.tensor((X / self.scale_[:, None]).clip(-5, 5), dtype=torch.float32)
