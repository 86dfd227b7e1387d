"""The command for a whole study. Its docstring is its help."""

from argparse import Namespace
from pathlib import Path

from ..evaluation import evaluate_study
from ..report import REPORT, study_lines, study_page
from ._options import (
    Say,
    as_flags,
    estimator_from,
    in_flags,
    reader_options,
    results_folder,
    without_windows,
)


def study(args: Namespace, say: Say) -> None:
    """Evaluate every person of a study; run it again to resume."""
    folder = results_folder(args, ("people.csv", REPORT))
    methods = {
        name: estimator_from(Namespace(method=name, n_channels=args.n_channels))
        for name in args.method or ["p300"]
    }
    options = reader_options(args)
    with in_flags():
        table = evaluate_study(
            args.folder,
            methods,
            output=folder,
            task=args.task,
            split=args.split,
            n_folds=args.folds,
            across=args.across,
            n_jobs=args.n_jobs,
            **options,
        )
    without_windows()
    settings = {"Study": Path(args.folder).resolve().name, **methods, **options}
    folder.add(study_page(table, settings=settings).files())
    folder.write()
    for row in table.to_dict("records"):
        if isinstance(row["error"], str):
            say(f"{row['person']}: not evaluated. {as_flags(row['error'])}")
        else:
            across = f", across people {row['auc_across']:.3f}" if args.across else ""
            doubt = (
                f", with warnings: {as_flags(row['warnings'])}"
                if row["warnings"]
                else ""
            )
            say(f"{row['person']}: AUC {row['auc']:.3f}{across}{doubt}")
    say("\n".join(study_lines(table)))
    say(f"Wrote {folder.written['people.csv']} and {folder.written[REPORT]}")
    if table["error"].notna().all():
        raise ValueError("Nobody could be evaluated.")
