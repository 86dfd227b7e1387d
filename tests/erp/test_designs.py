"""Behaviour, sessions, components and the plan, from a lab's files to its tables."""

import tomllib

import mne
import numpy as np
import pandas as pd
import pytest

import mne_p300pca as p3
from mne_p300pca.cli import main
from mne_p300pca.io import find_covariates, read_query

CODES = {"valid/left": 21, "valid/right": 22, "invalid/left": 11, "invalid/right": 12}
RATE, N = 80, 48
#: Never change it: users hold plans like this.
FORMAT_1 = """
format_version = 1
folder = "in"
output = "out"
conditions = ["valid/left=21", "valid/right=22", "invalid/left=11", "invalid/right=12"]
within = ["validity", "side"]
covariates = ["age"]
responses = ["8", "9"]
query = ["response == 8"]
picks = ["Pz"]
l_freq = "none"
reject = 150.0
permutations = 0

[components."N2"]
window = [0.15, 0.25]
polarity = "negative"

[components."P3"]
picks = ["Cz", "Pz"]
"""


def behaviour(seed):
    rng = np.random.default_rng(seed)
    table = pd.DataFrame({"code": rng.permutation(list(CODES.values()) * (N // 4))})
    table["rt"] = rng.integers(64, 88, N) / RATE
    table["response"] = np.where(np.arange(N) % 8 == 0, 9, 8)
    table.loc[5, ["rt", "response"]] = np.nan
    return table.assign(onset=2.0 + 2 * np.arange(N))


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    """Simulated people. Invalid cues add 8 µV at 450 ms, and a response 20 µV."""
    root = tmp_path_factory.mktemp("lab")
    times = np.arange(RATE * (2 * N + 5)) / RATE
    for person, session in np.ndindex(4, 2):
        table = behaviour([person, session])
        pressed = table.dropna()
        presses = (pressed["onset"] + pressed["rt"]).to_numpy()
        peaks = table["onset"][table["code"] < 20].to_numpy() + 0.45
        data = np.random.default_rng([session, person]).normal(0, 2, (2, len(times)))
        for size, places, width in ((8, peaks, 0.06), (20, presses, 0.03)):
            data += size * np.exp(-(((times - places[:, None]) / width) ** 2) / 2).sum(
                0
            )
        raw = mne.io.RawArray(1e-6 * data, mne.create_info(["Cz", "Pz"], RATE, "eeg"))
        names = [*table["code"], *pressed["response"].astype(int)]
        raw.set_annotations(mne.Annotations([*table["onset"], *presses], 0, names))
        folder = root / f"in/p{person}/ses-{session + 1}"
        folder.mkdir(parents=True)
        raw.save(folder / "a_raw.fif")
    rows = [f"p{k}\t{age}" for k, age in enumerate((20, 31, 25, 50))]
    (root / "in/participants.tsv").write_text("\n".join(["participant_id\tage", *rows]))
    return root


def study_of(lab, conditions=CODES, **options):
    usual = {"picks": "Pz", "n_permutations": 0, "responses": [8, 9], "min_trials": 2}
    return p3.erp_study(lab / "in", conditions, **usual | options)


@pytest.mark.filterwarnings("ignore:The sessions")
def test_rules_are_counted_and_trials_are_listed(lab):
    query = "response == 8 & response_time < 1 and previous != 'invalid/left'"
    study = study_of(lab, query=query, within=["validity", "side"])
    tables = [behaviour([0, session]) for session in (0, 1)]
    table = pd.concat(t.assign(previous=t["code"].shift()) for t in tables)
    kept = table["response"] == 8, table["rt"] < 1, table["previous"].isin([21, 22, 12])
    left = np.logical_and.accumulate(kept).sum(axis=1)
    removed = study.people.filter(like="n_removed_by").iloc[0]
    assert removed.tolist() == (-np.diff([len(table), *left])).tolist()
    assert "“response == 8” removed 56" in study.methods

    trials = study.trials.query("person == 'p0'")
    assert trials["response_time"].tolist() == pytest.approx(
        table["rt"][np.all(kept, 0)].tolist()
    )
    means = study.trials.groupby(["person", "validity", "side"])[
        "mean_amplitude"
    ].mean()
    own = study.measures.set_index(["person", "validity", "side"])["mean_amplitude"]
    np.testing.assert_allclose(means, own[means.index], atol=1e-12)


def test_epochs_locked_to_the_response(lab):
    options = {"lock": "response", "window": (-0.1, 0.1), "session": 1}
    study = study_of(lab, baseline=(0.5, 0.8), **options)
    assert study.measures["peak_latency"].abs().max() < 0.013
    assert study.measures["peak_amplitude"].mean() == pytest.approx(20e-6, rel=0.1)
    assert "“there is a response” removed 4" in study.methods
    with pytest.warns(RuntimeWarning, match="overlaps the baseline"):
        study_of(lab, **options)


@pytest.mark.parametrize(
    "options",
    [
        {
            "conditions": {"valid": [21, 22], "invalid": [11, 12]},
            "within": ["cue", "session"],
        },
        {"conditions": None, "by": ["marker", "session"]},
    ],
)
@pytest.mark.filterwarnings("error")
def test_sessions_as_a_factor(options, lab):
    study = study_of(lab, **options)
    effects = study.anova.query("measure == 'mean_amplitude'")
    assert effects["effect"].tolist()[1] == "session"
    assert effects["p_value"].iloc[0] < 0.01
    assert study.measures.groupby("person")["n_trials"].sum().tolist() == [2 * N] * 4


def test_components_equal_runs_of_their_own(lab):
    components = {
        "N2": {"window": (0.1, 0.3), "polarity": "negative"},
        "P3": {"picks": "Cz"},
    }
    study = study_of(lab, components=components, session=1)
    for name, options in components.items():
        alone = study_of(lab, session=1, **options)
        for kind in ("measures", "anova", "contrasts", "reliability", "trials"):
            own = getattr(study.component(name), kind).reset_index(drop=True)
            pd.testing.assert_frame_equal(own, getattr(alone, kind), check_dtype=False)


@pytest.mark.slow
def test_single_trials_and_factors_are_written(lab, tmp_path):
    factors = p3.TemporalPCA(3, "promax")
    study_of(
        lab, [11, 12], single_trials=True, factors=factors, session=1, output=tmp_path
    )
    trials = pd.read_csv(tmp_path / "trials.csv")
    assert trials["latency_ms"].median() == pytest.approx(450, abs=15)
    assert trials["amplitude_uv"].mean() == pytest.approx(8, abs=1.5)
    loadings = pd.read_csv(tmp_path / "loadings.csv", index_col="time_ms")
    latencies = pd.read_csv(tmp_path / "factors.csv")["latency_ms"]
    assert loadings.idxmax().tolist() == latencies.tolist()
    evoked = mne.read_evokeds(tmp_path / "averages/p0-ave.fif", "11")
    own = trials.query("person == 'p0' and condition == 11")["mean_amplitude_uv"]
    assert evoked.nave == len(own)
    assert 1e6 * evoked.copy().crop(0.3, 0.6).get_data("Pz").mean() == pytest.approx(
        own.mean(), rel=1e-3
    )


@pytest.mark.slow
def test_a_plan_redoes_the_analysis(lab, tmp_path, capsys):
    (lab / "plan.toml").write_text(FORMAT_1)
    assert main(["erp", "--plan", str(lab / "plan.toml"), "--figures", "svg"]) == 0
    told = capsys.readouterr().out
    assert "P3: mean amplitude at Cz, Pz" in told
    assert "The effect of validity was significant, F(1, 2)" in told
    assert (
        "<text"
        in (lab / "out/figures/p3-interaction-of-validity-and-side.svg").read_text()
    )
    written = tomllib.loads((lab / "out/plan.toml").read_text("utf-8"))
    assert (
        written.items()
        >= (tomllib.loads(FORMAT_1) | {"folder": "../in", "output": "."}).items()
    )

    again = ["erp", "--plan", str(lab / "out/plan.toml"), "-o", str(tmp_path)]
    assert main(again) == 0
    for name in ("anova.csv", "trials.csv", "methods.txt"):
        assert (tmp_path / name).read_bytes() == (lab / "out" / name).read_bytes()
    assert main([*again, "--query", "response == 7"]) == 1
    assert "'response == 7' removes" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("window = ", "not TOML"),
        ("format_version = 2", "upgrade"),
        ("overwrite = true", "cannot set overwrite"),
        ("prepare = 'os.system'", "cannot use --prepare"),
        ("picks = ['Pz', '--overwrite']", "starts with a dash"),
        ("window = [1, 2, 3]", "cannot use 3"),
        ("lock = 'cue'", "invalid choice"),
        ("[components]\nN2 = 3", "table of its settings"),
    ],
)
def test_a_bad_plan(text, cause, tmp_path, capsys):
    (tmp_path / "plan.toml").write_text(text)
    assert main(["erp", "--plan", str(tmp_path / "plan.toml")]) == 1
    told = capsys.readouterr().err
    assert cause in told and "plan.toml" in told


@pytest.mark.parametrize(
    "query",
    [
        "__import__('os').getcwd()",
        "@pd.read_csv('a')",
        "rt.to_csv('a')",
        "rt.__class__",
        "rt.isin([x for x in side])",
        "rt.shift(freq=side)",
        "rt > 9 ** 9 ** 9",
        "side == 'a' * 9999999999",
        "rt = 3",
        "rt > 0; rt",
        "(" * 900 + "1" + ")" * 900,
    ],
    ids=lambda query: query[:30],
)
def test_a_query_runs_no_code(query):
    with pytest.raises(ValueError, match="query= (is not allowed|cannot be read)"):
        read_query(query)


@pytest.mark.parametrize(
    "query",
    [
        "rt < rt.median() | side == 'R & L'",
        "0.2 < `the rt` * 2 < 1 and side in ['L']",
        "rt.notna() and not side.str.startswith('R')",
        "~(rt.between(0.1, 0.4))",
    ],
)
def test_a_query_means_what_it_does_in_pandas(query):
    table = pd.DataFrame(
        {"rt": [0.2, 0.5, np.nan, 0.3], "side": ["L", "R & L", "L", "R"]}
    )
    table["the rt"] = table["rt"]
    kept = np.all([rule.keeps(table, {}) for rule in read_query(query)], axis=0)
    assert kept.tolist() == table.eval(query, engine="python").tolist()


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore")
def test_the_real_cueing_study(data):
    study = p3.erp_study(
        data / "cueing",
        by=["validity", "side"],
        query="correct == 1",
        min_trials=3,
        n_permutations=0,
    )
    events = pd.concat(
        pd.read_csv(f, sep="\t") for f in data.glob("cueing/sub-204/*/*/*.tsv")
    )
    counts = events.query("correct == 1").groupby("trial_type").size()
    own = study.measures.query("person == 'sub-204'").set_index("condition")["n_trials"]
    assert (counts - own).isin([0, 1]).all()  # an epoch may run past the end


def test_a_covariate_of_nobody_is_refused(tmp_path):
    (tmp_path / "participants.tsv").write_text("participant_id\tage\n\t20\np1\t31\n")
    with pytest.raises(ValueError, match="age = 20 has no participant_id"):
        find_covariates(tmp_path, ["age"], ["p0", "p1"])
