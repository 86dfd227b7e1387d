import numpy as np
import pytest

import mne_p300pca as p3
from mne_p300pca.app import keyboard, symbols_in
from mne_p300pca.app.keys._keyboard import grid_of
from mne_p300pca.app.page._clock import PageClock
from mne_p300pca.online.decoding._quality import signal_quality
from mne_p300pca.simulation import SimulatedStream

LANGUAGES = """ar bg bn ca cs da de el es fa fi fil fr he hi hu id is it lt lv mk ms nb
nl pl pt ro ru sh sk sl sv ta tr uk ur vi"""


def test_the_clock_follows_drift_through_slow_trips_and_a_jump():
    clock, rng = PageClock(), np.random.default_rng(0)

    def page(now):
        return (now - 500) * (1 + 1e-4) - 3600 * (now > 800)

    errors = []
    for now in np.arange(500, 1100, 0.25):
        there, back = 2e-4 + rng.exponential(0.001), 2e-4 + rng.exponential(0.01)
        clock.add(now - there, page(now), now + back)
        errors.append(abs(clock(page(now)) - now))
    assert np.percentile(errors, 98) < 0.003
    assert max(errors) < 0.05


def test_each_fault_of_a_channel_is_named():
    eeg = SimulatedStream(["Cz", "Pz", "Oz", "Fz", "C3", "C4"], 250, 1, 0).take(500)
    seconds = np.arange(500) / 250
    eeg[0] += 0.2 + 1e-3 * seconds  # an offset and a drift are no fault
    eeg[1] = 0.187
    eeg[2] *= 20
    eeg[3] += 5e-4 * np.sin(2 * np.pi * 50 * seconds)
    eeg[4, 100] = np.nan
    eeg[5] *= 1e-6
    verdicts = [verdict for verdict, _ in signal_quality(eeg, 250)]
    assert verdicts == ["good", "flat", "noisy", "mains hum", "no signal", "flat"]
    assert signal_quality(eeg[:1, :0], 250) == [("no signal", None)]


def test_real_eeg_looks_good(data):
    raw = p3.io.read_raw_bci2000(data / "bci2000/eeg3_1.dat")
    found = signal_quality(raw.get_data("eeg", tmin=10, tmax=12), raw.info["sfreq"])
    assert {verdict for verdict, _ in found} == {"good"}


@pytest.mark.parametrize(
    ("language", "text"),
    [
        (None, "IT'S 42?"),
        ("en", "IT'S 42?"),
        ("de", "FÜR STRAßE"),
        ("ru", "ДА, 1"),
        ("mk", "ЅИД ЏЕБ ЃОН"),
        ("bg", "ШОФЬОР ЮГ"),
        ("uk", "ҐАНОК М'ЯЧ"),
        ("cs", "ĎÁBEL ŤUK GÓL"),
        ("sk", "VŔBA STĹP MÄSO"),
        ("es", "¿PINGÜINO?"),
        ("tr", "İYİ"),
        ("fr", "L'ŒUF DE NOËL"),
    ],
)
def test_the_keyboard_writes_its_language(language, text):
    pytest.importorskip("wordfreq")
    layout = keyboard(language)
    assert "".join(symbols_in(text.lower(), layout)) == text.replace(" ", "_")
    assert [row[-1] for row in layout.rows][-2:] == ["_", "⌫"]
    assert ("①" in layout.symbols) == (language is not None)


def test_any_layout_has_a_grid_and_takes_a_text():
    menu = p3.Layout.single(["yes", "no", "more water", "help", "space"])
    assert grid_of(menu) == [["yes", "no", "more water"], ["help", "space"]]
    assert symbols_in("yes no", menu) == ["yes", "space", "no"]
    with pytest.raises(ValueError, match="not a symbol"):
        symbols_in("maybe", menu)


@pytest.mark.slow
@pytest.mark.parametrize(
    "language",
    LANGUAGES.split(),
)
def test_a_keyboard_has_the_letters_of_its_common_words(language):
    wordfreq = pytest.importorskip("wordfreq")
    layout = keyboard(language)
    words = [word for word in wordfreq.top_n_list(language, 1500) if word.isalpha()]
    is_latin = "A" in layout.symbols
    lacking = []
    for word in (word for word in words if is_latin or not word.isascii()):
        try:
            symbols_in(word, layout)
        except ValueError:
            lacking.append(word)
    assert len(lacking) <= 2, lacking
