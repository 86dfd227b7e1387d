"""The ANOVA and the contrasts, against other software and a published table."""

from itertools import product

import mne
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import mne_p300pca as p3
from mne_p300pca.erp.study._anova import anova, between_terms
from mne_p300pca.erp.study._design import Design

#: O'Brien and Kaiser (1985): treatment, gender, and three phases by five hours.
PUBLISHED = """
c M 1 2 4 2 1 3 2 5 3 2 2 3 2 4 4
c M 4 4 5 3 4 2 2 3 5 3 4 5 6 4 1
c M 5 6 5 7 7 4 5 7 5 4 7 6 9 7 6
c F 5 4 7 5 4 2 2 3 5 3 4 4 5 3 4
c F 3 4 6 4 3 6 7 8 6 3 4 3 6 4 3
A M 7 8 7 9 9 9 9 10 8 9 9 10 11 9 6
A M 5 5 6 4 5 7 7 8 10 8 8 9 11 9 8
A F 2 3 5 3 2 2 4 8 6 5 6 6 7 5 6
A F 3 3 4 6 4 4 5 6 4 1 5 4 7 5 4
B M 4 4 5 3 4 6 7 6 8 8 8 8 9 7 8
B M 3 3 4 2 3 5 4 7 5 4 5 6 8 6 5
B M 6 7 8 6 3 9 10 11 9 6 8 7 10 8 7
B F 5 5 6 8 6 4 6 6 8 6 7 7 8 10 8
B F 2 2 3 1 2 5 6 7 5 2 6 7 8 6 3
B F 2 2 3 4 4 6 6 7 9 7 7 7 8 6 7
B F 4 5 7 5 4 7 7 8 6 7 7 8 10 8 7
"""


def test_a_published_table():
    """The figures are those of Fox and Weisberg's type III analysis with R's car."""
    rows = np.array([line.split() for line in PUBLISHED.strip().splitlines()], object)
    terms = between_terms(rows[:, 0], list("cAB"), pd.DataFrame())
    terms["gender"] = np.where(rows[:, 1:2] == "M", 1, -1)
    terms["group:gender"] = terms["group"] * terms["gender"]
    design = Design(("phase", "hour"), tuple(product("abc", "12345")))
    table = anova(rows[:, 2:].astype(float), design, terms, []).set_index("effect")
    for effect, expected in {
        "group": (3.9405, 2, 10, 1, 0.0547069),
        "phase": (16.1329, 2, 20, 0.79953, 0.0002814),
        "group:phase": (4.8510, 4, 20, 0.79953, 0.0126909),
        "hour": (16.6857, 4, 40, 0.46028, 9.763e-05),
        "phase:hour": (1.1799, 8, 80, 0.44950, 0.3345212),
        "group:phase:hour": (0.3453, 16, 80, 0.44950, 0.9303725),
    }.items():
        found = table.loc[effect, ["F", "df1", "df2", "epsilon", "p_value"]]
        assert found.tolist() == pytest.approx(expected, rel=5e-4)


def person(seed, sizes, n=8):
    """Return trials of three loads by two sides, with a plateau of the cell's size."""
    rng = np.random.default_rng(seed)
    cells = np.arange(n * 6) % 6
    own = np.array(sizes) + rng.normal(0, 1, 6) * [1, 1, 2, 2, 4, 4] + rng.normal(8, 2)
    times = np.arange(-10, 41) / 50
    wave = np.exp(-(((times - 0.45) / 0.1) ** 2))
    data = rng.normal(0, 2, (len(cells), 2, 51)) + own[cells, None, None] * wave
    table = pd.DataFrame(
        {"load": cells // 2 + 1, "side": np.where(cells % 2, "R", "L")}
    )
    info = mne.create_info(["Cz", "Pz"], 50, "eeg")
    return mne.EpochsArray(1e-6 * data, info, tmin=-0.2, metadata=table)


PEOPLE = {f"p{k}": person(k, [0, 0, 1, 2, 2, 4]) for k in range(13)}
GROUPS = {name: "ill" if k < 5 else "well" for k, name in enumerate(PEOPLE)}
AGES = dict(zip(PEOPLE, np.random.default_rng(0).uniform(20, 60, 13), strict=True))


def run(**options):
    study = p3.erp_study(PEOPLE, n_permutations=0, **options)
    values = study.measures.assign(y=1e6 * study.measures["mean_amplitude"])
    effects, contrasts = (
        table.query("measure == 'mean_amplitude'").set_index(key)
        for table, key in ((study.anova, "effect"), (study.contrasts, "contrast"))
    )
    return study, values, effects, contrasts


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore")
def test_pingouin():
    pingouin = pytest.importorskip("pingouin")
    _, values, ours, _ = run(by=["load", "side"])
    theirs = pingouin.rm_anova(values, "y", ["load", "side"], "person", effsize="np2")
    theirs = theirs.rename(columns=lambda name: name.replace("-", "_"))
    np.testing.assert_allclose(
        ours[["F", "df1", "df2", "epsilon", "p_value", "partial_eta_squared"]],
        theirs[["F", "ddof1", "ddof2", "eps", "p_GG_corr", "np2"]],
    )
    # With unequal groups, its within effect weighs them by their sizes, and ours not.
    _, values, ours, _ = run(by=["load"], groups=GROUPS)
    theirs = pingouin.mixed_anova(values, "y", "condition", "person", "group")
    np.testing.assert_allclose(
        ours.loc[["group", "group:load"], ["F", "df1", "df2"]],
        theirs.loc[[0, 2], ["F", "DF1", "DF2"]],
    )


@pytest.mark.slow
def test_statsmodels_with_unequal_groups_and_a_covariate():
    formula = pytest.importorskip("statsmodels.formula.api")
    from statsmodels.stats.anova import anova_lm

    options = {"groups": GROUPS, "covariates": {"age": AGES}}
    _, values, ours, contrasts = run(by=["load", "side"], **options)
    sides = values.pivot_table("y", ["person", "group", "age"], "side").reset_index()
    fit = formula.ols("I(L - R) ~ C(group, Sum) + center(age)", sides).fit()
    np.testing.assert_allclose(
        ours.loc[["side", "group:side", "age:side"], ["F", "p_value"]],
        anova_lm(fit, typ=3)[["F", "PR(>F)"]][:3],
    )
    assert contrasts.loc["L minus R", "t"] == pytest.approx(fit.tvalues["Intercept"])
    assert "linear model of group and age" in contrasts.loc["L minus R", "test"]


def test_follow_ups_and_zero():
    study, values, _, contrasts = run(by=["load", "side"], differences=[("L", "R")])
    wide = values.pivot(index="person", columns="condition", values="y")
    for name, numbers, test in (
        ("L minus R, in load 3", wide["3/L"] - wide["3/R"], "paired t-test"),
        ("L minus R", wide["L minus R"], "paired t-test"),
        (
            "load 1 minus load 2, in L minus R",
            wide["1/L"] - wide["2/L"] - wide["1/R"] + wide["2/R"],
            "one-sample t-test",
        ),
    ):
        assert contrasts.loc[name, "t"] == pytest.approx(
            stats.ttest_1samp(numbers, 0)[0]
        )
        assert contrasts.loc[name, "test"] == test
    alone = stats.ttest_1samp(wide["1/L"], 0)[0]
    assert study.means["t"][0] == pytest.approx(alone)
    assert run(conditions=["1/L"], by=["load", "side"])[3][
        "t"
    ].tolist() == pytest.approx([alone])


def test_a_difference_wave_changes_no_other_test():
    options = {"conditions": ["L", "R"], "by": "side", "groups": GROUPS}
    study, _, _, plain = run(**options)
    pd.testing.assert_frame_equal(plain, run(differences=True, **options)[3])
    assert "paired" not in study.methods and "Welch" in study.methods


def test_a_peaks_latency_is_each_persons_own():
    study, values, _, _ = run(by="side")
    wide = values.pivot(index="person", columns="condition", values="peak_latency")
    row = study.contrasts.query("measure == 'peak_latency'").iloc[0]
    assert row["p_value"] == pytest.approx(stats.ttest_rel(wide["L"], wide["R"])[1])


def test_doubtful_tests_are_flagged():
    unequal = {
        name: each[[*range(0, 48, 2), *range(1, 14, 2)]]
        for name, each in PEOPLE.items()
    }
    with pytest.warns(RuntimeWarning, match=r"numbers of trials differ \(24 and 7\)"):
        study = p3.erp_study(
            unequal, by="side", measure="peak_amplitude", n_permutations=0
        )
    for table in (study.anova, study.contrasts):
        assert (table["note"] != "").tolist() == [False, True, True, False]
    factors = p3.TemporalPCA(8, "promax")
    study = run(by="side", polarity="negative", window=(0.35, 0.55), factors=factors)[0]
    notes = study.contrasts.set_index("measure")["note"]
    assert "a grand average has no area" in notes["area_latency"]
    stable = study.factors.factors_["stable"]
    for name, note in notes.filter(like="factor").items():
        assert ("not stable" in note) != stable[int(name[7:])]


def test_three_against_three_cannot_be_significant():
    people = {k: person(k, [40 * (k < 3)] * 6) for k in range(6)}
    groups = {k: "ab"[k < 3] for k in people}
    study = p3.erp_study(people, by="side", groups=groups)
    assert 0.1 <= study.clusters.set_index("effect")["p_value"]["group"] < 0.14


def test_the_cluster_test_searches_a_window_before_zero():
    people = {k: person(k, [0, 9] * 3).shift_time(-0.8) for k in range(10)}
    study = p3.erp_study(people, by="side", window=(-0.5, -0.2))
    assert study.clusters["p_value"][0] < 0.01
    assert "all times of the epoch" in study.methods


def test_who_lacks_a_cell_or_a_covariate_is_left_out():
    people = PEOPLE | {"p0": PEOPLE["p0"]["load < 3"], "p1": PEOPLE["p1"].copy()}
    people["p1"].metadata = people["p1"].metadata.replace({"load": {3: 33}})
    ages = AGES | {"p2": np.nan}
    with pytest.warns(RuntimeWarning, match="Left out 3 of 13"):
        study = p3.erp_study(
            people, by=["load", "side"], covariates={"age": ages}, n_permutations=0
        )
    assert study.people["reason"][:3].tolist() == [
        "There is no trial of the condition '3/L'.",
        "There is no trial of the condition '3/L'.",
        "No value of the covariate 'age' is given for this person.",
    ]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"by": ["load", "hand"]}, "no metadata column 'hand'.*The first 5 people"),
        ({"by": None}, "Give the conditions"),
        ({"by": ["load", "load"]}, "twice"),
        ({"within": ["a", "b"]}, "not both"),
        ({"by": ["load", "side"], "conditions": ["1/L", "2/R"]}, "no condition '1/R'"),
        ({"conditions": range(10**6)}, "1000000 conditions"),
        ({"n_permutations": 10**9}, "n_permutations"),
        ({"groups": AGES}, "13 groups.*covariates="),
        ({"covariates": {"age": dict.fromkeys(PEOPLE, 3)}}, "'age' is constant"),
        ({"covariates": {"age": {"p0": 3}}}, "'age' is missing for 12 of 13"),
        ({"covariates": {"sex": GROUPS}}, "must be a number"),
        ({"covariates": {"a": AGES, "b": AGES}}, "follows from"),
        ({"covariates": ["age"]}, "participants.tsv"),
        ({"components": {"N2": {"widow": (0, 1)}}}, "may set window"),
        ({"measure": "size"}, "measure"),
        ({"query": "load > 3"}, "keeps no trial: 'load > 3'"),
        ({"responses": 9}, "already cut"),
    ],
)
def test_bad_input(options, cause):
    with pytest.raises(ValueError, match=cause):
        p3.erp_study(PEOPLE, **{"by": "side"} | options)
