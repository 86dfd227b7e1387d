"""Real LSL streams. conftest.py keeps them on loopback."""

import secrets
import signal
import subprocess
import sys
import threading
import time
from dataclasses import replace

import numpy as np
import pytest
from helpers import MATRIX, NAMES, ROWS, labels, session

import mne_p300pca as p3
from mne_p300pca.cli import main
from mne_p300pca.online import Streams, marker_outlet, run_session
from mne_p300pca.online.streams._lsl import Inlet

pytest.importorskip("mne_lsl")
OPTIONS = {"sfreq": 128, "ch_names": NAMES, "amplitude": 2.5, "n_repetitions": 4}
COMMAND = [sys.executable, "-m", "mne_p300pca"]


@pytest.fixture(scope="module")
def live_model():
    known = p3.simulate_speller("BRAIN", causal=True, random_state=1, **OPTIONS)
    return p3.P300Classifier().fit(known, labels(known))


@pytest.fixture
def streams():
    return Streams(*(f"{kind}-{secrets.token_hex(4)}" for kind in "emo"), timeout=20)


@pytest.fixture
def files(live_model, streams, tmp_path):
    """Return the arguments of a player and of a speller."""
    live_model.save(tmp_path / "model.json")
    session("HAM", **OPTIONS)[0].save(tmp_path / "a_raw.fif")
    names = ["--eeg", streams.eeg, "--markers", streams.markers]
    matrix = ["--matrix", *("".join(MATRIX[code]) for code in range(7, 13))]
    return (
        ["replay", str(tmp_path / "a_raw.fif"), *names, *matrix],
        [
            "online",
            "--model",
            str(tmp_path / "model.json"),
            *names,
            "--outlet",
            streams.outlet,
        ],
    )


class Amplifier:
    """Sends millivolts with the channels reversed, and numeric markers."""

    def __init__(self, streams, sfreq=128, unit="millivolts"):
        from mne_lsl import lsl

        self.lsl, self.streams, self.sfreq, self.unit = lsl, streams, sfreq, unit
        raw, self.onsets, self.codes, _ = session("HAM", **OPTIONS)
        self.data = np.ascontiguousarray(raw.get_data()[::-1].T * 1e3)
        self.origin = lsl.local_clock()
        info = lsl.StreamInfo(streams.markers, "Markers", 1, 0, "int32", "m")
        self.markers = lsl.StreamOutlet(info)
        self.switch_on()

    def switch_on(self):
        info = self.lsl.StreamInfo(
            self.streams.eeg, "EEG", 4, self.sfreq, "float64", "e"
        )
        info.set_channel_names([name.upper() for name in NAMES[::-1]])
        info.set_channel_units(self.unit)
        self.eeg = self.lsl.StreamOutlet(info)

    def send(self, start, stop):
        assert self.eeg.wait_for_consumers(20) and self.markers.wait_for_consumers(20)
        time.sleep(1)
        for onset, code in zip(self.onsets, self.codes, strict=True):
            if start <= onset < stop:
                self.markers.push_sample(
                    np.array([code], "i4"), self.origin + onset / 128
                )
        time.sleep(0.2)
        self.eeg.push_chunk(
            self.data[start:stop], self.origin + np.arange(start, stop) / 128
        )
        time.sleep(0.5)


@pytest.mark.slow
def test_a_player_in_another_process(files, streams, capsys):
    published = []

    def listen():
        inlet, deadline = Inlet(streams.outlet, 60), time.monotonic() + 60
        while len(published) < 3 and time.monotonic() < deadline:
            published.extend(sample[0] for sample in inlet.pull(0.01)[0])

    listener = threading.Thread(target=listen, daemon=True)
    with subprocess.Popen([*COMMAND, *files[0], "--speed", "10"]) as player:
        listener.start()
        assert main([*files[1], "--confidence", "0.99"]) == 0
    listener.join(5)
    assert player.returncode == 0
    assert capsys.readouterr().out.splitlines()[-1] == "Text: HAM"
    assert published == list("HAM")


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="SIGINT is POSIX")
def test_ctrl_c_keeps_the_text(files):
    replay = ["--replay", *files[0][1:], "--speed", "3"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    # A background job, as on CI, hands down an ignored SIGINT; a terminal does not.
    code = (
        "import runpy, signal; "
        "signal.signal(signal.SIGINT, signal.default_int_handler); "
        "runpy.run_module('mne_p300pca')"
    )
    command = [sys.executable, "-c", code, *files[1], *replay]
    with subprocess.Popen(command, **pipes) as speller:
        assert speller.stdout.readline().startswith("H  probability")
        speller.send_signal(signal.SIGINT)
        out, err = speller.communicate(timeout=30)
    assert (speller.returncode, out) == (130, "Text: H\n")
    assert err.splitlines()[-1] == "Stopped by Ctrl-C."


@pytest.mark.slow
def test_the_simulator_in_one_command(capsys):
    assert (
        main(["online", "--replay", "--speed", "60", "--menu", "yes", "no", "help"])
        == 0
    )
    lines = capsys.readouterr().out.splitlines()
    assert "simulated" in lines[0]
    assert lines[-1] == "Text: yes no help"


@pytest.mark.slow
def test_a_stream_that_drops_samples_restarts_and_stalls(live_model, streams):
    amplifier, speller = (
        Amplifier(streams),
        p3.OnlineSpeller(live_model, MATRIX, None, 4),
    )

    def play():
        amplifier.send(0, amplifier.onsets[47] + 150)
        del amplifier.eeg
        time.sleep(0.5)
        amplifier.switch_on()
        amplifier.send(amplifier.onsets[48] - 100, len(amplifier.data))

    player = threading.Thread(target=play)
    player.start()
    with (
        pytest.warns(RuntimeWarning) as caught,
        pytest.raises(ConnectionError, match="Nothing came"),
    ):
        list(run_session(speller, replace(streams, timeout=10)))
    player.join()
    said = " ".join(str(warning.message) for warning in caught)
    for fault in ("was lost", "is back", "were dropped", "has stalled"):
        assert fault in said
    assert speller.text == "HAM"


@pytest.mark.slow
def test_an_unknown_unit_and_a_stop_marker_by_its_number(live_model, streams):
    amplifier = Amplifier(streams, unit="unknown")
    amplifier.data *= 1e3
    del amplifier.markers
    markers = marker_outlet(streams.markers)

    def play():
        assert amplifier.eeg.wait_for_consumers(20) and markers.wait_for_consumers(20)
        time.sleep(1)
        times = amplifier.origin + np.arange(len(amplifier.data)) / 128
        for onset, code in zip(amplifier.onsets, amplifier.codes, strict=True):
            markers.push_sample([f"S{code}"], times[onset])
        markers.push_sample(["S100"], times[amplifier.onsets[-1]])
        time.sleep(0.2)
        amplifier.eeg.push_chunk(amplifier.data, times)

    player = threading.Thread(target=play)
    player.start()
    speller = p3.OnlineSpeller(live_model, MATRIX, None, 4)
    with pytest.warns(RuntimeWarning, match="taking microvolts"):
        list(run_session(speller, replace(streams, stop_marker="100")))
    player.join()
    assert speller.text == "HAM"


@pytest.mark.slow
def test_an_absent_stream_or_another_rate(files, streams, capsys):
    assert main([*files[1], "--timeout", "0.1", "-q"]) == 1
    assert f"error: No LSL stream named '{streams.eeg}'" in capsys.readouterr().err
    amplifier = Amplifier(streams, sfreq=250)
    assert main(files[1]) == 1
    assert f"runs at {amplifier.sfreq} Hz" in capsys.readouterr().err


def test_string_markers_arrive_whole(streams):
    outlet = marker_outlet(streams.markers)
    inlet = Inlet(streams.markers, 20)
    outlet.push_sample(["é <yes>"])
    samples = next(filter(None, (inlet.pull(0.05)[0] for _ in range(100))))
    assert samples == [["é <yes>"]]


@pytest.mark.slow
def test_from_nothing_it_publishes_revised_text_and_saves(streams, tmp_path, capsys):
    options = OPTIONS | {"n_repetitions": 8}
    session("BRAIN", **options)[0].save(tmp_path / "a_raw.fif")
    texts = []

    def listen():
        inlet, deadline = Inlet(f"{streams.outlet}-text", 60), time.monotonic() + 60
        while texts[-1:] != ["BRAIN"] and time.monotonic() < deadline:
            texts.extend(sample[0] for sample in inlet.pull(0.01)[0])

    listener = threading.Thread(target=listen, daemon=True)
    listener.start()
    command = ["online", "--replay", str(tmp_path / "a_raw.fif"), "--speed", "15"]
    command += ["--adapt", "--save", str(tmp_path / "m"), "--outlet", streams.outlet]
    command += ["--max-repetitions", "8", "--confidence", "0.999", "--matrix", *ROWS]
    assert main(command) == 0
    listener.join(5)
    assert capsys.readouterr().out.splitlines()[-1] == "Text: BRAIN"
    assert texts[-1] == "BRAIN"
    model = p3.read_classifier(tmp_path / "m")
    assert (model.ch_names_, model.layout_) == (NAMES, MATRIX)
