"""What the options that several commands share stand for."""

import argparse
import json
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sklearn.pipeline import make_pipeline

from .._settings import DECODING, FILTER, OCULAR, SETTINGS, WINDOW, Settings
from ..classifiers import BLDA, P300Classifier
from ..core import (
    AVERAGE,
    WITH_PROJECTORS,
    ChannelScaler,
    Layout,
    SliceableEpochs,
    TargetRate,
    check_writable,
    parse_json,
    read_text,
    reading,
)
from ..features import DWTFeatures
from ..io import FILE_KEYWORDS, STORE, ResultsFolder, load, parts_of
from ..pipelines import channel_selectors, make_perseh_pipeline

if TYPE_CHECKING:
    from ..language import LanguageModel

#: Prints a line of results.
Say = Callable[[str], None]

#: The steps that a model fixes.
MODEL_OPTIONS = (*FILTER, *WINDOW, "baseline")
LABEL_OPTIONS = ("text", "layout", "target", "nontarget", "n_repetitions")
FILE_OPTIONS = tuple(name for name in FILE_KEYWORDS if name not in LABEL_OPTIONS)
_OF_STUDIES = (
    "task",
    "groups",
    "min_trials",
    "by",
    "max_interpolated",
    "max_removed",
    "within",
    "covariates",
    "query",
    "responses",
    "lock",
    "measure",
    "single_trials",
)
_FLAGGED = [
    name for name in FILE_KEYWORDS + SETTINGS + _OF_STUDIES if name != "prepare"
]
_KEYWORD = re.compile(rf"\b({'|'.join(_FLAGGED)})=( \(--\w+\))?")


def language_from(args: argparse.Namespace) -> "LanguageModel | None":
    """Return the language model that the options give."""
    model = None if args.language_model == "none" else args.language_model
    language = args.language or ("en" if model else None)
    if language in (None, "none"):
        if args.own_texts or model:
            flag = "--own-texts" if args.own_texts else "--language-model"
            raise ValueError(f"{flag} needs --language.")
        return None
    from ..language import LanguageModel

    return LanguageModel(language, map(Path, args.own_texts or ()), model)


def layout_from(args: argparse.Namespace) -> Layout | None:
    """Return the layout that the options give."""
    if args.matrix:
        return Layout.matrix(args.matrix, args.first)
    if args.menu:
        return Layout.single(args.menu)
    if args.layout is None:
        return None
    with reading(args.layout) as path:
        try:
            return Layout(parse_json(read_text(path)))
        except (TypeError, RecursionError, json.JSONDecodeError) as error:
            raise ValueError(
                f'A layout file is JSON like {{"1": ["A", "B"], "2": ["C"]}} ({error})'
            ) from error


def given(args: argparse.Namespace, *names: str) -> dict[str, Any]:
    """Return those of the options that the arguments hold."""
    return {name: getattr(args, name) for name in names if name in args}


def reader_options(args: argparse.Namespace) -> dict[str, Any]:
    """Return the keywords of ``read_flashes`` that were given.

    A setting is in the arguments only if it was, so None switches its step off.
    """
    options = given(args, *FILE_KEYWORDS) | {"layout": layout_from(args)}
    if args.text and len(args.text) == 1:
        options["text"] = args.text[0]
    options["delay"] = args.delay or None
    said = {name: value for name, value in options.items() if value is not None}
    said |= given(args, *SETTINGS)
    if "reject_eog" in args:
        eeg = {"eeg": said["reject"]} if "reject" in said else {}
        said["reject"] = eeg | {"eog": args.reject_eog}
    return said


def trained_with(model: P300Classifier) -> Settings:
    """Return the settings that give the epochs that a model expects."""
    signature = model.signature_
    settings = replace(
        DECODING,
        **(vars(signature.band) if signature.band else {}),
        tmin=signature.times[0],
        tmax=signature.times[-1],
        decim=TargetRate(signature.rate),
    )
    reference, _, projectors = (signature.reference or "").partition(WITH_PROJECTORS)
    channels = reference.split(" and ")
    if channels == [AVERAGE] or set(channels) <= set(signature.names):
        settings = replace(settings, reference=channels)
    # A baseline that was cropped away cannot be taken from the model's window.
    if signature.baseline and signature.baseline[0] >= signature.tmin - 1e-6:
        settings = settings.updated(baseline=signature.baseline)
    return replace(
        settings,
        proj=bool(projectors),
        ocular=next((name for name in OCULAR if name in signature.corrections), None),
        interpolate="interpolate" in signature.corrections,
    )


def estimator_from(args: argparse.Namespace) -> Any:
    """Return the unfitted classifier that the options choose."""
    if args.method == "paper":
        return make_perseh_pipeline(args.n_channels)
    steps: list[Any] = [P300Classifier()]
    if args.method == "blda":
        steps = [ChannelScaler(), DWTFeatures(), BLDA()]
    if args.n_channels is not None:
        steps[:0] = channel_selectors(args.n_channels)
    return make_pipeline(*steps) if len(steps) > 1 else steps[0]


def as_flags(text: str) -> str:
    """Make a message name the command line's options, not Python's keywords."""
    text = text.replace('decim="auto"', "--decim auto")
    text = re.sub(r"(ocular|baseline)='(\w+)'", r"--\1 \2", text)
    return _KEYWORD.sub(lambda match: "--" + match[1].replace("_", "-"), text)


@contextmanager
def in_flags() -> Iterator[None]:
    """Make errors name the command line's options."""
    try:
        yield
    except ValueError as error:
        hint = "a layout (--matrix, --menu or --layout)"
        raise ValueError(as_flags(str(error)).replace("a layout", hint, 1)) from error


def read_files(
    files: list[str], options: dict[str, Any], defaults: Settings = DECODING
) -> SliceableEpochs:
    """Read flashes, with errors that name the command line's options."""
    with in_flags():
        return load(files, options, defaults).epochs


def results_folder(args: argparse.Namespace, names: Sequence[str]) -> ResultsFolder:
    """Return the folder of a study's results, among whose files are some names.

    A folder with files of those names and no people is more likely a slip than meant.
    """
    folder = ResultsFolder(args.output, args.command, args.overwrite)
    is_new = not ((folder.path / STORE).is_dir() or folder.has_results())
    if folder.path.is_dir() and is_new:
        for name in names:
            check_writable(folder.path / name, args.overwrite)
    return folder


def free_name(stem: str, suffix: str) -> Path:
    """Return a name in the current folder that no file has."""
    path = Path(stem + suffix)
    number = 1
    while path.exists():
        number += 1
        path = Path(f"{stem}-{number}{suffix}")
    return path


def output_path(args: argparse.Namespace, name: str) -> Path:
    """Return a file to write, which must be none of those that are read."""
    path = Path(name).expanduser()
    check_writable(path, args.overwrite)
    lists = (getattr(args, n, None) for n in ("files", "replay", "events", "own_texts"))
    inputs = [file for files in (*lists, [args.layout]) for file in files or () if file]
    parts = (part for file in inputs for part in parts_of(Path(file).expanduser()))
    if path.exists() and any(part.exists() and part.samefile(path) for part in parts):
        raise ValueError(f"{path} is being read, and is never replaced.")
    return path


def without_windows() -> None:
    """Draw into files only: there may be no screen."""
    import matplotlib

    matplotlib.use("agg")
