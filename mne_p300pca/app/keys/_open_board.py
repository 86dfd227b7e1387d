"""Read the phrases of a board in Open Board Format, from another aid.

Only text is taken. Nothing is unpacked onto the disk, and no picture, sound or linked
board is fetched.
"""

import json
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

from ...core import PathLike, TooManyValuesError, json_cost, parse_json, reading, warn
from ._phrases import Phrase, phrase_of

#: The limits of a file, of one board in it, and of all its boards, in bytes.
_LARGEST_FILE = 256 * 2**20
_LARGEST_BOARD = 16 * 2**20
_ALL_BOARDS = 64 * 2**20
_MOST_ENTRIES = 10_000
#: The limits of all its boards: what parsing them costs, and their buttons.
_MOST_COST = 20_000_000
_MOST_BUTTONS = 200_000
#: Python unpacks other methods without a limit on their size.
_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)


def read_open_board(source: PathLike) -> list[Phrase]:
    """Return the phrases of an .obf file, or of the boards in an .obz archive."""
    with reading(source) as path:
        if not path.is_file():
            raise ValueError("It is not a file.")
        if path.stat().st_size > _LARGEST_FILE:
            raise ValueError("It is over 256 MiB, too large to be a board.")
        try:
            if zipfile.is_zipfile(path):
                boards = _archived_boards(path)
            else:
                with path.open("rb") as file:
                    boards = iter([parse_json(_content(file))])
            phrases = [phrase for board in boards for phrase in _phrases_of(board)]
        except (
            zipfile.BadZipFile,
            zlib.error,
            EOFError,
            RuntimeError,
            NotImplementedError,
            KeyError,
            TypeError,
            AttributeError,
            json.JSONDecodeError,
            UnicodeError,
        ) as error:
            raise ValueError(
                f"It is not in Open Board Format, or is damaged ({error!r})."
            ) from error
        if not phrases:
            raise ValueError("None of its buttons has a text to say.")
        return list(dict.fromkeys(phrases))


def _archived_boards(path: Path) -> Iterator[Any]:
    """Yield the boards of an archive one at a time, the root first."""
    with zipfile.ZipFile(path) as archive:
        names = archive.namelist()
        if len(names) > _MOST_ENTRIES:
            raise ValueError(f"It has over {_MOST_ENTRIES} entries.")
        if any(entry.compress_type not in _METHODS for entry in archive.infolist()):
            raise ValueError(
                "It is packed in an unusual way: make an ordinary zip of it."
            )
        root = None
        if "manifest.json" in names:
            with archive.open("manifest.json") as file:
                root = parse_json(_content(file)).get("root")
        own = [n for n in names if n.lower().endswith(".obf") and "__MACOSX" not in n]
        size = cost = n_buttons = 0
        for name in sorted(own, key=lambda name: name != root):
            with archive.open(name) as file:
                content = _content(file)
            size += len(content)
            if size > _ALL_BOARDS:
                raise ValueError("Its boards unpack to over 64 MiB.")
            board = parse_json(content)
            cost += json_cost(content)
            n_buttons += len(board["buttons"])
            if cost > _MOST_COST or n_buttons > _MOST_BUTTONS:
                raise TooManyValuesError
            yield board


def _content(file: IO[bytes]) -> bytes:
    """Return the bytes of a board, whatever size an archive claims for it."""
    content = file.read(_LARGEST_BOARD + 1)
    if len(content) > _LARGEST_BOARD:
        raise ValueError("A board in it is over 16 MiB.")
    return content


def _phrases_of(board: Any) -> Iterator[Phrase]:
    """Yield the buttons that say something, in the order of the grid."""
    order = (board.get("grid") or {}).get("order") or []
    ids = [str(cell) for row in order for cell in row]
    place = {name: index for index, name in enumerate(ids)}
    buttons = sorted(
        board["buttons"], key=lambda b: place.get(str(b.get("id")), len(ids))
    )
    for button in buttons:
        if any(map(button.get, ("load_board", "action", "actions", "hidden"))):
            continue
        label = str(button.get("label") or button.get("vocalization") or "")
        if not label.strip():
            continue
        try:
            yield phrase_of(label, str(button.get("vocalization") or label))
        except ValueError as error:
            warn("input_ignored", f"Left out a button. {error}")
