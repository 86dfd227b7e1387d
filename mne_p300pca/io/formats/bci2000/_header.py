"""The text header of a BCI2000 data file."""

import ast
import operator
import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import unquote

import numpy as np

from ....core import first_bytes
from ...recording._recording import MAX_CHANNELS

MAX_HEADER_BYTES = 64 * 2**20
#: Of the states together, and of any parameter that is read.
_MAX_PART_BYTES = 2**20
_FORMATS = {"int16": "<i2", "int32": "<i4", "float32": "<f4"}
_CLOSING = {"{": "}", "[": "]", "(": ")"}
_QUANTITY = re.compile(r"([-+*/^(). \d]+(?:[eE][-+]?\d[-+*/^(). \d]*)*)\*?([^\d]*)")
_OPERATORS: dict[type, Callable[..., float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}


@dataclass
class Header:
    """The sizes and states of a file. A parameter is parsed when it is asked for."""

    length: int
    n_channels: int
    state_bytes: int
    dtype: np.dtype
    #: The number of bits and the first bit of each state.
    states: dict[str, tuple[int, int]]
    text: bytes

    def __contains__(self, name: str) -> bool:
        return self._find(name) is not None

    def value(self, name: str) -> str | None:
        """Return a single value."""
        words = self._words(name)
        return _decode(words[0]) if words else None

    def number(self, name: str) -> float:
        """Return a single number, or zero if there is none."""
        try:
            return quantity(name, self.value(name) or "0")[0]
        except ValueError:
            return 0.0

    def values(self, name: str) -> list[str]:
        """Return a list, which is empty if the parameter is absent."""
        if not (words := self._words(name)):
            return []
        size, at = _size(name, words, 0)
        return _take(name, words, at, size)

    def sizes(self, name: str) -> list[int]:
        """Read sizes that are a list in newer files and one number in older ones."""
        kind = (self._find(name) or (b"", 0))[0]
        values = (
            self.values(name) if kind.endswith(b"list") else [self.value(name) or ""]
        )
        if not values or not all(v.isdecimal() and len(v) < 9 for v in values):
            raise ValueError(f"{name} must be a whole number, got {values[:9]}.")
        return list(map(int, values))

    def matrices(self, name: str, most_rows: int) -> list[list[list[str]]]:
        """Return a matrix row by row, or each of the matrices nested in it."""
        words = self._words(name)

        def shape(at: int) -> tuple[int, int, int]:
            n_rows, at = _size(name, words, at)
            n_columns, at = _size(name, words, at)
            if n_rows > most_rows or not n_columns:
                raise ValueError(f"{name} has {n_rows} rows; the limit is {most_rows}.")
            return n_rows, n_columns, at

        n_rows, n_columns, at = shape(0)
        nested = words[at : at + 2] == ["{", "matrix"]
        found = []
        for _ in range(n_rows if nested else 1):
            if nested:
                while words[at : at + 2] != ["{", "matrix"] and at < len(words):
                    at += 1
                n_rows, n_columns, at = shape(at + 2)
            cells = _take(name, words, at, n_rows * n_columns)
            found.append(
                [cells[i : i + n_columns] for i in range(0, len(cells), n_columns)]
            )
            at += len(cells)
        return found

    def _find(self, name: str) -> tuple[bytes, int] | None:
        """Return the type of a parameter, and where its values start."""
        key = f"{name}=".encode()
        end = len(self.text)
        for _ in range(100):  # comments may hold the name too
            if (at := self.text.rfind(key, 0, end)) < 0:
                break
            before = self.text[max(0, at - 512) : at].rpartition(b"\n")[2]
            if len(words := before.split()) == 2 and before[-1:].isspace():
                return words[1], at + len(key)
            end = at
        return None

    def _words(self, name: str) -> list[str]:
        """Return the words after ``name=``, still percent-encoded."""
        if (found := self._find(name)) is None:
            return []
        end = self.text.find(b"\n", found[1], found[1] + _MAX_PART_BYTES)
        if end < 0:
            raise ValueError(f"The parameter {name} is over 1 MiB long.")
        line = self.text[found[1] : end].decode("latin-1")
        return re.findall(r"[^ \t\r]+", line.split(" //")[0])


def quantity(name: str, text: str) -> tuple[float, str]:
    """Read a number or a sum such as ``1/32``, and the unit after it."""

    def value(node: ast.expr) -> float:
        if isinstance(node, ast.BinOp):
            return _OPERATORS[type(node.op)](value(node.left), value(node.right))
        if isinstance(node, ast.UnaryOp):
            return _OPERATORS[type(node.op)](value(node.operand))
        return float(ast.literal_eval(node))

    try:
        if len(text) < 100 and (match := _QUANTITY.fullmatch(text)):
            terms = re.sub(r"(?<![\d.])0+(?=\d)", "", match[1].strip(" *"))
            number = float(value(ast.parse(terms.replace("^", "**"), mode="eval").body))
            if np.isfinite(number):
                return number, match[2].strip()
    except (SyntaxError, ValueError, TypeError, KeyError, ArithmeticError):
        pass
    raise ValueError(f"{name} must be a number, got {text[:40]!r}.")


def is_bci2000(path: Path) -> bool:
    """Tell a BCI2000 file by its first words."""
    return first_bytes(path, 9) in (b"HeaderLen", b"BCI2000V=")


def read_header(path: Path) -> Header:
    """Parse the header, and check it against the size of the file."""
    if not is_bci2000(path):
        raise ValueError("It does not start with a BCI2000 header.")
    with path.open("rb") as file:
        first = file.readline(1024).decode("latin-1")
        fields = {k.lower(): v for k, v in re.findall(r"(\w+)=\s*(\S+)", first)}
        sizes = [fields.get(k, "") for k in ("headerlen", "sourcech", "statevectorlen")]
        if not all(size.isdecimal() and int(size) for size in sizes):
            raise ValueError(
                "The first line lacks a valid HeaderLen, SourceCh or StatevectorLen."
            )
        length, n_channels, state_bytes = map(int, sizes)
        if (version := fields.get("bci2000v", "1.0")) not in ("1.0", "1.1"):
            raise ValueError(f"BCI2000 format {version} is not supported.")
        if (kind := fields.get("dataformat", "int16")) not in _FORMATS:
            raise ValueError(f"Unknown DataFormat {kind!r}.")
        dtype = np.dtype(_FORMATS[kind])
        if length + n_channels * dtype.itemsize + state_bytes > path.stat().st_size:
            raise ValueError(
                f"The header promises {length} bytes and then samples of {n_channels} "
                "channels, more than the file holds: it is cut short or damaged."
            )
        if n_channels > MAX_CHANNELS:
            raise ValueError(
                f"It has {n_channels} channels; the limit is {MAX_CHANNELS}."
            )
        if not len(first) <= length <= MAX_HEADER_BYTES:
            raise ValueError(f"HeaderLen={length} is too short, or over 64 MiB.")
        text = file.read(length - len(first))
    end = text.rfind(b"\n") + 1
    if not end or text[end:].strip(b"\0 ") or text.find(b"\0", 0, end) >= 0:
        raise ValueError(f"The header does not end at HeaderLen={length}.")
    header = Header(length, n_channels, state_bytes, dtype, {}, text)
    states = re.search(rb"(?im)^\[[^\n]*state[^\n]*\n([^[]*)", text[:_MAX_PART_BYTES])
    for line in states[1].decode("latin-1").splitlines() if states else ():
        if words := line.split():
            _add_state(header, words)
    return header


def _add_state(header: Header, words: list[str]) -> None:
    if len(words) != 5 or not all(words[i].isdecimal() for i in (1, 3, 4)):
        raise ValueError(f"Damaged state line {' '.join(words)[:80]!r}.")
    bits = int(words[1])
    first = 8 * int(words[3]) + int(words[4])
    if first + bits > 8 * header.state_bytes:
        raise ValueError(f"The state {words[0]} lies outside the state vector.")
    if bits:  # early files list states that take no room
        header.states[words[0]] = bits, first


def _decode(word: str) -> str:
    if word in ("%", "%0", "%00"):
        return ""
    data = unquote(word.replace("%%", "%25"), "latin-1").encode("latin-1")
    try:
        return data.decode()
    except UnicodeDecodeError:
        return data.decode("latin-1")


def _size(name: str, words: list[str], at: int) -> tuple[int, int]:
    """Read a count or a ``{ list of labels }``, and return where it ends."""
    word = words[at] if at < len(words) else ""
    if word.isdecimal():
        return int(word), at + 1
    if word in _CLOSING and _CLOSING[word] in words[at:]:
        end = words.index(_CLOSING[word], at)
        return end - at - 1, end + 1
    raise ValueError(f"The parameter {name} has no valid size.")


def _take(name: str, words: list[str], at: int, count: int) -> list[str]:
    if at + count > len(words):
        raise ValueError(f"The parameter {name} promises more values than it holds.")
    return [_decode(word) for word in words[at : at + count]]
