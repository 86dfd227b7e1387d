"""A methods paragraph, made from what was really done."""

from typing import Any

import mne

from ...core import shown_unit
from ...io import in_ms, preprocessing_sentences
from ._artefacts import Limits
from ._clusters import neighbours, searches_before_zero, unplaced
from ._contrasts import name_of_test
from ._group import StudyData
from ._person import ERPRecord, needs_labels
from ._plan import Plan
from ._planned import main_contrasts, simple_effects


def methods_paragraph(
    sample: StudyData,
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
        *_averaging(sample, plan),
        *_people(sample, len(everyone), least),
        *limits.sentences([steps for r in everyone if (steps := r.steps)]),
        *_measures(sample, plan),
        *_quality(sample),
        *_single_trials(plan),
        *_factors(factors),
        *_statistics(sample, plan, n_permutations),
    ]
    return " ".join(sentences)


def _preprocessing(
    sample: StudyData, everyone: list[ERPRecord], plan: Plan
) -> list[str]:
    records = {r.person: steps for r in everyone if (steps := r.steps)}
    analysed = [records.pop(each.person) for each in sample.records]
    sentences = preprocessing_sentences(analysed, list(records.values()))
    if plan.denoiser is not None:
        name = " ".join(repr(plan.denoiser).split())
        told = ", which was given their conditions" * needs_labels(plan.denoiser)
        sentences.append(f"Each person's trials were denoised by {name}{told}.")
    return sentences


def _people(sample: StudyData, n_people: int, least: int) -> list[str]:
    sizes = ", ".join(f"{(sample.groups == g).sum()} {g}" for g in sample.levels if g)
    counts = zip(*(each.n_trials for each in sample.records), strict=True)
    trials = "; ".join(
        f"{name}: {sum(each) / len(each):.0f}, from {min(each)} to {max(each)}"
        for name, each in zip(sample.design.conditions, counts, strict=True)
    )
    return [
        f"Of {n_people} people, {len(sample.records)} were analysed"
        + (f" ({sizes})." if sizes else "."),
        f"Each needed readable, plausible EEG at the measured channels, and at least "
        f"{least} of the trials of each condition.",
        f"The mean numbers of trials were as follows ({trials}).",
    ]


def _averaging(sample: StudyData, plan: Plan) -> list[str]:
    sentences = []
    if plan.averaging.regresses:
        sentences.append(
            "The baseline was not subtracted. Its mean before time zero was a "
            "covariate of each channel and sample, with one slope for all of a "
            "person's conditions (Alday, 2019), and so was its trend where the EEG "
            "drifted."
        )
        steps = sample.records[0].steps
        if steps and steps.band[0] and "zero-phase" in steps.design:
            sentences.append(
                "What the high-pass had moved from the response into the baseline was "
                "put back."
            )
    if plan.averaging.average == "robust":
        sentences.append(
            "At each channel, a trial had the weight 1 / (1 + (L / 2Q)²). L was the "
            "variance of its means over 60 ms, less its condition's median and its "
            "mean in each measured window, and Q was the lower quartile of all trials' "
            "L."
        )
    if sentences:
        kind = "HC3" if plan.averaging.average == "robust" else "HC2"
        sentences.append(f"Standard errors were sandwich estimates ({kind}).")
    return sentences


def _measures(sample: StudyData, plan: Plan) -> list[str]:
    first = sample.records[0]
    unit = shown_unit(first.channel_type)[0]
    sentences = []
    for (name, each), picked in zip(plan.components.items(), first.picks, strict=True):
        scoring = each.scoring
        where = picked[0] if len(picked) == 1 else f"the mean of {', '.join(picked)}"
        sentences.append(
            f"{f'The {name} was' if name else 'Averages were'} measured in {unit} at "
            f"{where}, from {in_ms(scoring.window)}: the mean amplitude, the amplitude "
            f"and latency of the largest {scoring.polarity} local peak, and the "
            f"latency of {scoring.fraction:.0%} of the {scoring.polarity} area."
        )
    return sentences


def _single_trials(plan: Plan) -> list[str]:
    return [
        "Single trials were measured by matching a template of other trials in "
        "whitened EEG (SingleTrialERP)."
    ] * plan.single_trials


def _quality(sample: StudyData) -> list[str]:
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


def _statistics(sample: StudyData, plan: Plan, n_permutations: int) -> list[str]:
    design, groups = sample.design, sample.levels
    contrasts = [*main_contrasts(design, groups), *simple_effects(design, groups)]
    tests: dict[str, list[str]] = {}
    for contrast in contrasts:
        tests.setdefault(name_of_test(contrast, sample), []).append(contrast.effect)
    parts = [
        f"a {name} ({', '.join(dict.fromkeys(effects))})".replace("a Welch", "Welch")
        for name, effects in tests.items()
    ]
    sentences = [
        *_anova(sample),
        "Contrasts were two-sided, with Hedges' g, and were tested by "
        f"{'; '.join(parts)}.",
        "Area latencies were compared by the jackknife (Miller et al., 1998; Smulders, "
        "2010), and peak latencies by each person's own.",
    ]
    if len({each.effect for each in contrasts}) < len(contrasts) or (
        len(design.differences) > 1 and len(groups) > 1
    ):
        sentences.append(
            "Within each measure and effect, p-values have Holm's correction, and "
            "intervals Bonferroni's."
        )
    if n_permutations:
        sentences += _clusters(sample, plan, n_permutations)
    return sentences


def _anova(sample: StudyData) -> list[str]:
    design = sample.design
    terms = [
        f"{factor} ({', '.join(design.levels(factor))}) within people"
        for factor in design.factors
        if design.levels(factor)[1:]
    ]
    terms += [f"group ({', '.join(sample.levels)}) between them"] * (
        len(sample.levels) > 1
    )
    terms += [f"{name} as a centred covariate" for name in sample.covariates]
    return [
        f"The ANOVA had {', and '.join(terms)}, with type III sums of squares and the "
        "Greenhouse-Geisser correction."
    ] * bool(terms)


def _clusters(sample: StudyData, plan: Plan, n_permutations: int) -> list[str]:
    times = "of the epoch" if searches_before_zero(plan) else "after the stimulus"
    left_out = unplaced(sample.info)
    searched = [
        k for k, name in enumerate(sample.info["ch_names"]) if name not in left_out
    ]
    sentences = [
        f"A cluster test with up to {n_permutations} permutations searched "
        f"{len(searched)} channels and all times {times}, with a "
        "threshold of p < 0.05 for each sample (Maris and Oostenveld, 2007)."
    ]
    if len(sample.covariates.columns):
        sentences.append("It had no covariates.")
    if left_out:
        sentences.append(f"It left out {', '.join(left_out)}, for lack of a position.")
    if 1 < len(searched) == neighbours(mne.pick_info(sample.info, searched)).nnz:
        sentences.append("No channels counted as neighbours.")
    return sentences
