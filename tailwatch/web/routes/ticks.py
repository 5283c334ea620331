"""`/v1/ticks`."""

import anyio
import msgspec
from fastapi import APIRouter, HTTPException, Request, Response

from monitor.pipeline.events import Rejection
from tailwatch.web.bodies import body_of, decoded, json
from tailwatch.web.openapi import described
from tailwatch.web.schemas import Rejected, Taken, Tick
from tailwatch.web.site import Intake, Site

LARGEST_BODY = 8 << 20
MOST_TICKS = 200_000


def routes(site: Site) -> APIRouter:
    router = APIRouter(tags=["ticks"])
    threads = anyio.CapacityLimiter(4)  # Of its own, so that waiting for Kafka delays no reader.

    @router.post("/ticks", **described(Taken, body=list[Tick]))
    async def post_ticks(request: Request) -> Response:
        """Those accepted are safe before the answer is sent. 422 if every one was rejected."""
        if site.intake is None:
            raise HTTPException(409, "start `tailwatch serve` with --kafka to take ticks here")
        body = await body_of(request, LARGEST_BODY)
        return await anyio.to_thread.run_sync(_feed, site.intake, body, limiter=threads)

    return router


def _feed(intake: Intake, body: bytes) -> Response:
    records = decoded(body, list[msgspec.Raw], "a JSON array of ticks")
    if len(records) > MOST_TICKS:
        raise HTTPException(413, f"the body may have {MOST_TICKS:,} ticks at most")
    late, faults = intake([bytes(record) for record in records])
    return answer_to(len(records), late, faults, "tick")


def answer_to(count: int, late: int | None, faults: list[Rejection], what: str) -> Response:
    taken = Taken(count - len(faults), late, [Rejected(one.place, one.reason) for one in faults])
    if faults and not taken.accepted:
        error = {"detail": f"no {what} could be used: {faults[0].reason}", "field": "[0]"}
        return json(error | msgspec.to_builtins(taken), 422)
    return json(taken)
