"""The command ``mne-p300pca``."""

import importlib
import sys
import warnings
from collections.abc import Sequence
from contextlib import redirect_stdout
from functools import partial
from typing import Any

from ._parser import COMMANDS, make_parser
from ._windows import closing_as_ctrl_c, expand_wildcards

__all__ = ["main"]


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command, with results on standard output and all else on standard error.

    Parameters
    ----------
    argv : list of str | None
        The arguments. By default the program's.

    Returns
    -------
    int
        The exit status: 0, 1 for bad input, or 130 after Ctrl-C.
    """
    args = make_parser().parse_args(argv)
    args.argv = list(sys.argv[1:] if argv is None else argv)
    import mne  # only now, so that --help is quick

    say = partial(_print, sys.stdout)
    with (
        redirect_stdout(sys.stderr),  # MNE logs to standard output
        warnings.catch_warnings(),
        closing_as_ctrl_c(),
        mne.use_log_level("warning" if args.quiet else "info"),
    ):
        warnings.showwarning = _warn
        try:
            expand_wildcards(args)
            module = importlib.import_module(f".{COMMANDS[args.command][0]}", __name__)
            name = "type_" if args.command == "type" else args.command
            getattr(module, name)(args, say)
        except (ValueError, OSError, ImportError, MemoryError) as error:
            _tell("error", str(error) or type(error).__name__)
            return 1
        except KeyboardInterrupt:
            _print(sys.stderr, "Stopped by Ctrl-C.")
            return 130
    return 0


def _print(stream: Any, text: str) -> None:
    encoding = stream.encoding or "utf-8"  # a console may lack a symbol
    text = text.encode(encoding, "backslashreplace").decode(encoding)
    print(text, file=stream, flush=True)


def _warn(message: Any, *_: Any, **__: Any) -> None:
    from ._options import as_flags

    _tell("warning", as_flags(str(message)))


def _tell(kind: str, message: Any) -> None:
    _print(sys.stderr, f"{kind}: {' '.join(str(message).splitlines())}")
