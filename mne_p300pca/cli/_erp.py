"""The command for an ERP study. Its docstring is its help."""

from argparse import Namespace
from pathlib import Path

from ..core import as_code, check_writable
from ..erp import FILES, erp_study
from ..pca import TemporalPCA
from ..report import erp_lines, make_erp_report
from ._options import Say, as_flags, in_flags, reader_options, without_windows


def erp(args: Namespace, say: Say) -> None:
    """Measure and compare the conditions and groups of an ERP study."""
    folder = Path(args.output).expanduser()
    if folder.is_dir() and not (folder / "people").is_dir():
        for name in (*FILES, "report.html"):
            check_writable(folder / name, args.overwrite)
    options = {k: v for k, v in reader_options(args).items() if v is not None}
    options |= {
        n: None
        for n in ("l_freq", "h_freq", "baseline")
        if vars(args).get(n, 0) is None
    }
    picks = options.pop("picks", None)
    if not options["delay"]:
        del options["delay"]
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
            factors=factors,
            n_permutations=args.permutations,
            output=folder,
            task=args.task,
            n_jobs=args.n_jobs,
            **options,
        )
    without_windows()
    make_erp_report(study, folder / "report.html", figures=args.figures, overwrite=True)
    say(f"Methods: {study.methods}\n")
    say(as_flags("\n".join(erp_lines(study))))
    say(f"Wrote the tables in {folder}, and {folder / 'report.html'}")


def _conditions(words: list[str]) -> dict[str, list[int | str]]:
    """Read ``MARKER``, or ``NAME=MARKER,MARKER``."""
    conditions = {}
    for word in words:
        name, _, markers = word.partition("=")
        if name in conditions:
            raise ValueError(f"The condition {name!r} is given twice.")
        conditions[name] = [
            as_code(m) for m in (markers.split(",") if markers else [name])
        ]
    return conditions
