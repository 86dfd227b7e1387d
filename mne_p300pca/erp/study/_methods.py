"""A methods paragraph, made from what was really done."""

from typing import Any

import mne

from ...core import shown_unit
from ...io import in_ms, preprocessing_sentences
from ._artefacts import Limits
from ._clusters import neighbours, unplaced
from ._group import Sample
from ._person import ERPRecord, needs_labels
from ._plan import Plan


def methods_paragraph(
    sample: Sample,
    plan: Plan,
    everyone: list[ERPRecord],
    least: int,
    limits: Limits,
    n_permutations: int,
    factors: Any,
) -> str:
    """Describe the analysis, for a paper."""
    sentences = [
        *_preprocessing(sample, everyone, plan),
        *_people(sample, plan, len(everyone), least),
        *limits.sentences([steps for r in everyone if (steps := r.steps)]),
        *_measures(sample, plan),
        *_quality(sample),
        *_factors(factors),
        *_statistics(sample, plan, n_permutations),
    ]
    return " ".join(sentences)


def _preprocessing(sample: Sample, everyone: list[ERPRecord], plan: Plan) -> list[str]:
    records = {r.person: steps for r in everyone if (steps := r.steps)}
    analysed = [records.pop(each.person) for each in sample.records]
    sentences = preprocessing_sentences(analysed, list(records.values()))
    if plan.denoiser is not None:
        name = " ".join(repr(plan.denoiser).split())
        told = ", which was given their conditions" * needs_labels(plan.denoiser)
        sentences.append(f"Each person's trials were denoised by {name}{told}.")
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
    unit = shown_unit(sample.records[0].channel_type)[0]
    where = picked[0] if len(picked) == 1 else f"the mean of {', '.join(picked)}"
    return [
        f"Averages were measured in {unit} at {where}, from {in_ms(scoring.window)}: "
        "the mean "
        f"amplitude, the amplitude and latency of the largest {scoring.polarity} local "
        f"peak, and the latency of {scoring.fraction:.0%} of the {scoring.polarity} "
        "area.",
    ]


def _quality(sample: Sample) -> list[str]:
    if not sample.has_trials:
        return []
    averaged = f"Both are unknown for the {sample.n_averaged} who came as averages."
    return [
        "Data quality is the standardised measurement error (Luck et al., 2021), "
        "bootstrapped for peaks and latencies.",
        "Reliability is the correlation of random halves of the trials, with the "
        "Spearman-Brown correction.",
        *([averaged] if sample.n_averaged else []),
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
        sentences += _clusters(sample, n_permutations)
    return sentences


def _clusters(sample: Sample, n_permutations: int) -> list[str]:
    left_out = unplaced(sample.info)
    searched = [
        k for k, name in enumerate(sample.info["ch_names"]) if name not in left_out
    ]
    sentences = [
        f"A cluster test with up to {n_permutations} permutations searched "
        f"{len(searched)} channels and all times after the stimulus, with a "
        "threshold of p < 0.05 for each sample (Maris and Oostenveld, 2007)."
    ]
    if left_out:
        sentences.append(f"It left out {', '.join(left_out)}, for lack of a position.")
    if 1 < len(searched) == neighbours(mne.pick_info(sample.info, searched)).nnz:
        sentences.append("No channels counted as neighbours.")
    return sentences
