"""What the samples of each channel look like."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...core import CLIPPED_SHARE, Array, batches, map_pieces

#: The most values of a label or a marker.
_FEW_VALUES = 24
#: The same for one that holds each value for a while.
_FEW_STEPS = 256


@dataclass(frozen=True)
class Content:
    """What a channel's samples look like."""

    finite: float
    flat: bool
    railed: bool
    n_values: int
    #: The share of samples that differ from the one before.
    changing: float
    counting: bool

    @classmethod
    def of(cls, finite: float, flat: bool, railed: bool, windows: Array) -> "Content":
        """Add what a sample of stretches shows."""
        if not finite:
            return cls(0.0, False, False, 0, 0.0, False)
        with np.errstate(invalid="ignore", over="ignore"):
            steps = np.diff(windows).ravel()
        steps = steps[np.isfinite(steps)]
        moves = steps[steps != 0]
        return cls(
            float(finite),
            bool(flat),
            bool(railed),
            len(np.unique(windows)),
            len(moves) / max(1, len(steps)),
            len(moves) > 20 and _counts(moves),
        )

    def reason(self, best: "Content") -> str | None:
        """Say why this is not EEG, beside the channel that is most like it."""
        if self.finite < best.finite / 2:
            return "mostly empty"
        if self.flat:
            return None
        if self.counting and not best.counting:
            return "a counter or clock"
        few = self.n_values <= min(_FEW_VALUES, best.n_values / 4)
        steps = self.changing < best.changing / 5
        held = steps and self.n_values <= min(_FEW_STEPS, best.n_values / 4)
        return "few distinct values" if few or held else None


def _counts(moves: Array) -> bool:
    """Tell a signal that only rises, but for wrapping round."""
    usual = np.median(moves)
    even = np.mean(np.abs(moves - usual) <= 1e-3 * abs(usual)) > 0.9
    return bool(even or (moves > 0).all())


def contents_of(signal: Any, names: list[str], windows: Array) -> dict[str, Content]:
    """Describe channels of Raw or Epochs, of which ``windows`` are a sample."""
    picks = [signal.ch_names.index(name) for name in names]
    if hasattr(signal, "events"):
        some = batches(len(signal), len(picks) * len(signal.times), 2**20)
        parts = [_limits(np.hstack(list(signal.get_data(picks, r)))) for r in some]
        n_values = len(signal) * len(signal.times)
    else:
        parts = map_pieces(signal, picks, lambda piece, start: _limits(piece))
        n_values = signal.n_times
    lows, highs, counts, n_low, n_high = np.swapaxes(parts, 0, 1)
    low, high = np.fmin.reduce(lows), np.fmax.reduce(highs)
    n_at_limits = (n_low * (lows == low) + n_high * (highs == high)).sum(axis=0)
    n_finite = counts.sum(axis=0)
    is_flat = low == high
    is_railed = ~is_flat & (n_at_limits > np.maximum(4, CLIPPED_SHARE * n_finite))
    return {
        name: Content.of(
            n_finite[i] / n_values, is_flat[i], is_railed[i], windows[:, i]
        )
        for i, name in enumerate(names)
    }


def _limits(piece: Array) -> Array:
    """Return the lows and highs, and count the finite, lowest and highest samples."""
    is_missing = ~np.isfinite(piece)
    piece[is_missing] = np.nan
    low = np.fmin.reduce(piece, axis=1)
    high = np.fmax.reduce(piece, axis=1)
    masks = ~is_missing, piece == low[:, None], piece == high[:, None]
    return np.array([low, high, *(list(map(np.count_nonzero, m)) for m in masks)])
