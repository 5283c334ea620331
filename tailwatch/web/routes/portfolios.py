"""`/v1/portfolios`, `/v1/scenarios`, `/v1/horizons`. They work on a copy of the last checkpoint."""

from typing import Annotated

from fastapi import APIRouter, Query, Response
from msgspec.structs import asdict

from monitor.horizons.horizon import FEWEST_PATHS, MOST_PATHS, Horizon
from monitor.portfolios import analysis
from monitor.portfolios.ahead import risk_ahead
from state.alerting.forms import filled
from state.loading import PortfolioCopies, load_series
from tailwatch.web import portfolio_schemas as schemas
from tailwatch.web.bodies import After, Form, Limit, blaming, json, page_of
from tailwatch.web.concurrency import ConcurrencyLimit
from tailwatch.web.openapi import described
from tailwatch.web.site import Site


def routes(site: Site) -> APIRouter:
    router = APIRouter(tags=["portfolios"])
    store = site.store
    copies = PortfolioCopies(store)
    saved = site.settings.scenarios
    simulating = ConcurrencyLimit(2, "simulations")

    @router.get("/portfolios", **described(schemas.PortfolioPage))
    def list_portfolios(after: After = "", limit: Limit = 1000) -> Response:
        """Their statuses. `/v1/series` lists them too."""
        statuses = [status for status in store.series() if status.get("portfolio")]
        page, following = page_of(statuses, lambda status: status["symbol"], after, limit)
        return json({"portfolios": page, "next": following})

    @router.post(
        "/portfolios/{name:path}/what-if", **described(schemas.WhatIf, body=schemas.Trades)
    )
    def what_if(name: str, form: Form) -> Response:
        """The risk after these trades. It changes nothing, so the read-only token will do."""
        trades = filled(schemas.Trades, form).trades
        with copies.current(name, trades) as trackers, blaming("trades"):
            return json(analysis.what_if(trackers.tracker(name), trades, trackers))

    @router.post("/portfolios/{name:path}/stress", **described(schemas.Stress, body=schemas.Shocks))
    def stress(name: str, form: Form) -> Response:
        """The loss if prices move so. It changes nothing, so the read-only token will do."""
        asked = asdict(filled(schemas.Shocks, form))
        field = next((one for one in ("scenario", "day") if asked[one] is not None), "shocks")
        symbols = [*(asked["shocks"] or ()), *analysis.symbols_in(saved)]
        with copies.current(name, symbols) as trackers, blaming(field):
            return json(analysis.stress(trackers.tracker(name), **asked, saved=saved))

    @router.get("/scenarios/{name:path}", **described(schemas.Scenarios))
    def get_scenarios(name: str) -> Response:
        """A portfolio's loss in each saved scenario, and on the past days that would be worst."""
        with copies.current(name, analysis.symbols_in(saved)) as trackers:
            return json(analysis.scenarios(trackers.tracker(name), saved))

    @router.get("/portfolios/{name:path}", **described(schemas.Breakdown))
    def get_portfolio(name: str) -> Response:
        """Its positions, each with its part of VaR and ES."""
        with copies.current(name) as trackers:
            return json(analysis.breakdown(trackers.tracker(name)))

    @router.get("/horizons/{symbol:path}", **described(schemas.Ahead))
    def get_horizon(
        symbol: str,
        horizon: Annotated[str, Query(description="Like `1h`, `10d` or `close`.")],
        paths: Annotated[int | None, Query(ge=FEWEST_PATHS, le=MOST_PATHS)] = None,
        seed: Annotated[int, Query(ge=0, lt=2**63)] = 0,
    ) -> Response:
        """VaR and ES of a series or portfolio over more than one bar. It may take seconds."""
        loaded = load_series(store, symbol)
        with simulating.taken(), blaming("horizon"):
            return json(risk_ahead(loaded, symbol, Horizon.of(horizon), paths, seed))

    return router
