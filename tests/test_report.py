import shutil

import pytest
from helpers import NAMES

import mne_p300pca as p3

MARKUP = "<img src=x onerror=alert(1)>"
QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-quic",
    "--disable-sync",
    "--no-first-run",
]


def simulate(text="BRAIN", layout=None, **options):
    options = {"n_repetitions": 6, "sfreq": 64, "ch_names": NAMES, **options}
    return p3.simulate_speller(text, layout, random_state=0, **options)


@pytest.mark.slow
def test_in_a_browser(tmp_path):
    api = pytest.importorskip("playwright.sync_api")
    browser = next(filter(None, map(shutil.which, ["chromium", "google-chrome"])), None)
    if browser is None:
        pytest.skip("Chromium is not on the PATH.")
    symbols = [MARKUP, "$^$", "b", "c"]
    epochs = simulate(symbols * 2, p3.Layout.single(symbols), amplitude=2)
    epochs.rename_channels({"Pz": "<b>$^$"})
    path = tmp_path / "report.html"
    p3.make_report(epochs, path, title=MARKUP, settings={"Files": MARKUP})
    requests, errors = [], []
    with api.sync_playwright() as playwright:
        page = playwright.chromium.launch(
            executable_path=browser, args=QUIET
        ).new_page()
        page.on("request", lambda request: requests.append(request.url))
        page.on("pageerror", lambda error: errors.append(error))
        page.goto(path.as_uri())
        text = page.inner_text("#content")
        widths = page.eval_on_selector_all(
            "#content img", "a => a.map(i => i.naturalWidth)"
        )
        assert page.title() == MARKUP
        assert page.locator("img[src=x]").count() == 0
    assert text.startswith("Summary")
    for words in (
        "is simulated",
        "There is a P300",
        "chance is 25.0%",
        "<b>$^$",
        "scikit-learn",
    ):
        assert words in text
    assert text.count(MARKUP) >= 3
    assert len(widths) == 9 and min(widths) > 200
    assert [url for url in requests if not url.startswith("data:")] == [path.as_uri()]
    assert not errors


def test_parts_that_do_not_apply_give_a_reason():
    epochs = simulate(amplitude=0).set_montage(None)
    epochs.metadata = epochs.metadata[["target"]]
    epochs.apply_function(lambda signal: 0 * signal, picks="Pz")
    page = "".join(p3.make_report(epochs).html)
    for words in (
        "No clear P300",
        "Scalp maps are left out",
        "no layout",
        "would be noise",
        "Pz (flat)",
        "clear enough to time",
    ):
        assert words in page


def test_an_existing_file_and_a_foreign_evaluation_are_refused(train, tmp_path):
    (tmp_path / "r.html").write_text("mine")
    with pytest.raises(FileExistsError):
        p3.make_report(train, tmp_path / "r.html")
    assert (tmp_path / "r.html").read_text("utf-8") == "mine"
    with pytest.raises(ValueError, match="not of these epochs"):
        p3.make_report(train, evaluation=p3.evaluate(simulate()))
