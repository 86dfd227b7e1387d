"""Which of several stimuli stood out."""

from typing import Any

import mne
import numpy as np
import pandas as pd

from ...core import (
    NO_EYES,
    Array,
    Batch,
    Seed,
    lit_matrix,
    one_thread,
    symbols_of,
    warn,
)
from .._measure import conditions_in
from ._detect import (
    detectable_amplitude,
    more_trials,
    reach_in_words,
    timed_batch,
)
from ._evidence import Evidence
from ._response import describe_response
from ._test import ALPHA, ModelEvidence, contrast_of, in_time, p_value_of, shuffles

#: One recording in 20 has a second candidate at 0.05 by chance. It casts doubt on the
#: first only if it has this share of the first one's evidence.
_RIVAL = 1 / 3


def find_attended(
    epochs: mne.BaseEpochs,
    by: str | None = "code",
    *,
    model: Any = None,
    random_state: Seed = None,
) -> pd.DataFrame:
    """Rank stimuli by how clearly each evoked a P300, with no labels and no training.

    This is not a clinical or forensic test. See :doc:`/detect`.

    Parameters
    ----------
    epochs : mne.Epochs
        The responses to three or more stimuli, in volts.
    by : str | None
        The metadata column that tells the stimuli apart. ``"lit"`` ranks the symbols of
        one character of a speller, and None the events' names.
    model : estimator | None
        A classifier that was fitted on *other* epochs, whose scores are then tested.
    random_state : int | numpy.random.Generator | None
        The seed of the permutations. See :ref:`seeds`.

    Returns
    -------
    pandas.DataFrame
        A row for each candidate, best first. It has ``n_trials``, the ``evidence``
        that they are ranked by, a ``p_value`` that allows for their number, and
        ``attended``. That is true for the first, if its p-value is at most 0.05 and no
        other comes near it. Otherwise nothing is clear, and the first row is not an
        answer. Once one stands out, the others' figures are those without its epochs.
        ``detectable_amplitude`` and ``more_trials`` are as in :class:`Detection`.

    See Also
    --------
    detect_p300 : Whether known targets carry a P300.

    Examples
    --------
    >>> import mne_p300pca as p3
    >>> flashes = p3.simulate_speller("C", p3.Layout.single("ABCDE"), random_state=0)
    >>> p3.find_attended(flashes, "lit").query("attended").index.tolist()
    ['C']
    """
    batch = timed_batch(epochs)
    names, members = candidates_in(batch, by)
    order = in_time(batch)
    members = members[:, order]
    with one_thread():
        family = Evidence(batch)
        source = family if model is None else ModelEvidence(model, epochs, batch)
        evidence = _evidence(source, members, order, random_state)
        rivals = evidence.max(axis=0)
        table = pd.DataFrame({"n_trials": members.sum(axis=1)}, names)
        table["evidence"] = evidence[:, 0]
        table["p_value"] = p_value_of(evidence[:, 0], rivals)
        best = int(evidence[:, 0].argmax())
        is_best = np.arange(len(names)) == best
        table["attended"] = is_best & (table["p_value"] <= ALPHA)
        if table["attended"].any():
            _test_the_rest(table, source, members, order, random_state)

        if model is not None:
            rivals = _evidence(family, members, order, random_state).max(axis=0)
        sources = shuffles(np.arange(len(order)), random_state)[1:301]
        sizes = [
            detectable_amplitude(
                family, family.z(contrast_of(each)[sources], order), rivals, each
            )
            for each in members
        ]
    _warn_of_eyes(batch, family, table, members[best][np.argsort(order)], random_state)
    table["detectable_amplitude"] = sizes
    table["more_trials"] = list(map(more_trials, table["n_trials"], sizes))
    return table.iloc[np.lexsort([-table["evidence"], ~is_best])]


def _warn_of_eyes(
    batch: Batch, family: Evidence, table: pd.DataFrame, members: Array, seed: Seed
) -> None:
    """Say if the stimulus that stood out did so by the eyes, or came with them."""
    for name in table.index[table["attended"]]:
        response = describe_response(
            batch, members, family, True, seed, (str(name), "other")
        )
        eyes = "" if response.eyes == NO_EYES else response.eyes
        if response.wave.kind == "ocular":
            warn(
                "eyes",
                f"{name} stood out, but that seems to come from the eyes, and does not "
                f"show a P300. {eyes}".strip(),
                channels=[response.evoked.ch_names[response.wave.row]],
            )
        elif eyes:
            warn("eyes", f"{name} stood out, and by the eyes too. {eyes}")


def _test_the_rest(
    table: pd.DataFrame,
    source: Evidence | ModelEvidence,
    members: Array,
    order: Array,
    random_state: Seed,
) -> None:
    """Test the other candidates again, without the epochs of the one that stood out.

    Beside those epochs they would differ too, by lacking its response or sharing it.
    """
    best = table["attended"].to_numpy(copy=True)
    left = ~members[best][0]
    others = members[:, left]
    has_rest = others.any(axis=1) & ~others.all(axis=1)
    if has_rest.any():
        evidence = _evidence(source, others[has_rest], order[left], random_state)
        p_values = p_value_of(evidence[:, 0], evidence.max(axis=0))
        table.loc[has_rest, "evidence"] = evidence[:, 0]
        table.loc[has_rest, "p_value"] = p_values.clip(
            min=table["p_value"][best].item()
        )
    # A symbol that flashed only with the best one cannot be told from it.
    is_near = table["evidence"] >= _RIVAL * table["evidence"][best].item()
    table["attended"] = best & ~(~best & is_near & (table["p_value"] <= ALPHA)).any()


def ranking_lines(table: pd.DataFrame) -> list[str]:
    """Put the table of :func:`find_attended` into words."""
    best = table.iloc[0]
    if best["attended"]:
        return [f"{table.index[0]} stood out (p = {best['p_value']:.2g})."]
    clear = table.index[table["p_value"] <= ALPHA]
    if len(clear):
        names = ", ".join(map(str, clear))
        return [f"Nothing is clear: several stood out ({names}), and none alone."]
    usual = table.sort_values("detectable_amplitude").iloc[len(table) // 2]
    figures = usual["n_trials"], usual["detectable_amplitude"], usual["more_trials"]
    return [
        f"Nothing is clear (p = {best['p_value']:.2g} at best). That does not show "
        "that none was attended.",
        reach_in_words(*figures).replace("trials,", "trials of each,"),
    ]


def _evidence(
    source: Evidence | ModelEvidence, members: Array, rows: Array, random_state: Seed
) -> Array:
    """Return candidates by permutations, for ``members`` of some rows in time order."""
    sources = shuffles(np.arange(len(rows)), random_state)
    contrasts = (contrast_of(each)[sources] for each in members)
    return np.array([source.weigh(source.z(each, rows)) for each in contrasts])


def candidates_in(batch: Batch, by: str | None) -> tuple[pd.Index, Array]:
    """Return the candidates, and which epochs showed each."""
    table = batch.metadata
    if by == "code" and (table is None or by not in table):
        by = None
    if by == "lit" and table is not None and by in table:
        symbols = symbols_of(table[by])
        names = pd.Index(symbols, name="symbol")
        members = lit_matrix(table[by].tolist(), symbols).T > 0
    else:
        names, rows = conditions_in(batch.epochs, by)
        members = np.array([np.isin(np.arange(len(batch.data)), each) for each in rows])
    if len(names) < 3 or members.all(axis=1).any():
        raise ValueError(
            f"Standing out needs 3 or more stimuli, and by={by!r} gives "
            f"{names.tolist()}. For two, use detect_p300."
        )
    return names, members
