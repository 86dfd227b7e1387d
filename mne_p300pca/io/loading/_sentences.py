"""The part of a methods paragraph that says how the epochs were made."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence

import mne

from ..._version import __version__
from ...core import (
    AS_RECORDED,
    AVERAGE,
    BY_OTHERS,
    CUSTOM,
    IMPLAUSIBLE,
    INCOMPLETE,
    MARKED,
    REJECTED,
    WITH_PROJECTORS,
    Band,
    Record,
    same_rate,
    shown_unit,
)
from ._ocular import OCULAR_CORRELATION

_REASONS = {
    BY_OTHERS: "had been dropped before this analysis",
    MARKED: "were dropped because they were marked as bad",
    INCOMPLETE: "were dropped because they ran into a gap or an end of the recording",
    REJECTED: "were rejected by that limit",
    IMPLAUSIBLE: "were dropped because they were flat or varied by over 5 mV",
}
_SIGNALS = {"csd": "current source density", "mag": "MEG", "grad": "MEG"}
_REFERENCES = {
    AS_RECORDED: "left as it was",
    AVERAGE: "the average of the channels",
    CUSTOM: "changed to channels that are not known",
}
#: Gives the words for one person's step, or none if it was not taken.
_Step = Callable[[Record], str]


def preprocessing_sentences(
    analysed: Sequence[Record], left_out: Sequence[Record] = ()
) -> list[str]:
    """Describe the people who were analysed. The counts are of all who were read."""

    def sentence(template: str, step: _Step, is_of_all: bool = True) -> str:
        """Say what was done, and to how many where people differ."""
        counts = Counter(filter(None, map(step, analysed)))
        if not counts:
            return ""
        if list(counts.values()) == [len(analysed)]:
            return template.format(*counts)
        parts = [f"{words} (n = {count})" for words, count in counts.items()]
        return template.format((" or " if is_of_all else "; ").join(parts))

    signals = [_SIGNALS.get(kind, "EEG") for r in analysed for kind in r.channel_types]
    signal = " and ".join(dict.fromkeys(signals)) or "EEG"
    if all(record.is_simulated for record in analysed):
        signal = f"simulated {signal}"
    sentences = [
        f"The data were analysed with mne-p300pca {__version__} and MNE-Python "
        f"{mne.__version__}.",
        sentence(f"The {signal} was sampled at {{}}.", _rate),
        sentence("The analysis was of {}.", _chosen),
        sentence("The trials of {} were pooled.", _pooled, is_of_all=False),
        sentence("{} not scalp EEG, and not averaged with it.", _others, False),
        sentence("{} excluded.", _excluded, is_of_all=False),
        sentence("{} marked as bad, and not used.", _marked_bad, is_of_all=False),
        sentence("The continuous signal went through the function {}.", _prepared),
        sentence("It was filtered with {}.", _filter)
        or "This analysis applied no filter.",
        sentence("The amplifier or other software had applied {}.", _other_filter),
        sentence("Markers were moved by {}, for the delay of the stimulus.", _delay),
        *_ocular(analysed),
        _interpolated(analysed),
        sentence("The reference of the recording, {}, was added as a channel.", _added),
        sentence("The reference was {}.", _reference),
        sentence("These projectors were not applied: {}.", _projectors, False),
        sentence("Epochs ran from {}.", _epoch),
        _unknown_past(analysed),
        _rules([*analysed, *left_out]),
        sentence("Epochs with a range above {} were rejected.", _limits),
        _counts(
            [r for r in (*analysed, *left_out) if not r.are_averages], len(left_out)
        ),
    ]
    return list(filter(None, sentences))


def in_ms(span: Iterable[float]) -> str:
    """Put a stretch of seconds into words."""
    start, stop = span
    return f"{1e3 * start:z.0f} to {1e3 * stop:z.0f} ms"


def _rate(record: Record) -> str:
    if same_rate(record.recorded_sfreq, record.sfreq):
        return f"{record.sfreq:g} Hz"
    return f"{record.recorded_sfreq:g} Hz and resampled to {record.sfreq:g} Hz"


def _channels_were(names: Sequence[str]) -> str:
    if len(names) > 12:
        return f"{len(names)} channels were"
    return ", ".join(names) + (" was" if len(names) == 1 else " were") if names else ""


def _chosen(record: Record) -> str:
    return " and ".join(f"the {name} {label}" for name, label in record.chosen.items())


def _pooled(record: Record) -> str:
    return " and of ".join(
        f"the {name}s {', '.join(sorted(labels))}"
        for name, labels in record.pooled.items()
    )


def _others(record: Record) -> str:
    return _channels_were(record.other_channels)


def _prepared(record: Record) -> str:
    return record.prepared_by or ""


def _ocular(records: Sequence[Record]) -> list[str]:
    sentences = []
    if by_ica := [record for record in records if record.ocular == "ica"]:
        sentences.append(
            f"Ocular artefacts were corrected{_in_some(by_ica, records)} by FastICA of "
            f"the detrended epochs, with {_span(r.n_components for r in by_ica)} "
            f"components. The {_span(r.n_removed for r in by_ica)} that correlated "
            f"with the EOG or the frontal channels above {OCULAR_CORRELATION}, and "
            "were largest at the front, were removed."
        )
    if regressed := [record for record in records if record.ocular == "regression"]:
        names = dict.fromkeys(n for record in regressed for n in record.ocular_channels)
        sentences.append(
            f"Ocular artefacts were corrected{_in_some(regressed, records)} by "
            f"regression on {', '.join(names)}."
        )
    return sentences


def _interpolated(records: Sequence[Record]) -> str:
    some = [record for record in records if record.interpolated]
    if not some:
        return ""
    which = f"{_span(len(record.interpolated) for record in some)} a person"
    if len({tuple(record.interpolated) for record in some}) == 1:
        which = ", ".join(some[0].interpolated)
    return (
        f"Bad channels ({which}) were interpolated by spherical splines"
        f"{_in_some(some, records)}."
    )


def _in_some(some: Sequence[Record], records: Sequence[Record]) -> str:
    return f" in {len(some)} of {len(records)} people" * (len(some) < len(records))


def _span(counts: Iterable[int]) -> str:
    ends = sorted(set(counts))
    return f"{ends[0]} to {ends[-1]}" if ends[1:] else str(ends[0])


def _added(record: Record) -> str:
    return record.recorded_reference or ""


def _excluded(record: Record) -> str:
    return _channels_were(record.excluded)


def _marked_bad(record: Record) -> str:
    used = record.reference_channels
    return _channels_were([name for name in record.marked_bad if name not in used])


def _edges(band: Sequence[float | None]) -> str:
    pairs = zip(band, ("high-pass", "low-pass"), strict=True)
    return " and ".join(f"a {edge:.4g} Hz {kind}" for edge, kind in pairs if edge)


def _filter(record: Record) -> str:
    filters = []
    if record.design:
        filters.append(f"{_edges(record.band)} ({record.design})")
    if record.low_pass:
        design = Band(None, record.low_pass).design
        filters.append(f"{_edges([None, record.low_pass])} of the epochs ({design})")
    return ", and then ".join(filters)


def _other_filter(record: Record) -> str:
    return _edges(record.other_band)


def _delay(record: Record) -> str:
    return f"{1e3 * record.delay:+g} ms" if record.delay else ""


def _reference(record: Record) -> str:
    if record.channel_types == ["csd"]:  # it has none
        return ""
    name, _, projectors = (record.reference or "unknown").partition(WITH_PROJECTORS)
    applied = f"{WITH_PROJECTORS}{projectors} applied" if projectors else ""
    return _REFERENCES.get(name, name) + applied


def _projectors(record: Record) -> str:
    return ", ".join(record.unapplied_projectors)


def _epoch(record: Record) -> str:
    span = in_ms(record.window) + " around the response" * (record.lock == "response")
    if record.baseline:
        return f"{span}, with a baseline of {in_ms(record.baseline)}"
    if record.regressed_baseline:
        return span
    where = "" if record.was_cut_here else " subtracted in this analysis"
    return f"{span}, with no baseline{where}"


def _rules(records: Sequence[Record]) -> str:
    removed: Counter[str] = Counter()
    for record in records:
        removed.update(record.removed_by)
    parts = [f"“{rule}” removed {count}" for rule, count in removed.items()]
    return f"Trials were first chosen by rules: {', then '.join(parts)}." * bool(parts)


def _unknown_past(records: Sequence[Record]) -> str:
    count = sum(not record.was_cut_here for record in records)
    if count:
        whose = "The" if count == len(records) else f"For {count} people, the"
        made = "epochs were cut"
        if all(record.are_averages or record.was_cut_here for record in records):
            made = "averages were made"
        return (
            f"{whose} {made} before this analysis, so any other filter, "
            "reference or rejection that they had is unknown."
        )
    if not all(record.design for record in records):
        return "Any other filter before this analysis is unknown."
    return ""


def _limits(record: Record) -> str:
    return " or ".join(
        f"{limit * shown_unit(kind)[1]:g} {shown_unit(kind)[0]} ({kind.upper()})"
        for kind, limit in record.reject.items()
    )


def _counts(records: Sequence[Record], n_left_out: int) -> str:
    if not records:
        return ""
    dropped = sum((Counter(record.dropped) for record in records), Counter[str]())
    total = sum(record.n_kept for record in records) + dropped.total()
    whose = f" (of all {len(records)} people who were read)" if n_left_out else ""
    if not dropped:
        return f"This analysis dropped none of the {total} epochs{whose}."
    parts = [
        f"{dropped[reason]} ({dropped[reason] / total:.1%}) {words}"
        for reason, words in _REASONS.items()
        if dropped[reason]
    ]
    return f"Of {total} epochs{whose}, {', and '.join(parts)}."
