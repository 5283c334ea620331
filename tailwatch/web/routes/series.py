"""`/v1/series`."""

from collections.abc import Sequence

from fastapi import APIRouter, HTTPException, Response

from state.alerting.filters import matcher_of
from state.series_record import judged_days, read_series
from tailwatch.web.bodies import After, Limit, json, page_of
from tailwatch.web.openapi import described
from tailwatch.web.routes.filtering import Symbols, patterns_of
from tailwatch.web.schemas import JudgedDays, SeriesPage, Status
from tailwatch.web.site import Site

_UNKNOWN = "no series has this symbol"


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

    @router.get("/{symbol:path}/days", **described(JudgedDays))
    def list_days(symbol: str) -> Response:
        """Up to 250 of its latest judged days, as of its last checkpoint, oldest first."""
        if namesake := site.store.one_series(f"{symbol}/days"):  # A symbol may have a slash.
            return json(namesake)
        if (record := read_series(site.store, symbol)) is None:
            raise HTTPException(404, _UNKNOWN)
        return json({"days": judged_days(record)})

    @router.get("/{symbol:path}", **described(Status))
    def get_series(symbol: str) -> Response:
        if (found := site.store.one_series(symbol)) is None:
            raise HTTPException(404, _UNKNOWN)
        return json(found)

    return router
