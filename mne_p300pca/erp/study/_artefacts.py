"""Who was corrected too much to be kept, and which corrections a study needs."""

from collections import Counter
from dataclasses import dataclass

from ...core import Record, check_number, warn

#: Blinks in this share of a person's epochs are worth correcting or rejecting.
_MANY_BLINKS = 0.2


@dataclass(frozen=True)
class Limits:
    """The largest share of interpolated channels, and the most components removed."""

    max_interpolated: float
    max_removed: int

    def __post_init__(self) -> None:
        check_number("max_interpolated=, a share,", self.max_interpolated, 0, 1)
        check_number("max_removed=", self.max_removed, 0, integer=True)

    def reason(self, record: Record) -> str:
        """Say why a person is left out, or nothing."""
        count = len(record.interpolated)
        if count > self.max_interpolated * record.n_eeg + 1e-9:
            return (
                f"Too many bad channels: {count} of {record.n_eeg} were interpolated "
                f"(max_interpolated= is {self.max_interpolated:g})."
            )
        if record.n_removed > self.max_removed:
            return (
                f"Too many ocular components: {record.n_removed} were removed "
                f"(max_removed= is {self.max_removed})."
            )
        return ""

    def sentences(self, records: list[Record]) -> list[str]:
        """State the limits that applied, for the methods."""
        limits = []
        if any(record.n_eeg for record in records):
            limits.append(f"over {self.max_interpolated:.0%} of the channels were bad")
        if any(record.ocular == "ica" for record in records):
            limits.append(f"over {self.max_removed} components were ocular")
        return [f"A person was left out if {', or '.join(limits)}."] * bool(limits)


def advise(records: dict[str, Record]) -> list[str]:
    """Warn once of the corrections that some people need, and return the words."""
    advice = []
    differ = [name for name, record in records.items() if record.eye_difference]
    blink = [name for name, record in records.items() if _blinks_often(record)]
    if differ or blink:
        facts = [f"the conditions differ in eye movements for {_some(differ)}"] * bool(
            differ
        )
        facts += [
            f"over {_MANY_BLINKS:.0%} of the epochs have a blink for {_some(blink)}"
        ] * bool(blink)
        advice.append(
            f"The eyes may be in the averages: {', and '.join(facts)}. Correct that "
            "with ocular=, or drop those epochs with reject=."
        )
        warn("eyes", advice[-1], people=dict.fromkeys(differ + blink))
    if people := [name for name, record in records.items() if _bad(record)]:
        counts = Counter(n for name in people for n in _bad(records[name]))
        channels = [name for name, _ in counts.most_common(6)]
        advice.append(
            f"There are bad channels ({', '.join(channels)}) in {_some(people)}. "
            "Replace them with interpolate=."
        )
        warn("bad_channel", advice[-1], channels=channels, people=people)
    return advice


def _bad(record: Record) -> list[str]:
    names = [*record.faults, *record.marked_bad]
    return [] if record.n_eeg else [name for name in names if name != record.reference]


def _blinks_often(record: Record) -> bool:
    if record.ocular or record.reject:
        return False
    n_epochs = sum(counts[0] or 0 for counts in record.eye_counts.values())
    n_blinks = sum(counts[1] or 0 for counts in record.eye_counts.values())
    return n_blinks > _MANY_BLINKS * n_epochs


def _some(people: list[str]) -> str:
    names = ", ".join(people[:5]) + ", ..." * (len(people) > 5)
    return f"{len(people)} {'person' if len(people) == 1 else 'people'} ({names})"
