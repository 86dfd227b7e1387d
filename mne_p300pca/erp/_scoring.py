"""The four measures of an average, and their errors. Plain functions on arrays."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.integrate import cumulative_trapezoid

from ..core import Array, Signature, check_choice, check_number
from ..features import largest_peak

MEASURES = ("mean_amplitude", "peak_amplitude", "peak_latency", "area_latency")
#: The columns of a table of measures.
COLUMNS = [name + end for name in MEASURES for end in ("", "_sme")]
_N_RESAMPLES = 1000
#: Weighted sums of groups of trials: one for a condition, and more for a difference.
Parts = Sequence[tuple[float, Array]]


@dataclass(frozen=True)
class Scoring:
    """How an average is measured."""

    window: tuple[float, float]
    polarity: str = "positive"
    fraction: float = 0.5

    def __post_init__(self) -> None:
        check_choice("polarity", self.polarity, ("positive", "negative"))
        check_number("fraction", self.fraction, 0, 1, strict=True)
        if np.shape(self.window) != (2,) or not self.window[0] < self.window[1]:
            raise ValueError(
                f"window is (start, stop) in seconds, got {self.window!r}."
            )

    def samples(self, signature: Signature) -> slice:
        """Return the window's samples, which must all lie inside the epochs."""
        times = signature.times
        slack = 1 / signature.rate
        if self.window[0] < times[0] - slack or self.window[1] > times[-1] + slack:
            raise ValueError(
                f"The window {self.window[0]:g} to {self.window[1]:g} s reaches "
                f"outside the epochs, from {times[0]:.3g} to {times[-1]:.3g} s."
            )
        inside = signature.window(self.window)
        if inside.stop - inside.start < 3:
            raise ValueError(f"The window {self.window} holds fewer than 3 samples.")
        return inside

    def score(self, waves: Array, times: Array, *, exact: bool = False) -> Array:
        """Return averages by ``MEASURES``, for waves that hold just the window.

        Latencies are those of samples, as in MNE. With ``exact`` that of the area lies
        between them, which the jackknife needs: its averages differ by less than one.
        """
        sign = 1 if self.polarity == "positive" else -1
        upright = sign * waves
        rows = np.arange(len(waves))
        step = times[1] - times[0]

        top, has_peak = largest_peak(upright, slice(0, len(times)))
        peak_time = times[top]

        area = cumulative_trapezoid(upright.clip(min=0), axis=1, initial=0)
        has_area = area[:, -1] > 0
        share = area / np.where(has_area, area[:, -1], 1)[:, None]
        reached = (share >= self.fraction).argmax(axis=1)
        area_time = times[reached]
        if exact:
            rise = np.where(
                has_area, share[rows, reached] - share[rows, reached - 1], 1
            )
            area_time = area_time - step * (share[rows, reached] - self.fraction) / rise
        return np.column_stack(
            [
                waves.mean(axis=1),
                np.where(has_peak, waves[rows, top], np.nan),
                np.where(has_peak, peak_time, np.nan),
                np.where(has_area, area_time, np.nan),
            ]
        )

    def measure(
        self, parts: Parts, times: Array, rng: np.random.Generator
    ) -> list[float]:
        """Return ``COLUMNS`` for the signed sum of some groups' averages."""
        average = np.sum([sign * trials.mean(axis=0) for sign, trials in parts], axis=0)
        values = self.score(average[None], times)[0]
        errors = np.full(len(MEASURES), np.nan)
        if min(len(trials) for _, trials in parts) > 1:
            noise = np.sum(
                [sign * _mean_noise(trials, rng) for sign, trials in parts], 0
            )
            for index, scores in enumerate(self.score(average + noise, times).T):
                if np.isfinite(values[index]) and np.isfinite(scores).mean() >= 0.5:
                    errors[index] = np.nanstd(scores, ddof=1)
            variances = (w**2 * t.mean(axis=1).var(ddof=1) / len(t) for w, t in parts)
            errors[0] = np.sqrt(sum(variances))
        return np.column_stack([values, errors]).ravel().tolist()


def _mean_noise(trials: Array, rng: np.random.Generator) -> Array:
    """Return how the averages of resampled trials differ from the true one.

    Drawing one trial fewer than there are makes their variance unbiased.
    """
    size = len(trials)
    counts = rng.multinomial(size - 1, np.full(size, 1 / size), _N_RESAMPLES)
    return counts @ (trials - trials.mean(axis=0)) / (size - 1)
