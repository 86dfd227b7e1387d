"""Doubts about the markers that count as non-targets because nobody said otherwise."""

import re
from collections import Counter

import numpy as np
from scipy.stats import binom, ks_2samp

from ...core import Array, Code, warn

_OTHER_EVENT = re.compile(
    r"resp|button|press|\bkey|\brt\b|fixation|feedback|\bcue|prompt|pause|blink"
    r"|\b(start|stop|end|begin|rest|block|trial)",
    re.IGNORECASE,
)
#: The range of a person's median reaction time, and the least that the times vary.
_REACTION = (0.1, 1.5)
_LEAST_SPREAD = 0.02


def check_nontargets(
    file: str, names: list[Code], seconds: Array, targets: Array
) -> None:
    """Warn of markers that were taken for non-targets, and behave otherwise."""
    others = Counter(n for n, hit in zip(names, targets, strict=True) if not hit)
    after_target = Counter(n for n, hit in zip(names[1:], targets, strict=False) if hit)
    repeated = {a for a, b in zip(names, names[1:], strict=False) if a == b}
    most = max(others.values(), default=0)
    doubts = []
    for name, count in others.most_common(100):
        late = after_target[name]
        if late >= 0.6 * count and binom.sf(late - 1, count, targets.mean()) < 2e-3:
            why = "follows the targets, as a response would"
        elif _OTHER_EVENT.search(str(name)):
            why = "is named like another event"
        elif count > max(20, 0.3 * len(names)) and name not in repeated:
            why = "alternates with the others"
        elif count < most / 10 and count < targets.sum() / 2:
            why = "is rare"
        elif _is_timed_like_a_press(
            np.array([n == name for n in names]), seconds, targets
        ):
            why = "comes a reaction time after other markers, as a response would"
        else:
            continue
        doubts.append(f"{name!r} ({count}) {why}")
    if doubts:
        warn(
            "labels",
            f"{file}: every other marker was counted as a non-target, but "
            f"{'; '.join(doubts[:8])}. Name the stimuli with nontarget=.",
        )


def _is_timed_like_a_press(is_own: Array, seconds: Array, targets: Array) -> bool:
    """Tell whether a marker follows the others sooner than the targets do.

    All stimuli keep to one schedule, whatever their class. A press lies in between.
    """
    lags = np.diff(seconds)[is_own[1:]]
    usual = np.diff(seconds[~is_own])[targets[~is_own][1:]]
    if min(len(lags), len(usual)) < 5 or is_own[:-1][is_own[1:]].mean() > 0.2:
        return False
    early, median, late = np.percentile(lags, [25, 50, 75])
    if not _REACTION[0] < median < _REACTION[1] or late - early < _LEAST_SPREAD:
        return False
    test = ks_2samp(lags, usual, alternative="greater", method="asymp")
    return bool(test.statistic > 0.5 and test.pvalue < 1e-3)
