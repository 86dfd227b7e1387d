"""Tell what kind of wave a difference is, by its time and its place.

A P300 is a positive peak that is largest centrally or parietally, and broad. A blink
is largest above the eyes, and a saccade has opposite signs on the left and the right.
"""

from dataclasses import dataclass

import mne
import numpy as np
from scipy.ndimage import gaussian_filter1d, maximum_filter1d

from ...core import (
    Array,
    Batch,
    distances_between,
    inverse_scale,
    is_at_the_eyes,
    is_frontal,
    places_of,
)

#: Where the peak is looked for, in seconds.
WINDOW = (0.25, 0.7)
#: An earlier negative wave is the N200, which comes with a P300: not an inverted one.
_AFTER_N200 = 0.3
#: A peak must be the top of its wave for so many seconds on either side.
_TOP = 0.025
#: A positive peak can be named from so many standard errors on, and is clear from that.
_LEAST = 1.5
_CLEAR = 4.0
#: Another peak names the response if it is so many times as clear as a positive one
#: that is not clear, or as one that is.
_CLEARER = (1.5, 3.0)
#: A P300 peaks above the ears, and has at least this share of its size at the central
#: and parietal places. Those lie behind the row F and higher than so many metres: from
#: FC3 and C3 to P3 and PO3, but not O1 or PO7.
_CENTRAL_SHARE = 1 / 3
_CENTRAL = 0.075
_ABOVE_THE_EARS = 0.015
#: A wave is the eyes' if it is so many times larger at the front. A blink grows by half
#: or more from Cz to Fz. So does a noisy frontal P300 now and then, so the second limit
#: holds only where the classes are known to differ in eye movements.
_LARGER_IN_FRONT = 1.7
_LARGER_WITH_BLINKS = 1.4
#: A broad wave has this share of its size at the neighbours within so many metres, or
#: else at the same place on the other side.
_BROAD = 0.2
_NEAR = 0.05


@dataclass(frozen=True)
class Wave:
    """A peak of a difference: its kind, as in ``Detection``, its channel and sample."""

    kind: str
    row: int
    column: int
    #: Whether the channels have places, so that the kind does not rest on time alone.
    is_placed: bool


def name_wave(
    evoked: mne.Evoked, batch: Batch, n_others: int, bad: set[str], eyes_differ: bool
) -> Wave:
    """Find the peak that describes a difference. No bad channel holds it."""
    inside = batch.signature.window(WINDOW)
    rate = batch.signature.rate
    is_good = ~np.isin(evoked.ch_names, list(bad))
    is_good |= not is_good.any()
    smooth = gaussian_filter1d(evoked.data, 0.015 * rate, axis=1) * is_good[:, None]
    wave = smooth[:, inside]
    clarity = wave * inverse_scale(_errors(batch, evoked.nave, n_others))[:, None]
    places = np.where(is_good[:, None], places_of(evoked.info), np.nan)
    is_placed = bool(np.isfinite(places).any())

    of_the_eyes = _of_the_eyes(wave, places, eyes_differ)
    is_brain = ~of_the_eyes & _is_broad(wave, places)
    reach = max(1, round(_TOP * rate))
    is_top, is_bottom = (_is_top(sign * smooth, reach, inside) for sign in (1, -1))
    is_late = evoked.times[inside] >= _AFTER_N200
    positive = clarity * (is_brain & is_top & _is_central(wave, places))
    negative = -clarity * (is_brain & is_bottom & is_late)
    any_other = np.abs(clarity) * ((clarity > 0) | is_late) * ~of_the_eyes
    ocular = np.abs(clarity) * of_the_eyes

    best = positive.max()
    limit = _CLEARER[int(best >= _CLEAR)] * best
    # Blinks reach the parietal channels too, where they are left out above. So a P300
    # at another time or place stands beside them, if it is clear by itself.
    rivals = max(any_other.max(), 0 if best >= _CLEAR else ocular.max())
    if best >= _LEAST and rivals <= limit:
        kind, chosen = "p300", positive
    elif ocular.max() > max(any_other.max(), 0):
        kind, chosen = "ocular", np.abs(wave) * of_the_eyes
    elif _CLEARER[0] * negative.max() > np.abs(clarity * ~of_the_eyes).max():
        kind, chosen = "inverted", negative
    else:
        kind, chosen = "other", np.abs(clarity) * ~of_the_eyes
    row, column = np.unravel_index(chosen.argmax(), chosen.shape)
    return Wave(kind, int(row), int(column) + inside.start, is_placed)


def _errors(batch: Batch, n_targets: int, n_others: int) -> Array:
    """Return each channel's standard error of a difference, robustly."""
    inside = batch.signature.window(WINDOW)
    some = batch.data[:: len(batch.data) // 200 + 1, :, inside][..., ::4]
    noise = np.median(np.abs(some - np.median(some, axis=0)), axis=(0, 2))
    return 1.48 * noise * np.sqrt(1 / n_targets + 1 / n_others)


def _is_top(waves: Array, reach: int, inside: slice) -> Array:
    """Tell the local peaks. One just before the window counts at its first sample."""
    is_top = waves >= maximum_filter1d(waves, 2 * reach + 1, axis=1)
    found = is_top[:, inside].copy()
    found[:, 0] |= is_top[:, max(0, inside.start - reach) : inside.start].any(axis=1)
    return found


def _is_central(wave: Array, places: Array) -> Array:
    """Tell where a positive wave has a P300's place. With no places, anywhere."""
    if not np.isfinite(places).any():
        return np.ones(wave.shape, bool)
    behind = ~is_frontal(places) & (places[:, 2] > _ABOVE_THE_EARS)
    central = behind & (places[:, 2] > _CENTRAL)
    if not central.any():
        return np.repeat(behind[:, None], wave.shape[1], axis=1)
    may_peak = behind | (places[:, 2] > _CENTRAL)
    return may_peak[:, None] & (wave[central].max(axis=0) >= _CENTRAL_SHARE * wave)


def _of_the_eyes(wave: Array, places: Array, eyes_differ: bool) -> Array:
    """Tell the channels and times at which the wave is the eyes', or their spread."""
    found = np.repeat(is_at_the_eyes(places)[:, None], wave.shape[1], axis=1)
    front = is_frontal(places)
    factor = _LARGER_WITH_BLINKS if eyes_differ else _LARGER_IN_FRONT
    for row in np.flatnonzero(np.isfinite(places[:, 0])):
        ahead = front & (places[:, 1] > places[row, 1] + 0.015)
        if ahead.any():
            in_front = (wave[ahead] * np.sign(wave[row])).max(axis=0)
            found[row] |= in_front > factor * np.abs(wave[row])
    behind = places[:, 1] < places[front, 1].min(initial=np.inf)
    if eyes_differ and behind.any() and not is_at_the_eyes(places).any():
        largest = np.abs(wave[behind]).max(axis=0)
        found[front] |= wave[front] > factor * largest
    return found


def _is_broad(wave: Array, places: Array) -> Array:
    """Tell where other channels bear the wave out. With none to ask, they do."""
    found = np.ones(wave.shape, bool)
    near = distances_between(places, places) < _NEAR
    mirror = distances_between(places, places * [-1, 1, 1]) < 0.015
    for row in range(len(wave)):
        others = near[row] if near[row].sum() > 3 else mirror[row]
        others[row] = False
        if others.any():
            shared = np.median(wave[others], axis=0) * np.sign(wave[row])
            found[row] = shared >= _BROAD * np.abs(wave[row])
    return found
