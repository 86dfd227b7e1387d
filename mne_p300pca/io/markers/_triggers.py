"""Markers from a channel or a column that holds each code for a while."""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from ...core import Array, Code, as_code
from ..recording._options import Options
from ..recording._recording import Marks, Recording

#: A channel with more levels than this, not all whole, is an analogue signal.
_MOST_LEVELS = 256


def add_trigger_channel(
    recording: Recording, name: str, values: Array, options: Options
) -> None:
    """Add the markers of a channel to the recording's sources."""
    values = np.nan_to_num(values, posinf=0, neginf=0)
    starts = np.flatnonzero(np.r_[True, values[1:] != values[:-1]])
    levels = _whole(values[starts])
    if levels is None:
        if name == options.stim_channel:
            raise ValueError(
                f"The channel {name} is an analogue signal, and holds no codes. Find "
                "its events yourself, and give them as events=."
            )
        return
    codes = [as_code(level) or None for level in levels]
    source = f"the channel {name}"
    recording.sources.append(
        held_markers(source, starts, codes, len(values), options, recording)
    )


def held_markers(
    source: str,
    starts: Array,
    codes: Sequence[Code | None],
    n_samples: int,
    options: Options,
    recording: Recording,
) -> Marks:
    """Find where each code starts, from the code (or None) from each start on."""
    new = [i for i, code in enumerate(codes) if not i or code != codes[i - 1]]
    starts = starts[new]
    codes = [codes[i] for i in new]
    lengths = np.diff(starts, append=n_samples)
    rest = _rest_level(codes, lengths)
    active = np.array([code != rest for code in codes], bool)
    if rest is not None:
        recording.notes.append(f"Between markers, {source} rests at {rest}.")
        for end in (0, -1):  # before the port was set, or padding
            active[end] &= codes[end] is not None
    skipped = {}
    if active.any() and np.quantile(lengths[active], 0.75) >= 3:
        # The lines of a port do not all switch within the same sample.
        beside = np.r_[False, active[:-1]] | np.r_[active[1:], False]
        if (settling := active & beside & (lengths == 1)).any():
            why = f"values of one sample while {source} changed"
            recording.dropped[why] = int(settling.sum())
            skipped[why] = int(settling.sum())
            active &= ~settling
    names = _without_rest(
        [codes[i] or 0 for i in np.flatnonzero(active)], rest, options
    )
    marks = Marks(source, starts[active], names, skipped=skipped)
    # Whether the channel did not go back to rest before each marker.
    at_rest = np.cumsum([code == rest for code in codes])
    follows = np.diff(at_rest[active], prepend=-1) == 0
    return _with_lines_apart(marks, follows, recording)


def _with_lines_apart(marks: Marks, follows: Array, recording: Recording) -> Marks:
    """Tell a button's line, which switches while a code is held, from a new code.

    It shows as a sum of two codes that hardly ever starts from rest.
    """
    codes = [name for name in marks.names if isinstance(name, int) and name > 0]
    if len(codes) < len(marks.names) or not follows.any() or follows.mean() > 0.7:
        return marks
    n_seen = Counter(codes)
    n_fresh = Counter(
        code for code, late in zip(codes, follows, strict=True) if not late
    )

    def is_sum(code: int) -> bool:
        return n_fresh[code] < 0.2 * n_seen[code]

    released = np.zeros(len(codes), bool)
    sums = set()
    for index in np.flatnonzero(follows).tolist():
        before = codes[index - 1]
        now = codes[index]
        if before != now and before & now == before and is_sum(now):
            marks.names[index] = now - before
            sums.add(now)
        elif before != now and before & now == now and is_sum(before):
            released[index] = True
    if sums:
        recording.notes.append(
            f"In {marks.source}, one code rises while another is held, as a button's "
            f"would. Took {', '.join(map(str, sorted(sums)[:8]))} for two codes each."
        )
    return marks.skip("changes back to a code that was still held", released)


def pulse_channels(recording: Recording, options: Options) -> Iterator[Marks]:
    """Yield the markers of each channel that is not EEG, and holds pulses."""
    raw = recording.signal
    for index, kind in enumerate(raw.get_channel_types()):
        if kind == "misc":
            scratch = Recording(raw)
            values = raw.get_data([index])[0]
            add_trigger_channel(scratch, raw.ch_names[index], values, options)
            yield from scratch.sources


def _whole(levels: Array) -> Array | None:
    """Return whole codes, also from a signal that was declared in µV or mV."""
    largest = np.abs(levels).max()
    for scale in (1.0, 1e3, 1e6):
        if largest * scale > 0.8 or not largest:
            scaled = levels * scale
            if np.abs(scaled - scaled.round()).max() < (0.2 if scale != 1e3 else 1e-4):
                rounded = scaled.round()
                if np.count_nonzero(rounded) * 4 >= np.count_nonzero(levels):
                    return rounded
            if scale != 1e3:
                break
    return levels if len(np.unique(levels)) <= _MOST_LEVELS else None


def _rest_level(codes: Sequence[Code | None], lengths: Array) -> Code | None:
    """Return the value that the channel goes back to between markers."""
    visits = Counter(codes)
    time = Counter[Code | None]()
    for code, length in zip(codes, lengths.tolist(), strict=True):
        time[code] += length
    usual = [code for code in visits if visits[code] >= 0.4 * len(codes)]
    rest = max(usual, key=lambda code: time[code], default=None)
    if visits[None] > max(2, 0.2 * len(codes)):
        framed = codes[0] == codes[-1] == rest and time[rest] > 0.75 * lengths.sum()
        return rest if framed else None
    return rest if time[rest] > 0.3 * lengths.sum() else None


def _without_rest(names: list[Code], rest: Code | None, options: Options) -> list[Code]:
    """Clear the lines that are always high, unless the user counts them in."""
    if not isinstance(rest, int) or rest < 0:
        return names
    numbers = [name for name in names if isinstance(name, int) and name & rest == rest]
    if len(numbers) < len(names) or set(map(as_code, options.asked)) & set(numbers):
        return names
    return [number - rest for number in numbers]
