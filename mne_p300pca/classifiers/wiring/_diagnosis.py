"""Name what has changed in the wiring, from how the channels vary together.

An inverted or swapped lead leaves each channel's size alone, but changes its
correlations. So each single fault is undone in turn, to see which brings back those of
training. EEG differs from day to day, and an electrode may be noisy. So a fault is
named only if undoing it gains much, beside the misfit that it leaves.
"""

from dataclasses import replace

import numpy as np
from scipy.spatial.distance import squareform

from ...core import Array
from ._covariances import Covariances, divergence_due_to, unlikeness
from ._fault import WiringFault, undoing

#: Undoing a lead's fault must lower the divergence by this much, and by so many times
#: the divergence that its channels keep. Another day's cap reaches about 4 times. To
#: be certain, it must beat every other explanation by as much.
_LEAST_GAIN = 0.15
_BEYOND_THE_REST = 5.0
#: How many of the faults that gain most are tried.
_N_TRIED = 4
#: With more such faults than this, the whole cap has changed, and nothing is named.
_MOST_LEADS = 2
#: Bridged channels differ by under this share of the variance that is expected of
#: them, and under that share of what is usual between neighbours.
_BRIDGED = 0.08
_NEARER = 0.15
#: Correlations that are this unlike have changed. Those of another day stay below.
_UNLIKE = 0.12
#: With a reference that is not a channel, the variance that the channels share must
#: change by this factor. A restless person's passes 4.
_SHARED_CHANGE = 5.0
#: EEG at rest can be 1.7 times as large as at work. A gain must be beyond that, and
#: show in the slow waves too, which tense muscles leave alone.
_OTHER_GAIN = 2.1
_OTHER_SLOW_GAIN = 1.5
#: Drowsiness raises the alpha rhythm alone. So the rest of the spectrum, by itself,
#: must have grown beyond so many times the whole of training.
_OTHER_GAIN_BESIDE_ALPHA = 1.3
#: A model does not know its own alpha. If that has gone, the fast waves fall further
#: than the slow ones, which a lower gain does not do by more than this factor.
_SAME_FALL = 1.35
#: A gain changes no correlation. Below this one, it cannot be told from noise.
_RELATED = 0.3
#: The most divergence of a single channel whose gain has changed.
_SAME_SHAPE = 0.2


def diagnose(
    usual: Covariances, now: Covariances, names: list[str]
) -> list[WiringFault]:
    """Return the faults, in the order in which they are to be undone."""
    both = np.flatnonzero((usual.sizes > 0) & (now.sizes > 0))
    if len(both) < 2:
        return []
    if _has_known_reference(usual, now, both):
        return [WiringFault("reference")]
    usual, now, names = usual.of(both), now.of(both), [names[row] for row in both]
    faults: list[WiringFault] = []
    while fault := _worst_lead(usual, now, names):
        if len(faults) == _MOST_LEADS:
            return []
        faults.append(fault)
        now = now.mixed(undoing([fault], names))
    if _has_other_reference(usual, now):
        return [WiringFault("reference")]
    return faults + (_bridges(usual, now, names) or _gains(usual, now, names))


def _worst_lead(
    usual: Covariances, now: Covariances, names: list[str]
) -> WiringFault | None:
    """Return the inversion or the swap that explains most, if it explains enough."""
    gains = _gains_of_undoing(usual.correlation, now.correlation)
    for place in np.argsort(-np.triu(gains), axis=None)[:_N_TRIED]:
        first, second = sorted(divmod(int(place), len(names)))
        gain = gains[first, second]
        if gain < _LEAST_GAIN:
            break
        rows = sorted({first, second})
        kind = "inverted" if first == second else "swapped"
        fault = WiringFault(kind, tuple(names[row] for row in rows))
        undone = now.mixed(undoing([fault], names))
        left = divergence_due_to(rows, usual, undone)
        needed = max(_LEAST_GAIN, _BEYOND_THE_REST * left)
        if gain > needed:
            gains[first, second] = gains[second, first] = 0
            # A rival explains the same change, as does a mirror image on the head.
            still = _gains_of_undoing(usual.correlation, undone.correlation)
            rival = gains[still < gains / 2].max(initial=0)
            return replace(fault, certain=bool(gain - rival > needed))
    return None


def _gains_of_undoing(usual: Array, now: Array) -> Array:
    """Return how far the divergence falls if two channels are swapped back.

    The diagonal holds the same for inverting a channel.
    """
    precision = np.linalg.inv(usual)
    product = precision @ now
    own = np.diag(product)
    # The sum over all other channels k of (P[i, k] - P[j, k]) * (R[i, k] - R[j, k]).
    whole = own[:, None] + own - product - product.T
    of_first = (np.diag(precision)[:, None] - precision) * (np.diag(now)[:, None] - now)
    gains = 2 * (whole - of_first - of_first.T)
    np.fill_diagonal(gains, 4 * (own - np.diag(precision) * np.diag(now)))
    return gains


def _has_known_reference(usual: Covariances, now: Covariances, both: Array) -> bool:
    """Tell whether the reference is now the average, or a channel that went flat."""
    before = unlikeness(usual.of(both), now.of(both))
    if before < _UNLIKE / 2:
        return False
    trained = usual.sizes > 0
    identity = np.eye(len(trained))
    references = [trained / trained.sum(), *identity[trained & (now.sizes == 0)]]
    return any(
        unlikeness(usual.mixed(identity - weights).of(both), now.of(both))
        < before / 2.5
        for weights in references
    )


def _has_other_reference(usual: Covariances, now: Covariances) -> bool:
    """Tell whether what the channels share has changed, and their differences not."""
    if len(usual.fast) < 4:
        return False
    apart = np.log(now.between_pairs(-1) / usual.between_pairs(-1))
    shared = np.log(now.between_pairs(1) / usual.between_pairs(1))
    change = abs(np.median(shared) - np.median(apart))
    scatter = np.median(np.abs(apart - np.median(apart)))
    return bool(change > max(np.log(_SHARED_CHANGE), 8 * scatter))


def _bridges(
    usual: Covariances, now: Covariances, names: list[str]
) -> list[WiringFault]:
    """Return the pair of channels that have come far closer than the others, if any."""
    distances = now.between_pairs(-1)
    before = usual.between_pairs(-1)
    ratios = distances / before
    pair = ratios.argmin()
    first, second = (int(rows[pair]) for rows in np.triu_indices(len(names), 1))
    expected = np.median(now.sizes / usual.sizes) ** 2
    # Where leads are mixed up, neighbours stand in the places of distant channels.
    nearest = (squareform(before) + np.diag(np.full(len(names), np.inf))).min(axis=1)
    limit = min(_BRIDGED * before[pair], _NEARER * np.median(nearest))
    if distances[pair] > limit * expected:
        return []
    return [WiringFault("bridged", (names[first], names[second]))]


def _gains(usual: Covariances, now: Covariances, names: list[str]) -> list[WiringFault]:
    """Return the gain of all channels, and of single ones, where it has changed."""
    fast = now.sizes / usual.sizes
    slow = np.sqrt(np.diag(now.slow) / np.diag(usual.slow))
    own = now.slow if now.beside_alpha is None else now.beside_alpha
    beside = np.sqrt(np.diag(own) / np.diag(usual.slow))
    closest = np.abs(np.triu(usual.correlation, 1) + np.tril(usual.correlation, -1))
    is_related = closest.max(axis=1) > _RELATED
    faults = []
    factor = float(np.median(fast))
    is_alike = is_related.mean() > 0.5 and unlikeness(usual, now) < _UNLIKE
    if is_alike and _is_gain(factor, np.median(slow), np.median(beside)):
        faults.append(WiringFault("gain", (), True, factor))
    if len(names) < 3:
        return faults
    fast, slow = fast / factor, slow / np.median(slow)
    beside = beside / np.median(beside)
    for row in np.flatnonzero(is_related).tolist():
        if (
            _is_gain(fast[row], slow[row], beside[row])
            and divergence_due_to([row], usual, now) < _SAME_SHAPE
        ):
            faults.append(WiringFault("gain", (names[row],), True, float(fast[row])))
    return faults


def _is_gain(fast: float, slow: float, beside_alpha: float) -> bool:
    """Tell whether the waves have grown or shrunk across the spectrum."""
    if fast < 1:
        fast, slow, beside_alpha = 1 / fast, 1 / slow, 1 / beside_alpha
        if fast > _SAME_FALL * slow:
            return False
    return bool(
        fast > _OTHER_GAIN
        and slow > _OTHER_SLOW_GAIN
        and beside_alpha > _OTHER_GAIN_BESIDE_ALPHA
    )
