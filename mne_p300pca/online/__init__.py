"""Samples and markers as they arrive."""

from .decoding._buffer import MISSING_SAMPLES
from .decoding._health import Contact
from .decoding._markers import Flash
from .decoding._speller import OnlineSpeller
from .streams._amplifier import Amplifier, Source
from .streams._board import BoardAmplifier, BoardSource
from .streams._feed import Delivery, Feed
from .streams._lsl import load_lsl, loopback_only, marker_outlet
from .streams._player import SessionMarkers, Tape, play, read_tape, simulate_tape
from .streams._session import Streams, run_session

# Users are promised these. The other names above are for the other parts.
__all__ = ["OnlineSpeller"]
