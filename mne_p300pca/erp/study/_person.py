"""Reduce one person's trials to the little that the group's statistics need."""

import base64
import io
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, clone
from sklearn.pipeline import Pipeline
from sklearn.utils import get_tags

from ...core import (
    Array,
    Batch,
    bin_means,
    is_epochs,
    read_input,
    shown_unit,
    warn,
)
from ...io import PersonRecord, Trials, load_person
from ..averaging._average import NEEDS_TRIALS, Average, Averaging
from ._component import measure_component
from ._loading import ConditionFinder, needs_of
from ._plan import Plan
from ._trials import plain_metadata

#: The averages of all channels are kept at about this rate or above, in Hz.
_LEAST_RATE = 200


@dataclass
class ERPRecord(PersonRecord):
    """One person's figures. The lists and arrays follow the conditions."""

    job: ClassVar[str] = "erp"

    #: The levels that this person has, of each column that is a factor.
    levels: list[list[str]] = field(default_factory=list)
    conditions: list[str] = field(default_factory=list)
    n_trials: list[int] = field(default_factory=list)
    n_rejected: list[int] = field(default_factory=list)
    channels: list[str] = field(default_factory=list)
    #: For each component, the channels that were averaged and measured.
    picks: list[list[str]] = field(default_factory=list)
    #: Their type, and those among them and their reference that are flat throughout.
    channel_type: str = "eeg"
    flat: list[str] = field(default_factory=list)
    #: The metadata of the trials that were kept, by columns.
    metadata: dict[str, list[Any]] = field(default_factory=dict)
    #: The arrays of ``measure_person``, as text for the file.
    packed: str = ""

    @property
    def picked(self) -> list[str]:
        """The channels of all components."""
        return list(dict.fromkeys(name for each in self.picks for name in each))

    def arrays(self) -> dict[str, Array]:
        """Return the arrays by their names."""
        with np.load(io.BytesIO(base64.b64decode(self.packed))) as stored:
            return dict(stored)


def measure_person(record: ERPRecord, source: Any, plan: Plan) -> None:
    """Fill in a person's record."""
    finder = ConditionFinder(plan.conditions)
    trials = load_person(record, source, plan.defaults, needs_of(plan, finder))
    record.levels = finder.levels(trials)
    design = plan.conditions.design(record.levels)
    names = record.conditions = design.conditions
    codes = pd.Index(names).get_indexer(trials.conditions)
    nave = trials.nave
    record.n_rejected = [trials.rejected[name] for name in names]
    record.n_trials = np.bincount(codes, nave, len(names)).astype(int).tolist()
    if not min(record.n_trials):
        return  # the group's rule on too few trials tells of it

    batch = (
        read_input(trials.epochs) if plan.denoiser is None else _denoised(trials, plan)
    )
    signature = batch.signature
    picks = [batch.pick(each.picks) for each in plan.components.values()]
    record.channels = signature.names
    record.picks = [[signature.names[row] for row in rows] for rows in picks]
    record.channel_type = _channel_type(batch, record.picked)
    flat = trials.flat.filter({*record.picked, *trials.record.reference_channels})
    record.flat = sorted(flat.columns[flat.all()])

    average = _average(batch, codes, nave, plan)
    means = average.means()
    if nave is not None:  # one average for each condition, which tells no error
        average = Averaging().fit(replace(batch, data=means), np.arange(len(names)), [])
    else:
        record.metadata = plain_metadata(trials.epochs, trials.conditions)
    if record.preprocessing and plan.averaging.regresses:
        record.preprocessing["regressed_baseline"] = True
    figures = [
        measure_component(average, batch, design, component, rows, plan)
        for component, rows in zip(plan.components.values(), picks, strict=True)
    ]
    size = max(1, int(signature.rate // _LEAST_RATE))
    record.packed = _pack(
        times=signature.times,
        bin_times=bin_means(signature.times, size),
        averages=bin_means(means, size).astype(np.float32),
        positions=np.array([each["loc"][:3] for each in (batch.info() or {})["chs"]]),
        **{name: np.array([each[name] for each in figures]) for name in figures[0]},
    )


def _average(batch: Batch, codes: Array, nave: Array | None, plan: Plan) -> Average:
    if nave is None:
        scorings = [each.scoring for each in plan.components.values()]
        windows = [scoring.samples(batch.signature) for scoring in scorings]
        return plan.averaging.fit(batch, codes, windows)
    if not plan.averaging.is_usual:
        raise ValueError(NEEDS_TRIALS)
    weights = nave[:, None] * np.ones(batch.signature.n_channels)
    return Average(batch.data, codes, weights, None)


def needs_labels(denoiser: Any) -> bool:
    """Tell whether a denoiser, or a step of it, cannot be fitted without labels."""
    if isinstance(denoiser, Pipeline):
        return any(needs_labels(step) for _, step in denoiser.steps)
    return (
        isinstance(denoiser, BaseEstimator) and get_tags(denoiser).target_tags.required
    )


def _denoised(trials: Trials, plan: Plan) -> Batch:
    """Fit the denoiser to all conditions together, so that it favours none."""
    if trials.nave is not None:
        raise ValueError("denoiser= needs single trials, and these are averages.")
    labels = trials.conditions.astype(str) if needs_labels(plan.denoiser) else None
    clean = clone(plan.denoiser).fit_transform(trials.epochs, labels)
    if not is_epochs(clean) or not set(clean.ch_names) <= set(trials.epochs.ch_names):
        raise ValueError(
            "The denoiser must give Epochs of the channels, as the PCA rules do. For "
            "ANPCA and its like, set output='channels'."
        )
    if trials.epochs.baseline is not None:  # a PCA takes out each channel's mean
        clean.apply_baseline(trials.epochs.baseline, verbose="error")
    return read_input(clean)


def _channel_type(batch: Batch, picked: list[str]) -> str:
    assert batch.epochs is not None
    kinds = batch.epochs.get_channel_types(picked)
    if len({shown_unit(kind) for kind in kinds}) > 1:
        warn(
            "unit",
            f"The measured channels are of the types {', '.join(sorted(set(kinds)))}, "
            "whose units differ, so their mean has none. Choose one with picks=.",
        )
    return kinds[0]


def _pack(**arrays: Any) -> str:
    content = io.BytesIO()
    np.savez(content, **arrays)
    return base64.b64encode(content.getvalue()).decode()
