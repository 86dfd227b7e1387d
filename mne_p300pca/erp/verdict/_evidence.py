"""The evidence for a response in a contrast of epochs, with no training.

Each epoch is matched with a fixed family of plausible waves, in whitened EEG. Half of
the prior goes to positive waves with a broad map, as a P300 usually is. The other half
leaves the map open, for any montage and any reference.
"""

from functools import cache

import numpy as np
from scipy.special import logsumexp

from ...classifiers import Design, TrainingSet, bin_size
from ...core import (
    Array,
    Batch,
    bin_means,
    flat,
    has_position,
    inverse_scale,
    make_info,
)

#: What comes before this is left out, so that no early response passes for a P300.
START = 0.2
#: The family's latencies and widths, in seconds.
_LATENCIES = np.arange(0.275, 0.66, 0.0375)
_WIDTHS = (0.04, 0.08)
#: The centres of its maps, and their radius in metres.
_CENTRES = ("FCz", "CPz", "POz")
_RADIUS = 0.08
#: The z of a response that is just worth finding.
_TELLING = 2.5
#: The squared length of such a response with an open map, spread over one channel.
_OPEN_POWER = 20.0


class Evidence:
    """The epochs' matches with the family. Nothing in it has seen a label."""

    def __init__(self, batch: Batch) -> None:
        signature = batch.signature
        times = signature.times
        if times[0] > 0.35 or times[-1] < 0.45:
            raise ValueError(
                f"These epochs run from {times[0]:.3g} to {times[-1]:.3g} s. To look "
                "for a P300, they must hold 0.35 to 0.45 s, and best 0.2 to 0.8 s."
            )
        inside = signature.window((START, 0.9))
        size = bin_size(signature.rate, inside.stop - inside.start)
        self.times = bin_means(times[inside], size)
        binned = bin_means(batch.data[..., inside], size)
        levels = binned.mean(axis=2, keepdims=True)
        # Without a high-pass, the drift would fill the range that is kept unclipped.
        self._is_levelled = bool(
            np.median(np.abs(levels - np.median(levels, axis=0)))
            > 2 * np.median(np.abs(binned - levels))
        )
        binned -= levels * self._is_levelled
        training = TrainingSet(binned, size, signature.rate, self.times[0], Design())
        noise = training.noise
        #: How much each epoch counts: a high-amplitude one less.
        self.weights = noise.trust
        # A small wave passes the soft clipping at about this slope.
        self._gain = training.gain * (1 - noise.X**2).mean(axis=(0, 2)).clip(min=0)

        waves = [bump(self.times, at, width) for width in _WIDTHS for at in _LATENCIES]
        latencies = np.tile(_LATENCIES, len(_WIDTHS))
        within = (times[0] <= latencies) & (latencies <= times[-1])
        self._time = noise.time @ noise.time @ np.transpose(waves)[:, within]
        self.maps = _maps(batch)
        live = training.gain > 0
        gentle = noise.whitener(0.5)
        broad = self.maps * training.gain @ gentle @ gentle
        self._space = np.vstack([broad, noise.whitener(1.0)[live]])
        matches = self._space @ (noise.X @ self._time) * self.weights[:, None, None]
        self._scale = inverse_scale(matches.std(axis=0))
        self._matches = (matches - matches.mean(axis=0)) * self._scale

    def z(self, contrasts: Array, rows: Array | slice = slice(None)) -> Array:
        """Return contrasts by maps by waves. They have unit length, over these rows."""
        return np.tensordot(contrasts, self._matches[rows], 1)

    def z_of_wave(self, wave: Array) -> Array:
        """Return what a wave adds to one epoch's matches: channels by ``times``."""
        wave = wave - wave.mean(axis=1, keepdims=True) * self._is_levelled
        matches = self._space @ (wave * self._gain[:, None]) @ self._time
        return matches * self._scale * self.weights.mean()

    def weigh(self, z: Array) -> Array:
        """Return how much likelier some response is than none, as a logarithm."""
        broad, free = flat(z[:, : len(self.maps)]), z[:, len(self.maps) :]
        size = free.shape[1]
        variance = _OPEN_POWER / size**0.75
        energy = np.einsum("ijk,ijk->ik", free, free)
        halves = [
            _TELLING * broad - _TELLING**2 / 2,
            (energy * variance / (1 + variance) - size * np.log1p(variance)) / 2,
        ]
        means = [logsumexp(each, axis=1) - np.log(each.shape[1]) for each in halves]
        return np.logaddexp(*means) - np.log(2)


def bump(times: Array, latency: float, width: float) -> Array:
    """Return a Gaussian wave with a peak of one."""
    return np.exp(-(((times - latency) / width) ** 2) / 2)


def _maps(batch: Batch) -> Array:
    """Return the broad maps, with a peak of one."""
    info = batch.info()
    maps = np.ones((1, batch.signature.n_channels))
    if info is not None:
        names = make_info(info["ch_names"], 1.0)
        info = names if has_position(names).all() else info
    if info is not None and has_position(info).all():
        places = np.array([channel["loc"][:3] for channel in info["chs"]])
        distances = np.linalg.norm(places - _centres()[:, None], axis=2)
        maps = np.vstack([bump(distances, 0, _RADIUS), maps])
    maps /= maps.max(axis=1, keepdims=True).clip(min=1e-300)
    if batch.signature.reference == "average":
        maps -= maps.mean(axis=1, keepdims=True)
    return maps


@cache
def _centres() -> Array:
    return np.array([channel["loc"][:3] for channel in make_info(_CENTRES, 1.0)["chs"]])
