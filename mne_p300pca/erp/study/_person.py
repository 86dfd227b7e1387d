"""Reduce one person's trials to the little that the group's statistics need."""

import base64
import io
from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np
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
from .._scoring import Scoring
from ._loading import needs_of
from ._plan import Plan

_N_SPLITS = 50
#: The averages of all channels are kept at about this rate or above, in Hz.
_LEAST_RATE = 200


@dataclass
class ERPRecord(PersonRecord):
    """One person's figures. The lists and arrays follow the plan's conditions."""

    job: ClassVar[str] = "erp"

    n_trials: list[int] = field(default_factory=list)
    n_rejected: list[int] = field(default_factory=list)
    #: The columns of each condition, then of each difference.
    measures: list[list[float]] = field(default_factory=list)
    channels: list[str] = field(default_factory=list)
    #: The channels that were averaged and measured.
    picked: list[str] = field(default_factory=list)
    #: Their type, and those among them and their reference that are flat throughout.
    channel_type: str = "eeg"
    flat: list[str] = field(default_factory=list)
    #: The arrays of ``measure_person``, as text for the file.
    packed: str = ""

    def arrays(self) -> dict[str, Array]:
        """Return the arrays by their names."""
        with np.load(io.BytesIO(base64.b64decode(self.packed))) as stored:
            return dict(stored)


def measure_person(record: ERPRecord, source: Any, plan: Plan) -> None:
    """Fill in a person's record."""
    trials = load_person(record, source, plan.defaults, needs_of(plan))
    batch = read_input(trials.epochs)
    record.n_rejected = [trials.rejected[name] for name in plan.conditions]
    members = {name: trials.conditions == name for name in plan.conditions}
    nave = trials.nave
    counts = np.array(
        [rows * (1 if nave is None else nave) for rows in members.values()]
    )
    record.n_trials = counts.sum(axis=1).tolist()
    if not min(record.n_trials):
        return  # the group's rule on too few trials tells of it
    batch = _denoised(trials, plan) if plan.denoiser is not None else batch
    signature = batch.signature
    rows = batch.pick(plan.picks)
    record.channels = signature.names
    record.picked = [signature.names[row] for row in rows]
    waves = batch.data[:, rows].mean(axis=1)
    record.channel_type = _channel_type(batch, record.picked)
    flat = trials.flat.filter({*record.picked, *trials.record.reference_channels})
    record.flat = sorted(flat.columns[flat.all()])

    inside = plan.scoring.samples(signature)
    times = signature.times[inside]
    rng = np.random.default_rng(plan.seed)
    shares = counts / counts.sum(axis=1, keepdims=True)
    own = {name: waves[rows] for name, rows in members.items()}
    if nave is not None:  # one average for each condition, which tells no error
        own = dict(zip(members, (shares @ waves)[:, None], strict=True))
    halves = []
    for signs in plan.signs.values():
        parts = [(sign, own[name][:, inside]) for name, sign in signs.items()]
        record.measures.append(plan.scoring.measure(parts, times, rng))
        halves.append(_split_halves(parts, plan.scoring, times, rng))
    size = max(1, int(signature.rate // _LEAST_RATE))
    record.packed = _pack(
        times=signature.times,
        waves=shares @ waves,
        halves=np.array(halves, np.float32),
        bin_times=bin_means(signature.times, size),
        averages=bin_means(np.tensordot(shares, batch.data, 1), size).astype(
            np.float32
        ),
        positions=np.array([each["loc"][:3] for each in (batch.info() or {})["chs"]]),
    )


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


def _split_halves(
    parts: list[tuple[int, Array]],
    scoring: Scoring,
    times: Array,
    rng: np.random.Generator,
) -> Array:
    """Return the measures of random halves of the trials: 2 by splits by measures."""
    averages = np.zeros((2, _N_SPLITS, len(times)))
    for sign, trials in parts:
        if len(trials) < 2:
            return np.full((2, _N_SPLITS, 4), np.nan)
        odd = rng.permuted(np.tile(np.arange(len(trials)) % 2, (_N_SPLITS, 1)), axis=1)
        weights = np.array([odd, 1 - odd])
        averages += sign * weights @ trials / weights.sum(axis=2, keepdims=True)
    return np.array([scoring.score(half, times) for half in averages])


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
