"""A simulated speller session."""

from collections.abc import Iterable, Sequence
from typing import Any

import mne
import numpy as np

from .._settings import DECODING
from ..core import (
    STANDARD_MATRIX,
    Array,
    Band,
    LayoutLike,
    Run,
    Seed,
    Signal,
    SliceableEpochs,
    annotate_flashes,
    annotation_samples,
    as_layout,
    check_number,
    cut_runs,
    make_info,
    marker_code,
    note_simulated,
    speller_table,
    usable_flashes,
    window_samples,
)
from ._eeg import background, scalp_map

CHANNELS = (
    *("Fp1", "Fp2", "Fz", "C3", "Cz", "C4", "CPz", "P7"),
    *("P3", "Pz", "P4", "P8", "PO7", "POz", "PO8", "Oz"),
)
#: Electrodes, spread (m), latency and width (s), share of the latency jitter, and
#: microvolts after a non-target and after a target.
RESPONSES = {
    "P100": (["Oz"], 0.05, 0.10, 0.018, 0.2, 2.5, 4.0),
    "N200": (["PO7", "PO8"], 0.04, 0.20, 0.025, 0.5, -1.5, -9.0),
    "P300": (["CPz"], 0.06, 0.33, 0.060, 1.0, 0.0, 12.0),
}
JITTER = 0.025
BLINK_RATE = 0.1


def draw_waves(
    rng: np.random.Generator, name: str, targets: Array, sfreq: float, jitter: float
) -> Array:
    """Return a second of one response, for each flash."""
    latency, width, share, low, high = RESPONSES[name][2:]
    times = np.arange(round(sfreq)) / sfreq
    latencies = rng.normal(latency, share * jitter, (len(targets), 1))
    sizes = np.where(targets, high, low) * rng.normal(1, 0.25, len(targets))
    return sizes[:, None] * np.exp(-0.5 * ((times - latencies) / width) ** 2)


def simulate_speller_raw(
    text: str | Iterable[str] = "BRAIN",
    layout: LayoutLike | None = None,
    *,
    n_repetitions: int = 15,
    flash_interval: float = 0.175,
    pause: float = 2.5,
    sfreq: float = 240.0,
    ch_names: Sequence[str] = CHANNELS,
    amplitude: float = 1.0,
    jitter: float = JITTER,
    blink_rate: float = BLINK_RATE,
    random_state: Seed = None,
) -> mne.io.BaseRaw:
    """Simulate the continuous EEG of someone who uses a speller.

    Spatially correlated 1/f noise, alpha and blinks carry overlapping P100, N200
    and P300 responses. Every seed is another session of the same simulated person.

    Parameters
    ----------
    text : str | list of str
        The attended symbols.
    layout : Layout | mapping | None
        By default the 6 x 6 matrix of the BCI Competitions.
    n_repetitions : int
        How often each code flashes for each symbol.
    flash_interval : float
        The seconds from one flash to the next.
    pause : float
        The extra seconds between symbols.
    sfreq : float
        The rate in Hz.
    ch_names : list of str
        Names of the 10-05 system.
    amplitude : float
        Scales the responses. At 1, single flashes are about as hard to classify as
        real ones (AUC near 0.9); at 0 there is nothing to find.
    jitter : float
        The standard deviation of the P300 latency in seconds.
    blink_rate : float
        Blinks a second.
    random_state : int | numpy.random.Generator | None
        The seed. See :ref:`seeds`.

    Returns
    -------
    mne.io.Raw
        Unfiltered simulated EEG in volts. Each flash is an annotation
        ``target/<code>`` or ``nontarget/<code>``.
    """
    check_number("n_repetitions", n_repetitions, 1, integer=True)
    check_number("sfreq", sfreq, 30)
    check_number("flash_interval", flash_interval, 2 / sfreq)
    for name, value in (
        ("pause", pause),
        ("amplitude", amplitude),
        ("jitter", jitter),
        ("blink_rate", blink_rate),
    ):
        check_number(name, value, 0)
    layout = as_layout(layout or STANDARD_MATRIX)
    if not (symbols := layout.split(text)):
        raise ValueError("The text is empty.")
    rng = np.random.default_rng(random_state)
    known = list(layout)
    n_rounds = len(symbols) * n_repetitions
    codes = [known[i] for _ in range(n_rounds) for i in rng.permutation(len(known))]
    characters = np.arange(len(codes)) // (n_repetitions * len(known))
    seconds = 2.0 + np.arange(len(codes)) * flash_interval + characters * pause
    onsets = np.round(seconds * sfreq).astype(int)
    targets = np.array(
        [symbols[c] in layout[code] for c, code in zip(characters, codes, strict=True)]
    )
    info = make_info(ch_names, sfreq)
    note_simulated(info, "EEG")
    n_times = onsets[-1] + round(3 * sfreq)
    data = background(rng, info, n_times, blink_rate)
    for name, (centres, spread, *_) in RESPONSES.items():
        waves = draw_waves(rng, name, targets, sfreq, jitter)
        source = np.zeros(n_times)
        np.add.at(source, onsets[:, None] + np.arange(waves.shape[1]), waves)
        data += amplitude * np.outer(scalp_map(info, centres, spread), source)
    raw = mne.io.RawArray(data * 1e-6, info, verbose="error")
    return annotate_flashes(raw, onsets, codes, targets)


def simulate_speller(
    text: str | Iterable[str] = "BRAIN",
    layout: LayoutLike | None = None,
    *,
    l_freq: float | None = DECODING.l_freq,
    h_freq: float | None = DECODING.h_freq,
    tmin: float = DECODING.tmin,
    tmax: float = DECODING.tmax,
    causal: bool | str = False,
    random_state: Seed = None,
    **options: Any,
) -> SliceableEpochs:
    """Simulate a speller session, and cut it as :func:`read_flashes` would.

    Parameters
    ----------
    text : str | list of str
        The attended symbols.
    layout : Layout | mapping | None
        By default the 6 x 6 matrix of the BCI Competitions.
    l_freq, h_freq : float | None
        The edges of the filter in Hz.
    tmin, tmax : float
        The window around each flash in seconds.
    causal : bool | "live"
        Filter forward only, as in :func:`read_flashes`.
    random_state : int | numpy.random.Generator | None
        The seed. See :ref:`seeds`.
    **options
        Passed to :func:`simulate_speller_raw`: ``n_repetitions``,
        ``flash_interval``, ``sfreq``, ``ch_names``, ``amplitude`` and others.

    Returns
    -------
    SliceableEpochs
        Simulated flashes in volts, with the flash table as ``metadata``.
    """
    layout = as_layout(layout or STANDARD_MATRIX)
    symbols = layout.split(text)
    raw = simulate_speller_raw(symbols, layout, random_state=random_state, **options)
    codes = [marker_code(name) for name in raw.annotations.description]
    characters = np.arange(len(codes)) * len(symbols) // len(codes)
    lit = [layout[code] for code in codes]
    table = speller_table(raw.annotations.onset, codes, characters, lit, symbols)
    signal = Signal.from_raw(raw)
    signal.filter(Band.edges(l_freq, h_freq, causal))
    run = Run("The simulation", signal, annotation_samples(raw), table)
    usable = usable_flashes(run, *window_samples(tmin, tmax, raw.info["sfreq"]))
    return cut_runs([run], [usable], tmin, tmax)
