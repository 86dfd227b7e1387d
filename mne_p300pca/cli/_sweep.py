"""The command for the papers' two sweeps."""

from argparse import Namespace
from typing import Any

import pandas as pd
from sklearn.pipeline import Pipeline

from .. import evaluation, viz
from ..classifiers import BLDA, P300Classifier, PeakClassifier
from ..core import (
    ChannelScaler,
    check_number,
    data_channels,
    is_speller,
    logger,
    write_csv,
)
from ..evaluation import labelled, make_folds, targets_of
from ..features import DWTFeatures
from ..pca import SERPCA, SPRPCA, SSPRPCA, KaiserPCA, ResidualPowerPCA
from ..pipelines import channel_selectors
from ..selection import FScoreChannelSelector
from ..speller import make_speller_scorer
from ._options import (
    Say,
    free_name,
    output_path,
    read_files,
    reader_options,
    without_windows,
)

_RATIOS = (0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7)
_RULES: dict[str, tuple[Any, tuple[float, ...]]] = {
    "spr": (SPRPCA, _RATIOS),
    "sspr": (SSPRPCA, _RATIOS),
    "ser": (SERPCA, (0, 0.001, 0.002, 0.005, 0.01, 0.02, 0.05)),
    "kaiser": (KaiserPCA, (0, 0.1, 0.25, 0.5, 1, 2)),
    "rp": (ResidualPowerPCA, (0.8, 0.9, 0.95, 0.99, 1)),
}
_COUNTS = (1, 2, 4, 8, 12, 16, 24, 32, 64, 128)


def sweep(args: Namespace, say: Say) -> None:
    """Sweep a PCA threshold or the number of channels."""
    asked = {args.over} - {None}
    asked |= {"threshold"} if args.thresholds or args.rule else set()
    asked |= {"channels"} if args.counts or args.selector else set()
    if len(asked) > 1:
        raise ValueError(
            "--thresholds and --rule sweep a threshold, and --counts and --selector "
            "the channels: give one kind."
        )
    check_number("--folds", args.folds, 2, integer=True)
    plot = output_path(args, args.plot or str(free_name("p300-sweep", ".png")))
    if plot.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise ValueError(f"--plot must end in .png, .svg or .pdf, got {plot.name}.")
    path = args.table and output_path(args, args.table)
    if path and path.resolve() == plot.resolve():
        raise ValueError("--table and --plot name the same file.")
    epochs = labelled(read_files(args.files, reader_options(args)))
    if "channels" in asked:
        what = "channels"
        method = args.method or "blda"
        steps, key, values = _channels(args, len(data_channels(epochs.info)))
    else:
        what = "threshold"
        method = args.method or "peak"
        steps, key, values = _thresholds(args)
    model = Pipeline([(type(s).__name__, s) for s in (*steps, *_classifier(method))])
    scoring: dict[str, Any] = {"AUC": "roc_auc"}
    if is_speller(epochs.metadata) and epochs.metadata["character"].nunique() > 1:
        scoring["accuracy"] = make_speller_scorer(1)
    y = targets_of(epochs)
    split, _, splits = make_folds(epochs, y, args.split, args.folds)
    if split not in ("characters", "runs"):  # a fold would hold parts of characters
        scoring.pop("accuracy", None)
    grid = {f"{type(steps[-1]).__name__}__{key}": values}
    options = {"cv": splits, "scoring": scoring, "n_jobs": args.n_jobs}
    result = evaluation.sweep(model, grid, epochs, y, **options)
    found = result.cv_results_
    table = pd.DataFrame(
        {what: values, "auc": found["mean_test_AUC"], "auc_sd": found["std_test_AUC"]}
    )
    if "accuracy" in scoring:
        table["accuracy_1_repetition"] = found["mean_test_accuracy"]
    say(f"{', '.join(model.named_steps)}, in {len(splits)} folds by {split}:")
    say(table.to_string(index=False, float_format="%.3f"))
    say(
        f"Best {what}: {values[result.best_index_]:g}. Its AUC is optimistic, since "
        "it was chosen on these folds."
    )
    if path:
        write_csv(path, table, args.overwrite)
    without_windows()
    figure = viz.plot_sweep(result, show=False)
    figure.axes[0].set_xlabel(what.capitalize())
    figure.savefig(plot, dpi=120)
    logger.info(f"Wrote {plot} and {path}" if path else f"Wrote {plot}")


def _thresholds(args: Namespace) -> tuple[list[Any], str, list[Any]]:
    rule, usual = _RULES[args.rule or "sspr"]
    for value in args.thresholds or ():
        check_number("--thresholds", value, 0, rule.max_threshold)
    return [rule()], "threshold", sorted(set(args.thresholds or usual))


def _channels(args: Namespace, total: int) -> tuple[list[Any], str, list[Any]]:
    for value in args.counts or ():
        check_number("--counts", value, 1, total, integer=True)
    most = min(total, 16) if args.selector == "search" else total
    counts = sorted(set(args.counts or [*(n for n in _COUNTS if n < most), most]))
    if args.selector == "search":
        return list(channel_selectors(counts[-1])), "n_channels", counts
    return [FScoreChannelSelector()], "n_channels", counts


def _classifier(method: str) -> list[Any]:
    if method == "blda":
        return [ChannelScaler(), DWTFeatures(), BLDA()]
    return [P300Classifier() if method == "p300" else PeakClassifier()]
