"""The command, and its page in headless Chromium."""

import http.server
import io
import json
import secrets
import shutil
import signal
import threading
import time
from contextlib import contextmanager
from dataclasses import dataclass
from urllib.parse import urljoin

import numpy as np
import pytest
from pages import CHANNELS, typing

import mne_p300pca as p3
from mne_p300pca import app
from mne_p300pca.app import keyboard
from mne_p300pca.app.session._states import Event
from mne_p300pca.app.sound._stand_in import StandIn
from mne_p300pca.app.sources._person import Attention
from mne_p300pca.cli import main
from mne_p300pca.online.streams._lsl import Inlet
from mne_p300pca.simulation import SimulatedStream

sync_api = pytest.importorskip("playwright.sync_api")
expect = sync_api.expect
expect.set_options(timeout=90_000)
# A session that is cut off leaves its last flashes without their samples.
pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore:.*runs past an end")]
QUICK = ["--interval", 0.1, "--pause", 0.5]


@pytest.fixture(scope="module")
def browser():
    if (program := shutil.which("chromium")) is None:
        pytest.skip("These tests need chromium.")
    with sync_api.sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


@pytest.fixture
def page(browser):
    with browser.new_context(permissions=["clipboard-read", "clipboard-write"]) as tabs:
        page, errors = tabs.new_page(), []
        page.on("pageerror", lambda error: errors.append(error))
        yield page
        assert not errors


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    known = p3.simulate_speller(
        "CALIBRATED", causal="live", sfreq=120, flash_interval=0.1, random_state=0
    )
    path = tmp_path_factory.mktemp("model") / "model.json"
    p3.P300Classifier().fit(known, known.metadata["target"]).save(path)
    return path


def until(page, condition, seconds=60):
    """Wait for some JavaScript. The page's policy forbids Playwright's own way."""
    end = time.monotonic() + seconds
    while not page.evaluate(condition):
        assert time.monotonic() < end, condition
        time.sleep(0.1)


def is_still(page):
    """Tell whether no key is lit for a second."""
    return page.evaluate(
        """async () => {
            for (let frame = 0; frame < 60; frame++) {
                await new Promise(requestAnimationFrame);
                if (document.querySelector(".lit")) return false;
            }
            return true;
        }"""
    )


def test_typing_survives_a_reload_and_a_kill(page, saved, tmp_path, capsys):
    folder, text, status = (
        tmp_path / "s",
        page.locator("#text"),
        page.locator("#status"),
    )
    with typing(folder, "--simulate", "HI", "--model", saved, *QUICK) as process:
        page.goto(process.address)
        expect(page.locator("#summary")).to_have_text("16 of 16 channels are good")
        expect(page.locator("#simulated")).to_be_visible()
        expect(page.get_by_text("photosensitive epilepsy")).to_be_visible()
        assert is_still(page)
        page.keyboard.press("Space")
        expect(text).to_have_text("H")
        page.reload()
        expect(text).to_have_text("HI")  # it goes on by itself
        page.keyboard.press("Space")
        expect(status).to_have_text("Paused")
        page.reload()
        expect(status).to_have_text("Paused")
        assert is_still(page)
        page.keyboard.press("Space")
        page.keyboard.press("c")
        expect(page.locator("#notice")).to_have_text("Copied.")
        assert page.evaluate("navigator.clipboard.readText()") == "HI"
        page.wait_for_selector(".lit")
        process.kill()
        expect(status).to_have_text("Not connected")
        assert is_still(page)
    assert (folder / "text.txt").read_text("utf-8") == "HI\n"
    model = str(folder / "model.json")
    assert main(["spell", "--model", model, "--test", str(folder)]) == 0
    assert capsys.readouterr().out.endswith("I\n")
    keys = p3.read_flashes(folder).metadata.groupby("character")["attended"].first()
    keys = keys.dropna()
    assert (keys.iloc[0], keys.iloc[-1]) == ("H", "I")


def test_a_late_frame_carries_its_true_time(page, tmp_path):
    stalled = """async () => {
        const { Flasher } = await import("./flasher.js");
        const [drawn, reported] = [[], []];
        function light(group) {
            if (group === null) return;
            const until = performance.now() + 200 * group;
            while (performance.now() < until);
            drawn.push(performance.now());
        }
        await new Promise((done) => {
            const report = (trial, number, time) => reported.push(time) === 3 && done();
            new Flasher(light, report).run(1, [0, 1, 0], {flash: 0.1, interval: 0.2});
        });
        return [drawn, reported];
    }"""
    with typing(tmp_path / "s", "--simulate", "A") as process:
        page.goto(process.address)
        drawn, reported = np.array(page.evaluate(stalled))
    assert (reported >= drawn).all()
    assert reported[1] - reported[0] > 300
    assert reported[2] - reported[1] > 150  # the next flash does not crowd it


@contextmanager
def another_site():
    class Blank(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            self.send_error(404)

        def log_message(self, *_):
            pass

    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Blank) as site:
        threading.Thread(target=site.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{site.server_port}/"
        site.shutdown()


def test_other_pages_are_refused_and_symbols_stay_text(page, saved, tmp_path):
    items = ["<b>yes</b>", "<img src=x onerror=alert(1)>", "__proto__"]
    options = ["--simulate", items[1], "--menu", *items, "--model", saved, *QUICK]
    connects = """address => new Promise(answer => {
        const socket = new WebSocket(address.replace("http", "ws") + "socket");
        socket.onopen = () => answer(true);
        socket.onerror = () => answer(false);
    })"""
    with typing(tmp_path / "s", *options) as process, another_site() as site:
        other = page.context.new_page()
        other.goto(site)
        assert not other.evaluate(connects, process.address)
        page.goto(process.address)
        expect(page.locator("#status")).to_have_text("Ready")
        assert page.evaluate(connects, process.address)
        other.goto(process.address)
        expect(other.locator("#status")).to_have_text("Open elsewhere")
        other.close()
        page.bring_to_front()
        page.keyboard.press("Space")
        expect(page.locator(".key")).to_have_text(items)
        expect(page.locator("#text")).to_have_text(items[1])
        assert page.locator("img, #matrix b").count() == 0
        page.wait_for_selector(".lit")
        page.evaluate(
            """Object.defineProperty(document, "hidden", {value: true});
            document.dispatchEvent(new Event("visibilitychange"))"""
        )
        expect(page.locator("#notice")).to_contain_text("hidden")
        assert is_still(page)
        process.send_signal(signal.SIGINT)
        assert process.stdout.read().endswith(f"Text: {items[1]}\n")
    assert process.returncode == 130


def amplifier(name, markers, wanted, ended):
    """Stream a person who attends the keys in turn, and sees the published flashes."""
    from mne_lsl import lsl

    info = lsl.StreamInfo(name, "EEG", len(CHANNELS) + 1, 128, "float32", name)
    info.set_channel_names([*CHANNELS, "ECG"])
    info.set_channel_units("millivolts")
    outlet, flashes = lsl.StreamOutlet(info), Inlet(markers, 100)
    eeg, layout = SimulatedStream([*CHANNELS, "T7"], 128, 4, 0), keyboard("en")
    origin, keys, key = lsl.local_clock(), iter(wanted), None
    while not ended.is_set():
        for (code,), stamp in zip(*flashes.pull(), strict=True):
            if code == "start":
                key = next(keys, None)
            elif code != "stop":
                lit = layout[int(code)] if code.isdigit() else json.loads(code)
                eeg.flash(round((stamp - origin) * 128), key in lit)
        index = np.arange(eeg.n_samples, int((lsl.local_clock() - origin - 0.1) * 128))
        if len(index) > 1:
            chunk = np.ascontiguousarray(1e3 * eeg.take(len(index)).T, np.float32)
            outlet.push_chunk(chunk, origin + index / 128)
        time.sleep(0.02)


@pytest.mark.filterwarnings("ignore:The stream .* was lost")
def test_eeg_over_lsl_with_no_calibration(page, tmp_path):
    pytest.importorskip("mne_lsl")
    name, markers = (f"{kind}-{secrets.token_hex(4)}" for kind in "em")
    ended, wanted = threading.Event(), "QUIZ_42"
    thread = threading.Thread(target=amplifier, args=(name, markers, wanted, ended))
    options = ["--eeg", name, "--markers", markers, "--max-repetitions", 5]
    thread.start()
    try:
        with typing(tmp_path / "s", *options, "--interval", 0.1) as process:
            page.goto(process.address)
            expect(page.locator("#summary")).to_have_text("8 of 8 channels are good")
            expect(page.locator("#simulated")).to_be_hidden()
            page.keyboard.press("Space")
            expect(page.locator("#status")).to_have_text("Learning")
            expect(page.locator("#text")).to_contain_text("QUI")
    finally:
        ended.set()
        thread.join()
    assert p3.read_classifier(tmp_path / "s/model.json").ch_names_ == CHANNELS
    epochs = p3.read_flashes(tmp_path / "s")
    assert epochs.metadata["target"].isna().all()  # a guess is no label
    assert p3.SelfTrainingP300().fit(epochs).symbols_[:2] == list("QU")


#: Stands in for a voice of this computer, and notes what is said and what sounds.
EARS = """
window.said = [];
window.tones = 0;
speechSynthesis.getVoices = () => [{ localService: true, lang: "en-GB" }];
window.SpeechSynthesisUtterance = class { constructor(text) { this.text = text; } };
speechSynthesis.speak = (utterance) => said.push(utterance.text);
for (const [name, change] of [["start", 1], ["stop", -1]]) {
    const original = OscillatorNode.prototype[name];
    OscillatorNode.prototype[name] = function () {
        tones += change;
        original.call(this);
    };
}
"""


def test_hands_free_through_a_hiccup_and_a_kill(page, saved, tmp_path, monkeypatch):
    monkeypatch.setenv("MNE_P300PCA_HOME", str(tmp_path))
    status = page.locator("#status")
    text = page.locator("#text")
    script = "NO<speak><call><sleep><wake>W"
    page.add_init_script(EARS)
    options = ["--person", "Ann", "--look", "faces", "--no-record", *QUICK]
    with typing(None, "--simulate", script, "--model", saved, *options) as process:
        page.goto(process.address)
        expect(status).to_have_text("Ready")
        page.keyboard.press("Space")
        expect(page.locator("#spoken")).to_have_text("NO")
        assert page.evaluate("said") == ["no"]
        expect(page.locator("#cause")).to_have_text("Help is needed")
        expect(status).to_have_text("Asleep")
        process.send_signal(signal.SIGSTOP)  # the stream and the connection drop
        expect(status).to_have_text("Not connected")
        time.sleep(2)
        process.send_signal(signal.SIGCONT)
        expect(text).to_have_text("NOW", timeout=180_000)
        assert page.evaluate("tones") > 0
        page.click("#answer")
        expect(page.locator("#alert")).to_be_hidden()
        until(page, "tones == 0")
        process.kill()
    assert not list(tmp_path.rglob("*.eeg"))

    with typing(None, "--person", "Ann", "--simulate", "NOW?") as process:
        page.goto(process.address)
        expect(text).to_have_text("NOW")
        expect(page.locator("body")).to_have_attribute("data-look", "faces")
        page.keyboard.press("Space")
        expect(status).to_have_text("Typing")
        expect(text).to_have_text("NOW?")


def test_a_board_and_a_browser_with_no_voice(page, tmp_path):
    pytest.importorskip("brainflow")
    page.add_init_script("speechSynthesis.getVoices = () => [{ localService: false }]")
    with typing(tmp_path / "s", "--board", "synthetic") as process:
        page.goto(process.address)
        expect(page.locator("#voiceless")).to_be_visible()
        expect(page.locator("#summary")).to_contain_text("of 16 channels")
        page.keyboard.press("Space")
        page.wait_for_selector(".lit")


def test_the_copy_test_ends_with_its_score(page, saved, tmp_path):
    options = ["--copy", "OK", "--simulate", "A", "--model", saved, *QUICK]
    with typing(tmp_path / "s", *options) as process:
        page.goto(process.address)
        expect(page.locator("#status")).to_have_text("Ready")
        page.keyboard.press("Space")
        expect(page.locator("#status")).to_have_text("Finished")
        assert "bits a minute" in process.stdout.read()
        assert process.wait() == 0
    assert (tmp_path / "s/copy-test.csv").read_text("utf-8").count("\n") == 3


#: Holds each of the command's messages back, and keeps their order.
SLOW = """
const own = Object.getOwnPropertyDescriptor(WebSocket.prototype, "onmessage");
Object.defineProperty(WebSocket.prototype, "onmessage", {
    set(handler) {
        let line = Promise.resolve();
        own.set.call(this, handler && ((event) => {
            if (event.data.includes('"ping"')) return handler(event);
            const wait = event.data.includes('"state"') ? 200 * Math.random() ** 3 : 0;
            line = line
                .then(() => new Promise((done) => setTimeout(done, wait)))
                .then(() => handler(event));
        }));
    },
});
"""


@contextmanager
def served(saved, texts=None):
    """Run a session in this process, so that a test can reach into it."""
    layout = keyboard("en")
    keys = {"command_keys": app.COMMAND_KEYS, "idle": True, "adapt": True}
    speller = p3.OnlineSpeller(p3.read_classifier(saved), layout, **keys)
    person = app.SimulatedPerson("A", layout, speller.snapshot.view)
    person.choose = lambda scene: Attention(None)
    head = app.SimulatedEEG(person, speller.ch_names, speller.sfreq)
    with app.listen(0) as listener, app.Server(head.now, listener) as server:
        timing = SimpleTiming(0.05, 0.1, 0.0)
        yield (
            app.Session(speller, head, app.NoFolder(), server, timing, texts=texts),
            server,
        )


@dataclass
class SimpleTiming:
    flash: float
    interval: float
    pause: float


def step_until(session, condition, seconds=60):
    end = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < end
        session.step()


def test_a_hundred_boards_with_late_messages_and_then_an_error(page, saved):
    def has_flashed():
        trial = session._flashing.trial
        return trial is not None and trial.n_shown > 0

    page.add_init_script(SLOW)
    with served(saved) as (session, server):
        page.goto(server.address)
        server.inbox.put({"type": "start"})
        for index in range(200):
            step_until(session, has_flashed)
            session._happen(Event.OVER)
            session.dialog.board = None
            if not index % 2:
                session.dialog.command(("<call>", "<phrases>")[index // 2 % 2], "")
        assert session.troubles.undrawn is None
        page.evaluate(
            """document.querySelector("#matrix").replaceChildren();
            dispatchEvent(new ErrorEvent("error"))"""
        )
        step_until(session, lambda: page.locator(".key.lit").count() > 0)


def test_a_reload_during_a_call_with_no_gesture(browser, saved):
    strict = browser.browser_type.launch(
        executable_path=shutil.which("chromium"),
        args=["--autoplay-policy=document-user-activation-required"],
    )
    page = strict.new_page()
    tools = page.context.new_cdp_session(page)

    def read(code):  # Playwright's own evaluate would count as a gesture
        return tools.send("Runtime.evaluate", {"expression": code})["result"].get(
            "value"
        )

    bell = io.StringIO()
    with served(saved) as (session, server):
        session._stand_in = StandIn(app.Loudspeaker("en", bell))
        session.dialog.calling = True
        tools.send("Page.navigate", {"url": server.address})
        cause = 'document.querySelector("#cause")?.textContent'
        step_until(session, lambda: read(cause) == "Help is needed")
        tools.send("Page.reload")
        rung = len(bell.getvalue())
        step_until(session, lambda: len(bell.getvalue()) > rung + 1)
        on_top = """(() => {
            const box = document.querySelector("#mute").getBoundingClientRect();
            return document.elementFromPoint(box.x + 5, box.y + 5).textContent;
        })()"""
        assert read(on_top).startswith(
            "No sound from this page: click once. Until then"
        )
        page.mouse.click(300, 20)
        step_until(session, lambda: read('document.querySelector("#mute").hidden'))
        assert read(cause) == "Help is needed"
    strict.close()


def test_the_old_tab_joins_a_restart_with_its_call(page, saved, tmp_path, monkeypatch):
    monkeypatch.setenv("MNE_P300PCA_HOME", str(tmp_path))
    status, phrases = page.locator("#status"), page.locator("#phrases li")
    options = ["--person", "Ann", "--no-record", "--language", "de", *QUICK]
    page.add_init_script(
        "navigator.wakeLock.request = () => Promise.reject(new Error())"
    )
    with typing(None, "--simulate", "A<call>", "--model", saved, *options) as first:
        page.goto(first.address)
        expect(page.locator("html")).to_have_attribute("lang", "de")
        expect(page.locator("#person")).to_have_text("Ann")
        page.get_by_label("Danke entfernen").dblclick()
        expect(phrases).to_have_count(7)
        page.focus("#undo")
        expect(page.locator("#undo")).to_be_enabled()
        page.keyboard.press("Space")
        expect(phrases).to_have_count(8)
        expect(status).to_have_text("Bereit")
        page.get_by_label("Ich habe Schmerzen nach vorn").click()
        expect(phrases.first).to_contain_text("Schmerzen")
        page.get_by_label("Danke bearbeiten").click()
        page.fill("#phrase", "Vielen Dank")
        page.keyboard.press("Enter")
        expect(phrases.nth(1)).to_contain_text("Vielen Dank")
        page.click("#toggle")
        expect(page.locator("#sleepy")).to_be_visible()
        expect(page.locator("#cause")).to_have_text("Hilfe wird gebraucht")
        first.kill()
    expect(status).to_have_text("Nicht verbunden")
    page.fill("#phrase", "Radio an")
    page.keyboard.press("Enter")
    with typing(None, "--person", "Ann", "--simulate", "A") as second:
        assert second.address != first.address
        expect(page).to_have_url(second.address)
        expect(status).to_have_text("Bereit")
        expect(phrases.last).to_contain_text("Radio an")
        expect(page.locator("#cause")).to_have_text("Hilfe wird gebraucht")
        assert page.request.get(first.address).status == 403
        assert page.request.get(urljoin(second.address, "/rejoin/ab")).status == 403


@pytest.mark.parametrize("name", ["SIGHUP", "SIGTERM", "SIGINT"])
def test_only_a_deliberate_end_is_silent(name, page, saved, tmp_path):
    page.add_init_script(EARS)
    with typing(tmp_path / "s", "--simulate", "A", "--model", saved, *QUICK) as process:
        page.goto(process.address)
        expect(page.locator("#status")).to_have_text("Ready")
        page.keyboard.press("Space")
        page.wait_for_selector(".lit")
        process.send_signal(getattr(signal, name))
        process.wait(60)
    expect(page.locator("#status")).to_have_text("Not connected")
    assert (page.evaluate("tones") > 0) == (name != "SIGINT")
    assert ("has ended" in page.inner_text("#cause")) == (name != "SIGINT")
    assert "No EEG" not in page.inner_text("footer")


def test_editing_a_phrase_that_says_more_than_it_shows(page, tmp_path, monkeypatch):
    monkeypatch.setenv("MNE_P300PCA_HOME", str(tmp_path))
    water = "I would like a glass of water"
    with app.Profile("Ann") as profile:
        profile.phrases = [
            app.phrase_of(label, water) for label in ("Water", "Drink", "Sip")
        ]
        profile.save()
    phrases = page.locator("#phrases li")
    with typing(None, "--person", "Ann", "--simulate", "A", "--no-record") as process:
        page.goto(process.address)
        expect(phrases.first).to_contain_text(water)
        page.get_by_label("Edit Water").click()
        expect(page.locator("#speech")).to_have_value(water)
        page.keyboard.press("Escape")
        expect(page.locator("#phrase")).to_have_value("")
        page.get_by_label("Edit Water").click()
        page.fill("#phrase", "I need my medicine")
        page.keyboard.press("Enter")
        expect(phrases.first).not_to_contain_text(water)
        page.get_by_label("Edit Drink").click()
        page.fill("#speech", "Tea, please")
        page.keyboard.press("Enter")
        expect(phrases.nth(1)).to_contain_text("Tea, please")
        page.get_by_label("Remove Sip").focus()
        page.keyboard.press("Space")
        expect(phrases).to_have_count(2)
        page.keyboard.press("Space")
        assert is_still(page)
        expect(page.locator("#status")).to_have_text("Ready")
    with app.Profile("Ann") as profile:
        assert profile.phrases == [
            ("I need my medicine",) * 2,
            ("Drink", "Tea, please"),
        ]


def test_a_copy_test_leaves_the_profile_alone(page, saved, tmp_path, monkeypatch):
    monkeypatch.setenv("MNE_P300PCA_HOME", str(tmp_path))
    with app.Profile("Bob") as profile:
        profile.keep_model(p3.read_classifier(saved), simulated=True)
        profile.save()
    (own,) = profile.path.glob("simulated-*")
    own.write_text(own.read_text("utf-8") + " ")  # so that a new copy would show

    def files():
        return {f.name: f.read_bytes() for f in profile.path.iterdir() if f.is_file()}

    before = files()
    options = ["--person", "Bob", "--copy", "AB", "--model", saved, "--language", "de"]
    with typing(None, *options, "--simulate", "A", *QUICK) as process:
        page.goto(process.address)
        expect(page.locator("#status")).to_have_text("Bereit")
        page.keyboard.press("Space")
        expect(page.locator("#status")).to_have_attribute("data-status", "finished")
        expect(page.locator("#toggle")).to_be_disabled()
        assert process.wait(60) == 0
    assert files() == before
    assert len(list(profile.sessions.glob("*/copy-test.csv"))) == 1


#: Notes each key that gets the frame of a choice.
FRAMES = """
window.framed = new Set();
setInterval(() => framed.add(document.querySelector(".chosen")?.dataset.symbol), 50);
"""


def test_words_signs_and_a_phrase(page, saved, tmp_path, monkeypatch):
    monkeypatch.setenv("MNE_P300PCA_HOME", str(tmp_path))
    with app.Profile("Ann") as profile:
        profile.text = "HELP "
        profile.save()
    page.add_init_script(EARS + FRAMES)
    options = ["--person", "Ann", "--model", saved, "--no-record", *QUICK]
    with typing(None, "--simulate", "HELP . THE <yes>", *options) as process:
        page.goto(process.address)
        expect(page.locator("#status")).to_have_text("Ready")
        page.keyboard.press("Space")
        expect(page.locator("#spoken")).to_have_text("yes", timeout=180_000)
        expect(page.locator("#matrix")).to_have_attribute("data-kind", "keyboard")
        assert page.text_content("#text").split() == ["HELP.", "THE"]
        assert page.evaluate("said") == ["yes"]
        framed = page.evaluate("[...framed]")
        assert "." in framed and not set(framed) & set(app.COMPLETION_KEYS)


class Recorder:
    """Stands in for the command's loudspeaker."""

    can_play = can_speak = True

    def __init__(self):
        self.said = []

    def say(self, text):
        self.said.append(text)

    def ring(self):
        pass


def test_a_voice_that_fails_and_a_second_tab(page, saved):
    page.add_init_script(
        EARS + 'speechSynthesis.speak = (u) => u.onerror({error: "x"});'
    )
    loudspeaker = Recorder()
    with served(saved) as (session, server):
        session._stand_in = StandIn(loudspeaker)
        page.goto(server.address)
        page.mouse.click(300, 20)
        step_until(session, lambda: session._stand_in._page_speaks)
        session.dialog.say("first")
        step_until(session, lambda: loudspeaker.said == ["first"])
        page.click("#try")
        step_until(session, lambda: "my voice" in page.text_content("#spoken"))
        assert loudspeaker.said == ["first", "This is my voice."]

        other = page.context.new_page()
        other.goto(server.address)
        session.dialog.calling = True
        step_until(session, lambda: other.text_content("#cause") == "Help is needed")
        assert other.text_content("#hint").startswith("Another page is typing")


@pytest.mark.parametrize("size", [(1366, 650), (1024, 700)])
def test_a_small_screen_in_german(size, page, saved):
    def box(selector):
        return page.locator(selector).bounding_box()

    page.set_viewport_size({"width": size[0], "height": size[1]})
    with served(saved, app.texts_for("de")) as (session, server):
        page.goto(server.address)
        session.dialog.calling = True
        step_until(session, page.locator("#alert").is_visible)
        assert box("#alert")["x"] >= box("#toggle")["x"] + box("#toggle")["width"]
        session.dialog.fall_asleep()
        session.dialog.say("Donaudampfschifffahrtskapitän")
        server.inbox.put({"type": "start"})
        step_until(session, lambda: "Aufwecken" in page.text_content("#hint"))
        assert box("#hint span")["height"] <= box(".bar")["height"]
        n_lines = """() => {
            const range = document.createRange();
            range.selectNodeContents(document.querySelector("#spoken"));
            return range.getClientRects().length;
        }"""
        assert page.evaluate(n_lines) == 1
