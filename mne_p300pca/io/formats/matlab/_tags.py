"""Walk the tags of a MATLAB 5 file: SciPy allocates whatever they promise."""

import math
import struct
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, BinaryIO

import numpy as np

_COMPRESSED = 15
_MATRIX = 14
_NUMERIC_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
_PLAIN_CLASSES = {4, *range(6, 16)}  # text and numbers, not cells, structs or sparse
_OPAQUE_CLASSES = {16, 17}  # functions and objects, whose layout is not published
_COMPLEX = 0x800
#: Deflate cannot shrink anything by more than this.
_BEST_RATIO = 1032
#: About what Python needs for an array, beside its values.
OVERHEAD = 128


class TooLargeError(Exception):
    """The content would take far more memory than the file's size explains."""


@dataclass(frozen=True)
class Variable:
    """Where a variable lies, and how large it is unpacked."""

    name: str
    order: str
    start: int
    length: int
    packed: bool
    room: int
    #: The number of values, unless it holds other variables.
    count: int | None

    def cost(self, file: BinaryIO, budget: int) -> int:
        """Check the variable, and return the bytes that its values take as floats."""
        if self.room > budget:
            raise TooLargeError
        if self.count is not None:
            return max(self.room, 8 * self.count)
        file.seek(self.start + 8)
        content = file.read(self.length)
        if self.packed:
            content = zlib.decompressobj().decompress(content, 8 + self.room)
        return _matrix_cost(memoryview(content)[8 * self.packed :], self.order, budget)


def variables(file: BinaryIO, size: int, order: str) -> Iterator[Variable]:
    """Yield each variable, from the end of the header on."""
    start = 128
    while start < size:
        file.seek(start)
        kind, length = struct.unpack(order + "II", file.read(8))
        if start + 8 + length > size:
            raise ValueError("a variable is longer than the rest of the file")
        head = file.read(min(length, 4096))
        room = length
        if packed := kind == _COMPRESSED:
            head = zlib.decompressobj().decompress(head, 1024)
            kind, room = struct.unpack(order + "II", head[:8])
            head = head[8:]
        if kind != _MATRIX or room > _BEST_RATIO * length:
            raise ValueError("a variable has a wrong tag")
        name, count = _name_and_count(head, order, room)
        yield Variable(name, order, start, length, packed, room, count)
        start += 8 + length


def _name_and_count(head: bytes, order: str, room: int) -> tuple[str, int | None]:
    flags = struct.unpack(order + "I", head[8:12])[0]
    if flags & 0xFF in _OPAQUE_CLASSES:
        return "", None
    plain = flags & 0x8FF in _PLAIN_CLASSES
    parts = list[bytes]()
    at = 16
    for _ in ("shape", "name", "values")[: 2 + plain]:
        kind, start, length, at = _element(head, order, at, room)
        if kind not in _NUMERIC_TYPES:
            raise ValueError("a variable has a wrong tag")
        parts.append(head[start : start + length])
    count = math.prod(np.frombuffer(parts[0], order + "i4").tolist())
    if plain and not 0 <= count <= length:
        raise ValueError("a variable promises more than the file holds")
    return parts[1].decode("latin-1"), count if plain else None


def _matrix_cost(content: memoryview, order: str, budget: int) -> int:
    """Check a matrix of any class, and those within it: a wrong tag crashes SciPy."""
    parts = list[memoryview]()
    n_inner = 0
    at = 0
    cost = OVERHEAD
    while at < len(content):
        kind, start, length, at = _element(content, order, at, len(content))
        part = content[start : start + length]
        if kind == _MATRIX:
            cost += _matrix_cost(part, order, budget - cost)
            n_inner += 1
        elif kind in _NUMERIC_TYPES and not n_inner and len(parts) < 8:
            parts.append(part)
        else:
            raise ValueError("a variable has a wrong tag")
        if cost > budget:
            raise TooLargeError
    flags = struct.unpack_from(order + "I", parts[0])[0] if parts else 0
    if not content or flags & 0xFF in _OPAQUE_CLASSES:
        return cost
    # Flags, shape and name; then field names, indices or values, by the class.
    n_parts = {1: 3, 2: 5, 3: 6, 5: 6}.get(flags & 0xFF, 4) + bool(flags & _COMPLEX)
    if len(parts) != n_parts or len(parts[0]) != 8:
        raise ValueError("a variable has a wrong tag")
    if flags & 0xFF == 5:  # sparse
        return cost + len(content)
    count = math.prod(np.frombuffer(parts[1], order + "i4").tolist())
    if not 0 <= count <= len(content):
        raise ValueError("a variable promises more than the file holds")
    return cost + 8 * count


def _element(content: Any, order: str, at: int, room: int) -> tuple[int, int, int, int]:
    """Return an element's type, the start and length of its bytes, and its end."""
    kind, length = struct.unpack_from(order + "II", content, at)
    if kind >> 16:  # a small element keeps its content in the tag
        length = kind >> 16
        kind &= 0xFFFF
        at -= 4
    if (end := at + 8 + length) > room:
        raise ValueError("a variable promises more than the file holds")
    return kind, at + 8, length, -(-end // 8) * 8
