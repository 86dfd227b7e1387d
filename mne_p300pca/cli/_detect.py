"""The command for a verdict on one person. Its docstring is its help."""

import json
from argparse import Namespace
from collections import Counter
from typing import Any

import mne

from .. import io, viz
from .._settings import DECODING, Settings
from ..classifiers import read_classifier
from ..core import as_code, is_response, is_speller, logger, marker_code, warn
from ..erp import detect_p300, find_attended, ranking_lines
from ._options import (
    FILE_OPTIONS,
    Say,
    free_name,
    given,
    in_flags,
    output_path,
    read_files,
    reader_options,
    trained_with,
    without_windows,
)

_LIMIT = "This describes a recording. It is not a clinical or forensic test."
#: A marker that comes less often than this is not taken for a stimulus.
_RARE = 3


def detect(args: Namespace, say: Say) -> None:
    """Say whether there is a P300, or with no labels which stimulus stood out."""
    path = (
        output_path(args, args.plot) if args.plot else free_name("p300-detect", ".png")
    )
    model = read_classifier(args.model) if args.model else None
    epochs, by = _read(args, trained_with(model) if model else DECODING)
    without_windows()
    if by is None:
        verdict = detect_p300(epochs, model=model)
        figures: dict[str, Any] = verdict.to_dict()
        lines = [str(verdict)]
        shown = epochs[verdict.measured]
        figure = viz.plot_erp(shown, picks=verdict.channel, show=False)
        if verdict.found:
            figure.axes[0].axvline(verdict.latency, color="0.4", lw=0.8, ls=":")
    else:
        table = find_attended(epochs, by, model=model)
        rows = table.reset_index(names="candidate").to_dict("records")
        answer = rows[0]["candidate"] if rows[0]["attended"] else None
        figures = {"attended": answer, "candidates": rows}
        lines = [*ranking_lines(table), "", "candidate  trials  evidence       p"]
        lines += [
            f"{row['candidate']!s:>9}  {row['n_trials']:6}  {row['evidence']:8.1f}  "
            f"{row['p_value']:6.4f}"
            for row in rows
        ]
        figure = viz.plot_candidates(epochs, table, by, show=False)
    say(json.dumps(figures, indent=2) if args.json else "\n".join([*lines, "", _LIMIT]))
    figure.savefig(path, dpi=120)
    logger.info(f"Wrote the plot {path}")


def _read(args: Namespace, defaults: Settings) -> tuple[mne.BaseEpochs, str | None]:
    """Return the epochs, and the column of the candidates if there are no labels."""
    options = reader_options(args)
    stimuli = [as_code(name) for name in args.stimuli or ()]
    if stimuli and (args.target or args.text or "layout" in options):
        raise ValueError("--stimuli is for files without labels or a layout.")
    if not (stimuli or args.target or args.text or "layout" in options):
        with in_flags():
            files = io.inspect(args.files, **given(args, *FILE_OPTIONS))
        if any(
            "without a label" in file.account["markers"].set_aside for file in files
        ):
            stimuli = _likely_stimuli(files, args.nontarget)
    if stimuli:
        if args.stimuli and args.nontarget:
            warn(
                "not_applied", "--nontarget was not applied: --stimuli names them all."
            )
        options.pop("nontarget", None)
        with in_flags():
            trials = io.load(args.files, options, defaults, io.Needs(markers=stimuli))
        return trials.epochs, "code"
    epochs = read_files(args.files, options, defaults)
    known = epochs.metadata["target"].notna()
    if known.any():
        return epochs[known.to_numpy()], None
    if not is_speller(epochs.metadata) or epochs.metadata["character"].nunique() > 1:
        raise ValueError(
            "This is a speller with several characters and no labels. Give --text to "
            "test for a P300, or use spell to read it."
        )
    return epochs, "lit"


def _likely_stimuli(files: list[io.Description], named: list[str] | None) -> list[Any]:
    counts: Counter[str] = Counter()
    for file in files:
        counts.update(
            {name: sum(roles.values()) for name, roles in file.markers.items()}
        )
    names = [n for n, count in counts.items() if count >= _RARE and not is_response(n)]
    names = named or sorted(names)
    if not names:
        raise ValueError("No marker comes often enough to be a stimulus.")
    listing = ", ".join(str(marker_code(name)) for name in names)
    logger.info(f"The stimuli are taken to be {listing}. --stimuli names others.")
    return names
