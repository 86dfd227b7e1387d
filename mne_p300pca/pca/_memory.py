"""Remember the decompositions of epochs, so that a search does each only once.

An epoch is found by a hash that every sample enters, so changed data is never found.
"""

import hashlib
import os
import threading
from collections import OrderedDict
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..core import Array
from ._routine import Scaling, Spectrum, centre

VARIABLE = "MNE_P300PCA_CACHE_MB"
_USUAL_MEGABYTES = 256
#: What Python itself needs for an entry, in bytes.
_OVERHEAD = 700
#: With fewer channels, decomposing is about as quick as looking up. Fewer epochs are
#: those of a stream, which never come again.
_FEWEST_CHANNELS = 16
_FEWEST_EPOCHS = 8


class _Entry(NamedTuple):
    power: Array
    vectors: Array
    ratio: Array | None

    @property
    def size(self) -> int:
        return self.vectors.nbytes + 2 * self.power.nbytes + _OVERHEAD


class _Memory:
    """Entries within a limit of bytes. The one that was unused longest goes first."""

    def __init__(self) -> None:
        self._entries: OrderedDict[bytes, _Entry] = OrderedDict()
        self._lock = threading.Lock()
        self._limit = 0.0
        self.size = 0

    def set_limit(self, limit: float) -> None:
        """Forget what does not fit into so many bytes."""
        self._limit = limit
        self.add({})

    def find(self, keys: list[bytes]) -> list[_Entry | None]:
        """Return the entry of each key, if there is one."""
        with self._lock:
            for key in filter(self._entries.__contains__, keys):
                self._entries.move_to_end(key)
            return [self._entries.get(key) for key in keys]

    def add(self, new: dict[bytes, _Entry]) -> None:
        """Take some entries."""
        with self._lock:
            for key, entry in new.items():
                if key not in self._entries:
                    self._entries[key] = entry
                    self.size += entry.size
            while self.size > self._limit:
                self.size -= self._entries.popitem(last=False)[1].size


_memory = _Memory()


def is_worth_remembering(shape: tuple[int, ...], n_stages: int) -> bool:
    """Apply the user's limit, and tell whether epochs of some shape fit into it."""
    text = os.environ.get(VARIABLE) or _USUAL_MEGABYTES
    try:
        limit = 1e6 * float(text)
    except ValueError:
        limit = -1
    if not limit >= 0:
        raise ValueError(f"{VARIABLE} is a number of megabytes, or 0, got {text!r}.")
    _memory.set_limit(limit)
    n_epochs, n_channels, n_times = shape
    size = 8 * n_channels * (min(n_channels, n_times) + 2) + _OVERHEAD
    is_large = n_epochs >= _FEWEST_EPOCHS and n_channels >= _FEWEST_CHANNELS
    return is_large and n_stages * n_epochs * size <= limit


def sketches(data: Array) -> Array:
    """Return three sums of each channel's samples, which are quick to hash.

    The sum of their bits shows the least change of a sample. The other two have random
    weights, and show changes that would cancel in it, such as another order.
    """
    weighted = data @ _random_weights(data.shape[2])
    bits = np.einsum("ijk->ij", data.view(np.uint64))
    return np.dstack([weighted.view(np.uint64), bits])


@lru_cache(maxsize=8)
def _random_weights(n_times: int) -> Array:
    return np.random.default_rng(0).standard_normal((n_times, 2))


def keys_of(items: Array, salts: list[bytes]) -> list[bytes]:
    """Return a hash of each item, together with all else that its result rests on."""
    keys = []
    for item, salt in zip(np.ascontiguousarray(items), salts, strict=True):
        digest = hashlib.sha256(salt)
        digest.update(item)
        keys.append(digest.digest())
    return keys


def remembered(
    data: Array,
    standardize: Scaling,
    keys: list[bytes],
    judge: Callable[[Spectrum], object],
) -> Spectrum:
    """Decompose the epochs whose keys are new, and look the others up.

    ``judge`` makes a spectrum work out its ratios of power, which are kept too.
    """
    entries = _memory.find(keys)
    missing = [row for row, entry in enumerate(entries) if entry is None]
    if missing:
        is_all = len(missing) == len(keys)
        new = Spectrum.of(data if is_all else data[missing], standardize)
        judge(new)
        added = {}
        for place, row in enumerate(missing):
            # Copies, or one entry would keep the memory of its whole batch.
            ratio = None if new.ratio is None else new.ratio[place].copy()
            entry = _Entry(new.power[place].copy(), new.vectors[place].copy(), ratio)
            entries[row] = added[keys[row]] = entry
        _memory.add(added)
        if is_all:
            new.keys = keys
            return new
    power, vectors, ratios = zip(*filter(None, entries), strict=True)
    return Spectrum(
        *centre(data, standardize),
        np.array(power),
        np.array(vectors),
        data.shape[2],
        None if ratios[0] is None else np.array(ratios),
        keys,
    )
