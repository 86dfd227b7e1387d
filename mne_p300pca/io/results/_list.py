"""The list of the files that we wrote into a folder. doc/upgrading.rst describes it."""

import hashlib
import json
import re
from collections.abc import Iterable
from pathlib import Path, PurePosixPath

from ...core import first_bytes, parse_json

LIST = "mne-p300pca-files.json"
#: The subfolder in which each finished person is stored.
STORE = "people"
_FORMAT = "mne-p300pca results"
_VERSION = 1
_STORED = re.compile(r"[\w-]*-[0-9a-f]{12}(\.\w+)?\.json")

#: For each command, the name of each file within the folder, and its SHA-256.
Lists = dict[str, dict[str, str]]

#: Before there was a list: the files of each command, and what only ours hold.
_FIGURES = (
    "grand-averages|scalp-maps|measurement-error|temporal-factors|each-persons-.*"
)
_UNLISTED = {
    "erp": {
        r"people\.csv": rb"\A\W*person,(group,)?included,n_trials_",
        r"measures\.csv": rb"\A\W*person,(group,)?condition,n_trials,mean_amplitude_uv",
        r"contrasts\.csv": rb"\A\W*measure,effect,contrast,unit,",
        r"reliability\.csv": rb"\A\W*measure,condition,n_trials,reliability,",
        r"clusters\.csv": rb"\A\W*effect,contrast,n_people,",
        r"methods\.txt": rb"\AThe data were analysed with mne-p300pca",
        r"report\.html": rb"The data were analysed with mne-p300pca",
        rf"figures/({_FIGURES})\.(svg|pdf|png)": rb"Matplotlib",
        rf"{STORE}/[\w-]*-[0-9a-f]{{12}}\.json": rb'"packed": ',
    },
    "study": {
        r"people\.csv": rb"\A\W*person,n_flashes,n_targets,",
        r"report\.html": rb"(?s)Evaluated \d+ of \d+ people.*mne-p300pca \d",
        rf"{STORE}/[\w-]*-[0-9a-f]{{12}}\.json": rb'"chance_auc": ',
    },
}


def digest(content: bytes) -> str:
    """Return what the list keeps of a file's content."""
    return hashlib.sha256(content).hexdigest()


def list_text(lists: Lists) -> str:
    """Return the content of the list's own file."""
    document = {"format": _FORMAT, "format_version": _VERSION, "files": lists}
    return json.dumps(document, indent=1) + "\n"


def read_lists(folder: Path) -> Lists:
    """Return the files that we wrote. With a damaged list, none is taken for ours."""
    path = folder / LIST
    if not path.is_file():
        return _recognised(folder)
    try:
        document = parse_json(first_bytes(path, 2**24))
        is_newer = document["format_version"] > _VERSION
        lists = {} if is_newer else document["files"]
        lists = {
            job: {name: sha for name, sha in files.items() if _is_inside(name)}
            for job, files in lists.items()
        }
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        return {}
    if is_newer:
        raise ValueError(f"{path} is of a newer release: upgrade mne-p300pca.")
    return lists


def results_among(paths: Iterable[Path]) -> set[Path]:
    """Return the files that we wrote, in all the results folders that paths show."""
    paths = list(paths)
    found = {path for path in paths if path.name == LIST or _is_stored(path)}
    folders = {path.parent if path.name == LIST else path.parents[1] for path in found}
    for folder in folders:
        found.update(folder / n for files in read_lists(folder).values() for n in files)
    return found


def _is_stored(path: Path) -> bool:
    return path.parent.name == STORE and bool(_STORED.fullmatch(path.name))


def _is_inside(name: str) -> bool:
    path = PurePosixPath(name)
    return not (path.is_absolute() or ".." in path.parts or re.search(r"[\\:\0]", name))


def _recognised(folder: Path) -> Lists:
    """Tell by their content the files of a release that kept no list."""
    stored = [p for p in folder.glob(f"{STORE}/*.json") if _is_stored(p)]
    if not any(len(path.suffixes) == 1 for path in stored):
        return {}
    lists: Lists = {}
    for path in [*folder.glob("*"), *folder.glob("figures/*"), *stored]:
        name = path.relative_to(folder).as_posix()
        for job, patterns in _UNLISTED.items():
            for pattern, sign in patterns.items():
                if re.fullmatch(pattern, name) and path.is_file():
                    content = path.read_bytes()
                    if re.search(sign, content):
                        lists.setdefault(job, {})[name] = digest(content)
    return lists
