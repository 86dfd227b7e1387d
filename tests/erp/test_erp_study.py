import json

import mne
import numpy as np
import pandas as pd
import pytest
from helpers import session
from scipy import stats
from scipy.ndimage import gaussian_filter1d

import mne_p300pca as p3
from mne_p300pca.cli import main
from mne_p300pca.io import find_groups

NAMES = ["Fz", "Cz", "Pz", "C3", "C4"]
TIMES = np.arange(-10, 41) / 50


def bump(latency, times=TIMES):
    return np.exp(-(((times - np.reshape(latency, (-1, 1, 1))) / 0.06) ** 2) / 2)


def person(seed, sizes=(8, 8), delays=(0, 0), n=20):
    rng = np.random.default_rng(seed)
    codes = np.arange(n * len(sizes)) % len(sizes)
    data = gaussian_filter1d(rng.normal(0, 8, (len(codes), 5, 51)), 1.5)
    latency = rng.normal(0.43, 0.015) + np.resize(delays, len(sizes))[codes]
    data += (rng.normal(0, 2) + np.array(sizes)[codes])[:, None, None] * bump(latency)
    events = np.c_[100 * np.arange(len(codes)), 0 * codes, codes + 1]
    ids = dict(zip("abc", range(1, len(sizes) + 1), strict=False))
    return mne.EpochsArray(
        1e-6 * data, mne.create_info(NAMES, 50, "eeg"), events, -0.2, ids
    )


def contrast(study, measure, effect):
    return study.contrasts.query("measure == @measure and effect == @effect").iloc[0]


def test_the_tests_are_scipys():
    people = {f"p{k}": person(k, (10 + 3 * (k % 2), 8)) for k in range(13)}
    study = p3.erp_study(people, ["a", "b"], picks="Pz", differences=[("a", "b")])
    own = p3.measure_erp(people["p0"], picks="Pz")["mean_amplitude"]
    wide = study.measures.pivot(
        index="person", columns="condition", values="mean_amplitude"
    )
    assert wide.loc["p0"].to_dict() == pytest.approx(
        {**own, "a minus b": own["a"] - own["b"]}
    )
    row, paired = (
        contrast(study, "mean_amplitude", "condition"),
        stats.ttest_rel(wide["a"], wide["b"]),
    )
    assert row["p_value"] == pytest.approx(paired.pvalue)
    np.testing.assert_allclose(
        row[["low", "high"]].tolist(), paired.confidence_interval()
    )
    assert study.clusters["p_value"][0] < 0.01

    groups = {f"p{k}": "ill" if k % 2 else "well" for k in range(13)}
    study = p3.erp_study(people, ["a", "b"], groups=groups, picks="Pz")
    is_well = wide.index.map(groups) == "well"
    for effect, values in (
        ("group", wide["a"] + wide["b"]),
        ("interaction", wide["a minus b"]),
    ):
        welch = stats.ttest_ind(values[is_well], values[~is_well], equal_var=False)
        row = contrast(study, "mean_amplitude", effect)
        assert (row["t"], row["p_value"]) == pytest.approx(tuple(welch))


@pytest.mark.slow
def test_false_alarms_and_planted_effects():
    def results(sizes, delays, count):
        for seed in range(count):
            people = {k: person([seed, k], sizes, delays, 10) for k in range(10)}
            yield p3.erp_study(
                people, ["a", "b"], n_permutations=100, window=(0.25, 0.65)
            )

    null = list(results((8, 8), (0, 0), 60))
    alarms = pd.concat(s.contrasts for s in null).eval("p_value < 0.05")
    assert 0.01 <= alarms.mean() <= 0.09
    assert sum(s.clusters["p_value"][0] < 0.05 for s in null) <= 7
    found = pd.concat(s.contrasts for s in results((12, 8), (0.03, 0), 12))
    means = found.groupby("measure")["estimate"].mean()
    assert means["mean_amplitude"] == pytest.approx(4e-6 * 0.06 * 2.507 / 0.4, rel=0.15)
    assert means["area_latency"] == pytest.approx(0.03, rel=0.15)


def test_three_conditions_are_corrected():
    people = {k: person(k, (8, 9, 12)) for k in range(8)}
    study = p3.erp_study(people, ["a", "b", "c"], n_permutations=0)
    rows = study.contrasts.query("measure == 'mean_amplitude'").sort_values(
        "p_uncorrected"
    )
    assert rows["contrast"].iloc[0] == "a minus c"
    assert (rows["p_value"] / rows["p_uncorrected"]).tolist() == pytest.approx(
        [3, 2, 1]
    )
    assert "Holm" in study.methods and "cluster" not in study.methods


def test_reliability_says_how_many_trials_are_needed():
    def row(n):
        people = {k: person(k, (8,), n=n) for k in range(60)}
        return p3.erp_study(people, ["a"], picks="Pz").reliability.iloc[0]

    few = row(12)
    assert few["low"] < few["reliability"] < 0.75
    assert row(int(few["trials_needed"]))["reliability"] == pytest.approx(0.8, abs=0.08)


def test_who_is_left_out_and_why():
    people = {f"p{k}": person(k) for k in range(9)}
    people["p1"] = person(1, n=3)
    people["p2"].get_data(copy=False)[10:] *= 1e6
    people["p3"].drop_channels("C3")
    people["p4"] = person(4, (8,))
    people["p5"].get_data(copy=False)[:4:2, 0, 5] = 500e-6
    people["p6"].resample(100)
    groups = {name: "xy"[int(name[1]) % 2] for name in people if name != "p0"}
    before = people["p5"].get_data()
    with pytest.warns(RuntimeWarning, match="Left out 5 of 9"):
        study = p3.erp_study(
            people, ["a", "b"], groups=groups, reject=2e-4, baseline=(None, 0)
        )
    reasons = [
        "No group",
        "Too few trials: 3",
        "Too few trials: 5",
        "differ in C3",
        "condition 'b'",
    ]
    assert all(
        part in text
        for part, text in zip(reasons, study.people["reason"], strict=False)
    )
    assert study.people.loc[5, ["n_rejected_a", "n_rejected_b"]].tolist() == [2, 0]
    np.testing.assert_array_equal(people["p5"].get_data(), before)
    for part in (
        "50 Hz (n = 3) or 50 Hz and resampled to 100 Hz (n = 1)",
        "-200 to 0 ms",
        "200 µV",
        "(2 y, 2 x)",
    ):
        assert part in study.methods
    with pytest.warns(RuntimeWarning, match="p2: Set aside.*not plausible EEG"):
        p3.erp_study({name: people[name] for name in ("p2", "p7", "p8")}, ["a"])


@pytest.mark.parametrize(
    ("count", "options", "cause"),
    [
        (1, {}, "at least 2 people"),
        (3, {"conditions": ["a", "z"]}, "no trial of the condition 'z'.*'a' .20"),
        (3, {"conditions": {"x": "a", "y": ["a", "b"]}}, "fit both 'x' and 'y'"),
        (3, {"window": (0.5, 2)}, "outside the epochs"),
        (3, {"differences": ["a", "b"]}, "must be pairs"),
        (3, {"units": "uV"}, "applies to files"),
        (3, {"reject": 100}, "in volts"),
    ],
)
def test_bad_input(count, options, cause):
    with pytest.raises(ValueError, match=cause):
        p3.erp_study(
            {k: person(k) for k in range(count)}, **{"conditions": ["a"]} | options
        )


def test_the_command_on_files(tmp_path, capsys):
    names = ["007", "<img src=x>", "c", "d", "e"]
    for seed, name in enumerate(names):
        rng = np.random.default_rng(seed)
        markers = rng.permutation([1] * 30 + [2] * 10 + [3] * 10 + [9] * 5)
        data = rng.normal(0, 3, (56, 5, 60)) + 40
        data[1:] += 10 * (markers == 2)[:, None, None] * bump(0.43, np.arange(60) / 60)
        raw = mne.io.RawArray(
            1e-6 * np.hstack(list(data)), mne.create_info(NAMES, 60, "eeg")
        )
        raw.set_annotations(mne.Annotations(np.arange(1, 56), 0, markers))
        (tmp_path / "in" / name).mkdir(parents=True)
        raw.save(tmp_path / "in" / name / "a_raw.fif")
    (tmp_path / "in/e/a_raw.fif").write_bytes(b"broken")
    rows = [f"{name}\t{'xy'[k % 2]}" for k, name in enumerate(names)]
    (tmp_path / "in/participants.tsv").write_text(
        "\n".join(["participant_id\tgroup", *rows])
    )
    out = tmp_path / "out"
    args = [
        "erp",
        str(tmp_path / "in"),
        "-o",
        str(out),
        "--picks",
        "Pz",
        "--h-freq",
        "20",
    ]
    args += [
        "--conditions",
        "rare=2",
        "other=1,3",
        "--figures",
        "svg",
        "--factors",
        "2",
    ]
    assert main(args) == 0
    told = capsys.readouterr().out
    assert "0.1 Hz high-pass and a 20 Hz low-pass" in told and "Left out e" in told
    table = pd.read_csv(out / "measures.csv")
    assert table.iloc[0, :4].tolist() == ["'007", "x", "rare", 10]
    assert table["mean_amplitude_uv"][::2].mean() == pytest.approx(4.8, abs=0.8)
    assert table["area_latency_ms"][::2].mean() == pytest.approx(430, abs=20)
    assert table.filter(like="factor").iloc[::2, 0].mean() == pytest.approx(10, abs=2.5)
    page = (out / "report.html").read_text("utf-8")
    assert "<img src=x>" not in page and "&lt;img" in page
    assert "<svg" in (out / "figures/grand-averages.svg").read_text("utf-8")

    stored = next((out / "people").glob("c-*"))
    record = json.loads(stored.read_text("utf-8"))
    stored.write_text(json.dumps(record | {"warnings": "from the store"}))
    assert main(args) == 0
    assert "from the store" in (out / "people.csv").read_text("utf-8")


@pytest.mark.slow
def test_the_uci_layout(data):
    study = p3.erp_study(
        data / "uci-eeg", ["S2 match", "S2 nomatch"], picks="Pz", n_permutations=0
    )
    assert study.measures["n_trials"].tolist() == [10] * 20
    assert "no baseline" in study.methods


@pytest.mark.parametrize(
    ("text", "outcome"),
    [
        ("Our study\nParticipant_ID;Group\na;x\nb;n/a\n", {"a": "x"}),
        ("participant_id\tage\na\t3\n", None),
        ("name\tgroup\na\tx\n", "no column participant_id"),
        ("participant_id\tgroup\na\till\nb\tIll\n", "look like one"),
        ("participant_id\tgroup\na\tx\na\ty\n", "both x and y"),
    ],
)
def test_tables_of_participants(text, outcome, tmp_path):
    (tmp_path / "participants.tsv").write_text(text)
    if isinstance(outcome, str):
        with pytest.raises(ValueError, match=outcome):
            find_groups(tmp_path, None)
    else:
        assert find_groups(tmp_path, None) == outcome


@pytest.mark.filterwarnings("ignore")
def test_a_bids_data_set(tmp_path):
    bids = pytest.importorskip("mne_bids")
    for seed in range(4):
        raw = session(random_state=seed, amplitude=2)[0]
        path = bids.BIDSPath(str(seed), task="p300", datatype="eeg", root=tmp_path)
        bids.write_raw_bids(raw, path, format="BrainVision", allow_preload=True)
    table = pd.read_csv(tmp_path / "participants.tsv", sep="\t", keep_default_na=False)
    table.assign(group=list("xyxy")).to_csv(
        tmp_path / "participants.tsv", sep="\t", index=False
    )
    study = p3.erp_study(
        tmp_path, ["target", "nontarget"], picks="Pz", differences=True
    )
    assert study.measures["group"][::3].tolist() == list("xyxy")
    assert study.measures["n_trials"][:3].tolist() == [12, 60, 72]
    assert contrast(study, "mean_amplitude", "condition")["estimate"] > 0
