"""Tailwatch: Value-at-Risk forecasts and alerts from models that learn online.

The names in `__all__` are the whole public API. Returns are log returns, VaR and ES are positive
losses in the same unit, a level is a confidence (0.99), and times are UTC.
"""

import importlib
from typing import TYPE_CHECKING

from tailwatch.name_clash import refuse_shadowed_packages

if TYPE_CHECKING:
    from monitor.alerts.alert import Alert
    from monitor.errors import InputError, TailwatchError
    from tailwatch import backtests
    from tailwatch.api.model import Forecast, Model
    from tailwatch.api.monitor import Monitor
    from tailwatch.api.replay import replay
    from tailwatch.api.update import Update

__all__ = [
    "Alert",
    "Forecast",
    "InputError",
    "Model",
    "Monitor",
    "TailwatchError",
    "Update",
    "backtests",
    "replay",
]

# Loaded on first use, so that `tailwatch --help` does not wait for numba.
_HOMES = {
    "Alert": "monitor.alerts.alert",
    "Forecast": "tailwatch.api.model",
    "InputError": "monitor.errors",
    "Model": "tailwatch.api.model",
    "Monitor": "tailwatch.api.monitor",
    "TailwatchError": "monitor.errors",
    "Update": "tailwatch.api.update",
    "replay": "tailwatch.api.replay",
}

refuse_shadowed_packages()

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name == "backtests":
            return importlib.import_module("tailwatch.backtests")
        if name not in _HOMES:
            raise AttributeError(f"module 'tailwatch' has no attribute {name!r}")
        return getattr(importlib.import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__
