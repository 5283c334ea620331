"""Tests wait for a condition, not for a time."""

import time


def wait_for(condition, timeout=30):
    """Call `condition` until it gives something truthy, and return that."""
    deadline = time.monotonic() + timeout
    while not (value := condition()):
        if time.monotonic() > deadline:
            name = getattr(condition, "__qualname__", condition)
            raise TimeoutError(f"{name} still gave {value!r} after {timeout} s")
        time.sleep(0.02)
    return value
