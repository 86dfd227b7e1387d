"""Average successive repetitions of a flash."""

from collections.abc import Sequence
from dataclasses import replace

import mne
import numpy as np
import pandas as pd
from scipy import sparse

from ..flashes._joins import flash_table
from ..flashes._table import is_speller
from ..signals._epochs import SliceableEpochs, epochs_like, time_order
from ..support._arrays import Array
from ..support._checks import check_number
from ..support._messages import log_level
from ..support._problems import warn
from ._gate import Batch, read_input


def average_repetitions(epochs: mne.BaseEpochs, n: int = 3) -> SliceableEpochs:
    """Average every ``n`` successive repetitions of one code in one character.

    [Perseh2013]_ trains on such averages. Split them by characters, as you would the
    flashes. Repetitions that do not fill a last average are left out, with a warning.

    Parameters
    ----------
    epochs : mne.Epochs
        Flashes with a flash table. Without characters, as in an oddball, each code is
        averaged within its run.
    n : int
        The repetitions in each average.

    Returns
    -------
    SliceableEpochs
        The averages of the good data channels. Each has the row and the event of its
        first flash, and its ``repetition`` counts the averages.

    Examples
    --------
    >>> import mne_p300pca as p3
    >>> flashes = p3.simulate_speller("HI", n_repetitions=6, random_state=0)
    >>> len(flashes), len(p3.average_repetitions(flashes, 3))
    (144, 48)
    """
    check_number("n", n, 1, integer=True)
    batch = read_input(epochs)
    if batch.epochs is None or batch.metadata is None or "code" not in batch.metadata:
        raise ValueError(
            "It needs Epochs with a flash table, whose column code it reads."
        )
    if not isinstance(order := time_order(batch.epochs), slice):
        batch = read_input(batch.epochs[order])
    table = flash_table(batch.epochs)
    assert table is not None
    names = [name for name in ("run", "code", "target") if name in table]
    keys = [pd.factorize(table[name])[0] for name in names]
    averaged, _ = average_epochs(batch, n, keys, whole_only=True)
    return averaged.wrap(averaged.data)


def average_epochs(
    batch: Batch, size: int, keys: Sequence[Array], whole_only: bool = False
) -> tuple[Batch, Array]:
    """Average successive epochs that share some keys; also return each group's first.

    A speller's flashes also share their character, and what they lit.
    """
    table = flash_table(batch.epochs)
    spells = table is not None and is_speller(table)
    if table is not None and spells:
        keys = [
            *keys,
            table["character"].to_numpy(),
            pd.factorize(table["lit"].map(tuple))[0],
        ]
    kinds = pd.DataFrame(dict(enumerate(keys)))
    kinds["block"] = kinds.groupby(list(kinds)).cumcount() // size
    groups = kinds.groupby(list(kinds), sort=False).ngroup().to_numpy()
    _, first, counts = np.unique(groups, return_index=True, return_counts=True)
    means = sparse.csr_array((1 / counts[groups], (groups, np.arange(len(groups)))))
    if whole_only:
        is_whole = _whole(counts, size)
        means, first = means[np.flatnonzero(is_whole)], first[is_whole]
    data = means @ batch.data.reshape(len(groups), -1)
    data = data.reshape(-1, *batch.data.shape[1:])
    if batch.epochs is None:
        return replace(batch, data=data), first
    # Only the description is wanted, so slice a copy that is one sample long.
    epochs = epochs_like(batch.epochs, batch.data[..., :1], batch.info())[first]
    if table is not None and spells:
        blocks = kinds["block"].to_numpy()[first]
        with log_level("error"):
            epochs.metadata = table.iloc[first].assign(repetition=blocks)
    return replace(batch, data=data, epochs=epochs), first


def _whole(counts: Array, size: int) -> Array:
    is_whole = counts == size
    if not is_whole.any():
        raise ValueError(
            f"No flash is repeated {size} times: the most is {counts.max()}."
        )
    if n_left := counts[~is_whole].sum():
        warn(
            "flashes_dropped",
            f"Left out {n_left} flashes that do not fill an average of {size}.",
        )
    return is_whole
