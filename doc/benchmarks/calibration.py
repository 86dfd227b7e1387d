"""Try each statistic on real background EEG, with no effect and with a planted one.

Name some of the parts at the end of this file to run only those.
"""

import warnings

import mne
import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from measure import N_JOBS, count, run_parts, save_table, some
from planted import LATENCY, backgrounds, planted, sham
from recordings import held_out_odds, spellers
from scipy.special import expit

import mne_p300pca as p3
from mne_p300pca.classifiers import beats_chance
from mne_p300pca.core import layout_of


def draws(function, n_draws, *args):
    """Return a row of figures for each seed."""
    people = backgrounds()

    def rows_of(seeds):
        mne.set_log_level("error")
        warnings.simplefilter("ignore")
        return [function(people, seed, *args) for seed in seeds]

    parts = Parallel(N_JOBS)(
        delayed(rows_of)(range(k, count(n_draws), 2)) for k in (0, 1)
    )
    return pd.DataFrame([row for part in parts for row in part if row]).astype(float)


def percent(values):
    values = pd.Series(values)
    return f"{100 * values.mean():.1f}%" if values.count() else "none"


def holds(estimate, error, truth):
    """Tell whether a 95% interval holds the truth; NaN if there is none."""
    return (
        np.nan if np.isnan(estimate + error) else abs(estimate - truth) < 1.96 * error
    )


def _evaluated(epochs):
    try:
        result = p3.evaluate(epochs)
    except ValueError:  # too few targets to split
        return None
    low, high = result.auc_interval
    alarm = result.auc > result.chance_auc
    return {"auc": result.auc, "low": low, "high": high, "alarm": alarm}


def _sham_auc(people, seed, n):
    epochs = sham(people, n, seed, step=5 if n <= 20 else 1)
    row = _evaluated(epochs)
    model = p3.P300Classifier().fit(epochs, epochs.metadata["target"])
    trained = model.to_stored().trained
    erp = p3.SingleTrialERP(polarity="positive").fit(epochs, epochs.metadata["target"])
    own = {"own": model.auc_, "own alarm": beats_chance(trained)}
    return row and row | own | {"wave": erp.p_value_ <= 0.01}


def auc_without_effect():
    rows = []
    for n, n_draws in some(
        [
            (20, 600),
            (50, 600),
            (100, 600),
            (300, 400),
            (1000, 200),
            (3000, 60),
        ],
        3,
    ):
        found = draws(_sham_auc, n_draws, n)
        rows.append(
            {
                "Flashes": n,
                "Draws": len(found),
                "Mean AUC": found["auc"].mean(),
                "Above the chance limit": percent(found["alarm"]),
                "0.5 in the interval": percent(
                    (found["low"] <= 0.5) & (found["high"] >= 0.5)
                ),
                "Classifier's own AUC": found["own"].mean(),
                "Above its limit": percent(found["own alarm"]),
                "A wave at p ≤ 0.01": percent(found["wave"]),
            }
        )
    save_table("calibration_null", rows)


def _planted_auc(people, seed, n, microvolts):
    # The first four people have enough non-targets for different draws of any size.
    person = seed % 4 if n < 500 else seed % 2
    epochs = planted(people[person], n // 5, microvolts, seed, n_others=n - n // 5)
    row = _evaluated(epochs)
    return row and row | {"person": person}


def auc_with_effect():
    rows = []
    for n, n_draws in count(
        ((20, 400), (100, 400), (300, 200), (1000, 100)), [(100, 2)]
    ):
        for microvolts in (4, 10):
            found = draws(_planted_auc, n_draws, n, microvolts)
            truth = found.groupby("person")["auc"].transform("mean")
            inside = (found["low"] <= truth) & (truth <= found["high"])
            rows.append((n, microvolts, found["auc"].mean(), percent(inside)))
    columns = ["Flashes", "Wave, µV", "Mean AUC", "The mean in the interval"]
    save_table("calibration_interval", rows, columns)


def _conditions(people, seed, n, added):
    second = np.arange(n) % 2
    jitter = np.random.default_rng([seed, 1]).normal(0, 0.02, n)
    latency = LATENCY + 0.03 * added * second + jitter
    sizes = 7.5 + 5 * added * second
    enough = [each for each in people if each[3].sum() >= n + 200]
    epochs = planted(
        enough[seed % len(enough)], n, sizes, seed, latency, min(4 * n, 200)
    )
    y = epochs.metadata["target"].to_numpy()
    erp = p3.SingleTrialERP(picks="Pz", polarity="positive").fit(epochs, y)
    a, b = erp.compare(epochs[y], second).itertuples()
    return {
        "found": erp.found_,
        "µV": 1e6 * b.amplitude_change,
        "ms": 1e3 * b.latency_change,
        "µV in": holds(b.amplitude_change, b.amplitude_change_se, 5e-6 * added),
        "ms in": holds(b.latency_change, b.latency_change_se, 0.03 * added),
        "level in": holds(a.amplitude, a.amplitude_se, 7.5e-6),
        "latency in": holds(a.latency, a.latency_se, LATENCY),
    }


def conditions():
    rows = []
    for added in (1, 0):
        for n, n_draws in some(
            ((20, 300), (40, 300), (120, 200), (600, 100), (2000, 100)), 2
        ):
            found = draws(_conditions, n_draws, n, added)
            means = (f"{found[name].mean():z.1f}" for name in ("µV", "ms"))
            inside = (percent(found[name]) for name in found.filter(like=" in"))
            planted_ = "5 µV, 30 ms" if added else "none"
            rows.append((planted_, n, percent(found["found"]), *means, *inside))
    columns = ["Planted change", "Trials", "Wave found", "Change, µV", "Change, ms"]
    columns += ["Holds: µV change", "ms change", "Amplitude", "Latency"]
    save_table("calibration_conditions", rows, columns)


def _spread(people, seed, n, jitter):
    rng = np.random.default_rng([seed, 1])
    sizes = (5, 10, 20)[seed % 3] * rng.lognormal(0, 0.3, n)
    person = people[seed // 3 % len(people)]
    epochs = planted(
        person, n, sizes, seed, LATENCY + rng.normal(0, jitter, n), min(4 * n, 200)
    )
    erp = p3.SingleTrialERP(picks="Pz", polarity="positive")
    return {"ms": 1e3 * erp.fit(epochs, epochs.metadata["target"]).latency_spread_}


def spreads():
    rows = []
    for jitter in (0, 20, 40):
        for n in some((20, 40, 120, 600), 2):
            found = draws(_spread, 72, n, jitter / 1e3)["ms"]
            given = found.dropna()
            close = percent((given - jitter).abs() <= 10)
            rows.append(
                (
                    jitter,
                    n,
                    percent(found.notna()),
                    f"{given.mean():.0f}" if len(given) else "none",
                    close,
                )
            )
    columns = ["True spread, ms", "Trials", "Given", "Mean, ms", "Within 10 ms"]
    save_table("calibration_spread", rows, columns)


def confidence():
    """Replay real held-out scores, and the same with non-targets' in place of all."""
    rng = np.random.default_rng(0)
    decisions = []
    for _, epochs, units in spellers():
        table = epochs.metadata
        layout = layout_of(table)
        if layout is None:
            continue
        real = expit(held_out_odds(epochs, units))
        none = rng.choice(real[~table["target"].to_numpy(bool)], len(real))
        for level in (0.8, 0.95, 0.99):
            for response, values in (("real", real), ("none", none)):
                found = p3.DynamicSpeller(layout, level).replay(values, table).decisions
                decisions.append(found.assign(response=response, level=level))
    rows = []
    for (response, level), found in pd.concat(decisions).groupby(["response", "level"]):
        is_sure = found["probability"] >= level
        sure = found[is_sure]
        right = percent(sure["symbol"] == sure["attended"])
        stated = percent(sure["probability"])
        rows.append(
            (response, f"{level:g}", len(found), percent(is_sure), stated, right)
        )
    columns = ["Response", "Confidence", "Characters", "Reached", "Stated", "Right"]
    save_table("calibration_confidence", rows[3:] + rows[:3], columns)


if __name__ == "__main__":
    run_parts(auc_without_effect, auc_with_effect, conditions, spreads, confidence)
