"""The parser of `ccxt_option`."""

import json
from collections.abc import Mapping
from typing import Any

from monitor.errors import InputError
from tailwatch.settings import parsers


def ccxt_options(given: object) -> dict[str, object]:
    """A table in the file, or KEY=VALUE pairs whose values may be JSON.

    >>> ccxt_options(["sandbox=true", "options.defaultType=swap", "options.tradesLimit=5"])
    {'sandbox': True, 'options': {'defaultType': 'swap', 'tradesLimit': 5}}
    """
    if isinstance(given, Mapping):
        return dict(given)
    options: dict[str, Any] = {}
    for key, text in parsers.pairs(given).items():
        *path, name = key.split(".")
        table = options
        for step in path:
            if not isinstance(table := table.setdefault(step, {}), dict):
                raise InputError(f"{step} is given both as a value and as a table")
        try:
            table[name] = json.loads(text)
        except (ValueError, RecursionError):
            table[name] = text
    return options
