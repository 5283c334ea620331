"""Secrets that settings name and do not hold: `${NAME}` stands for a variable of the environment.

They are filled in only when they are used, so a command that does not need one runs without it.
"""

import os
import re
from collections.abc import Mapping

from monitor.errors import InputError

_VARIABLE = re.compile(r"\$\{([A-Za-z_][A-Za-z0-9_]*)\}")


def filled_in(text: str, environment: Mapping[str, str] = os.environ) -> str:
    """
    >>> filled_in('{"key": "${KEY}", "cost": "$5"}', {"KEY": "abc"})
    '{"key": "abc", "cost": "$5"}'
    """
    for name in _VARIABLE.findall(text):
        if not environment.get(name):
            raise InputError(f"the environment has no {name}, which a source's settings name")
    return _VARIABLE.sub(lambda found: environment[found[1]], text)


def secrets_in(text: str, environment: Mapping[str, str] = os.environ) -> list[str]:
    """What `filled_in` puts into this text."""
    return [environment.get(name, "") for name in _VARIABLE.findall(text)]
