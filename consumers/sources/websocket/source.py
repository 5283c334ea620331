"""A source that subscribes on a WebSocket, and stays subscribed."""

import asyncio
import contextlib
import functools
import re
import time
from collections.abc import Callable
from typing import NoReturn

from websockets.asyncio.client import ClientConnection
from websockets.exceptions import ConnectionClosed, InvalidStatus, WebSocketException
from websockets.frames import CloseCode

from consumers import journal
from consumers.sources.interface import Destination
from consumers.sources.reconnecting import PATIENCE_SECONDS, Disconnected, Link
from consumers.sources.settings import SourceSettings
from consumers.sources.websocket.endpoint import MAX_MESSAGE_BYTES, Endpoint
from consumers.sources.websocket.frames import Batch, next_batch
from consumers.sources.websocket.reader import MessageReader, Read
from monitor.errors import InputError, Unreachable
from monitor.times import SECOND, format_duration

_BETWEEN_SUBSCRIPTIONS = 0.25
"""Seconds. Venues drop a client that sends more than a few messages a second."""
_PATIENCES_FOR_A_TICK = 3
_REFUSAL = re.compile(
    rb'error(?!"\s*:\s*(null|false|""|\[\]))|fail|invalid|denied|refus|reject|unauthori|forbidden'
    rb'|expired|"success"\s*:\s*false',
    re.IGNORECASE,
)
_SEARCHED_BYTES = 1000


class WebSocketSource:
    """Creating one raises `InputError` if the environment lacks a secret that it names."""

    def __init__(self, settings: SourceSettings, patience: float = PATIENCE_SECONDS) -> None:
        self._settings = settings
        try:
            self._endpoint = Endpoint(settings)
        except InputError as error:
            raise InputError(f"source {settings.name}: {error}") from None
        self._reader = MessageReader(settings, self._endpoint.redactor)
        self._link = Link(settings.name, self._endpoint.address, patience)
        self._longest_silence = settings.reconnect_after / SECOND or float("inf")
        self._tick_patience = min(_PATIENCES_FOR_A_TICK * patience, self._longest_silence)
        self._has_backlog = False
        self._gives_ticks = not settings.mapping.gives_fills
        """If not, it may rightly be silent for days."""
        self._has_connected = False
        self._is_doubted = self._gives_ticks
        """Only a tick will show that it works. Otherwise a quiet market may be closed."""
        self._has_ticked = self._is_refused = False
        self._last_message: bytes | None = None
        """These three are of the present connection."""

    def run(self, destination: Destination, stopping: Callable[[], bool]) -> None:
        self._link.run(functools.partial(self._connection, destination), destination, stopping)

    def is_behind(self) -> bool:
        return self._gives_ticks and (self._has_backlog or self._link.is_briefly_down())

    async def _connection(self, destination: Destination) -> NoReturn:
        self._has_ticked = self._is_refused = False
        self._is_doubted &= self._gives_ticks
        self._last_message = None
        async with contextlib.AsyncExitStack() as stack:
            try:
                connection = await stack.enter_async_context(self._endpoint.connect())
            except (OSError, EOFError, ValueError, ImportError, WebSocketException) as error:
                raise self._disconnected(_reason_of(error)) from None
            self._link.opened()
            self._reader.reconnected()
            self._warn_of_gap()
            stack.callback(asyncio.create_task(self._talk(connection)).cancel)
            reason = await self._listen(connection, destination)
        raise self._disconnected(reason)

    def _warn_of_gap(self) -> None:
        if self._has_connected and not self._gives_ticks:
            name = self._settings.name
            message = (
                f"source {name}: connected again. Fills that were made meanwhile are missing "
                "unless the venue resends them; compare the positions with its own"
            )
            journal.warning("fills_missed", message, source=name)
        self._has_connected = True

    async def _talk(self, connection: ClientConnection) -> None:
        with contextlib.suppress(ConnectionClosed):
            for message in self._endpoint.subscriptions:
                await connection.send(message)
                await asyncio.sleep(_BETWEEN_SUBSCRIPTIONS)
            while self._endpoint.ping:
                await asyncio.sleep(self._settings.ping_every / SECOND)
                await connection.send(self._endpoint.ping)

    async def _listen(self, connection: ClientConnection, destination: Destination) -> str:
        """Returns why the connection is of no more use."""
        opened_at = heard_at = time.monotonic()
        while True:
            batch = await next_batch(connection)
            self._has_backlog = batch.is_full
            await self._take(batch, destination)
            # Later on, the refusals among fills are of orders, and not of the subscription.
            is_early = time.monotonic() - opened_at < self._tick_patience
            if not self._has_ticked and (is_early or self._gives_ticks):
                self._note_words(batch.messages)
            if batch.closed:
                return _reason_of(batch.closed)
            now = time.monotonic()
            if batch.messages or batch.faults:
                heard_at = now
            if not self._has_ticked and now - opened_at >= self._tick_patience:
                self._link.settle(self._no_tick() if self._is_doubted else None)
            if now - heard_at >= self._longest_silence:
                self._is_doubted = self._gives_ticks
                silence = format_duration(self._settings.reconnect_after)
                return f"it was open, but silent for {silence} (see reconnect_after)"

    async def _take(self, batch: Batch, destination: Destination) -> None:
        for fault in batch.faults:
            destination.reject(fault, "", None, cause="rejected" if self._gives_ticks else "fill")
        self._reader.hold(batch)
        if (read := await self._decoded()) and self._reader.deliver(read, destination):
            if not self._has_ticked:
                name = self._settings.name
                message = f"source {name}: reading {self._reader.description}"
                journal.info("connected", f"{message} from {self._endpoint.address}", source=name)
            self._has_ticked = True
            self._is_doubted = False
            self._link.settle(None)

    async def _decoded(self) -> Read | None:
        while True:
            try:
                return self._reader.decode()
            except Unreachable as error:
                self._link.settle(f"its messages wait for their schema: {error}")
                await asyncio.sleep(1)

    def _note_words(self, messages: list[bytes]) -> None:
        """A heartbeat that follows a refusal is not the message to show."""
        for message in messages:
            if _REFUSAL.search(message, 0, _SEARCHED_BYTES):
                self._is_refused = self._is_doubted = True
                self._last_message = message
            elif not self._is_refused:
                self._last_message = message

    def _no_tick(self) -> str:
        return (
            f"connected to {self._endpoint.address}, but no {self._settings.gives} has come: "
            f"{self._last_words()}. "
            "Check its url, subscribe and format, unless the market is closed"
        )

    def _last_words(self) -> str:
        if self._last_message is None:
            return "the venue has sent nothing"
        text = self._last_message.decode(errors="replace")
        return f"the venue said {self._endpoint.redactor.excerpt(text)}"

    def _disconnected(self, reason: str) -> Disconnected:
        self._has_backlog = False
        reason = self._endpoint.redactor.excerpt(reason)
        has_words = self._last_message is not None and not self._has_ticked
        return Disconnected(f"{reason}; {self._last_words()}" if has_words else reason)


def _reason_of(error: Exception) -> str:
    if isinstance(error, InvalidStatus):
        body = bytes(error.response.body).decode(errors="replace")
        return f"it answered HTTP {error.response.status_code} {body}".strip()
    if isinstance(error, ConnectionClosed):
        if error.sent and error.sent.code == CloseCode.MESSAGE_TOO_BIG:
            return f"a message had more than {MAX_MESSAGE_BYTES >> 20} MiB; subscribe to less"
        if error.rcvd and error.rcvd_then_sent is not False:
            return f"the venue closed it with code {error.rcvd}"
        return error.sent.reason if error.sent and error.sent.reason else "it was cut"
    return str(error) or type(error).__name__
