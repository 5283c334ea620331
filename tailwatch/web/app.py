"""The API and the dashboard, put together."""

import asyncio
import time
from importlib.metadata import version

from fastapi import APIRouter, Depends, FastAPI
from starlette.middleware.gzip import GZipMiddleware
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from tailwatch.dashboard import routes as dashboard
from tailwatch.web import openapi
from tailwatch.web.access import Access
from tailwatch.web.bodies import json
from tailwatch.web.errors import explain_errors
from tailwatch.web.routes import (
    alerts,
    health,
    portfolios,
    series,
    silences,
    stream,
    subscriptions,
    ticks,
    trading,
)
from tailwatch.web.schemas import Error
from tailwatch.web.site import Site

_HEADERS = {
    b"content-security-policy": (
        b"default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:; "
        b"frame-ancestors 'none'; base-uri 'none'; form-action 'self'"
    ),
    b"x-content-type-options": b"nosniff",
    b"referrer-policy": b"same-origin",
    b"cache-control": b"no-store",
}


def create_app(site: Site, access: Access) -> ASGIApp:
    app = FastAPI(
        title="Tailwatch",
        version=version("tailwatch"),
        summary="Value-at-Risk forecasts, alerts and subscriptions.",
        docs_url=None,  # Those pages load their scripts from the internet.
        redoc_url=None,
        generate_unique_id_function=lambda route: route.name,
    )
    explain_errors(app)
    guarded = APIRouter(
        dependencies=[Depends(access.require), Depends(openapi.refuse_unknown_parameters)]
    )
    for part in (series, portfolios, trading, ticks, stream):
        guarded.include_router(part.routes(site), prefix="/v1")
    for part in (alerts, subscriptions, silences):
        paced = [Depends(access.pace_changes)]
        guarded.include_router(part.routes(site), prefix="/v1", dependencies=paced)
    guarded.include_router(health.of_the_fleet(site, access), prefix="/v1")
    guarded.include_router(dashboard.data(site.store))
    app.include_router(guarded)
    app.include_router(health.of_this_process(site, access))
    app.include_router(dashboard.pages())
    openapi.complete(app)
    return _with_headers(GZipMiddleware(app, minimum_size=16_384, compresslevel=1), site)


def _with_headers(app: ASGIApp, site: Site) -> ASGIApp:
    async def wrapped(scope: Scope, receive: Receive, send: Send) -> None:
        has_begun = False

        async def send_with_headers(message: Message) -> None:
            nonlocal has_begun
            if message["type"] == "http.response.start":
                has_begun = True
                own = dict(message["headers"])
                message["headers"] = list((_HEADERS | own).items())
            await send(message)

        site.visited_at = time.monotonic()
        try:
            await app(scope, receive, send_with_headers)
        except asyncio.CancelledError:  # The process is stopping, and has waited long enough.
            if not has_begun:
                await json(Error("the server is stopping", None), 503)(scope, receive, send)

    return wrapped
