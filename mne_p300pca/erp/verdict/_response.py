"""Describe the response of some epochs against the others, apart from the eyes."""

from dataclasses import dataclass, replace

import mne
import numpy as np

from ...core import (
    NO_EYES,
    Array,
    Batch,
    Seed,
    bad_channels,
    find_eye_movements,
    flat_channels,
    is_ocular_corrected,
    one_thread,
)
from ._evidence import Evidence
from ._test import ALPHA, contrast_of, in_time, p_value_of, shuffles
from ._wave import Wave, name_wave

#: A class needs so many epochs to be tested.
LEAST_EPOCHS = 3
#: The level of the second test. Small blinks escape the count, so it is stricter.
_ALPHA_OF_STILL = ALPHA / 2


@dataclass(frozen=True)
class NamedResponse:
    """The difference wave and its peak, the epochs in it, and words on the eyes."""

    evoked: mne.Evoked
    wave: Wave
    measured: Array
    eyes: str


def describe_response(
    batch: Batch,
    members: Array,
    family: Evidence,
    is_found: bool,
    random_state: Seed,
    names: tuple[str, str] = ("target", "other"),
) -> NamedResponse:
    """Name the wave. Where the eyes differ, it must also show in the still epochs."""
    assert batch.epochs is not None
    bad = set(bad_channels(batch.epochs, flat_channels(batch.epochs)))

    movements = find_eye_movements(batch.epochs)
    difference = movements and movements.difference(np.where(members, *names))

    def describe(rows: Array, eyes: str) -> NamedResponse:
        evoked = difference_wave(batch, members, family.weights * rows)
        evoked.nave = int((members & rows).sum())
        n_others = int((~members & rows).sum())
        wave = name_wave(evoked, batch, n_others, bad, difference is not None)
        return NamedResponse(evoked, wave, rows, eyes)

    every = np.ones(len(members), bool)
    if movements is None:
        return describe(every, NO_EYES * is_found)
    if difference is None:
        return describe(every, "")
    if is_ocular_corrected(batch.epochs.info):
        return describe(every, f"{difference}. The EEG was corrected for the eyes.")
    still = ~movements.moved
    n_still = (members & still).sum()
    if not is_found:
        return describe(every, f"{difference}.")
    if min(n_still, (~members & still).sum()) < LEAST_EPOCHS:
        eyes = f"{difference}. Too few epochs are free of that to test the EEG alone."
    else:
        p_value = _p_value_within(batch, members, still, random_state)
        eyes = (
            f"{difference}. In the epochs without eye movements ({n_still} {names[0]} "
            f"ones), p = {p_value:.2g}"
        )
        if p_value <= _ALPHA_OF_STILL:
            return describe(still, f"{eyes}, and the wave was measured in those.")
        eyes += (
            ", which does not show that there is no response. With ocular='ica', all "
            "epochs could be tested."
        )
    whole = describe(every, eyes)
    return replace(whole, wave=_as_ocular(whole, batch))


def _p_value_within(
    batch: Batch, members: Array, rows: Array, random_state: Seed
) -> float:
    """Test some epochs alone. They are whitened anew, since blinks shaped the noise."""
    order = in_time(batch)
    order = order[rows[order]]
    sources = shuffles(np.arange(len(order)), random_state)
    with one_thread():
        family = Evidence(replace(batch, data=batch.data[order]))
        evidence = family.weigh(family.z(contrast_of(members[order])[sources]))
    return float(p_value_of(evidence[0], evidence))


def _as_ocular(whole: NamedResponse, batch: Batch) -> Wave:
    """Point to the largest difference, which is that of the eyes."""
    if whole.wave.kind == "ocular":
        return whole.wave
    first = batch.signature.window((0.1, np.inf)).start
    sizes = np.abs(whole.evoked.data[:, first:])
    row, column = np.unravel_index(sizes.argmax(), sizes.shape)
    return replace(whole.wave, kind="ocular", row=int(row), column=int(column) + first)


def difference_wave(batch: Batch, members: Array, weights: Array) -> mne.Evoked:
    """Return some epochs' weighted mean less the others'. Damage counts for nothing."""
    sizes = np.ptp(batch.data[..., :: max(1, batch.data.shape[2] // 20)], axis=2)
    loudness = np.median(sizes, axis=1) / (np.median(sizes) or np.inf)
    weights = weights / np.maximum(1, loudness / 5) ** 2
    inside, outside = weights * members, weights * ~members
    data = np.tensordot(inside / inside.sum() - outside / outside.sum(), batch.data, 1)
    return mne.EvokedArray(
        data,
        batch.info(),
        batch.signature.tmin,
        "Difference",
        members.sum(),
        verbose="error",
    )
