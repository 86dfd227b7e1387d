"""Find blinks and saccades in epochs, and tell whether conditions differ in them.

Both are steps: the mean of 100 ms less that of the 100 ms before it. A blink is a step
of a vertical trace, and a saccade one of a horizontal trace in an epoch with no blink.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import mne
import numpy as np
import pandas as pd
from scipy.stats import fisher_exact

from ..support._arrays import Array
from ._places import is_at_the_eyes, is_frontal, places_of

NO_EYES = (
    "No channel can show the eyes, so blinks and saccades were not counted. That needs "
    "an EOG channel (see eog=), or frontal channels with standard names."
)
_HALF_WINDOW = 0.1
#: The least step in volts. A blink's is about 100 µV above the eyes, and half of that
#: below them. A saccade of a degree or two passes the second.
_BLINK = 40e-6
_SACCADE = 20e-6
#: A step must also be so many times the trace's usual one, as a robust deviation.
_BEYOND_USUAL = 4.0
#: Conditions differ at this p-value, if their shares are also so far apart.
_ALPHA = 0.01
_LEAST_GAP = 0.05
#: A frontal channel shows saccades if it is so many metres from the midline.
_LATERAL = 0.025
_HORIZONTAL = re.compile(r"^[hlr][ _-]?eog|eog[ _-]?[hlr]\b|hor|^lo[12]$", re.I)
_VERTICAL = re.compile(r"^v[ _-]?eog|eog[ _-]?v|ver|^[si]o[12]$", re.I)
#: The columns of ``EyeMovements.table``. A saccade's sign is that of its trace.
_KINDS = {
    "blink": "blinks",
    "positive": "saccades to one side",
    "negative": "saccades to the other side",
}


@dataclass(frozen=True)
class EyeTraces:
    """Epochs by traces by times, and the channels that they come from."""

    vertical: Array
    horizontal: Array
    channels: list[str]


@dataclass(frozen=True)
class EyeMovements:
    """What the eyes did in each epoch."""

    table: pd.DataFrame
    channels: list[str]
    shows_blinks: bool
    shows_saccades: bool

    @property
    def moved(self) -> Array:
        """Which epochs have a blink or a saccade."""
        return self.table.to_numpy().any(axis=1)

    def of(self, rows: Array) -> "EyeMovements":
        """Return those of some epochs."""
        table = self.table[rows]
        return EyeMovements(
            table, self.channels, self.shows_blinks, self.shows_saccades
        )

    def counts(self, conditions: Sequence[str] | Array) -> dict[str, list[int | None]]:
        """Count each condition's epochs, its blinks and its saccades, if they show."""
        found = {}
        for name, own in self.table.groupby(np.asarray(conditions), sort=False):
            blinks, *saccades = own.sum().tolist()
            found[str(name)] = [
                len(own),
                blinks if self.shows_blinks else None,
                sum(saccades) if self.shows_saccades else None,
            ]
        return found

    def in_words(self, conditions: Sequence[str] | Array) -> str:
        """Give the counts as a sentence."""
        counts = self.counts(conditions)
        parts = [
            f"{kind} in "
            + ", ".join(f"{n[column]} of {n[0]} {name}" for name, n in counts.items())
            + " epochs"
            if shows
            else f"no channel shows {kind}"
            for column, kind, shows in (
                (1, "blinks", self.shows_blinks),
                (2, "saccades", self.shows_saccades),
            )
        ]
        return f"The eyes, from {', '.join(self.channels)}: {'; '.join(parts)}."

    def difference(self, conditions: Sequence[str] | Array) -> str | None:
        """Name the clearest difference between two conditions, by Fisher's test."""
        grouped = self.table.groupby(np.asarray(conditions))
        sizes, counts, shares = grouped.size(), grouped.sum(), grouped.mean()
        pairs = list(combinations(sizes.index, 2))
        found = []
        for kind, words in _KINDS.items():
            for pair in pairs:
                low, high = sorted(pair, key=shares[kind].get)
                if shares[kind][high] - shares[kind][low] < _LEAST_GAP:
                    continue
                cells = [[counts[kind][c], sizes[c] - counts[kind][c]] for c in pair]
                text = (
                    f"{shares[kind][high]:.0%} of the {high} epochs have {words}, "
                    f"against {shares[kind][low]:.0%} of the {low} epochs"
                )
                found.append((fisher_exact(cells).pvalue * len(pairs), text))
        p_value, text = min(found, default=(1.0, ""))
        return text if p_value <= _ALPHA else None


def find_eye_movements(epochs: mne.BaseEpochs) -> EyeMovements | None:
    """Judge loaded epochs. None means that no channel can show the eyes."""
    traces = eye_traces(epochs)
    if traces is None:
        return None
    size = max(1, round(_HALF_WINDOW * epochs.info["sfreq"]))
    size = min(size, len(epochs.times) // 2)
    blink = _step_signs(traces.vertical, size, _BLINK) != 0
    saccade = _step_signs(traces.horizontal, size, _SACCADE) * ~blink
    return EyeMovements(
        pd.DataFrame(dict(zip(_KINDS, (blink, saccade > 0, saccade < 0), strict=True))),
        traces.channels,
        bool(traces.vertical.shape[1]),
        bool(traces.horizontal.shape[1]),
    )


def eog_channels(info: mne.Info) -> list[str]:
    """Name the good EOG channels."""
    return [info["ch_names"][row] for row in mne.pick_types(info, eog=True)]


def eye_traces(epochs: mne.BaseEpochs) -> EyeTraces | None:
    """Take each direction from the EOG, and from the frontal channels.

    Both, since a lone EOG electrode below the eye sees a blink less than Fp1 does.
    """
    if len(epochs.times) < 2 or not len(epochs):
        return None
    data = epochs.get_data(copy=False)
    names = np.array(epochs.ch_names)
    sources = _frontal_rows(epochs.info)
    frontal = [
        None if rows is None else _mean(data, rows[0]) - _mean(data, rows[1])
        for rows in sources
    ]
    found: tuple[list[Array], list[Array]] = ([], [])
    channels = []
    for name in eog_channels(epochs.info):
        trace = np.nan_to_num(data[:, epochs.ch_names.index(name)])
        if np.ptp(trace, axis=1).any():
            found[_is_horizontal(name, trace, *frontal)].append(trace)
            channels.append(name)
    for direction, (trace, rows) in enumerate(zip(frontal, sources, strict=True)):
        if trace is not None and rows is not None:
            found[direction].append(trace)
            channels += names[np.concatenate(rows[: direction + 1])].tolist()
    if not channels:
        return None
    shape = -1, len(epochs), len(epochs.times)
    vertical, horizontal = (np.reshape(each, shape).swapaxes(0, 1) for each in found)
    return EyeTraces(vertical, horizontal, list(dict.fromkeys(channels)))


def _frontal_rows(info: mne.Info) -> list[tuple[Array, Array] | None]:
    """Return the channels that are added and subtracted, for each direction.

    A difference of channels does not depend on the reference.
    """
    places = places_of(info)
    good = np.zeros(len(places), bool)
    good[mne.pick_types(info, eeg=True)] = True
    good &= np.isfinite(places[:, 0])
    rows = np.flatnonzero(good)
    places = places[rows]
    front = is_frontal(places)
    if not front.any():
        return [None, None]
    x, y = places[:, 0], places[:, 1]
    near = is_at_the_eyes(places)
    foremost = near if near.any() else front
    foremost = foremost & (y > y[foremost].max() - 0.008)
    # Blinks hardly reach the back of the head.
    behind = np.flatnonzero(~front & (y < 0.035))
    behind = behind[np.argsort(y[behind])][:4]
    left, right = (np.flatnonzero(near & (sign * x > _LATERAL)) for sign in (-1, 1))
    sides = None
    if len(left) and len(right):
        sides = rows[left[[x[left].argmin()]]], rows[right[[x[right].argmax()]]]
    return [(rows[foremost], rows[behind]), sides]


def _mean(data: Array, rows: Array) -> Array:
    total = np.zeros(data.shape[::2])
    for row in rows:
        total += data[:, row]
    return np.nan_to_num(total / max(1, len(rows)), copy=False)


def _is_horizontal(
    name: str, trace: Array, vertical: Array | None, horizontal: Array | None
) -> bool:
    """Go by an EOG channel's name, or else by the frontal trace that it follows."""
    if _VERTICAL.search(name) or _HORIZONTAL.search(name):
        return not _VERTICAL.search(name)
    if vertical is None or horizontal is None:
        return False
    own, *others = (
        (each - each.mean(axis=1, keepdims=True)).ravel()
        for each in (trace, vertical, horizontal)
    )
    fits = [abs(own @ each) / (np.linalg.norm(each) or 1) for each in others]
    return bool(fits[1] > fits[0])


def _step_signs(traces: Array, size: int, least: float) -> Array:
    """Return the sign of each epoch's first step above the limit, or 0 for none.

    The first, since the eyes soon look back. Of several traces, the first that has one.
    """
    signs = np.zeros(len(traces))
    for trace in traces.swapaxes(0, 1):
        sums = np.zeros((len(trace), trace.shape[1] + 1))
        np.cumsum(trace, axis=1, out=sums[:, 1:])
        starts = np.arange(0, sums.shape[1] - 2 * size, max(1, size // 5))
        before, middle, after = (sums[:, starts + k * size] for k in range(3))
        steps = (after - 2 * middle + before) / size
        usual = 1.4826 * np.median(np.abs(steps[:: len(steps) // 500 + 1]))
        is_large = np.abs(steps) > max(least, _BEYOND_USUAL * usual)
        first = steps[np.arange(len(steps)), is_large.argmax(axis=1)]
        signs = np.where(signs == 0, np.sign(first) * is_large.any(axis=1), signs)
    return signs
