"""Run an OnlineSpeller on two LSL streams."""

import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ...core import Code, answers_to, as_code, logger, warn
from ...speller import Decision
from ..decoding._buffer import HISTORY
from ..decoding._speller import OnlineSpeller
from ._amplifier import Amplifier, Source
from ._clock import HeldMarkers
from ._feed import Feed
from ._lsl import Inlet, marker_outlet

#: Seconds without a sample before the user is told.
_STALL = 2.0


@dataclass(frozen=True)
class Streams:
    """The streams of a session, and what they may not say of themselves."""

    eeg: str
    markers: str
    outlet: str
    timeout: float = 30.0
    stop_marker: Code = "stop"
    ch_names: Sequence[str] | None = None
    units: str | None = None

    @property
    def source(self) -> Source:
        """The EEG stream."""
        return Source(self.eeg, self.timeout, self.ch_names, self.units)


def run_session(
    speller: OnlineSpeller, streams: Streams, eeg: Amplifier | None = None
) -> Iterator[list[Decision]]:
    """Publish and yield the new decisions whenever the text changes.

    It ends at the stop marker or at a lasting fault.
    """
    outlet = marker_outlet(streams.outlet)
    texts = None
    if speller.snapshot.revisable:
        texts = marker_outlet(f"{streams.outlet}-text")
    shown = speller.text
    for decisions in _steps(speller, streams, eeg):
        for decision in decisions:
            outlet.push_sample([decision.symbol])
        if texts is not None and speller.text != shown:
            texts.push_sample([speller.text])
        if decisions or speller.text != shown:
            shown = speller.text
            yield decisions
    if outlet.has_consumers or (texts is not None and texts.has_consumers):
        time.sleep(0.5)  # closing drops what has not been sent yet


def _steps(
    speller: OnlineSpeller, streams: Streams, eeg: Amplifier | None
) -> Iterator[list[Decision]]:
    logger.info(f"Looking for the streams {streams.eeg!r} and {streams.markers!r}.")
    eeg = eeg or Amplifier(streams.source, speller.ch_names, speller.sfreq)
    markers = Inlet(streams.markers, streams.timeout)
    logger.info(f"Spelling. Decisions go to {streams.outlet!r}; Ctrl-C ends.")
    feed = Feed(eeg, time.perf_counter, _STALL)
    watch = _Watch(streams, feed)
    held = HeldMarkers(markers.info.sfreq)
    stop_at = np.inf
    while speller.n_samples < stop_at:
        values, times = markers.pull()
        codes = [as_code(value[0]) for value in values]
        delivery = feed.step(held.onsets(times, codes), timeout=0.002)
        flashes = []
        for sample, code in delivery.markers:
            if answers_to(code, as_code(streams.stop_marker)):
                stop_at = sample + speller.sfreq  # lets the last epochs finish
            elif code != 0 or code in speller.layout:  # zero only resets a trigger
                flashes.append((sample, code))
        yield speller.push(delivery.samples, flashes)
        is_ending = stop_at < np.inf
        if is_ending and feed.is_stalled:
            break
        watch.check(markers.connected or is_ending)
    yield speller.finish()


class _Watch:
    """Tells the user of a silent stream, and gives up after the timeout."""

    def __init__(self, streams: Streams, feed: Feed) -> None:
        self._streams = streams
        self._feed = feed
        self._markers_at = time.perf_counter()
        self._was_stalled = False
        self._told_lead = False

    def check(self, markers_connected: bool) -> None:
        streams = self._streams
        is_stalled = self._feed.is_stalled
        if is_stalled and not self._was_stalled:
            warn(
                "stream",
                f"The stream {streams.eeg!r} has stalled: no sample for {_STALL:g} s.",
            )
        elif self._was_stalled and not is_stalled:
            warn("stream", "EEG samples are arriving again.")
        self._was_stalled = is_stalled

        if not (is_stalled or self._told_lead) and self._feed.marker_lead > 6 * HISTORY:
            self._told_lead = True
            warn(
                "timing",
                f"Markers are stamped {self._feed.marker_lead:.0f} s ahead of the EEG. "
                "Both streams must be stamped with LSL's clock.",
            )

        if markers_connected:
            self._markers_at = time.perf_counter()
        self._limit(streams.eeg, self._feed.silence)
        self._limit(streams.markers, time.perf_counter() - self._markers_at)

    def _limit(self, name: str, silence: float) -> None:
        timeout = self._streams.timeout
        if silence > timeout:
            raise ConnectionError(
                f"Nothing came from the stream {name!r} for {timeout:g} s."
            )
