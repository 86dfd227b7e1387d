"""Groups of options that several commands share."""

import argparse
from collections.abc import Callable
from typing import Any

from .._settings import DECODING, MEASURING, OCULAR, WINDOW, Settings

#: The default of an option for which None is a value.
NOT_GIVEN = object()
LOOKS = ("grey", "colour", "faces")


class _Baseline(argparse.Action):
    def __call__(self, parser: Any, args: Any, values: Any, flag: Any = None) -> None:
        if values == ["regression"] and self.const:
            args.baseline = "regression"
            return
        try:
            times = list(map(number_or_none, values))
        except ValueError:
            times = []
        if times != [None] and len(times) != 2:
            parser.error(f"--baseline takes two times, or none{self.const}")
        args.baseline = None if times == [None] else tuple(times)


def add_filter(parser: argparse.ArgumentParser, usual: Settings = DECODING) -> None:
    """Add a flag for each of the settings. Only those given are in the arguments."""
    group = parser.add_argument_group(
        "filter and window", argument_default=argparse.SUPPRESS
    )
    add = group.add_argument
    regression = ", or regression" * (usual is MEASURING)
    low, high, start, end = (
        f"{getattr(usual, n):g}" for n in ("l_freq", "h_freq", *WINDOW)
    )
    add(
        "--l-freq", type=number_or_none, metavar="HZ", help=f"low edge, or none ({low})"
    )
    add(
        "--h-freq",
        type=number_or_none,
        metavar="HZ",
        help=f"high edge, or none ({high})",
    )
    add("--tmin", type=float, metavar="S", help=f"start of an epoch ({start})")
    add("--tmax", type=float, metavar="S", help=f"end of an epoch ({end})")
    add(
        "--proj",
        action=argparse.BooleanOptionalAction,
        help=f"apply the projectors of an MNE file ({'yes' if usual.proj else 'no'})",
    )
    add(
        "--recorded-reference",
        metavar="CHANNEL",
        help="add the electrode that was recorded against, or file for the file's own",
    )
    add("--ocular", choices=OCULAR, help="correct the EEG for blinks and saccades")
    add("--interpolate", action="store_true", help="replace the bad channels")
    add("--reference", nargs="+", metavar="CHANNEL", help="average, or some channels")
    add(
        "--baseline",
        nargs="+",
        action=_Baseline,
        const=regression,
        metavar="S",
        help=f"subtract the mean between two times, as in -0.2 0; or none{regression}",
    )
    add(
        "--reject",
        type=microvolts,
        metavar="UV",
        help="drop epochs whose range is above so many microvolts",
    )
    add("--reject-eog", type=microvolts, metavar="UV", help="the same for the EOG")
    add(
        "--decim",
        type=factor_or_auto,
        metavar="N",
        help="keep every Nth sample, or auto for what the low-pass allows (1)",
    )
    add = group.add_mutually_exclusive_group().add_argument
    live = "filter forward only, as a live stream must"
    add("--live", dest="causal", action="store_const", const="live", help=live)
    add("--causal", action="store_true", help="the same with a Butterworth high-pass")


def _add_channels(add: Callable[..., object]) -> None:
    add("--ch-names", nargs="+", metavar="NAME", help="the channel names, in order")
    add("--picks", nargs="+", metavar="CHANNEL", help="the EEG, by name or number")
    add("--exclude", nargs="+", metavar="CHANNEL", help="channels to leave out")
    add("--units", metavar="UNIT", help="V, mV, uV or nV: the unit of the numbers")


def add_files(parser: argparse.ArgumentParser) -> None:
    """Add the options for what a file does not say of its signal."""
    add = parser.add_argument_group("signal").add_argument
    _add_channels(add)
    add("--sfreq", type=float, metavar="HZ", help="the rate of a text or MATLAB file")
    add("--eeg-stream", metavar="NAME", help="the EEG stream of an XDF file")
    add("--eog", nargs="+", metavar="CHANNEL", help="the channels at the eyes")
    add("--session", metavar="NAME", help="read only this session of a BIDS data set")
    add("--acquisition", metavar="NAME", help="read only this acquisition")
    add = parser.add_argument_group("markers").add_argument
    add("--marker-column", metavar="NAME", help="of a text file, by name or number")
    add("--stim-channel", metavar="NAME", help="the channel that holds the markers")
    add("--marker-stream", metavar="NAME", help="the marker stream of an XDF file")
    add("--events", nargs="+", metavar="TABLE", help="a file of markers for each file")
    add("--delay", type=float, default=0.0, metavar="S", help="from marker to screen")


def add_layout(parser: argparse.ArgumentParser, *, files: bool = True) -> None:
    """Add the three ways to give a layout."""
    group = parser.add_argument_group("layout (codes count from 1)")
    add = group.add_mutually_exclusive_group().add_argument
    add("--matrix", nargs="+", metavar="ROW", help="rows of symbols: ABC DEF GHI")
    add("--menu", nargs="+", metavar="ITEM", help="items that flash one at a time")
    add("--layout", metavar="JSON", help='a file like {"1": ["yes"], "2": ["no"]}')
    group.add_argument(
        "--first",
        choices=("columns", "rows"),
        default="columns",
        help="which have the low codes of --matrix (columns)",
    )
    if not files:
        return
    group.add_argument(
        "--n-repetitions",
        type=int,
        metavar="N",
        help="split a file into characters by counting, not by its pauses",
    )


def add_labels(parser: argparse.ArgumentParser) -> None:
    """Add the options that say which flashes are targets."""
    add = parser.add_argument_group("labels, where the file has none").add_argument
    add("--text", nargs="+", help="the attended symbols: one text, or one a file")
    add("--target", nargs="+", metavar="MARKER", help="the target of an oddball")
    add("--nontarget", nargs="+", metavar="MARKER", help="its other stimuli (all)")


def add_method(
    parser: argparse.ArgumentParser, *, choice: bool = True, several: bool = False
) -> None:
    """Add the options that choose the classifier."""
    add = parser.add_argument_group("classifier").add_argument
    parser.set_defaults(method=None)
    if choice:
        add(
            "--method",
            choices=("p300", "blda", "paper"),
            nargs="+" if several else None,
            action="extend" if several else "store",
            help="P300Classifier (the default), wavelets and BLDA, or the 2013 "
            "paper's whole pipeline with its channel search",
        )
    add("--n-channels", type=int, metavar="N", help="search for the best N channels")


def add_language(parser: argparse.ArgumentParser) -> None:
    """Add the options of the language model."""
    add = parser.add_argument_group("language").add_argument
    add(
        "--language", metavar="CODE", help="decode as text in this language, such as en"
    )
    add("--own-texts", nargs="+", metavar="TXT", help="files of the person's writing")
    add(
        "--language-model",
        metavar="NAME",
        help="predict words with this folder or model of the Hugging Face hub, "
        "such as HuggingFaceTB/SmolLM2-135M",
    )


def add_stopping(parser: argparse.ArgumentParser) -> None:
    """Add the options that say when a character is decided."""
    add = parser.add_argument
    add(
        "--confidence",
        type=number_or_none,
        default=0.95,
        metavar="P",
        help="decide at this probability (0.95), or none for fixed repetitions",
    )
    add("--max-repetitions", type=int, default=15, metavar="N", help="the limit (15)")
    add(
        "--target-rate",
        type=float,
        metavar="P",
        help="the share of targets in training, where the model does not hold it",
    )


def add_wiring(parser: argparse.ArgumentParser) -> None:
    """Add the option that takes the leads as they are."""
    parser.add_argument(
        "--ignore-wiring",
        action="store_true",
        help="go on as it is, even if the leads seem wired otherwise than in training",
    )


def add_typing(parser: argparse.ArgumentParser) -> None:
    """Add the options of the speller page."""
    add = parser.add_mutually_exclusive_group().add_argument
    add("--eeg", metavar="NAME", help="the amplifier's LSL stream")
    add("--board", metavar="NAME", help="an amplifier of BrainFlow, such as cyton")
    add("--simulate", nargs="+", metavar="TEXT", help="let a simulated person type")
    add = parser.add_argument
    add("--person", metavar="NAME", help="keep this person's model, settings and text")
    add(
        "--record",
        action=argparse.BooleanOptionalAction,
        help="write the session's folder (yes)",
    )
    add("--copy", nargs="+", metavar="TEXT", help="test how well this is copied")
    add("--model", help="start from the model of a session, or of train --live")
    add("--calibrate", nargs="+", metavar="WORD", help="start by copying this")
    add("-o", "--output", metavar="FOLDER", help="for the session (a new one here)")
    add("--texts", metavar="JSON", help="the page's words, such as yes and no")
    add("--no-browser", action="store_true", help="only print the page's address")
    add("--port", type=int, default=0, help="of 127.0.0.1 (any free one)")
    add = parser.add_argument_group("flashes").add_argument
    add(
        "--flashes",
        choices=("adaptive", "rows"),
        help="the likely keys (adaptive), or rows and columns",
    )
    add("--look", choices=LOOKS, help="of a flash (grey)")
    add("--flash", type=float, metavar="S", help="how long one lasts (0.1)")
    add("--interval", type=float, metavar="S", help="from one to the next (0.175)")
    add("--pause", type=float, metavar="S", help="between characters (2.5)")
    add("--markers", metavar="NAME", help="publish them as this LSL stream")
    add_stopping(parser)
    parser.set_defaults(confidence=NOT_GIVEN, max_repetitions=None)
    add_language(parser)
    add_layout(parser, files=False)
    add = parser.add_argument_group("amplifier").add_argument
    _add_channels(add)
    add("--board-port", metavar="PORT", help="its serial port, such as COM3")
    add("--board-address", metavar="ADDRESS", help="its Bluetooth address, or IP:PORT")
    add("--board-serial", metavar="NUMBER", help="its serial number")
    add(
        "--board-option",
        nargs="+",
        action="extend",
        metavar="NAME=VALUE",
        help="for BrainFlow, such as timeout=20, other_info=fw:2 or config=p50",
    )
    add("--board-file", metavar="FILE", help="what the board playback replays")
    add("--board-master", metavar="NAME", help="the board that recorded that file")
    add("--timeout", type=float, default=30, metavar="S", help="wait this long (30)")
    add("--loopback", action="store_true", help="look for streams on this machine only")


def number_or_none(text: str) -> float | None:
    """Parse a number that the word none switches off."""
    return None if text.lower() == "none" else float(text)


def factor_or_auto(text: str) -> int | str:
    """Parse a whole number, or the word auto."""
    return "auto" if text.lower() == "auto" else int(text)


def microvolts(text: str) -> float:
    """Parse a limit in microvolts, and return it in volts."""
    if not 1 <= float(text) < 1e6:
        raise argparse.ArgumentTypeError(f"give microvolts, such as 100, not {text}")
    return float(text) / 1e6
