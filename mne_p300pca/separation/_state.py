"""The matrices that ANPCA adapts, and how they start."""

import importlib.util
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..core import Array
from . import _loop


def sample_loop(use_numba: bool | None) -> Callable[..., None]:
    """Return the compiled loop if it is wanted and possible, or else the plain one."""
    if use_numba is False or not (use_numba or importlib.util.find_spec("numba")):
        return _loop.adapt
    try:
        from ._compiled import adapt
    except ImportError as error:
        if use_numba:
            raise ImportError("use_numba=True needs the extra 'fast'.") from error
        return _loop.adapt
    return adapt


@dataclass
class State:
    """The arguments of the sample loop that it changes, in its order."""

    mean: Array
    sphering: Array
    V: Array
    P: Array
    W: Array
    Q: Array
    moments: Array
    sums: Array

    @classmethod
    def start(
        cls, samples: Array, lagged: Array, has_lag: Array, n_components: int | None
    ) -> "State":
        """Solve the pre-separation in closed form on some samples by channels."""
        mean = samples[0] + (samples - samples[0]).mean(axis=0)
        centred = samples - mean
        power, axes = principal(centred.T @ centred / len(centred))
        rank = int(np.count_nonzero(power > 1e-10 * power[0]))
        size = min(rank, n_components or rank)
        sphering = axes[:size] / np.sqrt(power[:size, None])
        summed = (centred + lagged - mean)[has_lag] @ sphering.T
        V = principal(summed.T @ summed)[1] if size and len(summed) else np.eye(size)
        y = centred @ (V @ sphering).T
        f = np.tanh(y)
        moments = np.array([(y * f).mean(0), (1 - f * f).mean(0), (y * y).mean(0)])
        sums = np.array([len(y), 2.0 * y.size, 0, 0, 0])
        Q = centred.T @ y / len(y)
        return cls(mean, sphering, V, np.eye(size), np.eye(size), Q, moments, sums)

    def warm(self, xi: float, gamma: float, fixed_tanh: bool) -> None:
        """Set the running powers to their steady state, so that no rate starts high."""
        size = len(self.W)
        self.sums[_loop.WHITENING] = size / (1 - xi)
        self.sums[_loop.SEPARATION] = size / (1 - gamma) * (1 if fixed_tanh else 0.03)
        self.sums[_loop.ESTIMATION] = size / (1 - gamma)

    def rebase(self, first_sphering: Array) -> None:
        """Move what the whitening has learned into the sphering, with the same result.

        Otherwise the pre-separation of a stream whose mixing has changed would turn on
        signals that are far from white, faster than the whitening can follow.
        """
        wanted = np.linalg.solve(self.V, self.P @ self.V @ self.sphering)
        left, gains, right = np.linalg.svd(wanted @ np.linalg.pinv(first_sphering))
        gains = gains.clip(max=_loop.largest_gain(len(gains)))
        self.sphering = (left * gains) @ right @ first_sphering
        self.P = np.eye(len(gains))

    @property
    def unmixing(self) -> Array:
        """From channels to sources."""
        return self.W @ self.P @ self.V @ self.sphering

    @property
    def mixing(self) -> Array:
        """The estimate Q, corrected for its lag so that it inverts the unmixing."""
        return self.Q @ np.linalg.pinv(self.unmixing @ self.Q)

    def is_sound(self) -> bool:
        """Tell whether the separation is finite and still of full rank."""
        if not all(np.isfinite(array).all() for array in vars(self).values()):
            return False
        with np.errstate(over="ignore", invalid="ignore"):
            product = self.W @ self.P @ self.V
        return bool(np.isfinite(product).all() and np.linalg.cond(product) < 1e9)


def principal(covariance: Array) -> tuple[Array, Array]:
    """Return falling eigenvalues, and eigenvectors in rows with a fixed sign."""
    power, axes = np.linalg.eigh(covariance)
    axes = axes.T[::-1]
    peaks = np.take_along_axis(axes, np.abs(axes).argmax(axis=1)[:, None], axis=1)
    return power[::-1], np.ascontiguousarray(axes * np.sign(peaks))
