"""The reader of each schema id, and what happens to a message while there is none."""

import functools
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import NamedTuple, TypeVar

from consumers.decoding.schema_settings import SchemaSettings
from consumers.decoding.schemas.framing import Reader, read_json
from consumers.decoding.schemas.registry import (
    REQUEST_SECONDS,
    RegisteredSchema,
    Registry,
    UnknownSchema,
)
from monitor.errors import InputError, TailwatchError, Unreachable

WAIT_SECONDS = 5.0
"""After this the request goes on in the background, and a later call takes its answer."""
RETRY_SECONDS = 1.0
LAG_SECONDS = 10.0
"""How long a replica may take to learn of a new schema."""
LAG_PAUSE_SECONDS = 60.0
"""After a wait in vain, unknown ids get none for so long. Else junk would stall the source."""
RECHECK_SECONDS = 10.0
MAX_SCHEMAS = 1000

T = TypeVar("T")


class MayLag(Unreachable):
    """The registry denies an id, but may be a replica that has yet to learn of it."""


class KnownSchema(NamedTuple):
    format: str
    read: Reader


class _Failure(NamedTuple):
    error: TailwatchError
    ask_again_at: float


class RegistryReaders:
    def __init__(self, registry: Registry, clock: Callable[[], float] = time.monotonic) -> None:
        self._registry = registry
        self._clock = clock
        self._lock = threading.Lock()
        self._known: dict[int, KnownSchema] = {}
        self._failures: dict[int, _Failure] = {}
        self._requests: dict[int, tuple[Future[RegisteredSchema], float]] = {}
        self._lag_ends: dict[int, float] = {}
        self._last_lag_end = -float("inf")

    def known(self, schema_id: int) -> KnownSchema:
        """Raises `Unreachable` if the message must wait, and `InputError` if it is rejected."""
        if known := self._known.get(schema_id):
            return known
        with self._lock:
            return self._known.get(schema_id) or self._learned(schema_id)

    def _learned(self, schema_id: int) -> KnownSchema:
        failure = self._failures.get(schema_id)
        if failure is None or self._clock() >= failure.ask_again_at:
            try:
                schema = self._fetched(schema_id)
                known = KnownSchema(schema.format, _reader_of(schema))
            except TailwatchError as error:
                failure = self._failure_of(schema_id, error)
                _keep(self._failures, schema_id, failure)
            else:
                if self._lag_ends.pop(schema_id, None) == self._last_lag_end:
                    self._last_lag_end = -float("inf")  # That wait was not in vain.
                _keep(self._known, schema_id, known)
                return known
        raise type(failure.error)(str(failure.error))

    def _fetched(self, schema_id: int) -> RegisteredSchema:
        request, started = self._requests.pop(schema_id, (None, 0.0))
        if request is None or not (request.done() or self._clock() < started + 3 * REQUEST_SECONDS):
            request = _in_background(lambda: self._registry.schema(schema_id))
            started = self._clock()
        if not wait([request], WAIT_SECONDS).done:
            self._requests[schema_id] = request, started
            raise Unreachable(f"{self._registry.name} did not answer within {WAIT_SECONDS:g} s")
        return request.result()

    def _failure_of(self, schema_id: int, error: TailwatchError) -> _Failure:
        now = self._clock()
        if isinstance(error, Unreachable):
            return _Failure(error, now + RETRY_SECONDS)
        if not isinstance(error, UnknownSchema):
            reason = f"schema {schema_id} of {self._registry.name} cannot be used: {error}"
            return _Failure(InputError(reason), now + LAG_PAUSE_SECONDS)
        if schema_id not in self._lag_ends:
            if now >= self._last_lag_end + LAG_PAUSE_SECONDS:
                self._last_lag_end = now + LAG_SECONDS
            _keep(self._lag_ends, schema_id, self._last_lag_end)
        advice = "" if self._known else "; check that it is the registry that the producers use"
        if now < self._lag_ends[schema_id]:
            return _Failure(MayLag(f"{error}, or lags behind{advice}"), now + RETRY_SECONDS)
        return _Failure(InputError(f"{error}{advice}"), now + RECHECK_SECONDS)


@functools.lru_cache(256)
def readers_of(settings: SchemaSettings) -> RegistryReaders:
    """One for the process. A wait would never end if each attempt to recognize began it anew."""
    return RegistryReaders(Registry(settings))


def _in_background(work: Callable[[], T]) -> Future[T]:
    """On a thread that does not hold up the end of the process, as an executor's would."""
    future: Future[T] = Future()

    def run() -> None:
        try:
            future.set_result(work())
        except Exception as error:
            future.set_exception(error)

    threading.Thread(target=run, name="schema-registry", daemon=True).start()
    return future


def _reader_of(schema: RegisteredSchema) -> Reader:
    if schema.format == "avro":
        from consumers.decoding.schemas.avro import avro_reader

        return avro_reader(schema.text, schema.references.values())
    if schema.format == "protobuf":
        from consumers.decoding.schemas.protobuf import ProtobufSchema
        from consumers.decoding.schemas.protoc import compiled_text

        return ProtobufSchema(compiled_text(schema.text, schema.references)).read_framed
    if schema.format == "json":
        return read_json
    raise InputError(f"it is of the type {schema.format!r:.40}")


def _keep(cache: dict[int, T], schema_id: int, value: T) -> None:
    cache[schema_id] = value
    if len(cache) > MAX_SCHEMAS:
        del cache[next(iter(cache))]
