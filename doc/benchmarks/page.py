"""The speller page in headless Chromium: its timing, and what jitter costs."""

import shutil
import tempfile
import threading
import time
from pathlib import Path

import mne
import numpy as np
from closed_loop import MODEL
from learning import save_people
from measure import count, save_table
from playwright.sync_api import expect, sync_playwright
from recordings import every_speller, figures, held_out, splits

import mne_p300pca as p3
from mne_p300pca.app import (
    COMPLETION_KEYS,
    Folder,
    Server,
    Session,
    SimulatedEEG,
    Timing,
    keyboard,
    listen,
)
from mne_p300pca.app.keys._keyboard import COMMAND_KEYS
from mne_p300pca.app.sources._person import SimulatedPerson

FRAME = 1 / 60
N_DRAWS = count(3, 1)
TEXT = count("CAN YOU PLEASE TURN OFF THE LIGHT", "C")
#: Notes the time of the frame that begins when a flash has been drawn.
WATCH = """
window.frames_of_flashes = [];
let lit = false, drawn = false;
new MutationObserver(() => {
    const now = document.querySelector(".lit") !== null;
    if (now && !lit) setTimeout(() => (drawn = true));
    lit = now;
}).observe(document, {subtree: true, attributeFilter: ["class"]});
requestAnimationFrame(function frame(time) {
    if (drawn) frames_of_flashes.push(time);
    drawn = false;
    requestAnimationFrame(frame);
});
"""


def watch(address):
    """Let the person type. Return the frames' monotonic times."""
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1180, "height": 700})
        page.add_init_script(WATCH)
        page.goto(address)
        expect(page.locator("#summary")).to_contain_text("16 of 16")
        page.keyboard.press("Space")
        expect(page.locator("#text")).to_have_text(TEXT, timeout=900_000)
        page.keyboard.press("Space")
        # On Linux, Chromium gives the page's origin on the system's monotonic clock.
        tools = page.context.new_cdp_session(page)
        tools.send("Performance.enable")
        found = tools.send("Performance.getMetrics")["metrics"]
        origin = next(m["value"] for m in found if m["name"] == "NavigationStart")
        return origin + np.array(page.evaluate("frames_of_flashes")) / 1e3


def typed(path):
    """Return the errors of the flashes' times."""
    known = p3.simulate_speller("CALIBRATION", causal="live", random_state=0)
    layout = keyboard("en")
    speller = p3.OnlineSpeller(
        p3.P300Classifier().fit(known, known.metadata["target"]),
        layout,
        adapt=True,
        idle=True,
        language=p3.LanguageModel("en", model=MODEL),
        completion_keys=COMPLETION_KEYS[:6],
        command_keys=COMMAND_KEYS,
    )
    person = SimulatedPerson(TEXT, layout, speller.snapshot.view)
    head = SimulatedEEG(
        person, speller.ch_names, speller.sfreq, clock=time.monotonic, seed=0
    )
    folder = Folder(path, head.ch_names, head.sfreq, layout, True)
    sent = []
    done = threading.Event()
    with listen(0) as listener, Server(head.now, listener) as server:
        session = Session(
            speller, head, folder, server, Timing(), publish=lambda *m: sent.append(m)
        )

        def run():
            while not done.is_set():
                session.step()

        thread = threading.Thread(target=run)
        thread.start()
        try:
            frames = watch(server.address)
        finally:
            done.set()
            thread.join()
        session.finish()
    found = mne.io.read_raw(path / "recording.vhdr").annotations
    is_flash = [name.startswith("Stimulus") for name in found.description]
    times = {
        "As published": np.array([stamp for code, stamp in sent if code != "start"]),
        "As a sample at 240 Hz": head._origin + found.onset[is_flash],
    }
    return {
        name: 1e3 * np.abs(each[:, None] - frames).min(axis=1)
        for name, each in times.items()
    }


def timing(folder):
    errors = typed(folder / "session")
    rows = [
        (name, len(each), *np.quantile(each, [0.5, 0.99, 1]).round(2))
        for name, each in errors.items()
    ]
    columns = ["A flash's time", "Flashes", "Median", "99th percentile", "Largest"]
    save_table("page_timing", [list(map(str, row)) for row in rows], columns)


def jitter():
    """Move each flash by up to a frame either way, in calibration and in use."""
    rows, rng = [], np.random.default_rng(0)
    for name, wide, units in every_speller(causal="live", tmin=-0.025, tmax=0.825):
        epochs, rate = wide.copy().crop(0, 0.8), wide.info["sfreq"]
        pairs, results = splits(epochs, units, "long"), []
        window = wide.time_as_index(0, use_rounding=True) + np.arange(len(epochs.times))
        for size in [0] + [FRAME] * N_DRAWS:
            shifts = np.round(rng.uniform(-size, size, len(wide)) * rate).astype(int)
            moved = np.take_along_axis(
                wide.get_data(), window + shifts[:, None, None], axis=2
            )
            moved = mne.EpochsArray(moved, epochs.info, metadata=epochs.metadata)
            auc, curve = figures(held_out(p3.P300Classifier(), moved, pairs))
            results.append((auc, np.nan if curve is None else curve[1]))
        exact, rough = results[0], np.mean(results[1:], axis=0)
        row = {"AUC": exact[0], "AUC, jittered": rough[0]}
        rows.append((name, row | {"Points lost": 100 * (exact[1] - rough[1])}))
    save_people("page_jitter", rows, ["{:.3f}"] * 2 + ["{:.1f}"])


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        timing(Path(name))
    jitter()
