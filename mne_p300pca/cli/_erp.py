"""The command for an ERP study. Its docstring is its help."""

from argparse import Namespace
from collections.abc import Callable
from typing import Any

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
from ._plan_file import PLAN, plan_text, with_plan

_READERS: dict[str, Callable[[str], Any]] = {
    "window": lambda text: tuple(map(float, text.split(","))),
    "picks": lambda text: text.split(","),
    "fraction": float,
}


def erp(args: Namespace, say: Say) -> None:
    """Measure and compare the conditions and groups of an ERP study."""
    args = with_plan(args)
    if args.folder is None or args.output is None:
        raise ValueError("erp needs a folder and -o/--output, or a --plan with those.")
    folder = results_folder(args, (*FILES, REPORT))
    components = args.component and _components(args.component)
    words = args.conditions or (None if args.by else ["target", "nontarget"])
    options = reader_options(args)
    picks = options.pop("picks", None)
    factors = None if args.factors is None else TemporalPCA(args.factors or None)
    with in_flags():
        study = erp_study(
            args.folder,
            words and _conditions(words),
            groups=args.groups,
            window=tuple(args.window),
            picks=picks,
            by=args.by,
            within=args.within,
            covariates=args.covariates,
            query=args.query,
            responses=args.responses,
            lock=args.lock,
            components=components,
            measure=args.measure,
            average=args.average,
            single_trials=args.single_trials,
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
    folder.add({PLAN: plan_text(args, components)})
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


def _components(groups: list[list[str]]) -> dict[str, dict[str, Any]]:
    """Read each ``NAME window=START,STOP picks=A,B polarity=negative``."""
    components: dict[str, dict[str, Any]] = {}
    for name, *words in groups:
        if name in components:
            raise ValueError(f"The component {name!r} is given twice.")
        own = components[name] = {}
        for key, _, text in (word.partition("=") for word in words):
            try:
                own[key] = _READERS.get(key, str)(text)
            except ValueError as error:
                raise ValueError(
                    f"The {key} of the component {name!r} cannot be {text!r}."
                ) from error
    return components
