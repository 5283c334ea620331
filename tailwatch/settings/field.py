"""A setting: its default, and the parser of what a user gives for it."""

import dataclasses
from collections.abc import Callable
from typing import TypeVar

Value = TypeVar("Value")


def setting(default: Value, parse: Callable[[object], Value]) -> Value:
    return dataclasses.field(default_factory=lambda: default, metadata={"parse": parse})
