"""A JSON message as dicts and lists, within the limits, and the values along a path in it."""

import re
from codecs import BOM_UTF8
from contextlib import suppress

import msgspec
import numpy as np

from consumers.decoding.limits import MAX_ELEMENTS, MAX_MESSAGE_BYTES, MAX_NESTING
from consumers.decoding.paths import EVERY, Steps
from monitor.errors import InputError

ABSENT = msgspec.UNSET
ALWAYS_WITHIN_LIMITS = 2 * MAX_NESTING
"""Bytes. Valid JSON that is no longer needs no check."""

_STRING = re.compile(rb'"(?:[^"\\]++|\\.)*+"?', re.DOTALL)
_DEEPER = np.zeros(256, np.int8)
_DEEPER[list(b"[{")] = 1
_DEEPER[list(b"]}")] = -1
_decode = msgspec.json.Decoder().decode


def limit_passed_by(message: bytes) -> str | None:
    if len(message) > MAX_MESSAGE_BYTES:
        return f"message has {len(message):,} bytes; the limit is {MAX_MESSAGE_BYTES:,}"
    if message.count(b"[") + message.count(b"{") > MAX_NESTING:
        steps = _DEEPER[np.frombuffer(_STRING.sub(b"", message), np.uint8)]
        if steps.cumsum().max(initial=0) > MAX_NESTING:
            return f"message is nested more than {MAX_NESTING} deep"
    return None


def parse_json(message: bytes) -> object:
    if len(message) > ALWAYS_WITHIN_LIMITS and (fault := limit_passed_by(message)):
        raise InputError(fault)
    try:
        return _decode(message.removeprefix(BOM_UTF8))
    except (ValueError, RecursionError) as error:
        raise InputError(f"not JSON: {error}") from None


def opened(value: object) -> object:
    """Many programs put a JSON document into a string of another."""
    if isinstance(value, str) and value.startswith(("{", "[")):
        with suppress(InputError):
            return parse_json(value.encode(errors="replace"))
    return value


def value_at(value: object, steps: Steps) -> object:
    """
    >>> value_at({"a": [{"b": 7}]}, ("a", 0, "b")), value_at({"a": []}, ("a", 0))
    (7, UNSET)
    """
    for step in steps:
        if isinstance(value, str):
            value = opened(value)
        if isinstance(value, dict):
            value = value.get(step, ABSENT)
        elif isinstance(value, list) and isinstance(step, int) and step < len(value):
            value = value[step]
        else:
            return ABSENT
    return value


def elements_at(document: object, each: Steps) -> list[object]:
    """What stands in place of an array counts as its one element."""
    elements = [document]
    for step in each:
        if step is EVERY:
            arrays = map(opened, elements)
            found = [one for a in arrays for one in (a if isinstance(a, list) else [a])]
        else:
            found = [value_at(element, (step,)) for element in elements]
        if len(found) > MAX_ELEMENTS:
            raise InputError(f"message has {len(found):,} elements; the limit is {MAX_ELEMENTS:,}")
        elements = [one for one in found if one is not None and one is not ABSENT]
    return list(map(opened, elements))
