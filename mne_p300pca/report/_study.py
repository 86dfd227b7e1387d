"""The report of a whole study."""

from collections.abc import Iterator, Mapping
from itertools import combinations
from pathlib import Path
from typing import Any

import mne
import numpy as np
import pandas as pd
from scipy import stats

from .. import viz
from ..core import PathLike, check_writable, holm
from ..evaluation import study_methods
from ._artefacts import add_artefacts
from ._page import Page, versions

_METHODS = "^auc_(?!across$)"
_TITLE = "P300 study"
_SHOWN = {
    "person": ("Person", "{}"),
    "n_flashes": ("Flashes", "{}"),
    "auc": ("AUC", "{:.3f}"),
    "interval_low": ("95% interval from", "{:.3f}"),
    "interval_high": ("95% interval to", "{:.3f}"),
    "chance_auc": ("Chance limit", "{:.3f}"),
    "auc_across": ("AUC across people", "{:.3f}"),
    "accuracy_1": ("Right from 1 repetition", "{:.0%}"),
    "accuracy_5": ("Right from 5 repetitions", "{:.0%}"),
}
_P300 = {
    "person": ("Person", "{}"),
    "p300_found": ("P300 found", "{}"),
    "p300_kind": ("Kind of wave", "{}"),
    "p300_p_value": ("p of a response", "{:.2g}"),
    "p300_channel": ("Peak channel", "{}"),
    "p300_amplitude_uv": ("Peak amplitude (µV)", "{:.1f}"),
    "p300_latency_ms": ("Peak latency (ms)", "{:.0f}"),
    "latency_spread_ms": ("Latency spread (ms)", "{:.0f}"),
}


def make_study_report(
    study: pd.DataFrame,
    path: PathLike | None = None,
    *,
    title: str = _TITLE,
    settings: Mapping[str, Any] | None = None,
    overwrite: bool = False,
) -> mne.Report:
    """Report the grand average, the spread across people, and paired comparisons.

    Parameters
    ----------
    study : pandas.DataFrame
        From :func:`evaluate_study`, or some of its rows.
    path : path-like | None
        Where to write the self-contained HTML file. None writes nothing.
    title : str
        The title.
    settings : mapping | None
        More rows for the table of settings.
    overwrite : bool
        Whether to replace an existing file.

    Returns
    -------
    mne.Report
        The report, which you can add to and save again.
    """
    if path is not None:
        check_writable(Path(path).expanduser(), overwrite)
    page = study_page(study, title, settings)
    if path is not None:
        page.save(Path(path).expanduser(), overwrite, "study")
    return page.report


def study_page(
    study: pd.DataFrame, title: str = _TITLE, settings: Mapping[str, Any] | None = None
) -> Page:
    """Put the report together."""
    page = Page(title)
    page.text("Summary", study_lines(study))
    with page.part("Grand average") as name:
        page.figure(
            name,
            viz.plot_grand_average(study, show=False),
            "Means over people, with their standard errors. Each person's clearest "
            "channel was chosen on these data, which inflates its difference.",
        )
    with page.part("Spread across people") as name:
        page.figure(
            name,
            viz.plot_people(study, show=False),
            "The peak is the clearest difference from 250 to 700 ms.",
        )
    if rows := list(_comparisons(study)):
        page.table(
            "Paired comparisons",
            [
                (
                    "Methods",
                    "People",
                    "Mean AUC difference",
                    "95% interval",
                    "Better in",
                    "p",
                ),
                *rows,
            ],
            "The same people and folds for each method. p is from Wilcoxon's "
            "signed-rank test, with Holm's correction over the pairs.",
        )
    page.frame("People", study, _SHOWN)
    page.frame(
        "Each person's P300",
        study,
        _P300,
        "A response counts as a P300 only if it has a P300's time and place, and does "
        "not come from the eyes. The latency's spread is given "
        "only for a P300 whose single trials are strong enough to tell it.",
    )
    add_artefacts(page, study)
    for column, name in (("error", "Set aside or failed"), ("warnings", "Warnings")):
        if len(told := study[study[column].notna() & (study[column] != "")]):
            page.table(name, told[["person", column]].to_numpy())
    with page.part("Methods") as name:
        page.text(name, [study_methods(study)])
    page.table(
        "Settings and versions", {**(settings or {}), "Versions": versions()}.items()
    )
    return page


def study_lines(study: pd.DataFrame) -> list[str]:
    """Sum a study up in plain words."""
    done = study[study["error"].isna()]
    lines = [f"Evaluated {len(done)} of {len(study)} people."]
    if others := study["person"][study["error"].notna()].tolist():
        lines[0] += f" Set aside or failed: {', '.join(others)}."
    if not len(done):
        return lines
    auc = done["auc"].dropna()
    clear = done[done["p300_found"].astype(bool)]
    if len(auc):
        n_above = (done["auc"] > done["chance_auc"]).sum()
        lines.append(
            f"Single flashes: median AUC {auc.median():.3f}, from {auc.min():.3f} to "
            f"{auc.max():.3f}. {n_above} are above chance."
        )
    for name, aucs in done.filter(regex=_METHODS).items():
        if failed := done["person"][aucs.isna()].tolist():
            lines.append(f"The method {name[4:]} failed for {', '.join(failed)}.")
    if "auc_across" in done:
        median = done["auc_across"].median()
        lines.append(f"Trained on other people alone, the median is {median:.3f}.")
    lines.append(f"{len(clear)} show a clear P300 (p ≤ 0.05).")
    if len(clear):
        lines[-1] += (
            f" Its median is {clear['p300_amplitude_uv'].median():.1f} µV at "
            f"{clear['p300_latency_ms'].median():.0f} ms."
        )
    return lines + [
        f"{pair}: {change} AUC (p = {p})."
        for pair, _, change, _, _, p in _comparisons(study)
    ]


def _comparisons(study: pd.DataFrame) -> Iterator[tuple[Any, ...]]:
    aucs = study.filter(regex=_METHODS)
    pairs = [
        (a, b) for a, b in combinations(aucs, 2) if (aucs[a] - aucs[b]).count() > 1
    ]
    changes = [(aucs[a] - aucs[b]).dropna().to_numpy() for a, b in pairs]
    p = holm([stats.wilcoxon(d).pvalue if d.any() else 1.0 for d in changes])
    for (a, b), change, corrected in zip(pairs, changes, p, strict=True):
        mean = change.mean()
        half = stats.t.isf(0.025, len(change) - 1) * stats.sem(change)
        yield (
            f"{a[4:]} less {b[4:]}",
            len(change),
            f"{mean:+.3f}",
            f"{mean - half:+.3f} to {mean + half:+.3f}",
            np.count_nonzero(change > 0),
            f"{corrected:.2g}",
        )
