"""Imported once by the process that workers are forked from, so that each starts at once."""

import contextlib
import importlib

from monitor.errors import InputError
from monitor.settings import EngineSettings
from tailwatch.cli.app import app
from tailwatch.cli.resources import compiled_pipeline

importlib.import_module("tests.fleet.launcher")
compiled_pipeline(EngineSettings(), is_live=True)
# A command that is refused before it connects loads all that parsing the flags takes.
with contextlib.suppress(InputError):
    app(["worker", "--redis=not a URL"])
