"""Whether a window holds any response."""

import numpy as np

from ..core import Array
from ._background import fit_whitener

_N_SHUFFLES = 499
_MOST = 1000


def chance_of_none(windows: Array, is_target: Array | None) -> float:
    """Return the p-value of a mean response, by shuffling the labels or the signs.

    Nothing here is aligned or matched, so noise cannot come to look like a response.
    The whitening sees neither labels nor signs, which keeps the test exact.
    """
    rng = np.random.default_rng(0)
    if is_target is None:
        windows = windows[:: -(-len(windows) // _MOST)]
        windows = windows - windows.mean(axis=2, keepdims=True)  # an offset is none
        contrasts = rng.choice([-1.0, 1.0], (_N_SHUFFLES + 1, len(windows)))
        contrasts[0] = 1
    else:
        classes = (np.flatnonzero(is_target == label) for label in (True, False))
        chosen = np.concatenate([rows[:: -(-len(rows) // _MOST)] for rows in classes])
        windows = windows[chosen] - np.median(windows[:: len(windows) // 300 + 1], 0)
        centred = is_target[chosen] - is_target[chosen].mean()
        contrasts = rng.permuted(np.tile(centred, (_N_SHUFFLES + 1, 1)), axis=1)
        contrasts[0] = centred
    white = fit_whitener(windows, min(1, windows.shape[2] - 1))(windows)
    loudness = np.einsum("ijk,ijk->i", white, white)
    means = np.tensordot(contrasts / loudness.clip(min=np.median(loudness)), white, 1)
    # A response has few components, which the fourth power lets stand out.
    strength = ((means.transpose(0, 2, 1) @ means) ** 2).sum(axis=(1, 2))
    return float(np.mean(strength >= strength[0] * (1 - 1e-9)))
