"""Whether the averages differ anywhere, by MNE's cluster test."""

from functools import partial
from inspect import signature
from math import comb
from typing import Any

import mne
import numpy as np
import pandas as pd
from scipy import sparse, stats

from ...core import Array, bin_means, has_position, holm, warn
from ._group import StudyData
from ._plan import Plan
from ._planned import main_contrasts

#: The rate of the tested samples in Hz, about. A cluster is far longer than one.
_RATE = 50
#: MNE 1.13 renamed this parameter.
_SEED = (
    "rng"
    if "rng" in signature(mne.stats.spatio_temporal_cluster_test).parameters
    else "seed"
)
_LEAST_PLACED = 4
_COLUMNS = ["effect", "contrast", "n_people", "p_uncorrected", "test"]
#: Two clusters whose masses differ by this share are equal, but for rounding.
_TIE = 1e-9


def searches_before_zero(plan: Plan) -> bool:
    """Tell whether the effects may lie before time zero, as before a response."""
    windows = [each.scoring.window for each in plan.components.values()]
    return plan.behaviour.lock == "response" or min(start for start, _ in windows) < 0


def cluster_table(sample: StudyData, plan: Plan, n_permutations: int) -> pd.DataFrame:
    """Return each contrast's p-value alone: the test tells no time and no place."""
    rate = sample.info["sfreq"]
    first = (
        0 if searches_before_zero(plan) else max(0, int(np.ceil(-sample.tmin * rate)))
    )
    data = bin_means(sample.averages[..., first:], max(1, round(rate / _RATE)))
    data = data.astype(float)
    left_out = unplaced(sample.info)
    if left_out and n_permutations:
        warn(
            "no_position",
            f"The cluster test and the maps leave out {', '.join(left_out)}, for lack "
            "of a position.",
            channels=left_out,
        )
    varies = data.std(axis=0).any(axis=(0, 2))  # a reference is flat
    live = np.flatnonzero(varies & ~np.isin(sample.info["ch_names"], left_out))
    data = data[:, :, live].transpose(0, 1, 3, 2)
    options = {
        "n_permutations": n_permutations,
        "adjacency": neighbours(mne.pick_info(sample.info, live))
        if len(live)
        else None,
        _SEED: plan.seed,
        "buffer_size": None,
        "verbose": "error",
    }
    rows = []
    for contrast in (
        main_contrasts(sample.design, sample.levels) if n_permutations else ()
    ):
        values = contrast.of(data, sample.design.conditions)
        groups = [values[sample.groups == name] for name in contrast.between]
        test = "exchanges of people between the groups"
        if not contrast.compares_groups:
            groups, test = [values], "sign flips of each person's contrast"
        p_value = _p_value(groups, options) if len(live) else np.nan
        rows.append(
            [contrast.effect, contrast.name, sum(map(len, groups)), p_value, test]
        )
    table = pd.DataFrame(rows, columns=_COLUMNS).astype({"p_uncorrected": float})
    table.insert(3, "p_value", table.groupby("effect")["p_uncorrected"].transform(holm))
    return table


def _p_value(groups: list[Array], options: dict[str, Any]) -> float:
    """Return the p-value of the largest cluster, of either sign."""
    if min(map(len, groups)) < 2:
        return np.nan
    threshold = stats.t.isf(0.025, sum(len(each) - 1 for each in groups))
    # Every cell has a t, also one in which nobody differs from anybody.
    with np.errstate(divide="ignore", invalid="ignore"):
        if len(groups) == 1:
            test = partial(mne.stats.spatio_temporal_cluster_1samp_test, groups[0])
            statistic = mne.stats.ttest_1samp_no_p
        else:
            # For groups, MNE keeps only each permutation's largest positive cluster.
            # With a signed t, that would double the false alarms.
            test = partial(mne.stats.spatio_temporal_cluster_test, groups, tail=1)
            statistic = _squared_t
            threshold **= 2
        observed, clusters, _, by_chance = test(
            threshold, stat_fun=lambda *x: np.nan_to_num(statistic(*x)), **options
        )
    if not len(clusters):
        return 1.0
    # MNE's own p-value loses the permutations that only repeat the observed split.
    largest = max(abs(observed[cluster].sum()) for cluster in clusters)
    p_value = np.mean(np.abs(by_chance) >= largest * (1 - _TIE))
    return float(max(p_value, _least_possible(list(map(len, groups)))))


def _least_possible(sizes: list[int]) -> float:
    """Return the share of all permutations that repeat the observed one."""
    if len(sizes) == 1:
        return 0.5 ** (sizes[0] - 1)
    return (2 if sizes[0] == sizes[1] else 1) / comb(sum(sizes), sizes[0])


def _squared_t(first: Array, second: Array) -> Array:
    return mne.stats.ttest_ind_no_p(first, second, equal_var=False) ** 2


def unplaced(info: mne.Info) -> list[str]:
    """Name the channels to leave out, so that the others can have neighbours.

    If most have no position, it is better to test all channels without any.
    """
    is_placed = has_position(info)
    if is_placed.sum() < _LEAST_PLACED or is_placed.mean() <= 0.5:
        return []
    return [info["ch_names"][index] for index in np.flatnonzero(~is_placed)]


def neighbours(info: mne.Info) -> Any:
    """Return which channels are adjacent. Without positions, none are."""
    if info["nchan"] >= _LEAST_PLACED and has_position(info).all():
        try:
            with mne.use_log_level("error"):
                return mne.channels.find_ch_adjacency(info, "eeg")[0]
        except (ValueError, RuntimeError):  # as for channels on one line
            pass
    return sparse.eye_array(info["nchan"], format="csr")
