"""The routes of `tailwatch run`."""

from typing import Annotated

import msgspec
from fastapi import APIRouter, Depends, FastAPI, HTTPException, Query, Request, Response
from fastapi.concurrency import run_in_threadpool

from consumers.live.local import LocalMonitor
from monitor.errors import TailwatchError
from state.alert_log import AlertLog
from state.store import Store
from tailwatch.web.guard import require_access

MAX_BODY_BYTES = 8 << 20


def create_app(store: Store, monitor: LocalMonitor, token: str | None) -> FastAPI:
    def guard(request: Request) -> None:
        require_access(request, token)

    app = FastAPI(title="Tailwatch", docs_url=None, redoc_url=None)
    v1 = APIRouter(prefix="/v1", dependencies=[Depends(guard)])

    @app.exception_handler(TailwatchError)
    def unavailable(_: Request, error: TailwatchError) -> Response:
        return _json({"detail": str(error)}, 503)

    @app.get("/healthz")
    def health() -> Response:
        return _json({"status": "ok"})

    @v1.get("/series")
    def all_series() -> Response:
        return _json({"series": store.series()})

    @v1.get("/series/{symbol:path}")
    def one_series(symbol: str) -> Response:
        if (found := store.one_series(symbol)) is None:
            raise HTTPException(404, "no series has this symbol")
        return _json(found)

    @v1.get("/alerts")
    def latest_alerts(limit: Annotated[int, Query(ge=1, le=10_000)] = 100) -> Response:
        return _json({"alerts": AlertLog(store).latest(limit)})

    @v1.post("/ticks")
    async def take_ticks(request: Request) -> Response:
        """A JSON array of ticks. Those accepted are saved before the answer is sent."""
        body = bytearray()
        async for chunk in request.stream():
            body += chunk
            if len(body) > MAX_BODY_BYTES:
                raise HTTPException(413, f"the body may have {MAX_BODY_BYTES} bytes at most")
        return await run_in_threadpool(_feed, monitor, bytes(body))

    app.include_router(v1)
    return app


def _feed(monitor: LocalMonitor, body: bytes) -> Response:
    try:
        records = msgspec.json.decode(body, type=list[msgspec.Raw])
    except (ValueError, RecursionError) as error:
        raise HTTPException(400, f"the body must be a JSON array of ticks: {error}") from None
    late, faults = monitor.take_records([bytes(record) for record in records])
    monitor.checkpoint()
    rejected = [{"index": place, "reason": reason} for place, reason in faults]
    answer = {"accepted": len(records) - len(faults), "late": late, "rejected": rejected}
    return _json(answer, 422 if faults and len(faults) == len(records) else 200)


def _json(content: object, status: int = 200) -> Response:
    return Response(msgspec.json.encode(content), status, media_type="application/json")
