"""Decide who is in the analysis, and put those people on one grid."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

import mne
import numpy as np
import pandas as pd

from ...core import Array, SliceableEpochs, add_positions, shown_unit, warn
from ...io import at_times, find_copies, shared_channels, shared_times
from ._artefacts import Limits
from ._design import Design, in_order
from ._person import ERPRecord
from ._plan import Conditions

#: With fewer trials of a condition, its error cannot be told.
USUAL_LEAST = 6
_FEW_GROUPS = 4


@dataclass
class StudyData:
    """The people who are analysed. The arrays have a row for each."""

    records: list[ERPRecord]
    design: Design
    #: Each person's group, and the groups in their order. Without groups, it is "".
    groups: Array
    levels: list[str]
    covariates: pd.DataFrame
    #: People by components by conditions by times, at the measured channels.
    waves: Array
    times: Array
    #: People by conditions by shared channels by times, at a lower rate.
    averages: Array
    info: mne.Info
    tmin: float
    #: Each person's other arrays, whose first axis is of the components.
    figures: list[dict[str, Array]]

    def stacked(self, name: str, component: int) -> Array:
        """Return one of the figures, for everyone."""
        return np.array([each[name][component] for each in self.figures])

    @property
    def n_trials(self) -> Array:
        """People by conditions."""
        return np.array([each.n_trials for each in self.records])

    @property
    def n_averaged(self) -> int:
        """How many people came as averages, which tell no errors."""
        return sum(
            bool((r.preprocessing or {}).get("are_averages")) for r in self.records
        )

    @property
    def has_trials(self) -> bool:
        """Whether anybody's single trials are known."""
        return self.n_averaged < len(self.records)

    def as_epochs(self) -> SliceableEpochs:
        """Return an epoch for each person and condition."""
        names = self.design.conditions
        count = len(names)
        table = pd.DataFrame(
            {
                "person": np.repeat([each.person for each in self.records], count),
                "group": np.repeat(self.groups, count),
                "condition": names * len(self.records),
            }
        )
        data = self.averages.reshape(len(table), *self.averages.shape[2:])
        rows = np.arange(len(table))
        return SliceableEpochs(
            data.astype(float),
            _as_density(self.info)
            if self.records[0].channel_type == "csd"
            else self.info,
            np.column_stack([rows * data.shape[2], 0 * rows, 1 + rows % count]),
            self.tmin,
            {name: code for code, name in enumerate(names, 1)},
            metadata=table if any(self.levels) else table.drop(columns="group"),
            verbose="error",
        )


def _as_density(info: mne.Info) -> mne.Info:
    """Describe the same channels as current source density. MNE cannot retype them."""
    density = mne.create_info(info["ch_names"], info["sfreq"], "csd")
    for new, old in zip(density["chs"], info["chs"], strict=True):
        new["loc"][:] = old["loc"]
    return density


def check_groups(groups: dict[str, str] | None, names: Iterable[str]) -> None:
    """Refuse a column of ages or scores, which gives nearly everyone a group."""
    sizes = Counter(groups[name] for name in names if name in groups) if groups else {}
    if len(sizes) > _FEW_GROUPS and np.median(list(sizes.values())) < 3:
        raise ValueError(
            f"groups= makes {len(sizes)} groups ({', '.join(list(sizes)[:4])}, ...), "
            "most of them of one or two people. If these are numbers such as ages, "
            "give them as covariates=."
        )


def shared_design(records: list[ERPRecord], conditions: Conditions) -> Design:
    """Return the design. A level that only one person has is not part of it."""
    read = [record.levels for record in records if record.error is None]
    levels = []
    for index in range(len(conditions.crossed)):
        counts = Counter(level for own in read for level in own[index])
        levels.append(in_order(level for level in counts if counts[level] > 1))
    return conditions.design(levels)


def least_trials(records: list[ERPRecord], given: int | None) -> int:
    """Return the fewest trials that will do. A ready-made average is one."""
    if given is not None:
        return given
    are_averages = all(count == 1 for each in records for count in each.n_trials)
    return 1 if are_averages else USUAL_LEAST


def reasons_to_leave_out(
    records: list[ERPRecord],
    groups: dict[str, str] | None,
    covariates: pd.DataFrame,
    design: Design,
    least: int,
    limits: Limits,
) -> list[str]:
    """Give each person the reason that they are left out, or an empty one."""
    picked = Counter(frozenset(each.picked) for each in records if each.picked)
    usual = max(picked, key=picked.__getitem__, default=frozenset())
    measured = [each for each in records if each.picked]
    # A channel that is flat in everyone is the reference of the recordings.
    flat = Counter(name for each in measured for name in each.flat)
    units = Counter(shown_unit(each.channel_type)[0] for each in measured)
    usual_unit = max(units, key=units.__getitem__, default="")

    def reason(record: ERPRecord) -> str:
        if record.error is not None:
            return record.error
        if record.steps and (too_much := limits.reason(record.steps)):
            return too_much
        if groups is not None and record.person not in groups:
            return "No group is given for this person."
        if lacking := [n for n in covariates if pd.isna(covariates[n][record.person])]:
            return f"No value of the covariate {lacking[0]!r} is given for this person."
        counts = dict(zip(record.conditions, record.n_trials, strict=True))
        for name in design.conditions:
            if name not in counts:
                return f"There is no trial of the condition {name!r}."
        if strays := [name for name in counts if name not in design.conditions]:
            return f"Nobody else has the condition {strays[0]!r}."
        for name, count in counts.items():
            if count < least:
                return f"Too few trials: {count} of {name!r} (min_trials= is {least})."
        if odd := usual ^ set(record.picked):
            return (
                f"Other channels than most people's would be measured: they differ in "
                f"{', '.join(sorted(odd))}. Name the channels with picks=."
            )
        if dead := [name for name in record.flat if flat[name] < len(measured)]:
            return f"Set aside: {', '.join(dead)} is flat."
        if (unit := shown_unit(record.channel_type)[0]) != usual_unit:
            return f"The signal is in {unit}, and most people's in {usual_unit}."
        return ""

    reasons = {record.person: reason(record) for record in records}
    usable = [record for record in records if not reasons[record.person]]
    copies = find_copies(usable)
    for name, first in copies.items():
        if len(usable) - len(copies) >= 2:
            reasons[name] = f"This is the same recording as that of {first}."
        else:
            warn(
                "duplicate",
                f"{name} has the same recording as {first}, so the tests mean nothing.",
                people=[first, name],
            )
    return list(reasons.values())


def gather(
    records: list[ERPRecord],
    groups: dict[str, str] | None,
    covariates: pd.DataFrame,
    design: Design,
) -> StudyData:
    """Stack people's averages, on the channels and the times that all of them have."""
    channels = {record.person: record.channels for record in records}
    names = shared_channels(channels, "maps and clusters")
    stored = [record.arrays() for record in records]
    pairs = list(zip(channels, stored, strict=True))
    times = shared_times({name: each["times"] for name, each in pairs})
    bin_times = shared_times({name: each["bin_times"] for name, each in pairs})
    waves = [at_times(times, each["times"], each.pop("waves")) for each in stored]
    averages = np.empty(
        (len(records), len(design.cells), len(names), len(bin_times)), "f4"
    )
    for row, record, each in zip(averages, records, stored, strict=True):
        picks = [record.channels.index(name) for name in names]
        row[:] = at_times(bin_times, each["bin_times"], each.pop("averages")[:, picks])

    info = mne.create_info(names, round(1 / np.diff(bin_times).mean(), 6), "eeg")
    known: dict[str, Array] = {}
    for record, each in zip(records, stored, strict=True):
        for name, xyz in zip(record.channels, each["positions"], strict=True):
            if name in names and np.abs(xyz).sum() > 0:
                known.setdefault(name, xyz)
    if known:
        montage = mne.channels.make_dig_montage(known, coord_frame="head")
        info.set_montage(montage, on_missing="ignore", verbose="error")
    add_positions(info)
    own = [groups[record.person] if groups else "" for record in records]
    levels = [g for g in dict.fromkeys((groups or {"": ""}).values()) if g in own]
    return StudyData(
        records,
        design,
        np.array(own, object),
        levels,
        covariates.loc[list(channels)],
        np.array(waves),
        times,
        averages,
        info,
        float(bin_times[0]),
        stored,
    )
