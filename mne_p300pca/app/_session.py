"""A session: when to flash, what the page reported, and what it is to show."""

import queue
from collections.abc import Callable
from dataclasses import asdict, dataclass
from typing import Any, Protocol

import numpy as np

from ..core import START, Code, Seed, as_sentence, collect_warnings
from ..online import Delivery, OnlineSpeller
from ..speller import Closed, Copied, Decided, Idle, Revised, flash_order
from ._folder import Folder
from ._keyboard import COMPLETION_KEYS, grid_of, label_of
from ._messages import Timing
from ._signal import SignalWatch
from ._sources import Head

#: The seconds that the page may go without a flash, beside its dark slots.
_PATIENCE = 3.0
#: The seconds that a warning is shown for.
_NOTICE = 15.0


class Link(Protocol):
    """The page, as ``Server`` offers it."""

    inbox: queue.SimpleQueue[dict[str, Any]]

    def send(self, message: dict[str, Any]) -> None:
        """Send to the page."""


@dataclass
class _Trial:
    """The flashes of one character."""

    number: int
    codes: list[Code]
    attended: str | None
    #: The time of the last flash that the page showed.
    heard_at: float
    n_shown: int = 0
    #: Its place among the recording's characters, once it has a flash there.
    place: int | None = None


class Session:
    """Joins a head, a speller, a folder and a page. ``step`` does what is due."""

    def __init__(
        self,
        speller: OnlineSpeller,
        head: Head,
        folder: Folder,
        link: Link,
        timing: Timing,
        *,
        publish: Callable[[Code, float], None] | None = None,
        seed: Seed = None,
    ) -> None:
        self._speller = speller
        self._head = head
        self._signal = SignalWatch(head)
        self._folder = folder
        self._link = link
        self._timing = timing
        self._publish = publish
        self._rng = np.random.default_rng(seed)
        self.view = speller.snapshot.view
        self._running = False
        self._started = False
        self._looked_away = False
        self._trial: _Trial | None = None
        self._last: _Trial | None = None
        self._n_trials = 0
        self._n_recorded = 0
        #: The place in the recording of each character that may yet prove unattended.
        self._undecided: dict[int, int] = {}
        self._chosen: str | None = None
        self._rest_from = head.now()
        self._ticked_at = head.now()
        self._noticed_at = head.now()
        self._notice = ""
        self._sent: dict[str, Any] = {}
        self._keep(refitted=True)

    def step(self, timeout: float = 0.01) -> None:
        """Take what the page and the head have sent, and answer."""
        with collect_warnings([]) as told:
            flashes = self._listen()
            self._decode(self._signal.step(flashes, timeout))
            self._direct()
            ticked = self._head.now() - self._ticked_at > 1
            self._folder.write(sync=ticked)
        if told:
            self._tell(told[-1])
        if ticked:
            self._ticked_at = self._head.now()
            self._link.send({"type": "quality", "channels": self._signal.quality()})
        if (state := self._state()) != self._sent:
            self._link.send(state)
            self._sent = state

    def finish(self) -> None:
        """Save what there is, and then what a last refit makes of it."""
        self._pause("")
        try:
            self._folder.write(sync=True)
            self._speller.finish()
            self._keep(refitted=True)
            self._link.send(self._state())
        finally:
            self._folder.close()

    def _listen(self) -> list[tuple[float, Any]]:
        flashes: list[tuple[float, Any]] = []
        while not self._link.inbox.empty():
            match self._link.inbox.get():
                case {"type": "open"}:
                    self._link.send(self._setup())
                    self._sent = {}
                case {"type": "start"} if not self._running:
                    self._running = True
                    self._started = True
                    self._looked_away = False
                    self._notice = ""
                    self._rest_from = self._head.now()
                case {"type": "pause"}:
                    self._pause("")
                case {"type": "hidden"}:
                    self._pause("Paused, because the page was hidden.")
                case {"type": "closed"}:
                    self._pause("Paused, because the page was disconnected.")
                case {"type": "timing", **seconds} if not self._running:
                    self._set_timing(seconds)
                case {"type": "shown", "trial": trial, "number": number, "time": time}:
                    flashes += self._shown(trial, number, time)
        return flashes

    def _set_timing(self, seconds: dict[str, float]) -> None:
        try:
            self._timing = Timing(**seconds)
            self._notice = ""
        except ValueError as error:
            self._tell(str(error))
            self._sent = {}

    def _shown(self, owner: int, number: int, stamp: float) -> list[tuple[float, Any]]:
        """Take a flash. The page may show one more before it hears of a decision."""
        trial = self._trial or self._last
        now = self._head.now()
        if trial is None or owner != trial.number:
            return []
        earliest = trial.heard_at if trial.n_shown else now - 10
        in_turn = number == trial.n_shown < len(trial.codes)
        if not (in_turn and earliest < stamp < now + 0.5):
            self._pause("Paused, because the page's times cannot be right.")
            return []
        code = trial.codes[trial.n_shown]
        trial.heard_at = stamp
        if self._publish is not None:
            for marker in [code] if trial.n_shown else [START, code]:
                self._publish(marker, stamp)
        trial.n_shown += 1
        self._head.see(stamp, self._speller.layout[code])
        return [(stamp, (trial, code))]

    def _decode(self, delivery: Delivery) -> None:
        """Record what has come, give it to the speller, and act on its events."""
        speller = self._speller
        self._folder.add_samples(delivery.samples)
        markers: list[tuple[int, Code]] = []
        for sample, (trial, code) in delivery.markers:
            sample = max(sample, 0)
            is_live = trial is self._trial
            if trial.place is None:
                self._n_recorded += 1
                trial.place = self._n_recorded
                self._folder.begin(sample, trial.attended)
                if is_live:
                    markers.append((sample, speller.start_marker))
            self._folder.add_flash(sample, code)
            if is_live:
                markers.append((sample, code))

        n_ended = speller.n_characters
        speller.push(delivery.samples, markers)
        events = speller.take_events()
        refitted = any(isinstance(event, Revised) for event in events)
        trial = self._trial
        if trial and trial.place and speller.n_characters > n_ended:
            for event in events:
                if isinstance(event, Closed):
                    self._close(event, trial.place)
            self._end_trial()
        self._keep(refitted)

    def _close(self, event: Closed, place: int) -> None:
        self._folder.end(self._speller.n_samples - 1)
        if not isinstance(event, Copied):
            self._undecided[event.number] = place
        self._looked_away = isinstance(event, Idle) and not self.view.learning
        if isinstance(event, Decided):
            self._chosen = event.decision.symbol

    def _keep(self, refitted: bool = False) -> None:
        """Store what has changed, and give the person time to read it."""
        snapshot = self._speller.snapshot
        view = snapshot.view
        if snapshot.reliable:
            if refitted:
                self._folder.model = self._speller.model
            for number, place in self._undecided.items():
                if number not in view.chosen:
                    self._folder.idle(self._speller.n_samples - 1, place)
            self._undecided.clear()
        if view is not self.view and view != self.view:
            self._end_trial()  # its key may mean something else by now
            self._folder.text = view.text
        self.view = view

    def _direct(self) -> None:
        """Start a character that is due, or give up on one that is stuck."""
        now = self._head.now()
        trial = self._trial
        if self._trouble():
            self._end_trial()  # it goes on by itself: the person cannot press a key
        elif trial is None:
            if self._running and now > self._rest_from + self._timing.pause:
                self._begin_trial(now)
        elif now > trial.heard_at + _PATIENCE + 10 * self._timing.interval:
            if trial.n_shown < len(trial.codes):
                self._pause("Paused, because the page stopped drawing.")
            self._end_trial()
        elif not (self.view.learning or 0.01 < self._speller.attention < 0.99):
            self._looked_away = self._speller.attention < 0.5

    def _begin_trial(self, now: float) -> None:
        layout = self._speller.layout
        count = self._speller.max_repetitions
        order = flash_order(layout, count, random_state=self._rng)
        codes = [code for code in order if code is not None]
        self._n_trials += 1
        self._trial = _Trial(self._n_trials, codes, self._head.choose(self.view), now)
        self._chosen = None
        groups = {code: i for i, code in enumerate(layout)}
        slots = [None if code is None else groups[code] for code in order]
        self._link.send({"type": "trial", "number": self._n_trials, "slots": slots})

    def _end_trial(self) -> None:
        if self._trial is not None:
            self._speller.cancel()
        self._last = self._trial or self._last
        self._trial = None
        self._rest_from = self._head.now()

    def _pause(self, why: str) -> None:
        if self._running and why:
            self._tell(why)
        self._running = False
        self._end_trial()

    def _trouble(self) -> str | None:
        """Say why flashes would give no evidence."""
        damage = self._speller.trouble
        return self._signal.trouble or (damage and as_sentence(damage))

    def _tell(self, notice: str) -> None:
        self._notice = notice
        self._noticed_at = self._head.now()

    def _setup(self) -> dict[str, Any]:
        layout = self._speller.layout
        writes = self.view.writes
        acting = [key for key in writes if not writes[key]]
        return {
            "type": "setup",
            "rows": [[(s, label_of(s)) for s in row] for row in grid_of(layout)],
            "groups": list(layout.values()),
            "wordKeys": [key for key in acting if key in COMPLETION_KEYS],
            "actingKeys": acting,
            "language": getattr(self._speller.language, "language", None),
            "simulated": self._head.simulated,
            "folder": str(self._folder.path),
        }

    def _state(self) -> dict[str, Any]:
        view = self.view
        old = self._head.now() > self._noticed_at + _NOTICE
        notice = "" if old and self._running else self._notice
        return {
            "type": "state",
            "running": self._running,
            "status": self._status(),
            "trial": self._trial and self._trial.number,
            "final": view.final_text,
            "open": view.text[len(view.final_text) :],
            "unread": view.n_unread,
            "learning": view.learning,
            "words": {key: offer.word for key, offer in view.offers.items()},
            "cue": view.cue,
            "chosen": self._chosen,
            "notice": self._trouble() or self._folder.trouble or notice,
            "badChannels": self._speller.bad_channels,
            "timing": asdict(self._timing),
        }

    def _status(self) -> str:
        if not self._running:
            return "paused" if self._started else "ready"
        if self._signal.trouble:
            return "no signal"
        if self._speller.trouble:
            return "bad signal"
        if self.view.learning:
            return "learning" if self.view.cue is None else "copying"
        return "waiting" if self._looked_away else "typing"
