"""`/v1/alerts/stream`: the log as server-sent events. Each event's id is a cursor."""

import asyncio
import time
from collections.abc import AsyncIterator
from typing import Annotated

import msgspec
from fastapi import APIRouter, Depends, Header, HTTPException, Query
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import StreamingResponse

from consumers.delivery.cached_reads import POLL_SECONDS
from monitor.errors import TailwatchError
from state.alert_log import Cursor, cursor_text, past
from state.alerting.filters import Filter
from tailwatch.web.openapi import described
from tailwatch.web.routes.filtering import Wanted, cursor_in, with_marks
from tailwatch.web.site import Site

MOST_STREAMS = 100
_HEARTBEAT_SECONDS = 5
_ALERTS_A_READ = 500


class _Events(StreamingResponse):
    media_type = "text/event-stream"


def routes(site: Site) -> APIRouter:
    router = APIRouter(tags=["alerts"])
    seats = asyncio.Semaphore(MOST_STREAMS)

    async def take_a_seat() -> AsyncIterator[None]:
        if seats.locked():
            message = f"a process serves {MOST_STREAMS} streams at most"
            raise HTTPException(429, message, {"Retry-After": "10"})
        async with seats:
            yield

    seated = [Depends(take_a_seat)]

    @router.get("/alerts/stream", response_class=_Events, dependencies=seated, **described(None))
    def stream_alerts(
        wanted: Wanted,
        after: Annotated[str, Query(description="The `head` of a page of alerts.")] = "",
        last_event_id: Annotated[str, Header(description="Beats `after`.")] = "",
    ) -> _Events:
        """Each event's data is one alert. With no cursor, it starts now."""
        head = site.reads.log.head()
        field, given = ("Last-Event-ID", last_event_id) if last_event_id else ("after", after)
        cursor = cursor_in(field, given) if given else head
        return _Events(_events(site, wanted, cursor), headers={"X-Accel-Buffering": "no"})

    return router


async def _events(site: Site, wanted: Filter, cursor: Cursor) -> AsyncIterator[bytes]:
    yield b"retry: 1000\n" + _id_line(cursor) + b"\n"
    spoke_at = time.monotonic()
    while not site.closing.is_set():
        try:
            text, cursor = await run_in_threadpool(_news, site, wanted, cursor)
        except TailwatchError:
            return  # The client comes back with its cursor, and is told why.
        if text or time.monotonic() >= spoke_at + _HEARTBEAT_SECONDS:
            yield text or b": alive\n\n"
            spoke_at = time.monotonic()
        await asyncio.sleep(0 if text else POLL_SECONDS)


def _news(site: Site, wanted: Filter, cursor: Cursor) -> tuple[bytes, Cursor]:
    entries = site.reads.log.after(cursor, site.reads.head(), _ALERTS_A_READ)
    passing = {e: alert for e in entries if wanted.passes(alert := e.notice())}
    marked = dict(zip(passing, with_marks(site, list(passing.values())), strict=True))
    events = []
    for entry in entries:
        cursor = past(cursor, [entry])
        if entry in marked:
            events.append(_id_line(cursor) + b"data: %s\n\n" % msgspec.json.encode(marked[entry]))
    if entries and entries[-1] not in marked:
        events.append(_id_line(cursor) + b"\n")
    return b"".join(events), cursor


def _id_line(cursor: Cursor) -> bytes:
    return f"id: {cursor_text(cursor)}\n".encode()
