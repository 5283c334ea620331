"""Numbers for the distinct strings in a text, in the order in which they first appear."""

import numpy as np
from numpy.typing import NDArray

from consumers.wire.plain.fields import Spans, Text
from monitor.compiling import cached, kernel

Numbers = NDArray[np.int32]

_QUOTE = ord('"')
_MULTIPLIER = np.uint64(0x9E3779B97F4A7C15)


def symbols_at(text: bytes, spans: Spans) -> tuple[list[str], Numbers]:
    """What is no string comes out empty, so that name alone may be there twice.

    >>> names, numbers = symbols_at(b' "B""A""B"7', np.array([[1, 4], [4, 7], [7, 10], [10, 11]]))
    >>> names, numbers.tolist()
    (['B', 'A', ''], [0, 1, 0, 2])
    """
    spans = np.ascontiguousarray(spans)
    table = np.full(2 << len(spans).bit_length(), -1, np.int32)
    numbers, firsts = np.empty((2, len(spans)), np.int32)
    letters = np.frombuffer(text, np.uint8)
    firsts = firsts[: _number(letters, spans, table, numbers, firsts)]
    names = np.empty(len(text), np.uint8)
    length = _gather(letters, spans[firsts], names)
    return names[:length].tobytes().decode().split("\0")[:-1], numbers


@cached
@kernel
def _gather(text: Text, spans: Spans, names: Text) -> int:
    """Each without its quotes, and then a zero byte."""
    length = 0
    for place in range(len(spans)):
        start, stop = spans[place, 0], spans[place, 1]
        for at in range(start + 1, stop - 1 if text[start] == _QUOTE else start):
            names[length] = text[at]
            length += 1
        names[length] = 0
        length += 1
    return length


@cached
@kernel
def _number(text: Text, spans: Spans, table: Numbers, numbers: Numbers, firsts: Numbers) -> int:
    """`table` is a hash table of numbers, and `firsts` gets the place where each first appears."""
    count = 0
    mask = len(table) - 1
    for place in range(len(spans)):
        cell = _hash(text, spans[place]) & mask
        while table[cell] >= 0 and not _are_alike(text, spans[firsts[table[cell]]], spans[place]):
            cell = (cell + 1) & mask
        if table[cell] < 0:
            table[cell] = count
            firsts[count] = place
            count += 1
        numbers[place] = table[cell]
    return count


@kernel
def _hash(text: Text, span: Spans) -> int:
    total = _MULTIPLIER
    for at in range(span[0], span[1]):
        total = (total ^ text[at]) * _MULTIPLIER
    return int(np.int64(total >> np.uint64(32)))


@kernel
def _are_alike(text: Text, one: Spans, other: Spans) -> bool:
    length = one[1] - one[0]
    same = 0
    if length != other[1] - other[0]:
        return False
    while same < length and text[one[0] + same] == text[other[0] + same]:
        same += 1
    return bool(same == length)
