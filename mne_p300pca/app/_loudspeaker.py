"""Sound and speech from the command itself, for when the page cannot give them."""

import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import IO

import numpy as np
from scipy.io import wavfile

#: The seconds from one ring to the next.
_EVERY = 2.0
#: Programs that play a file, and that speak what comes on their input. None of them
#: uses the network, and the text is in no command line for others to see.
_PLAYERS = (["afplay"], ["paplay"], ["pw-play"], ["aplay", "-q"])
_WINDOWS_VOICE = (
    "[Console]::InputEncoding = [Text.Encoding]::UTF8; "
    "Add-Type -AssemblyName System.Speech; "
    "(New-Object System.Speech.Synthesis.SpeechSynthesizer)"
    ".Speak([Console]::In.ReadToEnd())"
)


def _installed(*commands: list[str]) -> list[list[str]]:
    return [command for command in commands if shutil.which(command[0])]


class Loudspeaker:
    """Rings the terminal's bell, and plays a tone too where it can."""

    def __init__(
        self,
        language: str,
        bell: IO[str] | None = None,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self._language = language
        self._bell = bell or sys.stderr
        self._clock = clock
        self._rung_at = -np.inf
        self._players = _installed(*_PLAYERS)
        self._voices = _installed(
            ["say"],
            ["espeak-ng", "--stdin", "-v", language],
            ["espeak", "--stdin", "-v", language],
            ["powershell", "-NoProfile", "-Command", _WINDOWS_VOICE],
        )
        self._playing: subprocess.Popen[bytes] | None = None
        self._speaking: subprocess.Popen[bytes] | None = None
        self._folder: tempfile.TemporaryDirectory[str] | None = None

    @property
    def can_play(self) -> bool:
        """Whether more than the bell can sound, as far as is known."""
        if self._playing is not None and self._playing.poll():
            del self._players[0]  # it failed, as without a sound card
            self._playing = None
        return sys.platform == "win32" or bool(self._players)

    @property
    def can_speak(self) -> bool:
        """Whether it has a voice, as far as is known."""
        if self._speaking is not None and self._speaking.poll():
            del self._voices[0]
            self._speaking = None
        return bool(self._voices)

    def ring(self) -> None:
        """Ring, unless it has just rung. Call it for as long as the ringing lasts."""
        if self._clock() < self._rung_at + _EVERY:
            return
        self._rung_at = self._clock()
        with suppress(OSError, ValueError):  # the terminal may be gone
            print("\a", end="", file=self._bell, flush=True)
        if sys.platform == "win32":
            import winsound

            winsound.PlaySound(self._tone(), winsound.SND_FILENAME | winsound.SND_ASYNC)
        elif self.can_play and (self._playing is None or self._playing.poll() == 0):
            self._playing = _start([*self._players[0], self._tone()], "")

    def say(self, text: str) -> None:
        """Speak a text, if there is a voice."""
        if not self.can_speak:
            return
        _stop(self._speaking)
        if self._language in ("tr", "az"):
            text = text.replace("İ", "i").replace("I", "ı")
        # Voices spell out words in capitals.
        self._speaking = _start(self._voices[0], text.lower())

    def close(self) -> None:
        """Fall silent."""
        _stop(self._playing)
        _stop(self._speaking)
        if self._folder is not None:
            self._folder.cleanup()

    def _tone(self) -> str:
        if self._folder is None:
            self._folder = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
            seconds = np.arange(24000) / 16000
            tone = np.sin(2 * np.pi * 880 * seconds) * (seconds % 0.5 < 0.3)
            path = Path(self._folder.name) / "call.wav"
            wavfile.write(path, 16000, (25000 * tone).astype(np.int16))
        return str(Path(self._folder.name) / "call.wav")


def _start(command: list[str], text: str) -> "subprocess.Popen[bytes] | None":
    quiet = subprocess.DEVNULL
    try:
        process = subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=quiet, stderr=quiet
        )
    except OSError:
        return None
    assert process.stdin is not None
    with suppress(OSError), process.stdin:
        process.stdin.write(text[-1000:].encode())  # so little never fills the pipe
    return process


def _stop(process: "subprocess.Popen[bytes] | None") -> None:
    if process is not None:
        process.kill()
        process.wait()
