"""Tell the reference of epochs, as far as their info and their samples show it."""

from collections.abc import Sequence

import mne
import numpy as np

from ..support._arrays import Array

AS_RECORDED = "as recorded"
AVERAGE = "average"
#: Another one that MNE applied, whose channels are not among those at hand.
CUSTOM = "custom"
WITH_PROJECTORS = ", with the projectors "
#: A sum of channels is zero below this share of their size. Rounding in a file leaves
#: something of it, so a reference that is expected gets more room than one that is not.
_ZERO = 1e-3
_ROOM = 30


def reference_of(
    info: mne.Info, data: Array, names: Sequence[str], expected: str | None = None
) -> str | None:
    """Name the reference and the applied projectors. Flat data tell nothing: None."""
    few = data[:: len(data) // 8 + 1]
    with np.errstate(over="ignore", invalid="ignore"):
        samples = np.hstack(list(few - few[..., :1]))
        size = np.abs(samples).max()
    if not 0 < size < np.inf:
        return None
    samples /= size
    applied = [proj["desc"] for proj in info["projs"] if proj["active"]]
    others = sorted({name for name in applied if not name.startswith("Average")})
    changed = bool(info["custom_ref_applied"]) or len(others) < len(set(applied))
    power = np.einsum("ij,ij->i", samples, samples)
    wanted = expected and expected.split(WITH_PROJECTORS)[0]
    zero = _ZERO * (
        1.0 if wanted is None else _ROOM if wanted == AVERAGE else 1 / _ROOM
    )
    if len(names) > 1 and (samples.sum(axis=0) ** 2).sum() < zero**2 * power.mean():
        name = AVERAGE
    elif wanted == AVERAGE and not changed and not power.all():
        name = AVERAGE  # a channel that fails takes its share of the sum with it
    elif changed:
        name = _named_channels(samples, power, names, wanted)
    else:
        name = AS_RECORDED
    return name + (WITH_PROJECTORS + ", ".join(others) if others else "")


def _named_channels(
    samples: Array, power: Array, names: Sequence[str], wanted: str | None
) -> str:
    """Find the channel that is zero, or the two that cancel, as linked mastoids do."""
    sums = power[:, None] + power + 2 * samples @ samples.T
    pairs = np.argwhere(np.triu(sums < 1e-10 * power.mean()))
    found = [" and ".join(sorted({names[a], names[b]})) for a, b in pairs]
    return wanted if wanted in found else min(found, default=CUSTOM)
