"""Stand-ins for the speller page: one without a browser, and the command for one."""

import queue
import signal
import subprocess
import sys
from contextlib import contextmanager

import pytest

import mne_p300pca as p3
from mne_p300pca.app import (
    COMPLETION_KEYS,
    Folder,
    Session,
    SimulatedEEG,
    Timing,
    keyboard,
)
from mne_p300pca.app.keys._keyboard import COMMAND_KEYS
from mne_p300pca.app.sources._person import SimulatedPerson
from mne_p300pca.app.storage._folder import NoFolder

CHANNELS = ["Fz", "Cz", "Pz", "P3", "P4", "PO7", "PO8", "Oz"]


class Desk:
    """A session, a simulated person and a page, all on a clock that tests move."""

    def __init__(
        self,
        path,
        text,
        model=None,
        layout=None,
        *,
        amplitude=2,
        seed=0,
        profile=None,
        test=None,
        page=None,
        **options,
    ):
        if layout is None:
            layout = keyboard("en")
            keys = {
                "completion_keys": COMPLETION_KEYS[:6],
                "command_keys": COMMAND_KEYS,
            }
            options = {"language": "en", **keys, **options}
        if model is None:
            options = {"ch_names": CHANNELS, "sfreq": 120, **options}
        speller = p3.OnlineSpeller(
            model, layout, adapt=True, idle=test is None, random_state=seed, **options
        )
        if profile is not None:
            speller.set_text(profile.text)
        self.speller = speller
        self.now = 1000.0
        self.inbox = queue.SimpleQueue()
        view = speller.snapshot.view
        self.head = SimulatedEEG(
            SimulatedPerson(text, layout, view),
            speller.ch_names,
            speller.sfreq,
            amplitude=amplitude,
            seed=seed,
            clock=lambda: self.now,
        )
        self.states = []
        self.published = []
        acting = [key for key in view.writes if not view.writes[key]]
        self.folder = NoFolder()
        if path is not None:
            self.folder = Folder(
                path, speller.ch_names, speller.sfreq, layout, True, acting
            )
        self.session = Session(
            speller,
            self.head,
            self.folder,
            self,
            Timing(),
            profile=profile,
            test=test,
            publish=lambda *marker: self.published.append(marker),
            seed=seed,
            **(page or {}),
        )
        self.trial = None
        self.slots = []
        self.n_flashes = 0
        self.draws = True
        self.say("open")
        self.run(0.1)

    @property
    def state(self):
        return self.states[-1]

    @property
    def text(self):
        return self.state["final"] + self.state["open"]

    def say(self, kind, **fields):
        self.inbox.put({"type": kind, **fields})

    def send(self, message):
        if message["type"] == "slot":
            self.slots.append(message["keys"])
        elif message["type"] == "state":
            self.states.append(message)
            self.keys = message["keys"]
            if message["trial"] != self.trial:
                self.slots = []
                if message["trial"] is not None:
                    self.trial, self.count = message["trial"], 0
        else:
            setattr(self, message["type"], message)

    def run(self, seconds, until=lambda: False):
        """Let time pass, and tell whether the condition came true."""
        end = self.now + seconds
        while self.now < end and not until():
            self.now += 0.175
            if self.draws and self.slots:
                self.say("shown", trial=self.trial, number=self.count, time=self.now)
                self.count += 1
                self.n_flashes += bool(self.slots.pop(0))
            self.session.step(0)
        return until()

    def type(self, seconds=600):
        """Start, and go on until the person has looked away for a character."""
        self.say("start")
        return self.run(seconds, self.has_rested)

    def wants(self, text):
        """Change the simulated person's mind."""
        self.head.person = SimulatedPerson(text, self.speller.layout, self.session.view)

    def has_rested(self):
        return self.state["status"] == "waiting" and self.state["trial"] is None


@contextmanager
def typing(folder, *arguments):
    """Run the command, and yield its process with the page's ``address``."""
    if sys.platform == "win32":
        pytest.skip("It ends the command by SIGINT.")
    command = [sys.executable, "-m", "mne_p300pca", "type", "--no-browser"]
    command += [*(["-o", str(folder)] if folder else []), *map(str, arguments)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            process.address = process.stdout.readline().strip()
            assert process.address.startswith("http://127.0.0.1:")
            yield process
        finally:
            process.send_signal(signal.SIGINT)
            try:
                process.wait(60)
            finally:
                process.kill()
