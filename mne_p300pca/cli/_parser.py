"""The commands and their arguments. It imports nothing heavy, so help is quick."""

import argparse
from collections.abc import Callable
from typing import Any, NoReturn

from .._names import DECISIONS, SPLITS
from .._settings import MEASURING
from .._version import __version__
from ._groups import (
    add_files,
    add_filter,
    add_labels,
    add_language,
    add_layout,
    add_method,
    add_stopping,
    add_typing,
    add_wiring,
)

#: Each command's module, which has a function of that name, and its help.
COMMANDS = {
    "demo": ("_recorded", "Calibrate, spell and write a report, all on simulated EEG."),
    "inspect": (
        "_recorded",
        "Say what is read from recordings, with or without labels.",
    ),
    "spell": (
        "_spell",
        "Spell recordings, with a calibration or without, and print a line for each.",
    ),
    "evaluate": (
        "_recorded",
        "Cross-validate on recordings, and optionally write a report.",
    ),
    "detect": (
        "_detect",
        "Say whether there is a P300, or with no labels which stimulus stood out.",
    ),
    "study": ("_study", "Evaluate every person of a study; run it again to resume."),
    "erp": ("_erp", "Measure and compare the conditions and groups of an ERP study."),
    "sweep": (
        "_sweep",
        "Sweep a PCA threshold or the number of channels, as the papers do.",
    ),
    "train": ("_spell", "Fit a P300Classifier, say how good it is, and save it."),
    "type": ("_type", "Type on a page in the browser, with an amplifier or simulated."),
    "person": (
        "_person",
        "Show a person's profile, edit the phrases, or delete the history.",
    ),
    "online": ("_live", "Spell live from Lab Streaming Layer streams."),
    "replay": (
        "_live",
        "Stream a recording on this machine, as an amplifier and a speller would.",
    ),
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"error: {message} (see {self.prog} --help)\n")


class _RaisingParser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise ValueError(f"{message}.")


def make_parser(raises: bool = False) -> argparse.ArgumentParser:
    """Build the parser. The command's name is in ``command``.

    If it ``raises``, bad words give a ValueError, and do not end the program.
    """
    parser = (_RaisingParser if raises else _Parser)(
        "mne-p300pca",
        description="Find the P300 in single EEG trials and turn it into spelled text.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    def command(name: str, *groups: Callable[..., None]) -> Any:
        about = COMMANDS[name][1]
        sub = commands.add_parser(
            name, help=about, description=about, allow_abbrev=False
        )
        sub.set_defaults(command=name)
        sub.add_argument(
            "-q",
            "--quiet",
            action="store_true",
            help="show no progress, nor what was read",
        )
        for add_group in groups:
            add_group(sub)
        return sub

    reader = (add_labels, add_layout, add_files, add_filter)
    _add_report(command("demo"), "where to write the report (a new file here)")

    sub = command("inspect", add_labels, add_layout, add_files)
    sub.add_argument("files", nargs="+", metavar="FILE", help="recordings")
    sub.add_argument("--json", action="store_true", help="print it as JSON")

    sub = command("spell", add_method, add_language, add_wiring, *reader)
    source = sub.add_mutually_exclusive_group()
    source.add_argument("--train", nargs="+", metavar="FILE", help="labelled files")
    source.add_argument("--model", help="a file that train wrote")
    sub.add_argument(
        "--test", nargs="+", metavar="FILE", required=True, help="the files to spell"
    )
    sub.add_argument(
        "--max-repetitions", type=int, metavar="N", help="use only the first N"
    )
    sub.add_argument(
        "--adapt",
        action="store_true",
        help="learn from the test files too, as it does with no --train or --model",
    )

    sub = command("evaluate", add_method, add_language, *reader)
    add = sub.add_argument
    add("files", nargs="+", metavar="FILE", help="labelled recordings of one person")
    _add_folds(sub, "folds")
    add("--json", action="store_true", help="print the figures as JSON")
    add("--trials", metavar="CSV", help="also write each flash's score and P300")
    _add_report(sub, "also write an HTML report")

    sub = command("detect", *reader)
    add = sub.add_argument
    add("files", nargs="+", metavar="FILE", help="recordings of one person")
    add("--stimuli", nargs="+", metavar="MARKER", help="the candidates (every marker)")
    add("--model", help="use the scores of this file, which train wrote")
    add("--json", action="store_true", help="print the figures as JSON")
    add("--plot", metavar="IMAGE", help="where to draw the responses (a new file here)")
    add("--overwrite", action="store_true", help="replace an existing file")

    sub = command("study", *reader)
    sub.add_argument(
        "--across",
        action="store_true",
        help="also train on the others, and test on each",
    )
    add_method(sub, several=True)
    _add_people(sub)
    _add_folds(sub, "people")

    sub = command("erp", _add_measures, add_labels, add_layout, add_files)
    add_filter(sub, MEASURING)
    _add_people(sub, is_required=False)
    sub.add_argument("--plan", metavar="TOML", help="take the options from this file")
    sub.add_argument(
        "--n-jobs", type=int, metavar="N", help="people to run at once (1)"
    )

    sub = command("sweep", *reader)
    add = sub.add_argument
    add("files", nargs="+", metavar="FILE", help="labelled recordings of one person")
    over = "what to vary (threshold, or channels if --counts is given)"
    add("--over", choices=("threshold", "channels"), help=over)
    add("--thresholds", nargs="+", type=float, metavar="T", help="the values to try")
    add("--counts", nargs="+", type=int, metavar="N", help="the numbers of channels")
    add("--rule", choices=("spr", "sspr", "ser", "kaiser", "rp"), help="the PCA (sspr)")
    add("--selector", choices=("fscore", "search"), help="of the channels (fscore)")
    add(
        "--method",
        choices=("peak", "p300", "blda"),
        help="the classifier (peak for thresholds, and blda for channels)",
    )
    add("--table", metavar="CSV", help="also write the table")
    add("--plot", metavar="IMAGE", help="where to draw it (a new file here)")
    add("--overwrite", action="store_true", help="replace existing files")
    _add_folds(sub, "fits", 3)

    sub = command("train", *reader)
    add_method(sub, choice=False)
    add = sub.add_argument
    add(
        "files",
        nargs="+",
        metavar="FILE",
        help="labelled recordings, or a study's folder",
    )
    add("-o", "--output", required=True, metavar="MODEL", help="the file to write")
    add("--overwrite", action="store_true", help="replace an existing file")

    command("type", add_typing, add_wiring)

    add = command("person").add_argument
    add("name", help="as given to type --person")
    add(
        "--add-phrase",
        nargs="+",
        action="extend",
        default=[],
        metavar="TEXT",
        help="phrases, each in quotes",
    )
    add(
        "--remove-phrase",
        nargs="+",
        action="extend",
        default=[],
        metavar="TEXT",
        help="phrases to remove",
    )
    add(
        "--import-board", metavar="FILE", help="add the phrases of an .obf or .obz file"
    )
    add("--reset-settings", action="store_true", help="go back to the usual settings")
    add(
        "--forget",
        action="store_true",
        help="delete all typed text, and the recordings",
    )
    add("--delete", action="store_true", help="delete the whole profile")

    sub = command(
        "online", add_language, add_layout, add_files, _add_streams, add_wiring
    )
    add = sub.add_argument
    add("--model", help="a file that train --live wrote")
    add(
        "--adapt",
        action="store_true",
        help="learn in use; with no --model, from nothing",
    )
    add("--save", metavar="MODEL", help="where to write what --adapt has learned")
    add("--overwrite", action="store_true", help="replace an existing file")
    add("--idle", action="store_true", help="type nothing while nobody attends")
    add(
        "--replay",
        nargs="*",
        metavar="FILE",
        help="stream these recordings, or simulated EEG, to this speller",
    )
    add_stopping(sub)
    add(
        "--outlet",
        default=DECISIONS,
        help="the stream of decisions (%(default)s); revised text goes to NAME-text",
    )
    add("--loopback", action="store_true", help="look for streams on this machine only")

    sub = command("replay", add_layout, add_files, _add_streams)
    sub.add_argument(
        "files", nargs="*", metavar="FILE", help="recordings; by default simulated EEG"
    )
    return parser


def _add_people(parser: argparse.ArgumentParser, is_required: bool = True) -> None:
    add = parser.add_argument
    add(
        "folder",
        nargs=None if is_required else "?",
        help="a BIDS root, or a folder with a subfolder for each person",
    )
    add(
        "-o",
        "--output",
        required=is_required,
        metavar="OUT",
        help="the folder of results",
    )
    add("--task", help="the task, where a BIDS data set has several")
    add("--overwrite", action="store_true", help="replace files that no study wrote")


def _add_measures(parser: argparse.ArgumentParser) -> None:
    about = "--picks names the channels to average and measure, such as Pz (all)"
    add = parser.add_argument_group("what to measure", about).add_argument
    add(
        "--conditions",
        nargs="+",
        metavar="MARKER",
        help="markers, or names for them: rare=2 common=1,3 (target nontarget)",
    )
    add(
        "--by",
        nargs="+",
        metavar="COLUMN",
        help="the factors, as columns of the events",
    )
    add("--within", nargs="+", metavar="FACTOR", help="those of conditions like a/b=21")
    add("--groups", metavar="COLUMN", help="of participants.tsv (group)")
    add("--covariates", nargs="+", metavar="COLUMN", help="of participants.tsv")
    add("--query", action="append", help='the trials to keep: "correct == 1"')
    add("--responses", nargs="+", metavar="MARKER", help="the markers of responses")
    add(
        "--lock", choices=("stimulus", "response"), default="stimulus", help="time zero"
    )
    add(
        "--component",
        nargs="+",
        action="append",
        metavar=("NAME", "SETTING"),
        help="one of several waves: N2 window=0.2,0.3 picks=Fz,Cz polarity=negative",
    )
    add("--measure", default="mean_amplitude", help="to lead with (mean_amplitude)")
    add("--average", choices=("mean", "robust"), default="mean", help="of the trials")
    add("--single-trials", action="store_true", help="add each one's latency and size")
    add(
        "--window",
        nargs=2,
        type=float,
        default=(0.3, 0.6),
        metavar="S",
        help="(0.3 0.6)",
    )
    add(
        "--polarity",
        choices=("positive", "negative"),
        default="positive",
        help="of the wave",
    )
    add("--fraction", type=float, default=0.5, metavar="P", help="of the area (0.5)")
    add(
        "--difference",
        nargs=2,
        action="append",
        metavar="CONDITION",
        help="measure the first less the second too",
    )
    add("--min-trials", type=int, metavar="N", help="leave out people with fewer (6)")
    add(
        "--max-interpolated",
        type=float,
        default=0.2,
        metavar="P",
        help="leave out people with a larger share of bad channels (0.2)",
    )
    add(
        "--max-removed",
        type=int,
        default=4,
        metavar="N",
        help="leave out people with more ocular components (4)",
    )
    add(
        "--factors",
        nargs="?",
        type=int,
        const=0,
        metavar="N",
        help="measure the factors of a temporal PCA too",
    )
    add(
        "--permutations",
        type=int,
        default=1000,
        metavar="N",
        help="of the cluster test",
    )
    add("--figures", choices=("svg", "pdf", "png"), help="also write each figure")


def _add_folds(parser: argparse.ArgumentParser, jobs: str, most: int = 10) -> None:
    add = parser.add_argument
    add("--split", choices=SPLITS, default="auto", help="what to hold out whole")
    add("--folds", type=int, default=most, metavar="N", help=f"the most folds ({most})")
    add("--n-jobs", type=int, metavar="N", help=f"{jobs} to run at once (1)")


def _add_report(parser: argparse.ArgumentParser, about: str) -> None:
    parser.add_argument("--report", metavar="HTML", help=about)
    parser.add_argument(
        "--overwrite", action="store_true", help="replace existing files"
    )


def _add_streams(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("streams").add_argument
    add("--eeg", metavar="NAME", help="the name of the EEG stream")
    add("--markers", metavar="NAME", help="the name of the marker stream")
    add("--start-marker", default="start", metavar="CODE", help="starts a character")
    add("--stop-marker", default="stop", metavar="CODE", help="ends the session")
    add("--timeout", type=float, default=30, metavar="S", help="wait this long (30)")
    add("--speed", type=float, default=1, metavar="X", help="of a replay (1)")
