"""Where and when targets differ from the other flashes, and whether by chance."""

from dataclasses import dataclass

import mne
import numpy as np
from scipy.stats import t as student

from ...core import Array, class_moments, read_input
from ._evaluate import targets_of

#: Where a P300 is looked for, in seconds.
P300_WINDOW = (0.25, 0.6)
_ALPHA = 0.01


@dataclass(frozen=True)
class Peak:
    """A place and time at which targets differ from the other flashes."""

    channel: str
    time: float
    volts: float
    #: Whether under 1 in 100 recordings without a response show one as clear.
    significant: bool

    def __str__(self) -> str:
        return (
            f"{1e6 * self.volts:+.1f} µV at {self.channel}, "
            f"{1e3 * self.time:.0f} ms after the flash"
        )


def find_peaks(epochs: mne.BaseEpochs) -> tuple[Peak, Peak | None]:
    """Return the clearest difference, and the clearest positive one in the window."""
    batch = read_input(epochs)
    is_target = targets_of(epochs)
    times = batch.signature.times
    names = batch.signature.names
    means, variances = class_moments(batch.data, is_target)
    difference = means[0] - means[1]
    variance = variances[0] / is_target.sum() + variances[1] / (~is_target).sum()
    welch = difference / np.sqrt(np.where(variance > 0, variance, np.inf))
    inside = (times >= P300_WINDOW[0]) & (times <= P300_WINDOW[1])
    some = batch.data[:: len(batch.data) // 1000 + 1]
    limit = _limit(some[..., inside], np.bincount(is_target).min() - 1)

    def peak(strength: Array) -> Peak:
        at = np.unravel_index(strength.argmax(), strength.shape)
        return Peak(
            names[at[0]], times[at[1]], difference[at], bool(strength[at] > limit)
        )

    positive = np.where(inside, welch, 0)
    return peak(np.abs(welch)), peak(positive) if positive.max() > 0 else None


def _limit(data: Array, dof: int) -> float:
    """Return the t that noise exceeds anywhere in these epochs with a chance of 1%.

    The rougher a channel is in time, the more often its t crosses a level (Rice's
    formula). Testing each sample on its own bounds that from above.
    """
    if not data.size:
        return np.inf
    unit = data - data.mean(axis=0)
    unit /= np.linalg.norm(unit, axis=0).clip(min=1e-300)
    angles = np.arccos((unit[..., 1:] * unit[..., :-1]).sum(axis=0).clip(-1, 1))
    levels = np.geomspace(2, 1e5, 5000)
    tail = student.sf(levels, dof)
    crossings = angles.sum() / (2 * np.pi) * (1 + levels**2 / dof) ** ((1 - dof) / 2)
    chance = np.minimum(data.shape[1] * tail + crossings, data[0].size * tail)
    # Heavy tails and overlapping epochs make real EEG a little worse than the formula.
    return float(np.append(levels[chance <= 0.6 * _ALPHA], np.inf)[0])
