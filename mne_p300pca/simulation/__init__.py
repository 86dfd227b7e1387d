"""Simulated recordings."""

from ._speller import CHANNELS, simulate_speller, simulate_speller_raw
from ._stream import SimulatedStream
from ._vep import signal_to_noise, simulate_vep

# Users are promised these. The other names above are for the other parts.
__all__ = [
    "signal_to_noise",
    "simulate_speller",
    "simulate_speller_raw",
    "simulate_vep",
]
