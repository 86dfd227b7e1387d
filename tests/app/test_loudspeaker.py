"""The command's own sound and speech cannot end it, or lose a text."""

import io
import shutil
import sys
import time
import types

import numpy as np
import pytest
from helpers import posix
from scipy.io import wavfile

from mne_p300pca.app import Loudspeaker

ESPEAK = shutil.which("espeak-ng")


@pytest.fixture
def program(tmp_path, monkeypatch):
    """Make shell scripts, which are then the only programs that there are."""
    monkeypatch.setenv("PATH", str(tmp_path))

    def make(name, script):
        (tmp_path / name).write_text(f"#!/bin/sh\nPATH=/bin:/usr/bin\n{script}\n")
        (tmp_path / name).chmod(0o700)

    return make


def said(loudspeaker, text):
    loudspeaker.say(text)
    while loudspeaker.can_speak and loudspeaker._speaking.poll() != 0:
        time.sleep(0.01)
    return loudspeaker.can_speak


@posix
@pytest.mark.skipif(ESPEAK is None, reason="It needs espeak-ng.")
def test_the_real_espeak_into_a_file(program, tmp_path):
    program(
        "espeak-ng", f'{ESPEAK} "$@" -x -w {tmp_path}/out.wav > {tmp_path}/phonemes'
    )

    def phonemes(language, text):
        assert said(Loudspeaker(language), text)
        rate, sound = wavfile.read(tmp_path / "out.wav")
        assert len(sound) > 0.3 * rate and np.std(sound) > 100
        return (tmp_path / "phonemes").read_text().split()

    assert phonemes("en", "I NEED [[HELP") == phonemes("en", "i need help")
    assert phonemes("de", "HILFE") != phonemes("en", "HILFE")
    assert not said(Loudspeaker("qq"), "HELP")


@posix
def test_the_next_voice_says_the_same_text_in_the_language(program, tmp_path):
    listing = "Anna      de_DE    # Hallo\\nEddy (French) fr_FR # Salut\\n"
    lists = f'[ "$2" = "?" ] && printf "{listing}" && exit'
    program("say", f'{lists}\necho "$@" > {tmp_path}/say.log\nexit 1')
    program("espeak-ng", "exit 1")
    program("powershell", f'echo "$@" > {tmp_path}/command; cat > {tmp_path}/text')
    assert said(Loudspeaker("fr"), "AU SECOURS")
    assert (tmp_path / "say.log").read_text() == "-v Eddy (French)\n"
    assert "-eq 'fr'" in (tmp_path / "command").read_text()
    assert (tmp_path / "text").read_text() == "au secours"


def test_a_failure_of_sound_on_windows(monkeypatch):
    def fail(*_):
        raise RuntimeError("Failed to play sound")

    bell = io.StringIO()
    loudspeaker = Loudspeaker("en", bell)
    winsound = types.SimpleNamespace(PlaySound=fail, SND_FILENAME=1, SND_ASYNC=2)
    with monkeypatch.context() as patch:
        patch.setitem(sys.modules, "winsound", winsound)
        patch.setattr(sys, "platform", "win32")
        loudspeaker.ring()
    loudspeaker.close()
    assert bell.getvalue() == "\a"
