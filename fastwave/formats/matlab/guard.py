"""Check a MAT-file of version 5 to 7 before SciPy reads it.

SciPy trusts the sizes and types in the file: it unpacks and allocates whatever they claim, and a
wrong type crashes the interpreter.
"""

import itertools
import math
import struct
import zlib
from collections.abc import Iterator

from fastwave.formats.checks import check_depth, check_unpacked, truncated

_MATRIX, _COMPRESSED = 14, 15
_PLAIN = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
_CELL, _STRUCT, _OBJECT, _CHAR, _SPARSE, _FUNCTION, _OPAQUE = 1, 2, 3, 4, 5, 16, 17
#: The plain elements that a matrix of each class starts with: flags, shape, name and so on.
_HEADS = {_CELL: 3, _STRUCT: 5, _OBJECT: 6, _CHAR: 4, _SPARSE: 6, _FUNCTION: 3, _OPAQUE: 4}
_HEADS |= dict.fromkeys(range(6, 16), 4)
_DAMAGED = "a variable's parts do not fit its type and shape"


def check_mat(content: bytes) -> None:
    order, counter, unpacked = "<" if content[126:128] == b"IM" else ">", itertools.count(), 0
    for kind, body in _elements(memoryview(content)[128:], order, counter):
        variables = [(kind, body)]
        if kind == _COMPRESSED:
            try:
                inner = _inflate(body)
            except zlib.error:
                raise truncated("a variable does not unpack") from None
            check_unpacked(unpacked := unpacked + len(inner), len(content))
            variables = list(_elements(memoryview(inner), order, counter))
        if [kind for kind, _ in variables] != [_MATRIX]:
            raise truncated(_DAMAGED)
        _check_matrix(variables[0][1], order, counter, 1)


def _inflate(body: memoryview) -> bytearray:
    inflater, inner, step = zlib.decompressobj(), bytearray(), 1 << 12
    for start in range(0, len(body), step):
        inner += inflater.decompress(body[start : start + step])
        check_unpacked(len(inner), start + step)
    return inner


def _elements(
    content: memoryview, order: str, counter: Iterator[int]
) -> Iterator[tuple[int, memoryview]]:
    start = 0
    while start < len(content):
        check_depth(0, next(counter))
        if start + 8 > len(content):
            raise truncated("it ends inside a variable")
        kind, size = struct.unpack_from(f"{order}2I", content, start)
        first, after = start + 8, start + 8 + size + -size % 8 * (kind != _COMPRESSED)
        if kind >> 16:  # up to four bytes, inside the tag
            kind, size, first, after = kind & 0xFFFF, kind >> 16, start + 4, start + 8
        if first + size > min(len(content), after):
            raise truncated("it ends inside a variable")
        yield kind, content[first : first + size]
        start = after


def _check_matrix(body: memoryview, order: str, counter: Iterator[int], depth: int) -> None:
    check_depth(depth, 0)
    if not (parts := list(_elements(body, order, counter))):
        return

    def integers(index: int) -> tuple[int, ...]:
        return struct.unpack_from(f"{order}{min(len(parts[index][1]) // 4, 32)}I", parts[index][1])

    flags = integers(0)[0] if len(parts[0][1]) == 8 else 0
    form = flags & 0xFF
    head = _HEADS.get(form, math.inf) + (_SPARSE <= form < _FUNCTION and bool(flags & 0x800))
    if len(parts) < head or any(kind not in _PLAIN for kind, _ in parts[: int(head)]):
        raise truncated(_DAMAGED)
    head, size = int(head), 1 if form in (_SPARSE, _OPAQUE) else math.prod(integers(1))
    inner = {_CELL: size, _FUNCTION: 1, _OPAQUE: 1}.get(form, 0)
    if form in (_STRUCT, _OBJECT):  # the longest name of a field, then all names
        inner = size * (len(parts[head - 1][1]) // max([1, *integers(head - 2)[:1]]))
    shaped = form == _OPAQUE or len(parts[1][1]) >= 4
    if not shaped or size > len(body) or [kind for kind, _ in parts[head:]] != [_MATRIX] * inner:
        raise truncated(_DAMAGED)
    for _, part in parts[head:]:
        _check_matrix(part, order, counter, depth + 1)
