"""Find the channels that fail in an epoch, and replace them from the others.

Neighbouring electrodes see nearly the same EEG, so the others predict each one well.
A channel is noisy if it is far from that prediction for most of the epoch. A blink is
not: the others see it too, and it is brief. All epochs here are binned and
standardised, of shape (n_epochs, n_channels, n_bins).
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...core import Array, batches, flat

#: Shorter epochs cannot tell a failed channel from a brief artefact.
FEWEST_BINS = 8
SOUND = 0
FLAT = 1
NOISY = 2
#: Sizes are those of the steps from bin to bin, over their usual size in training.
#: A channel is flat below this size, and beside the others.
FLAT_SHARE = 0.1
_DEAD = 0.003
#: A noisy channel is at least this large, and so far from its prediction.
_LOUD = 1.6
_UNEXPLAINED = 3.0
#: Among four channels or fewer, a prediction is poor and each channel is precious.
_UNEXPLAINED_IF_FEW = 4.5
#: If even the quiet channels are larger, up to this factor, the gain has changed.
_MOST_GAIN = 3.0
#: The median of the absolute value of a standard normal.
_MEDIAN = 0.6745
#: Keeps a covariance invertible, as under an average reference.
_RIDGE = 0.01


@dataclass
class ChannelModel:
    """How the channels vary together. One that was left out has no variance."""

    covariance: Array
    #: The same for the steps from one bin to the next.
    step_covariance: Array

    @classmethod
    def fit(cls, X: Array) -> "ChannelModel":
        """Measure good epochs."""
        X = np.tanh(X / 2) * 2
        return cls(_covariance(X), _covariance(np.diff(X)))

    @cached_property
    def used(self) -> Array:
        """Which channels were good in training."""
        return np.diag(self.step_covariance) > 0

    def failures(self, X: Array) -> Array:
        """Return SOUND, FLAT or NOISY for each epoch and channel."""
        states = np.zeros(X.shape[:2], np.int8)
        used = self.used
        if not used.any():
            return states
        steps = X[..., 1:] - X[..., :-1]
        power = np.einsum("ijk,ijk->ij", steps, steps) / steps.shape[2]
        sizes = np.sqrt(power / np.where(used, np.diag(self.step_covariance), np.inf))
        odd = ((sizes < FLAT_SHARE) | (sizes > _LOUD)) & used
        rows = np.flatnonzero(odd.any(axis=1))
        if len(rows):
            states[rows] = self._judge(steps[rows], sizes[rows])
        return states

    def too_many(self, failed: Array) -> Array:
        """Tell the epochs in which over half of the channels fail."""
        return 2 * np.count_nonzero(failed, axis=-1) > self.used.sum()

    def replace(self, X: Array, failed: Array) -> None:
        """Put its regression on the others in place of each failed channel."""
        _regress(X, failed, self._precision)

    def lost_share(self, weights: Array, failed: Array) -> Array:
        """Return the share of a filter's variance that each epoch's repair loses."""
        total = np.vdot(weights, self.covariance @ weights) or 1.0
        lost = np.zeros(len(failed))
        for rows, channels in _by_count(failed):
            own = weights[channels]
            block = self._precision[channels[:, :, None], channels[:, None]]
            lost[rows] = (own * np.linalg.solve(block, own)).sum(axis=(1, 2)) / total
        return lost.clip(0, 1)

    def without(self, weights: Array, lacking: Array) -> Array:
        """Move the weights of some channels onto those that predict them."""
        mending = np.eye(len(lacking))[np.newaxis]
        _regress(mending, lacking[np.newaxis], self._precision)
        return mending[0].T @ weights

    def _judge(self, steps: Array, sizes: Array) -> Array:
        """Take the worst channel of each epoch in turn, since it spoils the others."""
        ranked = np.sort(sizes[:, self.used], axis=1)
        usual = ranked[:, [ranked.shape[1] // 2]].clip(max=1)
        gain = ranked[:, [ranked.shape[1] // 4]].clip(1, _MOST_GAIN)
        is_flat = (sizes < np.maximum(FLAT_SHARE * usual, _DEAD)) & self.used
        states = FLAT * is_flat.astype(np.int8)
        suspect = sizes > _LOUD * gain
        limit = _UNEXPLAINED if self.used.sum() > 4 else _UNEXPLAINED_IF_FEW
        precision = self._step_precision
        unexplained = precision / np.sqrt(np.diag(precision))[:, None] / _MEDIAN

        rows = np.flatnonzero(suspect.any(axis=1))
        while len(rows):
            part = steps[rows]
            _regress(part, states[rows] != SOUND, precision)
            pairs = suspect[rows]
            errors = np.abs((unexplained @ part)[pairs])
            errors.sort(axis=1)
            levels = np.zeros(pairs.shape)
            levels[pairs] = errors[:, errors.shape[1] // 2]
            found = levels.max(axis=1) > limit * gain[rows, 0]
            worst = levels.argmax(axis=1)[found]
            rows = rows[found]
            states[rows, worst] = NOISY
            suspect[rows, worst] = False
            rows = rows[suspect[rows].any(axis=1) & ~self.too_many(states[rows])]
        # Once the search has given up, the high-amplitude channels that are left count
        # too.
        states[suspect & self.too_many(states)[:, None]] = NOISY
        return states

    @cached_property
    def _precision(self) -> Array:
        return _inverse(self.covariance)

    @cached_property
    def _step_precision(self) -> Array:
        return _inverse(self.step_covariance)


def _covariance(X: Array) -> Array:
    rows = flat(X.transpose(1, 0, 2))
    return rows @ rows.T / max(1, rows.shape[1])


def _inverse(covariance: Array) -> Array:
    variances = np.diag(covariance)
    return np.linalg.inv(
        covariance + np.diag(np.where(variances > 0, _RIDGE * variances, 1))
    )


def _by_count(failed: Array) -> Iterator[tuple[Array, Array]]:
    """Yield the epochs in which equally many channels fail, and those channels."""
    counts = failed.sum(axis=1)
    for count in np.unique(counts[counts > 0]):
        every = np.flatnonzero(counts == count)
        for some in batches(len(every), count * failed.shape[1], 2**20):
            rows = every[some]
            yield rows, failed[rows].nonzero()[1].reshape(len(rows), count)


def _regress(X: Array, failed: Array, precision: Array) -> None:
    for rows, channels in _by_count(failed):
        X[rows[:, None], channels] = 0
        block = precision[channels[:, :, None], channels[:, None]]
        pull = precision[channels] @ X[rows]
        X[rows[:, None], channels] = -np.linalg.solve(block, pull)
