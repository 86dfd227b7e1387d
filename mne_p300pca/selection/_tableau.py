"""BLDA's validation scores as channels come and go, without a refit."""

import numpy as np
from scipy.linalg import cholesky, lapack

from ..classifiers import best_ridge, fisher_targets
from ..core import Array


class Tableau:
    """The Gram matrix of one fold, swept on the blocks of the chosen channels.

    Sweeping a block takes its channel into the regression, and sweeping it back takes
    it out. Candidates need only the diagonal blocks and the margin (the validation
    features and the targets), so those alone are kept up to date. A channel's row is
    worked out when it is toggled, from the last solution and the pivots since.
    """

    def __init__(
        self, features: Array, is_target: Array, train: Array, test: Array
    ) -> None:
        self.labels = is_target[test]
        self._shape = features.shape[1:]
        n_channels, width = self._shape
        flat = features.reshape(len(features), -1)
        X = flat[train]
        y = is_target[train]
        # Scores are zero halfway between the classes.
        validation = flat[test] - (X[y].mean(axis=0) + X[~y].mean(axis=0)) / 2
        X -= X.mean(axis=0)
        self._targets = fisher_targets(y, np.ones(len(y)))
        self._gram = (X.T @ X).reshape(n_channels, width, n_channels, width)
        self._wide = X.reshape(-1, *self._shape) if len(X) < X.shape[1] else None
        self._factors = np.empty((2, n_channels + 3, width, n_channels, width))
        margin = np.column_stack([validation.T, self._targets @ X])
        self._first_margin = np.ascontiguousarray(margin).reshape(*self._shape, -1)

    def solve(self, chosen: Array, ridge: float | None) -> None:
        """Start again from ``chosen``, swept at once."""
        (n_channels, width) = self._shape
        out = np.flatnonzero(~chosen)
        size = chosen.sum() * width
        self._solved = chosen.copy()
        self._chosen = chosen.copy()
        rows = self._gram.compress(chosen, axis=0)
        gram = rows.compress(chosen, axis=2).reshape(size, size)
        margin = self._first_margin[chosen].reshape(size, -1)
        self._ridge = ridge or self._best_ridge(chosen, gram, margin[:, -1])
        gram[np.diag_indices(size)] += self._ridge
        self._inverse = _inverse(gram)
        self._cross = rows.compress(~chosen, axis=2).reshape(size, -1).T
        self._fitted = self._cross @ self._inverse
        swept = self._inverse @ margin
        self._scores = swept[:, -1] @ margin[:, :-1]
        self._margin = self._first_margin.copy()
        self._margin[chosen] = swept.reshape(-1, *self._margin.shape[1:])
        self._margin[out] -= (self._fitted @ margin).reshape(
            -1, *self._margin.shape[1:]
        )
        self._diagonal = np.empty((n_channels, width, width))
        inside = range(chosen.sum())
        blocks = self._inverse.reshape(len(inside), width, -1, width)
        self._diagonal[chosen] = -blocks[inside, :, inside]
        fitted, cross = (
            a.reshape(-1, width, size) for a in (self._fitted, self._cross)
        )
        self._diagonal[out] = self._gram[out, :, out] + self._ridge * np.eye(width)
        self._diagonal[out] -= fitted @ cross.transpose(0, 2, 1)
        #: The rows of toggled channels, which with the factors give the matrix.
        self._rows: dict[int, Array] = {}
        self._n_pivots = 0
        #: The last pivot, which the search often takes back, and the state before it.
        self._last: tuple[int, Array, Array, Array] | None = None
        self._before = self._scores, self._margin, self._diagonal

    def scores(self) -> Array:
        """Return the validation scores of the current set."""
        return self._scores

    def toggled(self, channels: Array) -> Array:
        """Return the validation scores with each of ``channels`` toggled."""
        margin = self._margin[channels]
        steps = np.linalg.solve(self._diagonal[channels], margin[..., -1:])
        return self._scores + (steps.transpose(0, 2, 1) @ margin)[:, 0, :-1]

    def pivot(self, channel: int) -> None:
        """Toggle a channel."""
        last = self._last
        self._last = None
        self._chosen[channel] ^= True
        if last is not None and last[0] == channel:
            self._scores, self._margin, self._diagonal = self._before
            return
        if last is not None:
            self._keep(*last)
        n_channels, width = self._shape
        left, right = self._factors[:, : self._n_pivots].reshape(
            2, -1, n_channels, width
        )
        row = self._row(channel).reshape(width, -1)
        row = row - left[:, channel].T @ right.reshape(-1, row.shape[1])
        scores = self._scores
        margin = self._margin
        diagonal = self._diagonal
        self._before = scores, margin, diagonal
        inverse = np.linalg.inv(diagonal[channel])
        own = margin[channel]
        scaled = inverse @ row
        sign = 1 if self._chosen[channel] else -1
        self._scores = scores + (inverse @ own[:, -1]) @ own[:, :-1]
        change = (scaled.T @ own).reshape(margin.shape)
        self._margin = np.subtract(margin, change, out=change)
        row, scaled = (a.reshape(width, n_channels, width) for a in (row, scaled))
        change = row.transpose(1, 2, 0) @ scaled.transpose(1, 0, 2)
        self._diagonal = np.subtract(diagonal, change, out=change)
        self._margin[channel] = sign * inverse @ own
        self._diagonal[channel] = -inverse
        self._last = channel, row, scaled, inverse

    def _keep(self, channel: int, row: Array, scaled: Array, inverse: Array) -> None:
        """Add a pivot to the factors, and hold its own row and column apart."""
        count = self._n_pivots
        self._n_pivots = self._n_pivots + 1
        if count == self._factors.shape[1]:
            self._factors = np.concatenate([self._factors] * 2, axis=1)
        self._factors[0, count] = row
        self._factors[1, count] = scaled
        self._factors[:, : count + 1, :, channel] = 0
        new = scaled if self._chosen[channel] else -scaled
        self._rows[channel] = new
        for other, own in self._rows.items():
            own[:, channel] = new[:, other].T
        new[:, channel] = -inverse

    def _row(self, channel: int) -> Array:
        """Return a channel's row, without the pivots that are held as factors."""
        if channel in self._rows:
            return self._rows[channel]
        chosen = self._solved
        width = self._shape[1]
        start = np.count_nonzero(chosen[:channel] == chosen[channel]) * width
        block = slice(start, start + width)
        row = self._gram[channel].copy()
        if chosen[channel]:
            row[:, chosen] = -self._inverse[block].reshape(width, -1, width)
            row[:, ~chosen] = self._fitted[:, block].T.reshape(width, -1, width)
        else:
            row[:, chosen] = self._fitted[block].reshape(width, -1, width)
            explained = self._fitted[block] @ self._cross.T
            row[:, ~chosen] -= explained.reshape(width, -1, width)
        for other, own in self._rows.items():
            row[:, other] = own[:, channel].T
        return row

    def _best_ridge(self, chosen: Array, gram: Array, moment: Array) -> float:
        targets = self._targets
        dof = len(self._targets) - 1
        if self._wide is not None and len(targets) < len(gram):
            X = self._wide.compress(chosen, axis=1).reshape(len(targets), -1)
            return best_ridge(X @ X.T, targets, None, dof)[0]
        return best_ridge(gram, targets, moment, dof)[0]


def _inverse(matrix: Array) -> Array:
    """Invert a positive definite matrix, overwriting it."""
    upper = cholesky(matrix.T, overwrite_a=True, check_finite=False)
    inverse = lapack.dpotri(upper, overwrite_c=True)[0].T
    for start in range(0, len(inverse), 64):  # mirrored in strips, to stay in cache
        strip = slice(start, start + 64)
        rest = slice(start + 64, None)
        inverse[strip, strip] += np.tril(inverse[strip, strip], -1).T
        inverse[strip, rest] = inverse[rest, strip].T
    return inverse
