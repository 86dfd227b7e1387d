"""The check of channels: which are EEG, how large they are, and how sound."""

from typing import Any

import numpy as np

from ...core import (
    EXCLUDED,
    Array,
    Description,
    Picks,
    add_positions,
    data_channels,
    external_inputs,
    is_plausible,
    listed,
    not_eeg,
    pick_channels,
    retype,
    standard_names,
    typical_amplitudes,
    voltage_channels,
    volts_per,
    warn,
)
from ..recording._options import Options
from ..recording._recording import Recording
from ._content import Content, contents_of

#: The content is judged on this many stretches of two seconds.
_N_WINDOWS = 24
_OFTEN_FLAT = 0.1
_NOT_PICKED = "not picked"
#: The reasons of the channels that the user left out.
UNWANTED = (EXCLUDED, _NOT_PICKED)
#: The amplitude is that of this band, without offsets, drift and mains hum.
_BAND = (1, 20)


def check_channels(
    name: str, recording: Recording, options: Options, found: Description
) -> None:
    """Name, type, choose and scale the channels in place, and describe them."""
    signal = recording.signal
    numbers = _signal_channels(recording)
    reasons = _rename(recording, list(numbers.values()), options)
    numbers = dict(zip(numbers, _signal_channels(recording).values(), strict=True))
    picked = _resolve("picks", options.picks, numbers)
    unwanted = dict.fromkeys(_resolve("exclude", options.exclude, numbers), EXCLUDED)
    if options.picks is not None:
        unwanted = {
            n: _NOT_PICKED for n in numbers.values() if n not in picked
        } | unwanted
    if len(unwanted) == len(numbers):
        raise ValueError("No channel is left to use.")
    eyes = _resolve("eog", options.eog, numbers)
    unwanted = {
        n: why for n, why in unwanted.items() if why == EXCLUDED or n not in eyes
    }
    picked = [name for name in picked if name not in eyes]
    if eyes:
        retype(signal, dict.fromkeys(eyes, "eog"))
        reasons |= dict.fromkeys(eyes, "EOG")
    if unwanted:  # MNE copies the samples even if there is nothing to drop
        signal.drop_channels(list(unwanted))
    names = [n for n in numbers.values() if n not in unwanted]
    windows = _windows(signal, names)
    contents = contents_of(signal, names, windows)
    if isinstance(options.picks, str) and options.picks in (
        "eeg",
        "data",
    ):  # then the content still tells what is EEG
        picked = []
    _set_types(name, signal, contents, reasons, picked)
    if options.ch_names is not None and len(options.ch_names) != len(numbers):
        new = _rename_chosen(signal, options)
        contents = {new.get(n, n): content for n, content in contents.items()}
    add_positions(signal.info)
    found.channels = data_channels(signal.info)
    found.left_out = {
        n: why for n, why in reasons.items() if n not in picked
    } | unwanted
    if not found.channels:
        listing = ", ".join(f"{n} ({why})" for n, why in list(reasons.items())[:40])
        raise ValueError(
            f"No channel looks like EEG: {listing}. Name some with picks=."
        )
    found.flat = [n for n in found.channels if contents[n].flat]
    found.railed = [n for n in found.channels if contents[n].railed]
    live = [n in found.channels and not c.flat for n, c in contents.items()]
    if any(live):
        windows = windows[:, live]
        with np.errstate(invalid="ignore", over="ignore"):
            is_flat = (np.ptp(windows, axis=2) == 0).all(axis=1)
        if _OFTEN_FLAT < is_flat.mean() < 1:
            recording.notes.append(
                f"Every channel is flat for about {is_flat.mean():.0%} of the time. "
                "The typical amplitude is that of the rest."
            )
            windows = windows[~is_flat]
        sizes = typical_amplitudes(windows, signal.info["sfreq"], _BAND, detrend=False)
        found.amplitude = _rescale(name, recording, options, float(np.median(sizes)))
    else:
        warn("most_channels_bad", f"{name}: every channel is flat.")


def _signal_channels(recording: Recording) -> dict[int, str]:
    signal = recording.signal
    kinds = zip(signal.ch_names, signal.get_channel_types(), strict=True)
    names = [name for name, kind in kinds if kind != "stim"]
    return dict(zip(recording.numbers or range(len(names)), names, strict=True))


def _rename(recording: Recording, old: list[str], options: Options) -> dict[str, str]:
    """Standardise the names, and return the reader's reasons under them."""
    if isinstance(options.ch_names, str):
        raise ValueError(f"ch_names= is a list of names, got {options.ch_names!r}.")
    given = options.ch_names is not None and len(options.ch_names) == len(old)
    names = standard_names(options.ch_names or old if given else old)
    new = dict(zip(old, names, strict=True))
    recording.signal.rename_channels(new, verbose="error")
    return {new.get(name, name): why for name, why in recording.left_out.items()}


def _rename_chosen(signal: Any, options: Options) -> dict[str, str]:
    old = data_channels(signal.info)
    names = options.ch_names or []
    if len(names) != len(old):
        raise ValueError(f"Got {len(names)} names for {len(old)} channels.")
    new = dict(zip(old, standard_names(names), strict=True))
    signal.rename_channels(new, verbose="error")
    return new


def _resolve(option: str, wanted: Picks | None, numbers: dict[int, str]) -> list[str]:
    """Return the names of the channels that an option asks for."""
    names = list(numbers.values())
    found = []
    for item in [wanted] if isinstance(wanted, slice) else listed(wanted):
        try:
            found += pick_channels(item, names, numbers=list(numbers))
        except ValueError as error:
            listing = ", ".join(f"{number} {name}" for number, name in numbers.items())
            raise ValueError(
                f"{option}= names no channel {item!r}. It has: {listing}."
            ) from error
    return [names[index] for index in found]


def _windows(signal: Any, names: list[str]) -> Array:
    """Return (n_windows, n_channels, n_times), spread over the recording."""
    picks = [signal.ch_names.index(name) for name in names]
    if hasattr(signal, "events"):
        return signal.get_data(picks, slice(0, None, len(signal) // _N_WINDOWS + 1))
    size = min(signal.n_times, round(2 * min(signal.info["sfreq"], 4096)))
    count = min(_N_WINDOWS, signal.n_times // size)
    starts = np.linspace(0, signal.n_times - size, count).astype(int)
    return np.array([signal.get_data(picks, start, start + size) for start in starts])


def _set_types(
    file: str,
    signal: Any,
    contents: dict[str, Content],
    reasons: dict[str, str],
    picked: list[str],
) -> None:
    """Keep what is not EEG under another type: a saved model may still ask for it."""
    kinds = dict(zip(signal.ch_names, signal.get_channel_types(), strict=True))
    signal.info["bads"] = [name for name in signal.info["bads"] if name not in picked]
    usable = data_channels(signal.info)
    for name in external_inputs([name for name in usable if name not in reasons]):
        if name not in picked:
            reasons[name] = "an external input"
    new = {}
    for name, kind in kinds.items():
        if name in picked:
            new[name] = kind if name in usable else "eeg"
        elif name in signal.info["bads"]:
            reasons[name] = "marked bad"
        elif name not in usable:
            reasons.setdefault(
                name, "a marker" if kind == "stim" else f"of type {kind}"
            )
        elif (said := not_eeg(name)) or name in reasons:
            new[name] = said[1] if said else "misc"
            reasons.setdefault(name, said[0] if said else "")
    left = {n: c for n, c in contents.items() if n not in reasons or n in picked}
    for name, content in left.items():
        best = max(left.values(), key=lambda c: (not c.counting, c.n_values))
        if why := content.reason(best):
            if name in picked:
                warn(
                    "not_eeg",
                    f"{file}: {name} was picked, but does not look like EEG ({why}).",
                )
            else:
                reasons[name] = why
                new[name] = "misc"
    changed = {name: kind for name, kind in new.items() if kind != kinds[name]}
    if changed:
        retype(signal, changed)


def _rescale(name: str, recording: Recording, options: Options, size: float) -> float:
    """Apply ``units=``, and return the typical amplitude, with a warning if absurd."""
    if not np.isfinite(size):
        raise ValueError("Its samples are too large to be numbers of any unit.")
    assumed = recording.volts[0]
    if options.units is not None:
        assumed = volts_per(options.units)
        factors = [assumed / volts for volts in recording.volts]
        factor = next((f for f in factors if is_plausible(f * size)), factors[0])
        if factor != 1:
            picks = [recording.signal.ch_names.index(n) for n in _scaled(recording)]
            if not recording.is_cut:
                recording.signal.load_data(verbose="error")
            recording.signal.apply_function(
                lambda x: x * factor, picks, verbose="error"
            )
            size *= factor
    # An average is smaller than its trials, by up to the root of their number.
    is_usual = is_plausible(size) or is_plausible(size * np.sqrt(recording.nave))
    if size and voltage_channels(recording.signal.info) and not is_usual:
        unit = _better_unit(size, assumed)
        if 1.0 in recording.volts and unit == "1e-12":
            unit = "uV"
        warn(
            "unit",
            f"{name}: the typical amplitude is {1e6 * size:.3g} µV, which is "
            f"implausible for EEG. If the file's numbers are in another unit, set "
            f"units= (such as {unit}). Scores do not depend on it, but amplitudes do.",
        )
    return size


def _better_unit(amplitude: float, assumed: float) -> str:
    """Name the unit in place of ``assumed`` that makes an amplitude usual."""
    power = round(np.log10(assumed * 1e-5 / amplitude) / 3) * 3
    return {0: "V", -3: "mV", -6: "uV", -9: "nV"}.get(power, f"1e{power}")


def _scaled(recording: Recording) -> list[str]:
    return list(_signal_channels(Recording(recording.signal)).values())
