"""What a recording shows, in plain words."""

from ..core import shown_unit, symbols_of
from ..evaluation import Evaluation, Response
from ..speller import as_typed

#: Two peaks of one sign are the same wave if they are this close, in seconds.
_SAME_WAVE = 0.05


def response_lines(result: Evaluation, response: Response) -> list[str]:
    """Say whether there is a P300, and where and when."""
    verdict = response.verdict
    lines = [str(verdict) if verdict else f"No verdict on a P300. {response.why_none}"]
    if not (verdict and verdict.found) and result.auc <= result.chance_auc:
        return [
            *lines,
            "Check also the markers, the target and the electrodes' contact.",
        ]
    if (
        verdict is None
        or abs(response.time - verdict.latency) > _SAME_WAVE
        or response.volts * verdict.amplitude < 0
    ):
        unit, factor = shown_unit(response.channel_type)
        lines.append(
            f"The clearest difference of all is {factor * response.volts:+.1f} {unit} "
            f"at {response.channel}, {1e3 * response.time:.0f} ms after the flash."
        )
    return lines


def decoding_lines(result: Evaluation) -> list[str]:
    """Say how well single flashes, and characters, are decoded."""
    flashes = result.flashes
    low, high = result.auc_interval
    verdict = "above" if result.auc > result.chance_auc else "not clearly above"
    lines = [
        f"Single flashes: AUC {result.auc:.3f}, {verdict} chance. Its 95% interval is "
        f"{low:.3f} to {high:.3f}. Guessing gives 0.5, and chance exceeds "
        f"{result.chance_auc:.3f} about once in 100 such recordings.",
        f"That is from {len(flashes)} flashes ({flashes['target'].sum()} targets), "
        f"each scored while held out, in {flashes['fold'].nunique()} folds by "
        f"{result.split}.",
    ]
    lines += [f"Finding: {finding}" for finding in result.findings]
    if result.curve is None or result.attended is None or result.spelled is None:
        return lines
    if len(result.attended) == 1:
        return [
            *lines,
            "With one character, the classifier has learned from that character's "
            "labels, so its accuracy says nothing of how a new one would be spelled.",
        ]
    accuracy = result.curve["accuracy"]
    enough = accuracy.index[accuracy >= 0.9]
    reach = f"It never reaches 90%: the best is {accuracy.max():.0%}."
    if len(enough):
        reach = f"It first reaches 90% with {enough[0]}."
    if "without_language" in result.curve:
        lines.append(
            "Characters are read with a language model. Without it, one repetition "
            f"gives {result.curve['without_language'].iloc[0]:.0%}."
        )
    return [
        *lines,
        f"From one repetition, {accuracy.iloc[0]:.0%} of characters are right (chance "
        f"is {1 / len(symbols_of(flashes['lit'])):.1%}). {reach}",
        f"From all repetitions, {as_typed(result.attended, flashes)} is spelled as "
        f"{as_typed(result.spelled, flashes)}.",
    ]
