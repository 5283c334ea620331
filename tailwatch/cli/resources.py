"""What commands open: files, servers, the compiled engine. Each imports its own heavy library."""

import contextlib
import functools
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from consumers import journal
from consumers.secret_values import filled_in
from consumers.sources.settings import SourceSettings
from monitor.errors import InputError
from monitor.settings import EngineSettings
from tailwatch.display.console import note
from tailwatch.settings.fields import DATA_FOLDER, LOCAL_KAFKA, LOCAL_REDIS, Settings

if TYPE_CHECKING:
    from consumers.checks.checkup import Kafka
    from consumers.kafka.interface import Client
    from monitor.pipeline.pipeline import Pipeline
    from state.store import Store

_INSPECTION_SECONDS = 5


def compiled_pipeline(settings: EngineSettings, *, is_live: bool = False) -> "Pipeline":
    """Blocks until the machine code is loaded, and says so if it must be compiled.

    Live monitoring also needs that of the tick reader and of checkpoints.
    """
    from monitor.pipeline.pipeline import Pipeline
    from monitor.portfolios import compiling
    from monitor.ticks import Ticks

    pipeline = Pipeline(settings)
    with saying_when_compiling(f"the {settings.model} model"):
        pipeline.process([Ticks.of([])])
        limits = [one.limits for one in settings.instruments]
        limits += [one.limits for one in settings.portfolios]
        pipeline.engine.load_passes(with_limits=any(limits))
        compiling.load_machine_code(settings)
        if is_live:
            from consumers.wire.plain.ticks import load_machine_code
            from monitor.engine.differences import hashes_of, runs_unlike

            load_machine_code()
            runs_unlike(bytes(8), hashes_of(bytes(8)))
    return pipeline


def saying_when_compiling(what: str) -> contextlib.AbstractContextManager[None]:
    from monitor.compiling import on_compiling

    message = f"Compiling {what}; this happens once."
    return on_compiling(
        lambda: journal.info("compiling", message) if journal.is_json() else note(message)
    )


def kafka_client(settings: Settings, timeout: float = 10) -> "Client":
    from consumers.kafka.clients import connect

    return connect(*_kafka_arguments(settings), timeout)


def source_client(source: SourceSettings, settings: Settings, timeout: float = 10) -> "Client":
    """Our own options and credentials go only to our own cluster."""
    from consumers.kafka.clients import connect

    address, client, ours = _kafka_arguments(settings)
    own = {name: filled_in(value) for name, value in source.kafka_option.items()}
    return connect(source.kafka or address, client, own if source.kafka else ours | own, timeout)


def kafka_to_check(settings: Settings, client: "Client", patience: float = 0) -> "Kafka":
    from consumers.checks.checkup import Kafka
    from consumers.kafka.clients import inspect

    inspecting = functools.partial(inspect, *_kafka_arguments(settings), _INSPECTION_SECONDS)
    return Kafka(client, inspecting, settings.partitions, settings.accept_gap, patience)


def _kafka_arguments(settings: Settings) -> tuple[str, str, dict[str, str]]:
    password = {"sasl.password": settings.kafka_password} if settings.kafka_password else {}
    return settings.kafka or LOCAL_KAFKA, settings.client, {**settings.kafka_option, **password}


@contextlib.contextmanager
def open_store(
    settings: Settings, folder: Path | None, *, sole_writer: bool = False
) -> Iterator["Store"]:
    """The embedded store in `folder`, or without one Redis."""
    from state.connection import connect
    from state.embedded import embedded_store
    from state.store import Store

    with (
        embedded_store(folder, sole_writer=sole_writer)
        if folder
        else connect(settings.redis or LOCAL_REDIS, settings.redis_password)
    ) as client:
        yield Store(client, settings.namespace)


def data_folder(settings: Settings) -> Path | None:
    """Where the embedded store is, unless a Redis was named."""
    if settings.redis and settings.data:
        raise InputError("both redis and data are set; choose Redis or the embedded store")
    return None if settings.redis else settings.data or DATA_FOLDER


@contextlib.contextmanager
def existing_store(settings: Settings, *, sole_writer: bool = False) -> Iterator["Store"]:
    """With neither named: `tailwatch run`'s folder if there is one here, else the local Redis."""
    from state.connection.version import version_fault
    from state.embedded import holds_a_store

    folder = data_folder(settings)
    if folder and not holds_a_store(folder):
        if settings.data:
            raise InputError(f"{folder} holds no data; `tailwatch run --data {folder}` creates it")
        folder = None
    with open_store(settings, folder, sole_writer=sole_writer) as store:
        if fault := version_fault(store.client):
            note(fault)
        yield store
