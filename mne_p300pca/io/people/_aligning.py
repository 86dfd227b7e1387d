"""Put several people on the channels and the times that they share."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence

import numpy as np
from scipy.interpolate import make_interp_spline

from ...core import Array, warn

_MOST_NAMED = 5


def named(people: Iterable[str]) -> str:
    """List some names, and count the rest."""
    names = list(people)
    more = f" and {len(names) - _MOST_NAMED} more" if names[_MOST_NAMED:] else ""
    return ", ".join(names[:_MOST_NAMED]) + more


def shared_channels(channels: Mapping[str, Sequence[str]], use: str) -> list[str]:
    """Return the channels that everyone has, in the first one's order, for some use."""
    counts = Counter(name for own in channels.values() for name in own)
    shared = [name for name, count in counts.items() if count == len(channels)]
    if not shared:
        usual = counts.most_common(1)[0][0]
        odd = [person for person, own in channels.items() if usual not in own]
        raise ValueError(
            f"These people share no channel. Unlike the others, {named(odd)} has no "
            f"{usual}, but {named(channels[odd[0]])}. Name them alike with ch_names=."
        )
    if lost := sorted(set(counts) - set(shared)):
        lacking = [person for person, own in channels.items() if set(lost) - set(own)]
        warn(
            "channels_differ",
            f"Not everyone has {', '.join(lost)} (see {named(lacking)}), so {use} "
            "leave them out.",
            channels=lost,
            people=lacking,
        )
    return shared


def shared_times(times: Mapping[str, Array]) -> Array:
    """Return the first person's times, as far as everyone's reach."""
    first = next(iter(times.values()))
    latest = max(times, key=lambda person: times[person][0])
    shortest = min(times, key=lambda person: times[person][-1])
    start, stop = times[latest][0], times[shortest][-1]
    shared = first[(first >= start - 1e-9) & (first <= stop + 1e-9)]
    if len(shared) < 2:
        raise ValueError(
            f"The epochs of {latest} start at {start:.3g} s, and those of {shortest} "
            f"end at {stop:.3g} s, so they share no time."
        )
    return shared


def at_times(times: Array, own: Array, values: Array) -> Array:
    """Interpolate the last axis of some values from their own times to others."""
    return np.asarray(make_interp_spline(own, values, k=1, axis=-1)(times))
