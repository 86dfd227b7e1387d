"""The README and the manual run as printed, and show the tables as they are."""

import re
import runpy
import shlex
import textwrap
from pathlib import Path

import pandas as pd
import pytest

from mne_p300pca.cli import main
from mne_p300pca.cli._parser import make_parser

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("doc/*.rst"))]
PAGES += sorted([*ROOT.glob("doc/reference/*.rst"), *ROOT.glob("doc/evidence/*.rst")])
#: These go on until they are stopped, so only their options are checked.
LIVE = ("type", "online", "replay")
# An example that warns would teach the reader to overlook warnings. A ResourceWarning
# comes when garbage is collected, which may be another test's.
pytestmark = pytest.mark.filterwarnings("error", "ignore::ResourceWarning")


def blocks(page, language):
    text = page.read_text("utf-8")
    if page.suffix == ".md":
        return re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL)
    pattern = rf"^( *)\.\. code-block:: {language}\n((?:\n|\1   .*\n)+)"
    return [
        textwrap.dedent(code) for _, code in re.findall(pattern, text, re.MULTILINE)
    ]


@pytest.fixture
def desk(data, tmp_path, monkeypatch):
    """An empty folder, but for the six runs that the manual has the reader download."""
    (tmp_path / "bci2-iib").symlink_to(data / "bci2-iib")
    monkeypatch.setenv("MNE_P300PCA_DATA", str(tmp_path))
    monkeypatch.setenv("MNE_P300PCA_HOME", str(tmp_path / "home"))
    monkeypatch.chdir(tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize(
    "page", [p for p in PAGES if blocks(p, "python")], ids=lambda p: p.stem
)
def test_the_code_runs(page, desk):
    names = {"__name__": "manual"}
    for code in blocks(page, "python"):
        exec(code, names)
        for call, shown in re.findall(r"^(\S.*\))  # (\[.*\])$", code, re.MULTILINE):
            assert repr(eval(call, names)) == shown


@pytest.mark.slow
@pytest.mark.parametrize(
    "page", [p for p in PAGES if blocks(p, "bash")], ids=lambda p: p.stem
)
def test_the_commands_run(page, desk):
    lines = "".join(blocks(page, "bash")).splitlines()
    for words in (shlex.split(line, comments=True) for line in lines):
        if words[:1] != ["mne-p300pca"] or "--version" in words:
            continue
        arguments = words[1:]
        command = make_parser().parse_args(arguments).command
        has_its_files = command == "demo" or "bci2-iib" in " ".join(arguments)
        if (has_its_files and command not in LIVE) or "--add-phrase" in arguments:
            assert main(arguments) == 0, words


def test_each_table_is_in_one_page_and_up_to_date():
    tables = runpy.run_path(str(ROOT / "doc/benchmarks/tables.py"))
    texts = [page.read_text("utf-8") for page in PAGES[1:]]
    assert all(tables["with_tables"](text) == text for text in texts)
    shown = re.findall(r"   :name: table-(\w+)", "".join(texts))
    outside = [page for page in PAGES if page.parent.name != "evidence"]
    assert not any("   :name: table-" in page.read_text("utf-8") for page in outside)
    assert sorted(shown) == sorted(path.stem for path in ROOT.glob("doc/results/*.csv"))


def cell(table, row, column):
    path = ROOT / f"doc/results/{table}.csv"
    return pd.read_csv(path, dtype=str, index_col=0).loc[row, column]


def test_the_readmes_figures_are_those_of_the_tables():
    methods = ["P300Classifier", "pyRiemann, LR", "EEGNet"]
    short, long = (
        " | ".join(cell(f"peers_{kind}", "Mean", method) for method in methods)
        for kind in ("short", "long")
    )
    right = " | ".join(cell("peers_characters", m, "6 characters") for m in methods)
    ours, papers = cell("andrews2008_right", "All sessions", "SSPR").split()
    chosen, rows = (
        cell("typing_rates", "Mean: matrix", name)
        for name in ("Chosen flashes", "Rows")
    )
    found = cell("detect_children", "Found at 0.05", "detect_p300")
    claims = [
        f"short calibration | {short} |",
        f"long calibration | {long} |",
        f"after 6 in training | {right} |",
        f"paper's {papers.strip('()')} of characters",
        f"we measure {ours}.",
        f"the P300 of {found} children",
        f"With no labels, {cell('learning_none', 'Mean', 'Right')} of",
        f"types {chosen} right characters a minute with chosen flashes",
        f"and {rows} with rows",
        f"0.95 gives {cell('stopping', 'confidence 0.95', 'Right, all starts')} right",
    ]
    readme = " ".join(PAGES[0].read_text("utf-8").split())
    assert [claim for claim in claims if claim not in readme] == []
