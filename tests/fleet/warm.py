"""Imported once by the process that workers are forked from, so that each starts at once."""

import importlib

from monitor.settings import EngineSettings
from tailwatch.cli.resources import compiled_engine

for module in (
    "tailwatch.cli.app",
    "consumers.kafka.confluent",
    "consumers.kafka.kafka_python",
    "consumers.live.worker",
    "tests.fleet.launcher",
):
    importlib.import_module(module)
compiled_engine(EngineSettings())
