"""A methods paragraph, made from what was really done."""

from collections import Counter
from typing import Any

import mne

from ..._version import __version__
from ._group import Sample
from ._person import in_ms
from ._plan import Plan


def methods_paragraph(
    sample: Sample,
    plan: Plan,
    n_people: int,
    least: int,
    n_permutations: int,
    factors: Any,
) -> str:
    """Describe the analysis, for a paper."""
    sentences = [
        f"The data were analysed with mne-p300pca {__version__} and MNE-Python "
        f"{mne.__version__}.",
        *_epochs(sample, plan),
        *_people(sample, plan, n_people, least),
        *_measures(sample, plan),
        *_factors(factors),
        *_statistics(sample, plan, n_permutations),
    ]
    return " ".join(sentences)


def _epochs(sample: Sample, plan: Plan) -> list[str]:
    def step(name: str, otherwise: str = "none") -> str:
        """Say what was done, and to how many if people differ."""
        counts = Counter(each.steps[name] or otherwise for each in sample.records)
        if len(counts) == 1:
            return next(iter(counts))
        return " or ".join(f"{text} (n = {count})" for text, count in counts.items())

    def is_done(name: str) -> bool:
        return any(each.steps[name] for each in sample.records)

    sentences = [
        f"The EEG was sampled at {step('rate')}, and had {step('filter', 'no filter')}"
        + (f" ({step('design', 'of another design')})." if is_done("design") else "."),
        f"The reference was {step('reference', 'unknown')}.",
        f"Epochs ran from {step('epoch')}, with "
        + (
            f"a baseline of {step('baseline')}."
            if is_done("baseline")
            else "no baseline."
        ),
    ]
    n_rejected = sum(sum(each.n_rejected) for each in sample.records)
    total = n_rejected + sum(sum(each.n_trials) for each in sample.records)
    if is_done("reject"):
        sentences.append(
            f"Epochs with a range above {step('reject')} were rejected "
            f"({n_rejected / total:.1%})."
        )
    elif n_rejected:
        sentences.append(
            f"{n_rejected} epochs that were no plausible EEG were dropped."
        )
    else:
        sentences.append("This analysis rejected no epochs.")
    if plan.denoiser is not None:
        name = " ".join(repr(plan.denoiser).split())
        sentences.append(f"Each person's trials were denoised by {name}.")
    return sentences


def _people(sample: Sample, plan: Plan, n_people: int, least: int) -> list[str]:
    sizes = ", ".join(f"{(sample.groups == g).sum()} {g}" for g in sample.levels if g)
    counts = zip(*(each.n_trials for each in sample.records), strict=True)
    trials = "; ".join(
        f"{name}: {sum(each) / len(each):.0f}, from {min(each)} to {max(each)}"
        for name, each in zip(plan.conditions, counts, strict=True)
    )
    return [
        f"Of {n_people} people, {len(sample.records)} were analysed"
        + (f" ({sizes})." if sizes else "."),
        f"Each needed readable, plausible EEG at the measured channels, and at least "
        f"{least} of the trials of each condition.",
        f"The mean numbers of trials were as follows ({trials}).",
    ]


def _measures(sample: Sample, plan: Plan) -> list[str]:
    scoring = plan.scoring
    picked = sample.records[0].picked
    where = picked[0] if len(picked) == 1 else f"the mean of {', '.join(picked)}"
    return [
        f"Averages were measured at {where}, from {in_ms(scoring.window)}: the mean "
        f"amplitude, the amplitude and latency of the largest {scoring.polarity} local "
        f"peak, and the latency of {scoring.fraction:.0%} of the {scoring.polarity} "
        "area.",
        "Data quality is the standardised measurement error (Luck et al., 2021), "
        "bootstrapped for peaks and latencies.",
        "Reliability is the correlation of random halves of the trials, with the "
        "Spearman-Brown correction.",
    ]


def _factors(factors: Any) -> list[str]:
    if factors is None:
        return []
    rule = "" if factors.n_components else ", chosen by the empirical Kaiser criterion,"
    return [
        f"A temporal PCA of the covariances gave {factors.n_components_} factors{rule} "
        f"which were rotated by {factors.rotation.capitalize()} (Scharf et al., 2022). "
        "The amplitudes of those that peak in the window were measures too."
    ]


def _statistics(sample: Sample, plan: Plan, n_permutations: int) -> list[str]:
    tests = []
    if len(plan.conditions) > 1:
        tests.append("conditions by paired t-tests")
    if len(sample.levels) > 1:
        tests.append(
            "groups" + " and interactions" * len(tests) + " by Welch's t-tests"
        )
    if not tests:
        return []
    sentences = [
        f"We compared {', and '.join(tests)}, two-sided, with Hedges' g.",
        "Latencies were compared by the jackknife (Miller et al., 1998; Smulders, "
        "2010).",
    ]
    if max(len(plan.conditions), len(sample.levels)) > 2 or (
        plan.differences and len(sample.levels) > 1
    ):
        sentences.append(
            "Within each measure and effect, p-values have Holm's correction, and "
            "intervals Bonferroni's."
        )
    if n_permutations:
        sentences.append(
            f"A cluster test with up to {n_permutations} permutations searched "
            f"{sample.info['nchan']} channels and all times after the stimulus, with a "
            "threshold of p < 0.05 for each sample (Maris and Oostenveld, 2007)."
        )
    return sentences
