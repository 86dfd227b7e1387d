"""Every option of reading, through every command and function that reads.

Each must give the epochs that MNE would, or a message that names it. A job is stopped
once it has its epochs, since what it does with them is tested elsewhere.
"""

import inspect
import re
import warnings
from dataclasses import dataclass, field, replace

import mne
import numpy as np
import pytest
from helpers import MATRIX, ROWS, session
from scipy import signal

import mne_p300pca as p3
from mne_p300pca._settings import DECODING, MEASURING, SETTINGS, Settings
from mne_p300pca.cli import _spell, main
from mne_p300pca.core import collect_problems, noted_corrections
from mne_p300pca.io import FILE_KEYWORDS
from mne_p300pca.io.loading import _load
from mne_p300pca.io.people import _running

NOTHING = Settings(tmin=-0.25, tmax=0.875)


@dataclass
class Case:
    """A keyword's value and its flags, and any other keywords that it needs."""

    name: str
    value: object
    flags: str
    needs: dict = field(default_factory=dict)


def doubled(raw):
    return raw.apply_function(lambda x: 2 * x)


BEFORE = {"tmin": -0.125}
CASES = [
    Case("l_freq", 2.0, "--l-freq 2"),
    Case("l_freq", None, "--l-freq none"),
    Case("h_freq", 8.0, "--h-freq 8"),
    Case("h_freq", None, "--h-freq none"),
    Case("causal", True, "--causal"),
    Case("tmin", -0.125, "--tmin -0.125"),
    Case("tmin", -0.5, "--tmin -0.5"),
    Case("tmax", 0.625, "--tmax 0.625"),
    Case("decim", 2, "--decim 2 --h-freq 10", {"h_freq": 10.0}),
    Case("proj", True, "--proj"),
    Case("proj", False, "--no-proj"),
    Case("reference", ["Fz"], "--reference Fz"),
    Case("recorded_reference", "M1", "--recorded-reference M1"),
    Case("baseline", (-0.125, 0), "--baseline -0.125 0 --tmin -0.125", BEFORE),
    Case("baseline", None, "--baseline none"),
    Case("reject", 300e-6, "--reject 300"),
    Case("ocular", "regression", "--ocular regression --eog Fz", {"eog": ["Fz"]}),
    Case("interpolate", True, "--interpolate"),
    Case("prepare", doubled, ""),
    Case("picks", ["Cz", "Pz"], "--picks Cz Pz"),
    Case("exclude", ["PO8"], "--exclude PO8"),
    Case("ch_names", ["F3", "C3", "P3", "O1"], "--ch-names F3 C3 P3 O1"),
    Case("eog", ["Fz"], "--eog Fz"),
    Case("session", "pre", "--session pre"),
    Case("acquisition", "wet", "--acquisition wet"),
    Case("units", 2.0, "--units 2"),
    Case("delay", 0.0625, "--delay 0.0625"),
    Case("sfreq", 100.0, "--sfreq 100"),
    Case("events", "nowhere.csv", "--events nowhere.csv"),
    Case("marker_column", "Code", "--marker-column Code"),
    Case("stim_channel", "STI", "--stim-channel STI"),
    Case("eeg_stream", "EEG", "--eeg-stream EEG"),
    Case("marker_stream", "M", "--marker-stream M"),
    Case("n_repetitions", 2, "--n-repetitions 2"),
    Case("text", "NO", "--text NO"),
    Case("target", ["3"], "--target 3"),
    Case("nontarget", ["3"], "--nontarget 3"),
    Case(
        "layout",
        p3.Layout.matrix(ROWS, "rows"),
        f"--first rows --matrix {' '.join(ROWS)}",
    ),
]
#: These choose and label the flashes, so they must change the flash table.
LABELS = ("n_repetitions", "text", "target", "nontarget", "layout")


def test_every_option_has_a_case_and_a_keyword():
    names = {*SETTINGS, *FILE_KEYWORDS}
    assert {case.name for case in CASES} == names
    assert set(inspect.signature(p3.read_flashes).parameters) == {
        *names,
        "paths",
        "verbose",
    }


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    """Simulated EEG with an offset, a spike and a projector that is not applied."""
    root = tmp_path_factory.mktemp("lab")
    raw = session("HI", n_repetitions=4)[0].apply_function(lambda x: x + 30e-6)
    raw[1, 700] = 3e-3
    vector = dict(nrow=1, ncol=2, row_names=None, col_names=["Cz", "Pz"])
    data = vector | {"data": np.array([[0.6, 0.8]])}
    raw.add_proj(mne.Projection(data=data, desc="blink"))
    for kind in ("raw", "epo"):
        (root / kind).mkdir()
    raw.save(root / "raw/a_raw.fif", fmt="double")
    whole = {name: getattr(NOTHING, name) for name in SETTINGS}
    read = p3.read_flashes(root / "raw/a_raw.fif", layout=MATRIX, **whole)
    epochs = mne.EpochsArray(
        read.get_data(),
        read.info,
        read.events,
        read.tmin,
        read.event_id,
        metadata=read.metadata,
        proj=False,
    )
    epochs.info["temp"] = None
    epochs.save(root / "epo/a-epo.fif", fmt="double")
    for kind, name in (("raw", "b_raw.fif"), ("epo", "b-epo.fif")):
        (root / kind / name).write_bytes(next((root / kind).iterdir()).read_bytes())
    usual = p3.read_flashes(root / "raw/a_raw.fif")
    p3.P300Classifier().fit(usual, usual.metadata["target"]).save(root / "model.json")
    return {"root": root, "epochs": epochs}


def raw_of(lab):
    return mne.io.read_raw(lab["root"] / "raw/a_raw.fif", preload=True)


def by_hand(lab, kind, settings, options):
    """Prepare the epochs with SciPy and MNE alone."""
    raw = raw_of(lab).apply_function(lambda x: x * options.get("units", 1))
    if settings.prepare:
        settings.prepare(raw)
    edges = [edge for edge in (settings.l_freq, settings.h_freq) if edge]
    band = "bandpass" if edges[1:] else "highpass" if settings.l_freq else "lowpass"
    sos = edges and signal.butter(3, np.squeeze(edges), band, fs=128, output="sos")

    def smooth(x):
        if settings.causal:
            return signal.sosfilt(sos, x - x[0])
        pad = min(len(x) - 1, int(128 * max(1, 2 / (settings.l_freq or np.inf))))
        return signal.sosfiltfilt(sos, x, padtype="even", padlen=pad)

    if edges and kind == "raw":
        raw.apply_function(smooth)
    delay = options.get("delay", 0)
    events = mne.events_from_annotations(raw)[0]
    window = settings if kind == "raw" else NOTHING
    shift = delay if kind == "raw" else 0
    epochs = mne.Epochs(
        raw,
        events,
        None,
        window.tmin + shift,
        window.tmax + shift,
        None,
        preload=True,
        proj=False,
    ).shift_time(-delay)
    if edges and kind != "raw":
        epochs.apply_function(smooth)
    if kind != "raw":
        epochs.crop(max(settings.tmin, epochs.tmin), min(settings.tmax, epochs.tmax))
    epochs.pick(options.get("picks")).drop_channels(options.get("exclude", []))
    epochs.rename_channels(
        dict(zip(epochs.ch_names, options.get("ch_names", []), strict=False))
    )
    if settings.decim > 1:
        epochs.decimate(settings.decim, verbose="error")
    if settings.proj or settings.reference or settings.recorded_reference:
        epochs.apply_proj()
    if settings.recorded_reference:
        epochs.add_reference_channels(settings.recorded_reference)
    if settings.reference:
        epochs.set_eeg_reference(settings.reference)
    if settings.baseline and epochs.tmin < 0:
        epochs.apply_baseline(settings.baseline)
    return epochs.drop_bad(settings.reject and {"eeg": settings.reject})


class Loaded(BaseException):
    """Stops a job that has its epochs. A study would catch an Exception."""


def command(line):
    def run(lab, kind, case):
        folder = lab["root"] / kind
        file = sorted(folder.iterdir())[0]
        places = dict(
            FILE=file,
            FOLDER=folder,
            OUT=lab["root"] / "out",
            MODEL=lab["root"] / "model.json",
        )
        words = [str(places.get(word, word)) for word in line.split()]
        main([*words, "-q", *(case.flags.split() if case else [])])

    return run


def function(call):
    def run(lab, kind, case):
        keywords = {case.name: case.value, **case.needs} if case else {}
        source = (
            lab["epochs"]
            if kind == "epochs"
            else sorted((lab["root"] / kind).iterdir())[0]
        )
        result = call(source, keywords)
        assert call is JOBS["evaluate_study"][0].call, "No epochs were loaded."
        raise ValueError(result["error"][0])

    run.call = call
    return run


def pair(source):
    return {"a": source, "b": source}


CLASSES = ["target", "nontarget"]
FILES = ("raw", "epo")
ALL = (*FILES, "epochs")
#: How to run each job, its defaults, and the kinds of source that it takes.
JOBS = {
    "evaluate": (command("evaluate FILE"), DECODING, FILES),
    "detect": (command("detect FILE"), DECODING, FILES),
    "detect --model": (command("detect FILE --model MODEL"), DECODING, FILES),
    "sweep": (command("sweep FILE"), DECODING, FILES),
    "train": (command("train FILE -o OUT"), DECODING, FILES),
    "train FOLDER": (command("train FOLDER -o OUT"), DECODING, FILES),
    "spell": (command("spell --test FILE"), DECODING, FILES),
    "spell --train": (command("spell --train FILE --test FILE"), DECODING, FILES),
    "spell --model": (command("spell --model MODEL --test FILE"), DECODING, FILES),
    "study": (command("study FOLDER -o FOLDER"), DECODING, FILES),
    "erp": (command("erp FOLDER -o FOLDER"), MEASURING, FILES),
    "read_flashes": (function(lambda x, k: p3.read_flashes(x, **k)), DECODING, FILES),
    "read_stimuli": (
        function(lambda x, k: p3.io.read_stimuli(x, CLASSES, **k)),
        DECODING,
        FILES,
    ),
    "evaluate_study": (
        function(lambda x, k: p3.evaluate_study(pair(x), **k)),
        DECODING,
        ALL,
    ),
    "erp_study": (
        function(lambda x, k: p3.erp_study(pair(x), CLASSES, **k)),
        MEASURING,
        ALL,
    ),
}


@pytest.fixture
def outcome(lab, monkeypatch, capsys):
    """Run a job until it has its epochs. Return them, if any, and all that it said."""
    close_record = _load._close_record
    said = []

    def stop(trials):
        raise Loaded(close_record(trials).epochs)

    def run(job, kind, case):
        epochs = None
        said.clear()
        with warnings.catch_warnings(record=True) as caught, collect_problems() as told:
            warnings.simplefilter("ignore")
            warnings.simplefilter("always", RuntimeWarning)
            try:
                JOBS[job][0](lab, kind, case)
            except Loaded as loaded:
                epochs = loaded.args[0]
            except (ValueError, OSError) as error:
                said.append(str(error))
        said.extend(str(each.message) for each in caught)
        said.extend(each.message for each in told)
        return epochs, " ".join([*said, *capsys.readouterr()])

    monkeypatch.setattr(_load, "_close_record", stop)
    monkeypatch.setattr(_running, "collect_problems", lambda silent: collect_problems())
    monkeypatch.setattr(_spell, "collect_problems", lambda silent: collect_problems())
    monkeypatch.chdir(lab["root"])
    return run


@pytest.mark.parametrize(
    ("job", "kind"),
    [
        pytest.param(job, kind, marks=[] if "_" in job else [pytest.mark.slow])
        for job, (_, _, kinds) in JOBS.items()
        for kind in kinds
    ],
)
def test_each_option_is_applied_or_named(job, kind, lab, outcome):
    defaults = JOBS[job][1]
    if kind != "raw":
        defaults = replace(defaults, l_freq=None, h_freq=None)
    if kind == "epochs":
        defaults = Settings(proj=defaults.proj)
    plain = outcome(job, kind, None)[0]
    untouched = lab["epochs"].get_data()
    silent = []
    for case in CASES:
        if not case.flags and not hasattr(JOBS[job][0], "call"):
            continue  # it is for Python only
        epochs, said = outcome(job, kind, case)
        flags = "|".join(re.findall(r"--[\w-]+", case.flags) or ["prepare="])
        names = f"{case.name}=|{flags}|nowhere.csv|no marker .'3'|no trial of"
        is_named = bool(re.search(names, said))
        keywords = {case.name: case.value, **case.needs}
        if job.startswith("erp"):
            keywords.pop("picks", None)  # it names the measured channels there
        if epochs is None:
            # A setting may only be refused by a model, or by epochs that are cut.
            may_refuse = case.name not in SETTINGS or "model" in job or kind != "raw"
            is_right = is_named and may_refuse
        elif case.name in LABELS:
            is_right = is_named or not epochs.metadata.equals(plain.metadata)
        elif case.name == "eog":
            is_right = epochs.get_channel_types("Fz") == ["eog"]
        elif case.name == "ocular":  # its numbers are tested in test_corrections.py
            is_right = noted_corrections(epochs.info) == ("regression",)
        elif "was not applied" in said:
            is_right = is_named and (case.name not in SETTINGS or kind != "raw")
        else:
            settings = replace(
                defaults, **{k: keywords[k] for k in keywords if k in SETTINGS}
            )
            expected = by_hand(lab, kind, settings, keywords)
            is_right = (
                case.name
                in (*SETTINGS, "picks", "exclude", "ch_names", "units", "delay")
                and epochs.ch_names == expected.ch_names
                and epochs.get_data().shape == expected.get_data().shape
                and np.allclose(epochs.get_data(), expected.get_data(), 0, 1e-10)
            )
        if not is_right:
            silent.append((case.flags, said[-120:]))
    assert not silent, "\n".join(map(str, silent))
    np.testing.assert_array_equal(lab["epochs"].get_data(), untouched)


@pytest.mark.parametrize(
    "case", [c for c in CASES if c.name in SETTINGS], ids=lambda c: c.flags or c.name
)
@pytest.mark.filterwarnings("ignore:Applied the projectors")
def test_the_readers_that_do_not_cut(case, lab):
    path = lab["root"] / "raw/a_raw.fif"
    keywords = {case.name: case.value, "verbose": "error"}
    if case.name in ("tmin", "tmax"):
        far = {"tmin": -8.0, "tmax": 8.0}[case.name]
        with pytest.warns(RuntimeWarning, match="runs past an end"):
            assert p3.io.inspect(path, **keywords | {case.name: far})[0].dropped
    else:
        with pytest.raises(ValueError, match=f"{case.name}= does not apply"):
            p3.io.inspect(path, **keywords)
    if case.name in ("proj", "recorded_reference", "reference"):
        expected = raw_of(lab)
        if case.name == "recorded_reference":
            expected.apply_proj().add_reference_channels(case.value)
        elif case.value is True:
            expected.apply_proj()
        elif case.value:
            expected.apply_proj().set_eeg_reference(case.value)
        raw = p3.io.read_continuous(path, **keywords)[0]
        np.testing.assert_allclose(raw.get_data(), expected.get_data(), 0, 1e-10)
    else:
        with pytest.raises(ValueError, match=f"{case.name}= does not apply"):
            p3.io.read_continuous(path, **keywords)
