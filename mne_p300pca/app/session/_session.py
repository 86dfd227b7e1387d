"""A session: when to flash, what the page reported, and what it is to show."""

from collections.abc import Callable
from dataclasses import asdict
from typing import Any

import numpy as np

from ...core import START, Seed, collect_problems
from ...online import MISSING_SAMPLES, Delivery, Flash, OnlineSpeller
from ...speller import Closed, Decided, Fault, Idle, Question, Revised, WakeWatch
from ..keys._dialog import Dialog
from ..keys._display import keys_of, reading_time
from ..keys._keyboard import CLEAR_TEXT, COMMAND_KEYS, COMPLETION_KEYS, SLEEP, grid_of
from ..keys._phrases import PhraseEditor, in_language, usual_phrases
from ..keys._texts import Texts, built_in
from ..page._memory import PageMemory
from ..page._messages import Timing
from ..sound._loudspeaker import Loudspeaker
from ..sound._stand_in import StandIn
from ..sources._person import Scene
from ..sources._signal import SignalWatch
from ..sources._sources import EEGSource
from ..storage._folder import NoFolder
from ..storage._profile import Profile
from ._copy_test import CopyTest
from ._findings import (
    HAVE_OWN_LINES,
    caution,
    contacts_of,
    needs_acceptance,
    why_stopped,
)
from ._flashing import Flashing, Link, Trial
from ._keeper import Keeper
from ._states import TRANSITIONS, Event, State
from ._troubles import DISCONNECTED, GONE, HIDDEN, Troubles

#: After so many seconds in which nobody attends, the speller goes to sleep.
_DROWSY = 300.0


class Session:
    """Joins an EEG source, a speller, a folder and a page. ``step`` does what is due.

    Once a helper has started it, only a helper pauses it. After any other interruption
    it goes on by itself, since the person cannot press a key.
    """

    def __init__(
        self,
        speller: OnlineSpeller,
        eeg: EEGSource,
        folder: NoFolder,
        link: Link,
        timing: Timing,
        *,
        profile: Profile | None = None,
        test: CopyTest | None = None,
        flashes: str = "adaptive",
        look: str = "grey",
        texts: Texts | None = None,
        memory: PageMemory | None = None,
        loudspeaker: Loudspeaker | None = None,
        language: str | None = None,
        publish: Callable[[Flash, float], None] | None = None,
        seed: Seed = None,
    ) -> None:
        self._speller = speller
        self._eeg = eeg
        self._link = link
        self._timing = timing
        self._test = test
        self._flashes = flashes
        self._texts = texts or built_in("en")
        self._memory = memory or PageMemory(profile.path if profile else None)
        self._publish = publish
        self._rng = np.random.default_rng(seed)
        self._codes = {frozenset(lit): code for code, lit in speller.layout.items()}
        self._signal = SignalWatch(eeg)
        self._flashing = Flashing(link, eeg.now)
        # A test's model, text and phrases are its own, and none of the profile's.
        kept = profile if test is None else None
        self._keeper = Keeper(speller, folder, kept, eeg.simulated)
        self.troubles = Troubles(eeg.now)
        self._stand_in = StandIn(loudspeaker)
        phrases = usual_phrases() if profile is None else profile.phrases
        phrases = phrases if test is None else list(phrases)
        in_language(phrases, self._texts)
        self._editor = PhraseEditor(phrases)
        self.dialog = Dialog(phrases, self._texts)
        self.dialog.calling = self._memory.now.calling
        self._question: Question | WakeWatch | None = None
        self.view = speller.snapshot.view
        self.state = State.READY
        self._has_ended = False
        self._looked_away = False
        self._chosen: str | None = None
        self._rest_from = eeg.now()
        self._ticked_at = eeg.now()
        self._attended_at = eeg.now()
        #: The part of the page's state that never changes, and the last state sent.
        self._setup = {
            "texts": self._texts.words,
            "language": language or self._texts["lang"],
            "person": profile and profile.name,
            "isNewPerson": bool(profile and profile.is_new),
            "simulated": eeg.simulated,
            "folder": self._keeper.where,
            "look": look,
        }
        self._sent: dict[str, Any] | None = None
        speller.interval = timing.interval
        self._keep(refitted=True)

    def step(self, timeout: float = 0.01) -> None:
        """Take what the page and the amplifier have sent, and answer."""
        with collect_problems() as told:
            flashes = self._listen()
            self._decode(self._signal.step(flashes, timeout))
            self._direct()
            ticked = self._eeg.now() - self._ticked_at > 1
            self._memory.now.calling = self.dialog.calling
            if self._test is None:
                self._memory.save()
            self._keeper.write(sync=ticked)
        if notices := [each for each in told if each.code not in HAVE_OWN_LINES]:
            self.troubles.tell(notices[-1].message)
        self.troubles.watch(self._trouble() if self.state.is_running else None)
        self._stand_in.step(self.dialog, self.troubles.alarm)
        if ticked:
            self._ticked_at = self._eeg.now()
            contacts = contacts_of(self._speller, self._signal.is_stalled)
            self._link.send({"type": "quality", "channels": contacts})
        self._show()
        self._flashing.fill()

    def finish(self, on_purpose: bool = True) -> None:
        """Save what there is, and then what a last refit makes of it.

        Unless a helper meant to end it, the page is left with its alarm sounding.
        """
        self._has_ended = True
        self._happen(Event.PAUSE if on_purpose else Event.FAULT)
        self.troubles.alarm = GONE if self.state.is_running else None
        try:
            self._show()
            self._keeper.write(sync=True)
            self._speller.finish()
            self._keep(refitted=True)
            self._show()
        finally:
            self._keeper.close()

    def _happen(self, event: Event) -> None:
        """Go to the state that an event leads to. That ends any selection."""
        if event not in TRANSITIONS[self.state]:
            return
        if self.state is State.FLASHING:
            self._speller.divert(None)
            self._flashing.end()
            self._question = None
        self.state = TRANSITIONS[self.state][event]
        if self.state is State.FLASHING:
            self._begin_trial()
        else:
            self._rest_from = max(self._rest_from, self._eeg.now())

    def _listen(self) -> list[tuple[float, Any]]:
        flashes: list[tuple[float, Any]] = []
        while not self._link.inbox.empty():
            match self._link.inbox.get():
                case {"type": "shown", "trial": trial, "number": number, "time": time}:
                    flashes += self._shown(trial, number, time)
                case {"type": "open" | "visible"}:
                    self.troubles.unseen = None
                    self._happen(Event.OVER)
                    self._sent = None
                case {"type": "hidden"}:
                    self.troubles.unseen = HIDDEN
                case {"type": "closed"}:
                    self.troubles.unseen = DISCONNECTED
                    self._stand_in.page_can(sound=False, voice=False)
                case {"type": "able", "sound": sound, "voice": voice}:
                    self._stand_in.page_can(bool(sound), bool(voice))
                case {"type": "speechFailed"}:
                    self._stand_in.take_over()
                case message:
                    try:
                        self._obey(message)
                    except ValueError as error:
                        self.troubles.tell(str(error))
                        self._sent = None
        return flashes

    def _obey(self, message: dict[str, Any]) -> None:
        """Do what a helper asks for on the page."""
        match message:
            case {"type": "start"} if not self.state.is_running:
                self._looked_away = False
                self._attended_at = self._eeg.now()
                self.troubles.undrawn = None
                self.troubles.tell("")
                self._happen(Event.START)
            case {"type": "pause"}:
                self._happen(Event.PAUSE)
            case {"type": "answer"}:
                self.dialog.calling = False
                self.troubles.silence()
            case {"type": "acceptWiring"}:
                self._speller.accept_wiring()
            case {"type": "timing", **seconds} if not self.state.is_running:
                self._timing = Timing(**seconds)
                self._speller.interval = self._timing.interval
                self._keeper.keep_timing(self._timing)
                self.troubles.tell("")
            case {"type": "speak", "sample": is_sample}:
                self.dialog.say(
                    self._texts["voice_sample"] if is_sample else self.view.text
                )
            case {"type": "voice", "text": name}:
                self._memory.now.voice = name
            case _:
                self._editor.obey(message)

    def _shown(self, owner: int, number: int, stamp: float) -> list[tuple[float, Any]]:
        """Take a slot that the page has shown, and return its marker, if any."""
        try:
            found = self._flashing.shown(owner, number, stamp)
        except ValueError as error:
            self.troubles.undrawn = str(error)
            self._happen(Event.OVER)
            return []
        if found is None:
            return []
        trial, lit = found
        if trial is self._flashing.trial and trial.n_shown > 1:
            self.troubles.undrawn = None
        if not lit:
            return []
        if self._publish is not None:
            flash = self._as_recorded(trial, lit)
            for marker in [START, flash] if trial.n_flashes == 1 else [flash]:
                self._publish(marker, stamp)
        self._eeg.see(stamp, lit)
        return [(stamp, (trial, lit))]

    def _as_recorded(self, trial: Trial, lit: tuple[str, ...]) -> Flash:
        """Return a flash's code, if it is a group of the keyboard's layout."""
        return lit if trial.start is None else self._codes.get(frozenset(lit), lit)

    def _decode(self, delivery: Delivery) -> None:
        """Record what has come, and let the speller act on it."""
        speller = self._speller
        live = self._flashing.trial
        self._keeper.add_samples(delivery.samples)
        markers: list[tuple[int, Flash]] = []
        for sample, (trial, flash) in delivery.markers:
            sample = max(sample, 0)
            if trial.start is not None:
                if trial.place is None and trial is live:
                    markers.append((sample, speller.start_marker))
                self._keeper.add_flash(sample, trial, self._as_recorded(trial, flash))
            if trial is live:
                markers.append((sample, flash))

        n_ended = speller.n_characters
        speller.push(delivery.samples, markers)
        events = speller.take_events()
        for event in events:
            if isinstance(event, Fault) and event.code not in HAVE_OWN_LINES:
                self.troubles.tell(event.message)
        if live is not None and speller.n_characters > n_ended:
            self._happen(Event.OVER)
            for event in events:
                if isinstance(event, Closed):
                    self._close(event, live)
        elif self._question is not None and self._question.is_over:
            self._take_answer(self._question.answer)
        self._keep(refitted=any(isinstance(event, Revised) for event in events))

    def _close(self, event: Closed, trial: Trial) -> None:
        """Act on a character of the keyboard."""
        now = self._eeg.now()
        self._keeper.closed(event, trial)
        self._looked_away = isinstance(event, Idle) and not self.view.learning
        if not self._looked_away:
            self._attended_at = now
        elif now > self._attended_at + _DROWSY and SLEEP in self.view.writes:
            self.dialog.fall_asleep()
        if not isinstance(event, Decided):
            return
        symbol = event.decision.symbol
        # A word key holds another word by now, so a frame would mark the wrong one.
        self._chosen = None if symbol in COMPLETION_KEYS else symbol
        if self._test is not None:
            seconds = self._timing.pause + now - trial.began_at
            self._test.record(event.decision, trial.n_flashes, seconds)
        elif symbol in COMMAND_KEYS and not self.view.learning:
            n_spoken = self.dialog.n_spoken
            self.dialog.command(symbol, self._speller.snapshot.view.text)
            self._wait_for_speech(n_spoken)

    def _take_answer(self, answer: str | None) -> None:
        """Act on a board that stood in place of the keyboard."""
        self._happen(Event.OVER)
        self._chosen = None  # every answer leads to other keys
        self._attended_at = self._eeg.now()
        n_spoken = self.dialog.n_spoken
        if self.dialog.take(answer) == CLEAR_TEXT:
            self._keeper.clearing(self._speller.snapshot.view.text)
            self._speller.set_text("")
        self._wait_for_speech(n_spoken)

    def _wait_for_speech(self, n_spoken: int) -> None:
        if self.dialog.n_spoken > n_spoken:
            self._rest_from += reading_time(self.dialog.spoken)

    def _keep(self, refitted: bool = False) -> None:
        """Store what has changed, and give the person time to read it."""
        snapshot = self._speller.snapshot
        view = snapshot.view
        self._keeper.keep(snapshot, refitted)
        # Words that arrive after their text are part of the same pause.
        only_words = self.view.predicting and view.pieces == self.view.pieces
        is_seen = self.dialog.board is None and not only_words
        if view != self.view and is_seen:
            self._happen(Event.OVER)  # its key may mean something else by now
        self.view = view

    def _direct(self) -> None:
        """Start a selection that is due, or give up on one that is stuck."""
        if self._signal.trouble or self._speller.trouble or self.troubles.unseen:
            self._happen(Event.FAULT)
        elif self.state is State.INTERRUPTED:
            self._happen(Event.MENDED)
        elif self.state is State.RESTING:
            self._begin_if_due()
        elif self._flashing.is_stuck(self._timing.interval):
            self.troubles.undrawn = "The page has stopped drawing."
            self._happen(Event.OVER)
        elif self.state is State.FLASHING and not self.view.learning:
            attention = self._speller.attention
            if not 0.01 < attention < 0.99:
                self._looked_away = attention < 0.5

    def _begin_if_due(self) -> None:
        is_due = self._eeg.now() > self._rest_from + self._timing.pause
        is_over = self._test is not None and self._test.cue is None
        if not is_due or is_over or self.view.predicting:
            return
        if self._test is not None and self.view.learning and self.view.cue is None:
            # The person then gets another pause, to find the key.
            self._speller.calibrate([self._test.next_lesson()])
        else:
            self._happen(Event.DUE)

    def _begin_trial(self) -> None:
        speller = self._speller
        self._chosen = None
        attended = self._eeg.choose(Scene(self.view, self._cue(), self.dialog))
        board = self.dialog.board
        if board is None:
            keys = [key for row in grid_of(speller.layout) for key in row]
            self._flashing.begin(keys, speller.next_flash, speller.snapshot, attended)
            return
        self._question = self.dialog.ask(
            target_rate=speller.target_rate,
            interval=self._timing.interval,
            flashes=self._flashes,
            recent_scores=speller.recent_scores,
            random_state=self._rng,
        )
        speller.divert(self._question.update)
        self._flashing.begin(list(board.labels), self._question.next_flash, None, None)

    def _cue(self) -> str | None:
        if self._test is None or self.view.learning:
            return self.view.cue
        return self._test.cue

    def _trouble(self) -> str | None:
        """Say why nothing can be typed now."""
        if self._has_ended:
            return self.troubles.alarm
        signal = self._signal.trouble or why_stopped(self._speller, self._texts)
        return signal or self.troubles.unseen or self.troubles.undrawn

    def _show(self) -> None:
        """Send the page its whole state, if anything in it has changed."""
        state = self._state()
        if state != self._sent:
            self._link.send(state)
            self._sent = state

    def _state(self) -> dict[str, Any]:
        view = self.view
        dialog = self.dialog
        trial = self._flashing.trial
        final = view.final_text if self._test is None else self._test.text
        notice = self.troubles.notice(fades=self.state.is_running)
        return {
            "type": "state",
            **self._setup,
            **self._stand_in.state(),
            "keys": keys_of(self._speller.layout, view, dialog.board, self._texts),
            "phrases": [phrase.label for phrase in dialog.phrases],
            "speeches": [phrase.speech for phrase in dialog.phrases],
            "canUndo": self._editor.can_undo,
            "voice": self._memory.now.voice,
            "running": self.state.is_running,
            "status": self._status(),
            "title": dialog.board and dialog.board.title,
            "trial": trial and trial.number,
            "final": final,
            "open": view.text[len(final) :] if self._test is None else "",
            "unread": view.n_unread,
            "learning": view.learning,
            "words": {key: offer.word for key, offer in view.offers.items()},
            "cue": self._cue(),
            "chosen": self._chosen,
            "notice": self._texts.translate(
                self._trouble() or self._keeper.trouble or notice
            ),
            "badChannels": self._speller.bad_channels,
            "caution": caution(self._speller, self._texts),
            "mayAcceptWiring": needs_acceptance(self._speller),
            "calling": dialog.calling,
            "alarm": self._texts.translate(self.troubles.alarm),
            "speech": [dialog.n_spoken, dialog.spoken, reading_time(dialog.spoken)],
            "timing": asdict(self._timing),
        }

    def _status(self) -> str:
        if self._test is not None and self._test.cue is None:
            return "finished"
        if not self.state.is_running:
            return "paused" if self.state is State.PAUSED else "ready"
        if self._has_ended:
            return "lost"
        if self._signal.trouble or self._speller.trouble == MISSING_SAMPLES:
            return "no signal"
        if self._speller.trouble:
            return "bad signal"
        if self._trouble():
            return "interrupted"
        if self.dialog.board is not None:
            return self.dialog.board.kind
        if self.view.learning:
            return "learning" if self.view.cue is None else "copying"
        if self._test is not None:
            return "testing"
        return "waiting" if self._looked_away else "typing"
