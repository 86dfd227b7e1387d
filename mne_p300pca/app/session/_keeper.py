"""Store what a session does, in its folder and in the person's profile."""

from dataclasses import asdict

from ...core import Array
from ...online import Flash, OnlineSpeller
from ...speller import Closed, Copied, Snapshot
from ..keys._keyboard import CLEAR_TEXT
from ..page._messages import Timing
from ..storage._folder import NoFolder
from ..storage._profile import Profile
from ._flashing import Trial


class Keeper:
    """Knows what of a speller is worth storing, and when."""

    def __init__(
        self,
        speller: OnlineSpeller,
        folder: NoFolder,
        profile: Profile | None,
        simulated: bool,
    ) -> None:
        self._speller = speller
        self._folder = folder
        self._profile = profile
        self._simulated = simulated
        self._n_recorded = 0
        #: The place in the recording of each character that may yet prove unattended.
        self._undecided: dict[int, int] = {}
        self._cleared = ""
        self._text: str | None = None

    @property
    def trouble(self) -> str | None:
        """Why not all is saved."""
        return (self._profile and self._profile.trouble) or self._folder.trouble

    @property
    def where(self) -> str | None:
        """The folder that the session is saved in."""
        return None if self._folder.path is None else str(self._folder.path)

    def add_samples(self, volts: Array) -> None:
        """Record channels by samples."""
        self._folder.add_samples(volts)

    def add_flash(self, sample: int, trial: Trial, flash: Flash) -> None:
        """Record a flash of the keyboard."""
        assert trial.start is not None
        if trial.place is None:
            self._n_recorded += 1
            trial.place = self._n_recorded
            self._folder.begin(sample, trial.attended, trial.start)
        self._folder.add_flash(sample, flash)

    def closed(self, event: Closed, trial: Trial) -> None:
        """Record that a character was not interrupted."""
        self._folder.end(self._speller.n_samples - 1)
        if not isinstance(event, Copied) and trial.place is not None:
            self._undecided[event.number] = trial.place

    def clearing(self, text: str) -> None:
        """Keep a text that is about to be cleared."""
        self._folder.writes(self._speller.n_samples - 1, CLEAR_TEXT, "\n")
        self._cleared += f"{text}\n"
        if self._profile is not None:
            self._profile.remember(text)

    def keep_timing(self, timing: Timing) -> None:
        """Remember what a helper has set on the page."""
        if self._profile is not None:
            self._profile.settings |= asdict(timing)

    def keep(self, snapshot: Snapshot, refitted: bool) -> None:
        """Take the speller's text, and its model if that is new."""
        if snapshot.reliable:
            if refitted:
                self._folder.model = self._speller.model
                if self._profile is not None:
                    self._profile.keep_model(self._speller.model, self._simulated)
            for number, place in self._undecided.items():
                if number not in snapshot.view.chosen:
                    self._folder.idle(self._speller.n_samples - 1, place)
            self._undecided.clear()
        text = snapshot.view.text
        if text != self._text:
            self._text = text
            self._folder.text = self._cleared + text
            if self._profile is not None:
                self._profile.text = text
                self._profile.save()

    def write(self, sync: bool) -> None:
        """Hand what waits to the system, and with ``sync`` to the disk."""
        if sync and self._profile is not None:
            self._profile.save()
        self._folder.write(sync)

    def close(self) -> None:
        """Write the rest."""
        self.write(sync=True)
        self._folder.close()
