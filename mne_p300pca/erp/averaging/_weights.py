"""Weigh each trial by its noise, in a way that cannot know the size of an effect."""

from collections.abc import Sequence

import numpy as np

from ...core import Array, Signature, bin_means, inverse_scale

#: Noise is judged on means of so many seconds, since faster noise averages out.
_BIN = 0.06
_LEAST_BINS = 8
#: A trial counts half if its noise is so many times the lower quartile of all trials'.
#: The quartile still belongs to a clean trial when most are not.
_HALF_AT = 2.0


def noise_weights(
    data: Array, signature: Signature, codes: Array, windows: Sequence[slice]
) -> Array:
    """Return epochs by channels, between 0 and 1.

    Each trial first loses its condition's median wave, so that a wave which is added to
    a whole condition changes no weight. It also loses its mean and the mean of each
    measured window, so that a large single response is not taken for noise.
    """
    n_times = data.shape[2]
    size = max(1, min(round(_BIN * signature.rate), n_times // _LEAST_BINS))
    binned = bin_means(data, size).astype(float)
    for code in np.unique(codes):
        binned[codes == code] -= np.median(binned[codes == code], axis=0)
    steps = np.zeros((len(windows) + 1, n_times))
    for step, window in zip(steps, [slice(None), *windows], strict=True):
        step[window] = 1
    basis = bin_means(steps, size)
    noise = ((binned - binned @ np.linalg.pinv(basis) @ basis) ** 2).mean(axis=2)
    counts = np.bincount(codes)[codes, None]
    noise *= counts / np.maximum(counts - 1, 1)  # few trials lie nearer their median
    usual = np.quantile(noise, 0.25, axis=0)
    return 1 / (1 + (noise * inverse_scale(_HALF_AT * usual)) ** 2)
