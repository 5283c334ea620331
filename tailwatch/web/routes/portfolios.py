"""`/v1/portfolios` and `/v1/horizons`. They work on a copy of the last checkpoint."""

from typing import Annotated

from fastapi import APIRouter, Query, Response

from monitor.horizons.horizon import FEWEST_PATHS, MOST_PATHS, Horizon
from monitor.portfolios import analysis
from monitor.portfolios.ahead import risk_ahead
from state.alerting.forms import filled
from state.loading import load_portfolio, load_series
from tailwatch.web import portfolio_schemas as schemas
from tailwatch.web.bodies import After, Form, Limit, blaming, json, page_of
from tailwatch.web.concurrency import ConcurrencyLimit
from tailwatch.web.openapi import described
from tailwatch.web.site import Site


def routes(site: Site) -> APIRouter:
    router = APIRouter(tags=["portfolios"])
    store = site.store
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
        tracker = load_portfolio(store, name)
        with blaming("trades"):
            return json(analysis.what_if(tracker, trades))

    @router.post("/portfolios/{name:path}/stress", **described(schemas.Stress, body=schemas.Shocks))
    def stress(name: str, form: Form) -> Response:
        """The loss under these shocks. It changes nothing, so the read-only token will do."""
        shocks = filled(schemas.Shocks, form).shocks
        tracker = load_portfolio(store, name)
        with blaming("shocks"):
            return json(analysis.stress(tracker, shocks))

    @router.get("/portfolios/{name:path}", **described(schemas.Breakdown))
    def get_portfolio(name: str) -> Response:
        """Its positions, each with its part of VaR and ES."""
        return json(analysis.breakdown(load_portfolio(store, name)))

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
