"""Opening files with errors that name them, and writing files safely."""

import codecs
import os
import re
import secrets
import shutil
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd

PathLike = str | os.PathLike[str]

_BOMS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
#: What text is read as when it is not Unicode.
LEGACY = "cp1252"
_NOT_TEXT = re.compile(r"\s*[=+\-@]|[\t\r]|[\d.][\d.,:/ eE%+-]*$|(?i:true|false)$")


def as_paths(paths: PathLike | Iterable[PathLike]) -> list[PathLike]:
    """Take one path or several."""
    return [paths] if isinstance(paths, str | os.PathLike) else list(paths)


def first_bytes(path: Path, count: int) -> bytes:
    """Return the start of a file, or nothing for a folder."""
    if not path.is_file():
        return b""
    with path.open("rb") as file:
        return file.read(count)


def text_encoding(head: bytes) -> str:
    """Tell the encoding of a text from its start."""
    for bom, name in _BOMS:
        if head.startswith(bom):
            return name
    for start, name in ((1, "utf-16-le"), (0, "utf-16-be")):
        if head[start::2].count(0) > 0.4 * len(head):
            return name
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head)
    except UnicodeDecodeError:
        return LEGACY
    return "utf-8"


def read_text(path: Path) -> str:
    """Read a whole text file, in the encodings that people save."""
    content = path.read_bytes()
    text = content.decode(text_encoding(content), "replace")
    if "\0" in text:
        raise ValueError("It is not a text file.")
    return text


@contextmanager
def reading(path: PathLike) -> Iterator[Path]:
    """Check that a file has content, and name it in any error about that content."""
    file = Path(path).expanduser()
    if not file.exists():
        raise FileNotFoundError(f"{file}: no such file.")
    if file.is_file() and not file.stat().st_size:
        raise ValueError(f"{file}: the file is empty.")
    try:
        yield file
    except ValueError as error:
        raise ValueError(f"{file}: {error}") from error


def write_csv(path: Path, table: "pd.DataFrame", overwrite: bool) -> None:
    """Write a table as ``csv_text`` spells it."""
    write_atomically(path, csv_text(table), overwrite)


def csv_text(table: "pd.DataFrame") -> str:
    """Spell a table so that a spreadsheet takes no text for a formula or a number."""

    def as_text(cell: object) -> object:
        return f"'{cell}" if isinstance(cell, str) and _NOT_TEXT.match(cell) else cell

    table = table.rename(columns=as_text)
    for name in table:
        if table[name].dtype.kind == "O":
            table[name] = table[name].map(as_text)
    text = table.to_csv(index=False, lineterminator="\n", float_format="%.6g")
    # Without the mark, Excel takes the file for a legacy code page.
    return text if text.isascii() else "\ufeff" + text


def check_writable(path: Path, overwrite: bool) -> None:
    """Refuse to write into a missing folder, or over a file unless asked."""
    if path.is_dir():
        raise IsADirectoryError(f"{path} is a folder: give the name of a file.")
    if path.exists() and not overwrite:
        raise FileExistsError(
            f"{path} exists. Pass overwrite=True (--overwrite) to replace it."
        )
    if path.exists() and not path.is_file():
        raise OSError(f"{path} is not an ordinary file, and is not replaced.")
    if not path.parent.is_dir():
        raise FileNotFoundError(f"The folder {path.parent} does not exist.")


def write_atomically(path: Path, text: str, overwrite: bool) -> None:
    """Write a text file that appears whole or not at all.

    A file that is replaced keeps its mode, and a link to it stays a link.
    """
    check_writable(path, overwrite)
    path = Path(os.path.realpath(path))
    with _draft(path, as_bytes(text)) as draft, _naming(path):
        if not overwrite:
            try:
                return os.link(draft, path)  # fails if the file has appeared since
            except OSError:
                check_writable(path, overwrite)  # or if the disk has no hard links
        os.replace(draft, path)


def write_together(files: Mapping[Path, bytes]) -> None:
    """Write or replace several files. If one fails, all stay as they were."""
    with ExitStack() as drafts, ExitStack() as undo:
        ready = {}
        for name, content in files.items():
            with _naming(name):
                name.parent.mkdir(parents=True, exist_ok=True)
            check_writable(name, overwrite=True)
            path = Path(os.path.realpath(name))
            ready[path] = drafts.enter_context(_draft(path, content))
        for path, draft in ready.items():
            backup = draft.with_suffix(".old")
            drafts.callback(backup.unlink, missing_ok=True)
            with _naming(path):
                if path.exists():
                    _link_or_copy(path, backup)
                os.replace(draft, path)
            undo.callback(_restore, path, backup)
        undo.pop_all()


def as_bytes(content: str | bytes) -> bytes:
    """Encode a text as it is written, with this system's line ends."""
    if isinstance(content, bytes):
        return content
    return content.replace("\n", os.linesep).encode(errors="backslashreplace")


@contextmanager
def _draft(path: Path, content: bytes) -> Iterator[Path]:
    """Put some content on the disk beside a file, for as long as it is needed."""
    draft = path.with_name(f".{path.name}.{secrets.token_hex(4)}.tmp")
    try:
        with _naming(path), draft.open("xb") as file:
            if path.exists():
                shutil.copymode(path, draft)
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        yield draft
    finally:
        draft.unlink(missing_ok=True)


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    """Name the file in an error of the disk, which names its draft or nothing."""
    try:
        yield
    except OSError as error:
        if error.filename is None and str(path) in str(error):
            raise
        named = type(error)(f"{path} could not be written: {error.strerror or error}.")
        named.errno = error.errno
        raise named from error


def _link_or_copy(path: Path, other: Path) -> None:
    try:
        os.link(path, other)
    except OSError:
        shutil.copy2(path, other)


def _restore(path: Path, backup: Path) -> None:
    path.unlink()
    if backup.exists():
        backup.rename(path)
