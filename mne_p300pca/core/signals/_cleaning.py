"""Another reference, a baseline and the rejection of artefacts, all done by MNE."""

import numbers
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import mne
import numpy as np

from ..support._arrays import Array, listed
from ..support._checks import check_number
from ._channels import find_channel

Reference = str | Sequence[str] | None
Baseline = tuple[float | None, float | None] | None
Reject = float | Mapping[str, float] | None


@dataclass(frozen=True)
class Cleaning:
    """What is done to epochs once they are cut, in this order."""

    reference: Reference = None
    baseline: Baseline = None
    reject: Reject = None

    def __post_init__(self) -> None:
        if self.baseline is not None and len(listed(self.baseline)) != 2:
            raise ValueError(
                f"baseline= is (start, stop) in seconds, got {self.baseline!r}."
            )
        for limit in self.limits.values():
            # A limit of a volt or more was meant in microvolts, and would drop nothing.
            check_number("reject=, in volts,", limit, 0, 1, strict=True)

    @property
    def limits(self) -> dict[str, float]:
        """The largest range that is kept, for each type of channel."""
        if isinstance(self.reject, numbers.Real):
            return {"eeg": float(self.reject)}
        if not isinstance(self.reject, Mapping | None):
            raise ValueError(f"reject= is like {{'eeg': 100e-6}}, got {self.reject!r}.")
        return dict(self.reject or {})

    def apply(self, epochs: mne.BaseEpochs) -> Array:
        """Change loaded epochs in place, and tell which of them are kept."""
        before = epochs.selection.copy()
        if self.reference is not None:
            epochs.set_eeg_reference(self._channels(epochs.ch_names), verbose="error")
        if self.baseline is not None:
            start, stop = self.baseline
            start = epochs.tmin if start is None else start
            stop = epochs.tmax if stop is None else stop
            slack = 1 / epochs.info["sfreq"]
            if not epochs.tmin - slack <= start < stop <= epochs.tmax + slack:
                raise ValueError(
                    f"The baseline {start:g} to {stop:g} s is no stretch of epochs "
                    f"that run from {epochs.tmin:g} to {epochs.tmax:g} s. Set tmin=."
                )
            epochs.apply_baseline(tuple(self.baseline), verbose="error")
        if self.limits:
            if missing := set(self.limits) - set(epochs.get_channel_types()):
                raise ValueError(
                    f"reject= names {min(missing)}, but no channel is that."
                )
            epochs.drop_bad(self.limits, verbose="error")
            if not len(epochs):
                raise ValueError(self._why_none(epochs))
        return np.isin(before, epochs.selection)

    def _channels(self, names: list[str]) -> str | list[str]:
        wanted = listed(self.reference)
        if wanted == ["average"]:
            return "average"
        found = [find_channel(name, names) for name in wanted]
        if None in found:
            raise ValueError(
                f"reference= names no channel {wanted[found.index(None)]!r}. Give "
                f"'average', or some of {', '.join(names)}."
            )
        return [names[index] for index in found if index is not None]

    def _why_none(self, epochs: mne.BaseEpochs) -> str:
        causes = [name for entry in epochs.drop_log for name in entry]
        worst = max(set(causes) & set(epochs.ch_names), key=causes.count)
        return (
            f"reject= drops every epoch, most often for {worst}. Raise the limit, or "
            "leave that channel out with exclude=."
        )
