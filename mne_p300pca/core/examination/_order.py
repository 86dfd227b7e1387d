"""What the times, codes and labels of flashes cannot be, whatever the EEG."""

from collections import Counter

import numpy as np
import pandas as pd
from scipy.stats import binom, chi2

from ..flashes._layout import Layout
from ..flashes._table import is_speller, layout_of
from ..support._arrays import Array

#: One frame of a usual screen lasts longer than this, in seconds.
_FRAME = 0.016
#: The chance below which a pattern is taken for no accident.
_NO_ACCIDENT = 1e-6


def too_close(seconds: Array) -> str | None:
    """Name flashes that follow each other faster than a screen can show them."""
    gaps = np.diff(np.sort(seconds))
    if len(gaps) < 4:
        return None
    usual = np.quantile(gaps, 0.75)
    # A flash and the dark after it take two frames, unless all flashes are that fast.
    close = gaps < np.clip(usual / 2, _FRAME, 2.5 * _FRAME)
    if not close.any():
        return None
    first = np.sort(seconds)[close.argmax() + 1]
    return (
        f"{close.sum()} of the {len(seconds)} flashes come within "
        f"{1e3 * gaps[close].max():.0f} ms of the one before, closer than a screen can "
        f"show. The first is at {first:.2f} s. They may be other events, or a trigger "
        "that bounces."
    )


def impossible_share(table: pd.DataFrame, layout: Layout | None) -> str | None:
    """Name a share of targets, or of codes, that the layout cannot give."""
    known = table[table["target"].notna()]
    n_targets = int(known["target"].sum())
    if not is_speller(table):
        if n_targets < len(known) and binom.sf(n_targets - 1, len(known), 0.6) < 0.01:
            return (
                f"{n_targets / len(known):.0%} of the flashes are targets, but a P300 "
                "needs them to be rare. The two classes may be swapped."
            )
        return None
    layout = layout or layout_of(table)
    if layout is None or not table["code"].isin(list(layout)).all():
        return None
    uneven = _uneven_codes(table["code"], layout)
    if uneven is not None or not len(known) or "attended" not in known:
        return uneven
    n_codes = Counter(symbol for lit in layout.values() for symbol in lit)
    share = known["attended"].map(n_codes).mean() / len(layout)
    fewer = binom.cdf(n_targets, len(known), share)
    more = binom.sf(n_targets - 1, len(known), share)
    if min(fewer, more) < 1e-3:
        return (
            f"{n_targets / len(known):.1%} of the flashes are targets, but the layout "
            f"gives {share:.1%}. The labels or the layout are wrong."
        )
    return None


def _uneven_codes(codes: pd.Series, layout: Layout) -> str | None:
    """Name codes that flash far more or less often than even a random draw gives."""
    counts = codes.value_counts().reindex(list(layout), fill_value=0)
    expected = counts.mean()
    misfit = ((counts - expected) ** 2).sum() / expected
    missing = not counts.min() and len(counts) * np.exp(-expected) < 0.01
    if expected < 3 or not (missing or chi2.sf(misfit, len(counts) - 1) < _NO_ACCIDENT):
        return None
    return (
        f"code {counts.idxmin()} flashed {counts.min()} times and code "
        f"{counts.idxmax()} {counts.max()} times, so the share of targets is not one "
        "that the layout can give. The codes may be numbered in another way."
    )


def classes_lie_apart(is_target: Array) -> bool:
    """Tell whether targets and non-targets keep to their own stretches of time."""
    n_flashes = len(is_target)
    n_targets = int(is_target.sum())
    n_others = n_flashes - n_targets
    if min(n_targets, n_others) < 8:
        return False
    # Kolmogorov and Smirnov's distance between the places of the two classes.
    lead = np.cumsum(is_target) / n_targets - np.cumsum(~is_target) / n_others
    distance = np.abs(lead).max()
    size = n_targets * n_others / n_flashes
    if distance > 0.4 and 2 * np.exp(-2 * size * distance**2) < _NO_ACCIDENT:
        return True
    # Or they take turns in blocks: the class changes far less often than by chance.
    n_changes = np.count_nonzero(np.diff(is_target))
    return bool(n_changes < 0.6 * size and size >= 15)


def apart_finding(is_target: Array) -> str | None:
    """Name classes that lie in separate stretches of time."""
    if not classes_lie_apart(is_target):
        return None
    return (
        "targets and non-targets lie in separate stretches of time, or are sorted by "
        "class. Any slow change of the EEG can then pass for a response."
    )


def below_chance(auc: float, by_luck: float) -> str | None:
    """Name a held-out AUC that is further below a half than chance takes it."""
    if auc >= 0.5 - 1.5 * (by_luck - 0.5) or auc > 0.45:
        return None
    return (
        f"the held-out AUC is {auc:.3f}, far below the 0.5 of guessing. What holds in "
        "one part of the recording is reversed in another: check the labels, and the "
        "timing of the markers."
    )
