"""The command for an ERP study. Its docstring is its help."""

from argparse import Namespace

from ..core import as_code, split_markers
from ..erp import FILES, erp_study
from ..pca import TemporalPCA
from ..report import REPORT, erp_lines, erp_page
from ._options import (
    Say,
    as_flags,
    in_flags,
    reader_options,
    results_folder,
    without_windows,
)


def erp(args: Namespace, say: Say) -> None:
    """Measure and compare the conditions and groups of an ERP study."""
    folder = results_folder(args, (*FILES, REPORT))
    options = reader_options(args)
    picks = options.pop("picks", None)
    factors = None if args.factors is None else TemporalPCA(args.factors or None)
    with in_flags():
        study = erp_study(
            args.folder,
            _conditions(args.conditions),
            groups=args.groups,
            window=tuple(args.window),
            picks=picks,
            by=args.by,
            polarity=args.polarity,
            fraction=args.fraction,
            differences=args.difference,
            min_trials=args.min_trials,
            max_interpolated=args.max_interpolated,
            max_removed=args.max_removed,
            factors=factors,
            n_permutations=args.permutations,
            output=folder,
            task=args.task,
            n_jobs=args.n_jobs,
            **options,
        )
    without_windows()
    folder.add(erp_page(study, figures=args.figures).files())
    folder.write()
    say(f"Methods: {study.methods}\n")
    say(as_flags("\n".join(erp_lines(study))))
    say(f"Wrote the tables in {folder.path}, and {folder.written[REPORT]}")


def _conditions(words: list[str]) -> dict[str, list[int | str]]:
    """Read ``MARKER``, or ``NAME=MARKER,MARKER``."""
    conditions = {}
    for word in words:
        name, _, markers = word.partition("=")
        if name in conditions:
            raise ValueError(f"The condition {name!r} is given twice.")
        conditions[name] = split_markers(markers) if markers else [as_code(name)]
    return conditions
