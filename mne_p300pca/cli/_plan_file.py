"""The plan file: all options of ``erp`` in TOML. doc/upgrading.rst describes it.

A plan becomes the words of a command line, so it can say nothing that those cannot.
"""

import json
import os
import tomllib
from argparse import Namespace
from pathlib import Path
from typing import Any

from ..core import read_text, reading
from ._parser import make_parser

PLAN = "plan.toml"
_VERSION = 1
#: These are of one run, and not of the analysis.
_NOT_IN_A_PLAN = ("plan", "overwrite", "help", "argv", "command")
_NOT_WRITTEN = (*_NOT_IN_A_PLAN, "quiet", "n_jobs")
_PATHS = ("folder", "output", "layout", "events")
#: These flags are given once for each of their values.
_REPEATED = ("difference", "component", "query")
#: The names that ``erp_study`` has for some flags.
_SYNONYMS = {
    "components": "component",
    "differences": "difference",
    "n_permutations": "permutations",
}


def with_plan(args: Namespace) -> Namespace:
    """Add a plan's options to those of the command line, which come first."""
    if args.plan is None:
        return args
    given = {word.partition("=")[0] for word in args.argv}
    given |= {"--output"} if args.output else set()
    given |= {"--proj"} if "--no-proj" in given else set()
    given |= {"--live", "--causal"} if given & {"--live", "--causal"} else set()
    with reading(args.plan) as path:
        options = _read(path)
        folder = options.pop("folder", None)
        words = [
            word
            for name, value in options.items()
            if _flag(name) not in given
            for word in _words(name, value)
        ]
        merged, unknown = make_parser(raises=True).parse_known_args(
            [*args.argv, *words]
        )
        if unknown or merged.folder != args.folder:
            raise ValueError(f"erp cannot use {(unknown or [merged.folder])[0]}.")
    merged.folder = args.folder or folder
    return merged


def _read(path: Path) -> dict[str, Any]:
    try:
        table = tomllib.loads(read_text(path))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise ValueError(f"It is not TOML: {error}.") from error
    if (version := table.pop("format_version", _VERSION)) != _VERSION:
        raise ValueError(
            f"Its format_version is {version!r}, and this release reads {_VERSION}. "
            "For a later one, upgrade mne-p300pca."
        )
    options = {}
    for key, value in table.items():
        name = key.replace("-", "_")
        if name in _NOT_IN_A_PLAN or not name.isidentifier():
            raise ValueError(f"A plan cannot set {key}.")
        options[_SYNONYMS.get(name, name)] = value
    for name in set(_PATHS).intersection(options):  # they start from the plan's folder
        own = [
            str(path.parent / Path(str(p)).expanduser()) for p in _listed(options[name])
        ]
        options[name] = own[0] if len(own) == 1 else own
    return options


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _words(name: str, value: Any) -> list[str]:
    """Return the command line's words for one option."""
    if isinstance(value, bool):
        return [_flag(name)] if value else ["--no-proj"] * (name == "proj")
    if name == "component" and isinstance(value, dict):
        value = [[key, *_settings(own)] for key, own in value.items()]
    elif isinstance(value, dict):
        value = _settings(value)
    is_repeated = name == "query" or (
        name in _REPEATED and all(isinstance(each, list) for each in _listed(value))
    )
    words = []
    for values in map(_listed, _listed(value) if is_repeated else [value]):
        if len(values) == 1:
            words.append(f"{_flag(name)}={values[0]}")
        elif any(isinstance(each, str) and each.startswith("-") for each in values):
            raise ValueError(f"A value of {name} starts with a dash: {values}.")
        else:
            words += [_flag(name), *map(str, values)]
    return words


def _settings(table: Any) -> list[str]:
    if not isinstance(table, dict):
        raise ValueError(f"A component is a table of its settings, got {table!r}.")
    return [f"{key}={','.join(map(str, _listed(own)))}" for key, own in table.items()]


def plan_text(args: Namespace, components: dict[str, dict[str, Any]] | None) -> str:
    """Return the plan that redoes a run, for its folder of results."""
    options = {"format_version": _VERSION, "folder": args.folder, "output": args.output}
    options |= {n: value for n, value in vars(args).items() if n not in _NOT_WRITTEN}
    options.pop("component")
    # A setting is among the arguments only if it was given, so None switches it off.
    for name in set(options) & {"l_freq", "h_freq", "baseline"}:
        options[name] = "none" if options[name] is None else options[name]
    for name in set(options) & {"reject", "reject_eog"}:
        options[name] = round(1e6 * options[name], 9)
    if options.get("causal") == "live":
        options["live"] = bool(options.pop("causal"))
    for name in _PATHS:
        if options[name] is not None:
            own = [_relative(each, args.output) for each in _listed(options[name])]
            options[name] = own if name == "events" else own[0]
    lines = [f"# To redo this analysis: mne-p300pca erp --plan {PLAN}"]
    lines += _lines(options)
    for name, settings in (components or {}).items():
        lines += ["", f"[components.{_toml(name)}]", *_lines(settings)]
    return "\n".join(lines) + "\n"


def _relative(path: str, start: str) -> str:
    path_, start_ = (Path(each).expanduser().resolve() for each in (path, start))
    try:
        return Path(os.path.relpath(path_, start_)).as_posix()
    except ValueError:  # on another drive
        return path_.as_posix()


def _lines(options: dict[str, Any]) -> list[str]:
    return [
        f"{n} = {_toml(value)}" for n, value in options.items() if value is not None
    ]


def _toml(value: Any) -> str:
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_toml, value))}]"
    if isinstance(value, float):
        return repr(value)
    return json.dumps("none" if value is None else value, ensure_ascii=False)
