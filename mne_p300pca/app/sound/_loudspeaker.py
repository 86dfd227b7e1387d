"""Sound and speech from the command itself, for when the page cannot give them."""

import re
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
#: Programs that play a file. None of these, and no voice, uses the network.
_PLAYERS = (["afplay"], ["paplay"], ["pw-play"], ["aplay", "-q"])
_WINDOWS_VOICE = (
    "[Console]::InputEncoding = [Text.Encoding]::UTF8; "
    "Add-Type -AssemblyName System.Speech; "
    "$s = New-Object System.Speech.Synthesis.SpeechSynthesizer; "
    "$v = @($s.GetInstalledVoices() | Where-Object { $_.Enabled -and "
    "$_.VoiceInfo.Culture.TwoLetterISOLanguageName -eq 'LANGUAGE' }); "
    "if (-not $v) { exit 1 }; "
    "$s.SelectVoice($v[0].VoiceInfo.Name); "
    "$s.Speak([Console]::In.ReadToEnd())"
)
#: After these, espeak reads phonemes and say takes commands.
_MARKUP = re.compile(r"[\[\]\x00-\x1f]")


def _voices_of(language: str) -> list[list[str]]:
    """Return the programs that speak their input, so that no command line shows it."""
    code = re.sub(r"[^a-z].*", "", language.lower(), flags=re.DOTALL)
    return _installed(
        *_mac_voice(code),
        ["espeak-ng", "--stdin", "-v", language],
        ["espeak", "--stdin", "-v", language],
        [
            "powershell",
            "-NoProfile",
            "-Command",
            _WINDOWS_VOICE.replace("LANGUAGE", code),
        ],
    )


def _mac_voice(code: str) -> list[list[str]]:
    """Return the command say with a voice of the language, if it has one."""
    try:
        listing = subprocess.run(["say", "-v", "?"], capture_output=True, timeout=5)
    except (OSError, subprocess.SubprocessError):
        return []
    lines = listing.stdout.decode(errors="replace")
    names = re.findall(rf"^(.+?) +{code}[_-]\w+ +#", lines, re.MULTILINE)
    # The first English ones are novelties, which sing or croak.
    names.sort(key=lambda name: name not in ("Samantha", "Alex", "Daniel"))
    return [["say", "-v", name] for name in names[:1]]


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
        self._has_winsound = sys.platform == "win32"
        self._voices = _voices_of(language)
        self._text = b""
        self._playing: subprocess.Popen[bytes] | None = None
        self._speaking: subprocess.Popen[bytes] | None = None
        self._folder: tempfile.TemporaryDirectory[str] | None = None

    @property
    def can_play(self) -> bool:
        """Whether more than the bell can sound, as far as is known."""
        if self._playing is not None and self._playing.poll():
            del self._players[0]  # it failed, as without a sound card
            self._playing = None
        return self._has_winsound or bool(self._players)

    @property
    def can_speak(self) -> bool:
        """Whether it has a voice. If one has failed, the next starts on its text."""
        if self._speaking is not None and self._speaking.poll():
            del self._voices[0]
            self._start_speaking()
        return bool(self._voices)

    def ring(self) -> None:
        """Ring, unless it has just rung. Call it for as long as the ringing lasts."""
        if self._clock() < self._rung_at + _EVERY:
            return
        self._rung_at = self._clock()
        with suppress(OSError, ValueError):  # the terminal may be gone
            print("\a", end="", file=self._bell, flush=True)
        try:
            self._play()
        except (OSError, RuntimeError):  # no failure of sound may end the program
            self._has_winsound = False
            del self._players[:1]

    def say(self, text: str) -> None:
        """Speak a text, if there is a voice."""
        _stop(self._speaking)
        if self._language in ("tr", "az"):
            text = text.replace("İ", "i").replace("I", "ı")
        # Voices spell out words in capitals. So little text never fills the pipe.
        self._text = _MARKUP.sub(" ", text.lower())[-1000:].encode(errors="replace")
        self._start_speaking()

    def _start_speaking(self) -> None:
        self._speaking = None
        while self._voices and self._speaking is None:
            try:
                self._speaking = _start(self._voices[0], self._text)
            except OSError:
                del self._voices[0]

    def _play(self) -> None:
        if sys.platform == "win32":  # it is tried every time: the device may be back
            import winsound

            winsound.PlaySound(self._tone(), winsound.SND_FILENAME | winsound.SND_ASYNC)
            self._has_winsound = True
        elif self.can_play and (self._playing is None or self._playing.poll() == 0):
            self._playing = _start([*self._players[0], self._tone()], b"")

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


def _start(command: list[str], text: bytes) -> "subprocess.Popen[bytes]":
    quiet = subprocess.DEVNULL
    process = subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=quiet, stderr=quiet
    )
    assert process.stdin is not None
    with suppress(OSError), process.stdin:
        process.stdin.write(text)
    return process


def _stop(process: "subprocess.Popen[bytes] | None") -> None:
    if process is not None:
        process.kill()
        process.wait()
