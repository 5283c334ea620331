"""`/v1/series`."""

from collections.abc import Sequence

from fastapi import APIRouter, HTTPException, Response

from state.alerting.filters import matcher_of
from tailwatch.web.bodies import After, Limit, json, page_of
from tailwatch.web.openapi import described
from tailwatch.web.routes.filtering import Symbols, patterns_of
from tailwatch.web.schemas import SeriesPage, Status
from tailwatch.web.site import Site


def routes(site: Site) -> APIRouter:
    router = APIRouter(prefix="/series", tags=["series"])

    @router.get("", **described(SeriesPage))
    def list_series(symbol: Symbols = None, after: After = "", limit: Limit = 1000) -> Response:
        """Each series' status as of its last checkpoint, by symbol."""
        matches = matcher_of(patterns_of(symbol))
        following = None

        def choose(symbols: list[str]) -> Sequence[str]:
            nonlocal following
            page, following = page_of(list(filter(matches, symbols)), str, after, limit)
            return page

        series = site.store.series(choose)
        return json({"series": series, "next": following})

    @router.get("/{symbol:path}", **described(Status))
    def get_series(symbol: str) -> Response:
        if (found := site.store.one_series(symbol)) is None:
            raise HTTPException(404, "no series has this symbol")
        return json(found)

    return router
