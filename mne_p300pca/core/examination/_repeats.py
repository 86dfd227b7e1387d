"""EEG that occurs twice. Cross-validation would test it on itself."""

import hashlib
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from ..support._arrays import Array, batches, flat, inverse_scale

#: A stretch is known by hashes of so many samples, of which one in 16 is kept.
_HASHED = 12
#: The shortest stretch that counts as repeated, in seconds.
_SHORTEST = 0.5
#: Epochs are copies if their courses correlate this well.
_ALIKE = 0.999
#: An epoch's print is of about so many steps, and so many prints stand for a person.
_PRINT_BITS = 256
_MOST_PRINTS = 100


@dataclass(frozen=True)
class Landmarks:
    """Hashes of short stretches, kept by their value, so a copy keeps the same ones."""

    hashes: Array
    samples: Array
    sfreq: float

    @classmethod
    def of(cls, channels: Array, sfreq: float) -> "Landmarks":
        """Mark a few unfiltered channels."""
        with np.errstate(over="ignore", invalid="ignore"):
            values = np.nan_to_num(channels.astype(np.float32))
        words = np.zeros(values.shape[1], np.uint64)
        for channel in values:
            words = _mixed(words + channel.view(np.uint32))
        count = max(0, len(words) - _HASHED)
        samples = np.flatnonzero(words[:count] % np.uint64(16) == 0)
        stretches = words[samples[:, None] + np.arange(_HASHED)]
        # A flat or railed stretch is like any other such.
        varied = (stretches[:, 1:] != stretches[:, :-1]).mean(axis=1) > 0.5
        hashes = np.zeros(varied.sum(), np.uint64)
        for column in stretches[varied].T:
            hashes = _mixed(hashes + column)
        return cls(hashes, samples[varied], sfreq)


def _mixed(words: Array) -> Array:
    words = words * np.uint64(0x9E3779B97F4A7C15)
    return words ^ (words >> np.uint64(29))


class Repeat(NamedTuple):
    """A stretch of one run that an earlier stretch, of any run, holds too."""

    run: int
    start: float
    earlier_run: int
    earlier_start: float
    seconds: float


def repeated_stretches(runs: Sequence[Landmarks]) -> list[Repeat]:
    """Return the longest repeat of each run that has one."""
    hashes = np.concatenate([run.hashes for run in runs])
    samples = np.concatenate([run.samples for run in runs])
    owners = np.repeat(np.arange(len(runs)), [len(run.hashes) for run in runs])
    _, first, inverse = np.unique(hashes, return_index=True, return_inverse=True)
    originals = first[inverse]
    copies = np.flatnonzero(originals != np.arange(len(hashes)))
    originals = originals[copies]
    repeats = []
    for owner in np.unique(owners[copies]).tolist():
        own = owners[copies] == owner
        # Within one repeat, every landmark is equally far from its original.
        distances = samples[copies[own]] - samples[originals[own]]
        keys = np.column_stack([owners[originals[own]], distances])
        kinds, counts = np.unique(keys, axis=0, return_counts=True)
        earlier, distance = kinds[counts.argmax()].tolist()
        found = samples[copies[own]][(keys == (earlier, distance)).all(axis=1)]
        sfreq = runs[owner].sfreq
        seconds = float(np.ptp(found) / sfreq)
        if (
            len(found) >= 3
            and seconds >= _SHORTEST
            and len(found) > np.ptp(found) / 200
        ):
            start = found[0] / sfreq
            original = (found[0] - distance) / sfreq
            repeats.append(Repeat(owner, start, earlier, original, seconds))
    return repeats


def copied_epochs(data: Array, picks: Sequence[int] | None = None) -> Array:
    """Tell which epochs repeat an earlier one on some channels, on any scale."""
    channels = list(range(data.shape[1]) if picks is None else picks)
    courses = _courses(data, channels[:: max(1, len(channels) // 8)])
    is_copy = np.zeros(len(data), bool)
    # Flat and railed epochs are alike without being copies.
    varied = np.flatnonzero(
        np.count_nonzero(courses, axis=1) > max(15, len(courses.T) / 4)
    )
    if len(varied) < 2:
        return is_copy
    directions = np.random.default_rng(0).standard_normal((courses.shape[1], 8))
    places = (courses @ directions)[varied]
    neighbours = KDTree(places).query(places, 8, distance_upper_bound=0.25)[1]
    rows, columns = np.nonzero(neighbours < np.arange(len(places))[:, None])
    for pairs in batches(len(rows), courses.shape[1]):
        later = varied[rows[pairs]]
        earlier = varied[neighbours[rows[pairs], columns[pairs]]]
        alike = np.einsum("ij,ij->i", courses[later], courses[earlier]) > _ALIKE
        is_copy[later[alike]] = True
    # Of many exact copies, the nearest few need not hold the first.
    first = np.unique(places.round(9), axis=0, return_index=True)[1]
    is_copy[np.delete(varied, first)] = True
    return is_copy


def epoch_prints(data: Array, channels: Sequence[int]) -> list[str]:
    """Return hashes of some epochs, which a copy shares whatever its unit or format.

    Each is of where a few channels rise and fall. The same few are kept of any copy.
    """
    channels = list(channels[:: -(-len(channels) // 8)])
    step = max(1, len(channels) * data.shape[2] // _PRINT_BITS)
    steps = np.diff(data[:, :, ::step][:, channels])
    if steps[0].size < _PRINT_BITS / 4:
        return []
    varied = (steps != 0).mean(axis=(1, 2)) > 0.5
    rows = np.packbits(flat(steps > 0), axis=1)[varied]
    counts = Counter(hashlib.sha256(row.tobytes()).hexdigest()[:12] for row in rows)
    # What recurs within a recording, as a wave without noise does, marks nobody.
    return sorted(key for key, count in counts.items() if count == 1)[:_MOST_PRINTS]


def _courses(data: Array, channels: list[int]) -> Array:
    """Return each epoch's steps on some channels, as a row of length 1 or of zeros."""
    sparse = data[:, :, :: max(1, data.shape[2] // 24)]
    n_values = len(channels) * (sparse.shape[2] - 1)
    courses = np.empty((len(data), n_values))
    for rows in batches(len(data), n_values):
        with np.errstate(over="ignore", invalid="ignore"):
            steps = np.nan_to_num(np.diff(sparse[rows, channels]), posinf=0, neginf=0)
            # Each channel counts the same, so a large one makes no two epochs alike.
            sizes = np.sqrt(np.einsum("ijk,ijk->ij", steps, steps))
        part = flat(steps * inverse_scale(sizes)[..., None])
        courses[rows] = part * inverse_scale(np.linalg.norm(part, axis=1))[:, None]
    return courses
