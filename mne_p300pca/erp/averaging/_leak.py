"""How much of a response a zero-phase high-pass moves into the baseline.

It pushes the baseline the other way, by about 0.23 µV for each µV·s at 0.1 Hz.
Subtracting the baseline undoes that. Regression undoes only the slope's share.
"""

from functools import lru_cache

import mne
import numpy as np

from ...core import Array, Band, own_filter, warn

#: The leak is so slow that this many times after the baseline describe it.
_N_POINTS = 40
#: Above this edge in Hz, the filter bends a P300 so much that undoing it adds noise.
_HIGHEST_EDGE = 0.3
#: A loss from this share on is worth a warning.
_LEAST_LOSS = 0.01


def leak_weights(info: mne.Info | None, times: Array, before: slice) -> Array:
    """Return the weights that give the leak from a response, less its baseline.

    They are zero unless this package's own zero-phase filter is known to have run.
    """
    own = Band(None, None) if info is None else own_filter(info)
    if not own.l_freq or own.causal:
        return np.zeros(len(times))
    return _weights(own.l_freq, tuple(times), before.start, before.stop)


def warn_of_leak(
    info: mne.Info | None, times: Array, before: slice, slope: float
) -> None:
    """Say about how much of a P300 is lost to a filter that cannot be undone."""
    edge = 0.0 if info is None else float(info["highpass"])
    if info is None or not edge:
        return
    own = own_filter(info)
    if own.l_freq and edge <= 1.001 * own.l_freq:
        if edge > _HIGHEST_EDGE and not own.causal:
            warn(
                "filter_leak",
                f"A high-pass of {edge:g} Hz moves much of a response into the "
                "baseline, and undoing that costs the gain of regression. Use 0.1 or "
                "0.2 Hz.",
            )
        return
    p300 = np.exp(-(((times - times[before][-1] - 0.42) / 0.1) ** 2) / 2)
    leak = _weights(edge, tuple(times), before.start, before.stop) @ p300
    loss = min(1.0, abs(leak * (1 - slope)) / 0.7)  # its mean from 300 to 600 ms
    if loss >= _LEAST_LOSS:
        warn(
            "filter_leak",
            f"Other software or the amplifier applied a high-pass of {edge:g} Hz. If "
            "that was zero-phase, a regression baseline measures a P300 about "
            f"{loss:.0%} smaller than subtracting does.",
        )


@lru_cache(maxsize=16)
def _weights(edge: float, samples: tuple[float, ...], start: int, stop: int) -> Array:
    times = np.array(samples)
    weights = np.zeros(len(times))
    if len(times) - stop < 2:
        return weights
    step = (times[-1] - times[stop]) / _N_POINTS
    points = times[stop] + step * (np.arange(_N_POINTS) + 0.5)
    rate = 200 * edge
    lags = np.arange(-2000, 2001) / rate
    impulse = (lags == 0).astype(float)
    filtered = impulse[None].copy()
    Band(edge, None).apply(filtered, rate)
    spread = (filtered[0] - impulse) * rate * step

    leak = np.interp(times[start:stop, None] - points, lags, spread).mean(axis=0)
    # What subtracting makes of the unfiltered response, which is what leaks.
    seen = np.eye(_N_POINTS) + np.interp(points[:, None] - points, lags, spread) - leak
    density = np.linalg.lstsq(seen.T, leak, rcond=0.02)[0] / step
    weights[stop:] = np.interp(times[stop:], points, density) * (times[1] - times[0])
    return weights
