"""Every test of an ERP study, on real EEG at 250 Hz and with the filter of ``erp``.

Reading is the slow part. So a pool of sham people is measured once, and each study
draws from it. With no effect, a drawn person's four conditions are shuffled.
"""

from dataclasses import replace

import numpy as np
import pandas as pd
from calibration import percent
from continuous import (
    LATENCY,
    TIMES,
    as_epochs,
    bump,
    cut,
    filtered,
    people,
    planted,
    slots,
)
from faults import quietly
from joblib import Parallel, delayed
from measure import N_JOBS, count, run_parts, save_table, some

from mne_p300pca.erp import MEASURES
from mne_p300pca.erp._scoring import COLUMNS, Scoring
from mne_p300pca.erp.averaging._average import Averaging
from mne_p300pca.erp.study._clusters import cluster_table
from mne_p300pca.erp.study._group import USUAL_LEAST, gather
from mne_p300pca.erp.study._person import ERPRecord, measure_person
from mne_p300pca.erp.study._plan import Plan, read_components, read_conditions
from mne_p300pca.erp.study._tests import run_tests
from mne_p300pca.io import Behaviour

CELLS = {"x/p": "a", "x/q": "b", "y/p": "c", "y/q": "d"}
NAMES = ["Pz", "Cz", "P3", "Fz"]
N_TRIALS = 20
WINDOW = (0.3, 0.6)
#: What the level x has more, where an effect is planted: volts at the peak, and
#: seconds.
MORE, LATER = 2e-6, 0.02
#: Each way of averaging, and its limit of rejection.
WAYS = {
    "The defaults": (Averaging(), None),
    "Reject at 200 µV": (Averaging(), 200e-6),
    "Regression, robust": (Averaging(True, "robust"), None),
}


def plan_of(averaging):
    usual = {"window": WINDOW, "picks": "Pz", "polarity": "positive", "fraction": 0.5}
    conditions = read_conditions(CELLS, None, ["A", "B"], None)
    components = read_components(None, **usual)
    return Plan(conditions, components, Behaviour(), averaging, None, False, 0)


def _records(person, seeds, plan, reject, effect):
    """Return sham people from one real one, each with a P300 of their own."""
    runs = filtered([run[[0, 1, 2, -1]] for run in person.runs])
    records = []
    for seed in seeds:
        rng = np.random.default_rng(seed)
        places = rng.permutation(slots(person, rng))[: 4 * N_TRIALS]
        codes = np.arange(len(places)) % 4
        more = effect * (codes < 2)[:, None]
        latency = rng.normal(LATENCY, 0.02) + rng.normal(0, 0.02, more.shape)
        size = rng.normal(10e-6, 2e-6) + MORE * more
        waves = planted(person, places, size * bump(TIMES, latency + LATER * more))
        data = cut(runs, places) + waves * np.array([1, 0.7, 0.8, 0.3])[:, None]
        baseline = None if plan.averaging.regresses else (None, 0)
        source = {"epochs": as_epochs(data, NAMES, codes), "baseline": baseline}
        record = ERPRecord(str(seed))
        try:
            measure_person(record, source | {"reject": reject}, plan)
        except ValueError:  # it is set aside as damaged
            continue
        if min(record.n_trials) >= USUAL_LEAST:
            records.append(record)
    return records


def pool_of(plan, reject, effect):
    real = [p for p in people() if len(p.ch_names) > 2]
    real = [
        p for p in real if len(slots(p, np.random.default_rng(0))) > 4 * N_TRIALS + 5
    ]
    size = count(16, 8)
    parts = Parallel(N_JOBS)(
        delayed(quietly)(
            _records, person, range(k * size, (k + 1) * size), plan, reject, effect
        )
        for k, person in enumerate(real)
    )
    records = [record for part in parts for record in part]
    nothing = pd.DataFrame(index=[record.person for record in records])
    return gather(records, None, nothing, plan.conditions.design())


def _drawn(pool, size, rng, shuffles):
    """Return a study with groups of a third and two thirds."""
    rows = rng.choice(len(pool.records), size, replace=False)
    cells = np.tile(np.arange(4), (size, 1))
    cells = rng.permuted(cells, axis=1) if shuffles else cells
    return replace(
        pool,
        records=[pool.records[row] for row in rows],
        groups=np.where(np.arange(size) < size // 3, "g", "h").astype(object),
        levels=["g", "h"],
        covariates=pd.DataFrame(index=range(size)),
        waves=pool.waves[rows[:, None], 0, cells][:, None],
        averages=pool.averages[rows[:, None], cells],
        figures=[
            {"measures": pool.figures[row]["measures"][:, own]}
            for row, own in zip(rows, cells, strict=True)
        ],
    )


def _tests(data, plan):
    stacked = data.stacked("measures", 0)
    values = {name: stacked[..., COLUMNS.index(name)] for name in MEASURES}
    return run_tests(values, data, 0, plan.components[""].scoring, [])


def _alarms(pool, plan, size, seeds, with_clusters):
    rows = []
    for seed in seeds:
        rng = np.random.default_rng([seed, size])
        data = _drawn(pool, size, rng, shuffles=True)
        kind = "t"
        if seed % 3 == 2:
            data, kind = (
                replace(data, covariates=pd.DataFrame({"age": rng.normal(size=size)})),
                "adjusted",
            )
        tests = _tests(data, plan)
        for row in tests.anova.itertuples():
            where = (
                "covariate"
                if "age" in row.effect
                else "between"
                if "group" in row.effect
                else "within"
            )
            rows.append((row.measure, f"F, {where}", row.p_value))
        for row in tests.contrasts.itertuples():
            where = "between" if row.effect.startswith("group") else "within"
            rows.append(
                (row.measure, f"t, {where if kind == 't' else kind}", row.p_uncorrected)
            )
        if with_clusters and seed % 12 < 2:
            for row in cluster_table(data, replace(plan, seed=seed), 200).itertuples():
                where = "between" if row.effect.startswith("group") else "within"
                rows.append(("clusters", f"t, {where}", row.p_uncorrected))
    return rows


def _in_two(function, n_draws, *arguments, **keywords):
    jobs = (
        delayed(quietly)(
            lambda k: function(*arguments, range(k, n_draws, 2), **keywords), k
        )
        for k in (0, 1)
    )
    return [row for part in Parallel(N_JOBS)(jobs) for row in part]


def false_alarms():
    tests = [
        "F, within",
        "F, between",
        "F, covariate",
        "t, within",
        "t, between",
        "t, adjusted",
    ]
    rows = []
    for way, (averaging, reject) in WAYS.items():
        plan = plan_of(averaging)
        pool = pool_of(plan, reject, 0)
        for size in some((12, 40)):
            found = _in_two(
                _alarms, count(420, 3), pool, plan, size, with_clusters=True
            )
            table = pd.DataFrame(found, columns=["measure", "test", "p"]).dropna()
            for measure in (*MEASURES, "clusters"):
                own = table[table["measure"] == measure]
                shares = [
                    percent(own["p"][own["test"] == test] < 0.05) for test in tests
                ]
                name = measure.replace("_", " ").capitalize()
                rows.append([way, size, name, *(s.replace("none", "") for s in shares)])
    save_table("erp_alarms", rows, ["Averaging", "People", "Measure", *tests])


def _estimates(pool, plan, seeds):
    studies = (
        _drawn(pool, count(24, 12), np.random.default_rng(s), False) for s in seeds
    )
    return [_tests(data, plan).contrasts.query("effect == 'A'") for data in studies]


def planted_effects():
    inside = (WINDOW[0] <= TIMES) & (WINDOW[1] >= TIMES)
    latencies = np.random.default_rng(0).normal(LATENCY, 0.028, (4000, 1))
    x, y = (bump(TIMES[inside], latencies + more).mean(axis=0) for more in (LATER, 0))
    # The window cuts off the wave's ends, so its area moves less than its peak.
    areas = Scoring(WINDOW).score(np.array([x, y]), TIMES[inside], exact=True)[:, -1]
    x, y = x.mean(), y.mean()
    truths = {
        "mean_amplitude": ((10e-6 + MORE) * x - 10e-6 * y, "µV", 1e6),
        "peak_latency": (LATER, "ms", 1e3),
        "area_latency": (areas[0] - areas[1], "ms", 1e3),
    }
    rows = []
    for way, (averaging, reject) in WAYS.items():
        plan = plan_of(averaging)
        found = pd.concat(
            _in_two(_estimates, count(200), pool_of(plan, reject, 1), plan)
        )
        for measure, (truth, unit, factor) in truths.items():
            own = found[found["measure"] == measure]
            given = percent(own["p_value"].notna())
            own = own.dropna(subset="p_value")
            sizes = (f"{factor * x:.1f}" for x in (truth, own["estimate"].mean()))
            holds = (own["low"] <= truth) & (truth <= own["high"])
            title = f"{measure.replace('_', ' ').capitalize()}, {unit}"
            rows.append(
                [
                    way,
                    title,
                    given,
                    *sizes,
                    percent(holds),
                    percent(own["p_value"] < 0.05),
                ]
            )
    columns = [
        "Averaging",
        "Measure",
        "Tested",
        "Planted",
        "Found",
        "In the interval",
        "p < 0.05",
    ]
    save_table("erp_planted", rows, columns)


if __name__ == "__main__":
    run_parts(false_alarms, planted_effects)
