"""The commands that describe recordings."""

import json
from argparse import Namespace
from pathlib import Path
from typing import Any

from .. import evaluation, io, speller
from ..classifiers import P300Classifier
from ..core import (
    STANDARD_MATRIX,
    as_text,
    check_writable,
    descriptions_of,
    logger,
    plural,
    warn,
    write_csv,
)
from ..evaluation import (
    Evaluation,
    find_response,
    fit_trials,
    labelled,
    targets_of,
    trial_table,
)
from ..report import decoding_lines, make_report
from ..simulation import simulate_speller
from ._options import (
    Say,
    as_flags,
    estimator_from,
    free_name,
    in_flags,
    language_from,
    output_path,
    read_files,
    reader_options,
    without_windows,
)


def demo(args: Namespace, say: Say) -> None:
    """Calibrate, spell and write a report, all on simulated EEG."""
    path = Path(args.report or free_name("p300-demo-report", ".html")).expanduser()
    check_writable(path, args.overwrite)
    known = simulate_speller("BRAIN", random_state=0)
    say(f"Calibrating on simulated EEG: the word BRAIN, {len(known)} flashes.")
    model = P300Classifier().fit(known, targets_of(known))
    new = simulate_speller("HELLO", random_state=1)
    say("Spelling a new simulated session, in which HELLO is attended:")
    scores = model.decision_function(new)
    curve = speller.accuracy_curve(scores, new)
    for count in (1, 3, 15):
        word = as_text(speller.spell(scores, new, count))
        right, total = curve.loc[count]
        say(
            f"  {word}  from {count} {plural('repetition', count)} "
            f"({right:.0%} of all {total:.0f} such attempts are right)"
        )
    dynamic = speller.DynamicSpeller(STANDARD_MATRIX)
    replay = dynamic.replay(model.predict_proba(new)[:, 1], new)
    say(
        f"  {as_text(replay.decisions['symbol'].tolist())}  stopping when 95% sure, "
        f"after {replay.flashes_per_character:.0f} flashes a character"
    )
    _report(known, path, title="P300 report: simulated EEG", overwrite=args.overwrite)
    say(f"Wrote the report {path}")


def evaluate(args: Namespace, say: Say) -> None:
    """Cross-validate on recordings, and optionally write a report."""
    outputs = [output_path(args, name) for name in (args.report, args.trials) if name]
    if len({path.resolve() for path in outputs}) < len(outputs):
        raise ValueError("--report and --trials name the same file.")
    language = language_from(args)
    epochs = labelled(read_files(args.files, reader_options(args)))
    estimator = estimator_from(args)
    result = evaluation.evaluate(
        epochs,
        estimator,
        split=args.split,
        n_folds=args.folds,
        n_jobs=args.n_jobs,
        language=language,
    )
    read = [file.to_dict() for file in descriptions_of(epochs)]
    figures = {**result.to_dict(), "read": read}
    say(json.dumps(figures, indent=2) if args.json else _describe(result))
    if args.trials:
        erp = fit_trials(epochs, find_response(epochs))
        if not erp.found_:
            warn(
                "no_component",
                "No component was found from 250 to 650 ms, so no trial is measured.",
            )
        elif erp.amplitude_ < 0:
            warn(
                "other_component",
                f"No P300 is clear, so the trials are of another wave: {erp.wave_}.",
            )
        write_csv(outputs[-1], trial_table(result.flashes, erp, epochs), args.overwrite)
        logger.info(f"Wrote the trials {args.trials}")
    if args.report:
        settings = {
            "Files": ", ".join(Path(file).name for file in args.files),
            "Classifier": estimator,
        }
        _report(
            epochs,
            args.report,
            evaluation=result,
            settings=settings,
            overwrite=args.overwrite,
        )
        logger.info(f"Wrote the report {args.report}")


def inspect(args: Namespace, say: Say) -> None:
    """Say what is read from recordings, with or without labels."""
    with in_flags():
        files = io.inspect(args.files, **reader_options(args))
    if args.json:
        say(json.dumps([file.to_dict() for file in files], indent=2))
    else:
        say(as_flags("\n\n".join(map(str, files))))


def _report(*args: Any, **options: Any) -> None:
    without_windows()
    make_report(*args, **options)


def _describe(result: Evaluation) -> str:
    lines = [as_flags(line) for line in decoding_lines(result)]
    if result.curve is not None and len(result.attended or ()) > 1:
        plain = "  without language" if "without_language" in result.curve else ""
        lines += ["", f"repetitions  accuracy  attempts  bits/min{plain}"]
        for count, row in result.curve.iterrows():
            lines.append(
                f"{count:11}  {row['accuracy']:8.0%}  {row['n_attempts']:8.0f}  "
                f"{row.get('transfer_rate', float('nan')):8.1f}"
                + (plain and f"  {row['without_language']:16.0%}")
            )
    return "\n".join(lines)
