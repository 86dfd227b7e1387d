"""Files as their formats define them, and faults that were met in other tools."""

import re

import pytest
from helpers import MATRIX, labels

import mne_p300pca as p3
from mne_p300pca.cli import main

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")
P300 = "sub-01/eeg/sub-01_task-p300_eeg.vhdr"
P3 = "sub-01/eeg/sub-01_task-p3_eeg.vhdr"
TWO = {"target": 2}
BOTH = {"target": 2, "nontarget": 1}
STORY = {"layout": MATRIX, "text": "STORY"}
MIND = {"target": "/Marker/2", "nontarget": "/Marker/1"}
COLUMNS = {"sfreq": 512, "marker_column": "oddball", "target": 5}
#: The file, its options, its flashes, targets and channels, and any warning.
CASES = [
    (f"specified/bids-arbitrary-values/{P300}", STORY, 480, 80, None, None),
    (f"specified/bids-bad-rows/{P300}", {}, 183, 30, None, "dropped 33 of 216"),
    (f"specified/bids-na-onset/{P300}", {}, 180, 30, None, None),
    ("specified/xdf-restarted-stream/restarted.xdf", {}, 180, 30, 8, "1 gap"),
    ("specified/xdf-markers-in-gap/gap.xdf", {}, 158, 26, 8, "dropped 22 of 180"),
    ("specified/brainflow-other-boards/unicorn.csv", TWO, 36, 6, 8, None),
    ("specified/brainflow-other-boards/crown.csv", TWO, 36, 6, 8, None),
    ("specified/brainflow-other-boards/muse.csv", TWO, 36, 6, 4, None),
    ("specified/eeglab-boundary-99/cut.set", TWO, 170, 28, None, "dropped 10 of 180"),
    ("specified/bnci-per-flash-layout/per-flash.mat", {}, 180, 30, 8, None),
    ("specified/bnci-2014-009-scale/A01S.mat", {}, 72, 12, 16, None),
    ("specified/bcipy-static-offset/raw_data.csv", {}, 48, 8, 6, None),
    ("specified/cnt-int32-mains/hum.cnt", TWO, 180, 30, 8, None),
    ("specified/cnt-int32-mains/clean.cnt", TWO, 180, 30, 8, None),
    ("specified/cnt-keypad/oddball.cnt", TWO, 72, 12, None, None),
    ("specified/gdf-new-segment/segments.gdf", {}, 134, 23, None, "dropped 10 of 144"),
    ("specified/enobio-easy/20240301120000_P01.easy", TWO, 36, 6, 8, None),
    ("specified/mind-monitor/mindMonitor.csv", MIND, 12, 2, 4, None),
    ("specified/mind-monitor/mindMonitor.csv", {"target": "/Marker/2"}, 12, 2, 4, None),
    ("specified/emotiv-names/insight.csv", TWO, 72, 12, 5, None),
    (
        "specified/openvibe-legacy-csv/signal.csv",
        {"events": "stimulations.csv"},
        36,
        6,
        8,
        None,
    ),
    ("reported/bci2000-checkerboard/gow.dat", {}, 360, 30, 8, None),
    *[
        (
            "reported/cropped-fif-annotations/run_raw.fif",
            TWO | {"events": name},
            194,
            32,
            4,
            "first_samp",
        )
        for name in ("annot.csv", "annot.txt", "x-annot.fif")
    ],
    ("reported/xdf-clock-step/run.xdf", TWO, None, None, 4, "steps back .* 0.20 s"),
    ("reported/trigger-button-bit/run_raw.fif", BOTH, 197, 32, 4, None),
    (f"reported/bids-response-values/{P3}", BOTH, 197, 32, 4, None),
    (f"reported/bids-numeric-trial-type/{P3}", BOTH, 197, 32, 4, None),
    ("reported/xdf-marker-rate/run.xdf", TWO, 197, 32, 4, None),
    ("reported/xdf-two-channel-markers/run.xdf", TWO, 197, 32, 4, None),
    (
        "reported/xdf-two-channel-markers/run.xdf",
        TWO | {"marker_column": 1},
        197,
        32,
        4,
        None,
    ),
    ("reported/edf-mixed-units/run.edf", TWO, 197, 32, 4, None),
    (
        "reported/xdf-markers-restarted/run.xdf",
        TWO | {"marker_stream": "Stim"},
        197,
        32,
        4,
        None,
    ),
    ("reported/two-marker-columns/run.csv", COLUMNS, 83, 17, 1, "dropped 1 of 84"),
    (f"reported/bids-choose-column/{P3}", {"target": "rare"}, 197, 32, 4, None),
    (
        f"reported/bids-choose-column/{P3}",
        {"target": "rare", "marker_column": "task_role"},
        197,
        32,
        4,
        None,
    ),
    (f"reported/bids-type-unknown/{P3}", TWO, 197, 32, 4, None),
    *[
        (
            "reported/event-tables-refused/run_raw.fif",
            TWO | {"events": name},
            197,
            32,
            4,
            None,
        )
        for name in ("mne-annotations.csv", "mne-annotations.txt", "eeglab-events.txt")
    ],
    ("reported/brainvision-renamed/p01.vhdr", TWO, 197, 32, 4, None),
    ("reported/typed-amplifier-restart", {}, None, None, None, "left out character"),
]


@pytest.mark.parametrize("case", CASES, ids=lambda case: case[0].split("/")[1])
def test_counts_and_warnings(case, data, monkeypatch):
    name, options, n_flashes, n_targets, n_channels, warning = case
    monkeypatch.chdir((data / name).parent)
    epochs = p3.read_flashes(data / name, **options)
    (found,) = p3.io.inspect(data / name, **options)
    if n_flashes is not None:
        assert (len(epochs), labels(epochs).sum()) == (n_flashes, n_targets)
    assert n_channels in (None, len(found.channels))
    assert found.account["markers"].used == len(epochs)
    assert not any(tally.unexplained for tally in found.account.values())
    assert re.search(warning or "^$", " ".join(found.warnings))


@pytest.fixture
def case(data, monkeypatch):
    return lambda name: monkeypatch.chdir(next(data.glob(f"*/{name}")))


def test_bids_codes_spell_the_word(case):
    case("bids-arbitrary-values")
    epochs = p3.read_flashes(P300, **STORY)
    assert p3.evaluate(epochs).spelled == list("STORY")


def test_markers_in_a_gap_are_not_written_twice(case):
    case("xdf-markers-in-gap")
    assert list(p3.io.inspect("gap.xdf")[0].dropped.values()) == [17, 5]


def test_names_scales_and_times(case):
    def found(folder, name, **options):
        case(folder)
        return p3.io.inspect(name, **options)[0]

    first = found("brainflow-other-boards", "unicorn.csv", **TWO).channels[0]
    assert first == "Ch0"
    assert found("bnci-2014-009-scale", "A01S.mat").amplitude == pytest.approx(
        8.11e-6, 0.01
    )
    enobio = found("enobio-easy", "20240301120000_P01.easy", **TWO)
    assert (enobio.sfreq, round(1e6 * enobio.amplitude / 3)) == (500, 3)
    mind = found("mind-monitor", "mindMonitor.csv", **MIND)
    assert (mind.sfreq, mind.channels) == (256, ["TP9", "AF7", "AF8", "TP10"])
    assert found("emotiv-names", "insight.csv", **TWO).channels == [
        "AF3",
        "T7",
        "Pz",
        "T8",
        "AF4",
    ]
    case("bcipy-static-offset")
    assert p3.read_flashes("raw_data.csv").events[0, 0] == 600
    case("edf-mixed-units")
    sizes = p3.read_flashes("run.edf", **TWO).get_data().std(axis=(0, 2))
    assert sizes.max() < 5 * sizes.min() < 1e-3


@pytest.mark.parametrize("name", ["annot.csv", "annot.txt", "x-annot.fif"])
def test_annotations_of_a_cropped_recording(case, name):
    case("cropped-fif-annotations")
    assert p3.evaluate(p3.read_flashes("run_raw.fif", events=name, **TWO)).auc > 0.68


def test_the_checkerboard(case, tmp_path, capsys):
    case("bci2000-checkerboard")
    result = p3.evaluate(p3.read_flashes("gow.dat"))
    assert (result.spelled, len(result.curve)) == (list("GOW"), 5)
    assert result.auc > 0.9
    assert main(["train", "gow.dat", "-o", str(tmp_path / "m.json")]) == 0
    assert p3.read_classifier(tmp_path / "m.json").layout_ is None
    capsys.readouterr()
    assert (
        main(["spell", "--model", str(tmp_path / "m.json"), "--test", "gow.dat"]) == 0
    )
    assert capsys.readouterr().out == "GOW\n"


@pytest.mark.parametrize(
    ("name", "files"),
    [
        ("epochs-sorted-by-class", ["sorted-epo.fif"]),
        ("one-file-per-class", ["targets-epo.fif", "standards-epo.fif"]),
    ],
)
def test_epochs_by_class(case, name, files):
    case(name)
    result = p3.evaluate(p3.read_flashes(files, target="target"))
    assert (len(result.flashes), result.flashes["target"].sum()) == (197, 32)
    assert result.auc == pytest.approx(0.8, abs=0.05)
    assert "separate stretches" in result.findings[0]


def test_copied_epochs(case):
    case("epochs-duplicated")
    result = p3.evaluate(p3.read_flashes("dup-epo.fif", target="target"))
    assert (len(result.flashes), result.flashes["target"].sum()) == (197, 32)
    assert result.auc < result.chance_auc


def test_an_error_cell(case):
    case("events-error-cell")
    with pytest.raises(ValueError, match="'#DIV/0!' in onset is not a number"):
        p3.read_flashes("sig_raw.fif", events="events.tsv", target="target")
