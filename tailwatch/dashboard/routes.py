"""The dashboard's own routes. They are no public API."""

import msgspec
from fastapi import APIRouter, HTTPException, Request, Response

from state.series_record import read_series
from state.store import Store
from tailwatch.dashboard.assets import asset_named
from tailwatch.dashboard.overview import SharedOverview, setting_of
from tailwatch.dashboard.series import series_page


def pages() -> APIRouter:
    """The page and its files, which hold no data and so need no token."""
    router = APIRouter(include_in_schema=False)

    @router.get("/")
    def page(request: Request) -> Response:
        return static_file("index.html", request)

    @router.get("/dashboard/static/{name:path}")
    def static_file(name: str, request: Request) -> Response:
        if (asset := asset_named(name)) is None:
            raise HTTPException(404, "the dashboard has no such file")
        # Browsers must ask each time, or an upgrade would leave them with old scripts.
        headers = {"Cache-Control": "no-cache", "ETag": asset.tag}
        if asset.tag in request.headers.get("if-none-match", ""):
            return Response(status_code=304, headers=headers)
        return Response(asset.content, 200, headers, asset.media_type)

    return router


def data(store: Store) -> APIRouter:
    router = APIRouter(prefix="/dashboard/data", include_in_schema=False)
    shared = SharedOverview(store)

    @router.get("/overview")
    def overview() -> Response:
        return Response(shared.encoded(), media_type="application/json")

    @router.get("/series")
    def series(symbol: str) -> Response:
        if (record := read_series(store, symbol)) is None:
            raise HTTPException(404, "no series has this symbol")
        page = setting_of(store) | series_page(record)
        return Response(msgspec.json.encode(page), media_type="application/json")

    return router
